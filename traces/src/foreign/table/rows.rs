//! Turns a table's rows into accesses.

use super::columns::Columns;
use super::operation::{Operation, Operations};
use crate::foreign::fields::{
    after_hex_prefix, expect_numeric, hex, is_octal, is_plain_decimal, whole_number,
};
use crate::foreign::records::{AssumedSize, Fault, Once, Records, counted};
use crate::foreign::spaces::{Disks, Ids};
use crate::foreign::text_source::Seen;
use crate::text::{Row, quote};
use crate::{OpenOptions, limits};

pub(super) struct Rows {
    pub(super) columns: Columns,
    is_hex: bool,
    id_style: IdStyle,
    operations: Operations,
    assumed_size: AssumedSize,
    disks: Disks,
    ids: Ids,
    decimal_note: Once,
    /// The column of times to live, until a row has one.
    ttl: Option<usize>,
    notes: Vec<Once>,
    /// The meaning of each operation that the first rows have.
    meanings: String,
}

/// Which ids stand for their numbers. All others are text, so that `007` is not `7`.
#[derive(Clone, Copy)]
enum IdStyle {
    /// Only plain decimal ones.
    Text,
    Numbers,
    /// Those with so many digits.
    Padded(usize),
}

impl Rows {
    pub(super) fn new(
        mut columns: Columns,
        options: &OpenOptions,
        sample: &[u8],
    ) -> Result<Self, String> {
        let (mut notes, addresses) =
            (std::mem::take(&mut columns.notes), columns.values(columns.address, sample));
        let radix = options.address_radix.or(columns.radix);
        let is_hex = match radix {
            Some(radix) => radix == 16,
            None => !columns.holds_ids && looks_hex(&addresses, &mut notes)?,
        };
        let id_style = match addresses.first().map(Vec::len) {
            _ if is_hex => IdStyle::Numbers,
            _ if addresses.iter().any(|id| whole_number(id).is_err()) => IdStyle::Text,
            Some(digits)
                if addresses.iter().any(|id| is_octal(id))
                    && addresses.iter().all(|id| id.len() == digits) =>
            {
                IdStyle::Padded(digits)
            }
            _ => IdStyle::Numbers,
        };
        let mut operations = Operations::new(
            columns.op.and_then(|op| columns.name(op)).as_deref(),
            columns.vocabulary,
            options,
        );
        if columns.holds_ids {
            operations.allow_deletes();
        }
        Ok(Self {
            is_hex,
            id_style,
            meanings: operations
                .meanings(columns.op.map(|op| columns.values(op, sample)).unwrap_or_default()),
            operations,
            assumed_size: AssumedSize::with_default(columns.address_unit, options),
            disks: Disks::new(columns.space),
            ids: Ids::default(),
            decimal_note: match radix {
                None => Once::new("addresses without 0x are taken as decimal (--address-radix)"),
                Some(_) => Once::said(),
            },
            ttl: (0..columns.titles.len()).find(|&c| columns.name(c).as_deref() == Some("ttl")),
            notes: notes.into_iter().map(Once::new).collect(),
            columns,
        })
    }

    pub(super) fn description(&self) -> String {
        let columns = &self.columns;
        let unit = |bytes| {
            if bytes == 1 { "bytes".into() } else { format!("units of {}", counted(bytes, "byte")) }
        };
        let radix = if self.is_hex { "hex" } else { "decimal, or hex after 0x" };
        let named = |column: usize| columns.title(column);
        let list =
            |some: &[usize]| Vec::from_iter(some.iter().take(8).map(|&c| named(c))).join(", ");
        let ignored = columns.ignored();
        let parts = [
            Some(match columns.holds_ids {
                true => format!("id {}", named(columns.address)),
                false => format!(
                    "address {} ({radix}; {})",
                    named(columns.address),
                    unit(columns.address_unit)
                ),
            }),
            columns.size.map(|size| format!("size {} ({})", named(size), unit(columns.size_unit))),
            (!columns.object_size.is_empty()).then(|| {
                let sum = Vec::from_iter(columns.object_size.iter().map(|&c| named(c))).join(" + ");
                format!("object size {sum} ({})", unit(columns.size_unit))
            }),
            Some(columns.op.map_or("all are reads".into(), |op| {
                format!("operation {} ({})", named(op), self.meanings)
            })),
            columns.count.map(|count| format!("repeated {} times", named(count))),
            (!columns.disks.is_empty()).then(|| format!("apart by {}", list(&columns.disks))),
            (!ignored.is_empty()).then(|| format!("ignored: {}", list(&ignored))),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    }

    pub(super) fn could_take(&self, row: Row) -> bool {
        let Columns { width, address, op, holds_ids, .. } = self.columns;
        let is_whole = width.is_none_or(|width| row.len() <= width)
            && (op.is_some() || width.is_none_or(|width| row.len() == width));
        is_whole
            && (holds_ids && !row.get(address).is_empty() || self.number(row.get(address)).is_ok())
            && op.is_none_or(|op| self.operations.meaning(row.get(op)).is_some())
    }

    pub(super) fn add(&mut self, row: Row, records: &mut Records) -> Result<Seen, Fault> {
        if row.is_empty() || self.columns.is_header(row) {
            return Ok(Seen::Noise);
        }
        if self.columns.numeric.iter().any(|&column| expect_numeric(row.get(column)).is_err()) {
            return Err(Fault::Form);
        }
        // Such as a number with a thousands separator, which shifts all that follows.
        if let Some(width) = self.columns.width.filter(|&width| row.len() > width) {
            return Err(Fault::Malformed(format!("expected {width} fields, found {}", row.len())));
        }
        self.notes.drain(..).for_each(|mut note| note.say(records));
        if let Some(cause) = self.columns.size_fault.take() {
            records.note(format!("the objects get no sizes: {cause}"));
            records.refuse_size(|| cause);
        }
        if self.ttl.take_if(|ttl| whole_number(row.get(*ttl)).is_ok_and(|time| time > 0)).is_some()
        {
            records.note(Ids::TTL_NOTE);
        }
        let operation = match self.columns.op {
            Some(column) => self.operations.of(row.get(column), records).ok_or_else(|| {
                let what =
                    "a read or a write, such as R or W (or --read-ops, --write-ops, --skip-ops),";
                expected(what, row, column)
            })?,
            None => Operation::Read,
        };
        if operation == Operation::Skip {
            return Ok(Seen::Record);
        } else if operation == Operation::Delete {
            // A row without an id deletes nothing.
            self.id(row).into_iter().for_each(|id| records.delete(id));
            return Ok(Seen::Record);
        }
        let times = match self.columns.count {
            Some(column) => (whole_number(row.get(column))
                .ok()
                .filter(|&times| times <= limits::REPEATS))
            .ok_or_else(|| expected(&format!("a count up to {}", limits::REPEATS), row, column))?,
            None => 1,
        };
        let (address, size) = match self.columns.holds_ids {
            true => (self.id(row)?, 1),
            false => self.extent(row, records)?,
        };
        for _ in 0..times {
            match operation {
                Operation::Modify if size > 0 => records.modify(address, size),
                Operation::Fetch if size > 0 => records.fetch(address, size),
                _ => records.request(address, size, operation == Operation::Write),
            }?;
        }
        if !self.columns.object_size.is_empty() && records.wants_sizes() {
            let bytes = self.object_size(row, records);
            records.size_object(bytes);
        }
        Ok(Seen::Record)
    }

    fn number(&self, field: &[u8]) -> Result<u64, Fault> {
        if self.is_hex { hex(field) } else { whole_number(field) }
    }

    #[inline(always)]
    fn id(&mut self, row: Row) -> Result<u64, Fault> {
        let field = row.get(self.columns.address);
        if field.is_empty() {
            return Err(expected("an id", row, self.columns.address));
        }
        if !self.columns.disks.is_empty() {
            let disk = self.columns.disks.iter().map(|&column| row.get(column));
            return self.ids.of_text(&disk.chain([field]).collect::<Vec<_>>().join(&b'\n'));
        }
        let is_number = match self.id_style {
            IdStyle::Text => is_plain_decimal(field),
            IdStyle::Numbers => self.is_hex || !is_octal(field),
            IdStyle::Padded(digits) => field.len() == digits,
        };
        match self.number(field) {
            Ok(number) if is_number => self.ids.of_number(number),
            _ => self.ids.of_text(field),
        }
    }

    #[inline(always)]
    fn object_size(&self, row: Row, records: &mut Records) -> u64 {
        let mut sum = 0u64;
        for &column in &self.columns.object_size {
            let Ok(part) = whole_number(row.get(column)) else {
                return records.refuse_size(|| {
                    let (title, found) = (self.columns.title(column), quote(row.get(column)));
                    format!("expected a size in {title}, found {found}")
                });
            };
            sum = sum.saturating_add(part);
        }
        sum.saturating_mul(self.columns.size_unit)
    }

    fn extent(&mut self, row: Row, records: &mut Records) -> Result<(u64, u64), Fault> {
        let Columns { address: column, address_unit, size_unit, .. } = self.columns;
        let field = row.get(column);
        let offset = self.number(field).ok().and_then(|number| number.checked_mul(address_unit));
        let offset = offset.ok_or_else(|| match !self.is_hex && hex(field).is_ok() {
            true => expected("a decimal address (or --address-radix 16)", row, column),
            false => expected("an address, a whole number below 2^64,", row, column),
        })?;
        if !self.is_hex && after_hex_prefix(field).is_none() {
            self.decimal_note.say(records);
        }
        let size = match self.columns.size {
            Some(column) => whole_number(row.get(column))
                .map_err(|_| expected("a size", row, column))?
                .saturating_mul(size_unit),
            None => self.assumed_size.get(records),
        };
        if self.columns.disks.is_empty() {
            return Ok((offset, size));
        }
        let disk = self.columns.disks.iter().map(|&column| row.get(column));
        Ok((self.disks.address(disk, offset, size, records)?, size))
    }
}

/// Whether those of `addresses` that lack `0x` are hexadecimal.
fn looks_hex(addresses: &[Vec<u8>], notes: &mut Vec<String>) -> Result<bool, String> {
    let bare =
        || addresses.iter().filter(|text| after_hex_prefix(text).is_none() && hex(text).is_ok());
    let lettered = bare().filter(|text| text.iter().any(u8::is_ascii_alphabetic)).count();
    // A rare letter is a damaged line among decimal ones, and is reported as that.
    if lettered > 0 && lettered * 10 >= bare().count() {
        notes.push(
            "addresses are taken as hexadecimal, since some hold letters (--address-radix)".into(),
        );
        return Ok(true);
    }
    bare().find(|text| is_octal(text)).map_or(Ok(false), |padded| {
        Err(format!(
            "the address {} may be decimal or hex: give --address-radix 10 or 16",
            quote(padded)
        ))
    })
}

fn expected(what: &str, row: Row, column: usize) -> Fault {
    let found = quote(row.get(column));
    Fault::Malformed(format!("expected {what} in column {}, found {found}", column + 1))
}
