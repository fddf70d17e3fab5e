//! Settles what each column of a table is for.

use super::heading::Heading;
use super::operation::{Vocabulary, is_usual_word};
use super::roles::{self, ADDRESS, COUNT, DISK, FILE, ID, OBJECT_SIZE, OP, Role, SIZE, plain};
use crate::OpenOptions;
use crate::foreign::prose::significant_lines;
use crate::foreign::records::counted;
use crate::foreign::spaces::{Ids, Space};
use crate::text::{Row, Splitter, quote};

pub(super) const SECTOR_BYTES: u64 = 512;

pub(super) struct Columns {
    pub(super) separator: u8,
    /// How many lines that are neither blank nor comments precede the first row.
    pub(super) lines_above: usize,
    /// Empty if there are none.
    pub(super) titles: Vec<Vec<u8>>,
    /// Whether the header's own titles tell the columns apart.
    pub(super) has_read_titles: bool,
    /// The most fields in a row.
    pub(super) width: Option<usize>,
    /// The column of addresses, or of ids.
    pub(super) address: usize,
    pub(super) holds_ids: bool,
    pub(super) radix: Option<u32>,
    pub(super) address_unit: u64,
    pub(super) op: Option<usize>,
    pub(super) vocabulary: Vocabulary,
    pub(super) size: Option<usize>,
    pub(super) size_unit: u64,
    /// Beside ids, those whose sum is the object's size.
    pub(super) object_size: Vec<usize>,
    /// Why there are none, though one was named. Only a replay of objects minds.
    pub(super) size_fault: Option<String>,
    pub(super) count: Option<usize>,
    pub(super) disks: Vec<usize>,
    pub(super) space: Space,
    /// They show that a row has the right shape.
    pub(super) numeric: Vec<usize>,
    pub(super) notes: Vec<String>,
}

impl Columns {
    pub(super) fn find(sample: &[u8], options: &OpenOptions) -> Result<Self, String> {
        let heading =
            Heading::find(sample, options).unwrap_or_else(|| Heading::unknown(sample, options));
        let names = heading.names();
        let column = |role: Role, given: &Option<String>| role.column(given.as_deref(), &heading);
        let address = match options.id_column {
            None => column(ADDRESS, &options.address_column)?,
            Some(_) => None,
        };
        let holds_ids = address.is_none();
        let address = if holds_ids { column(ID, &options.id_column)? } else { address };
        let address = address.ok_or_else(|| {
            let first = quote(significant_lines(sample).next().unwrap_or_default());
            format!(
                "no header names a column of addresses or ids in a table that begins {first}: give \
                 --address-column or --id-column, --op-column and --size-column"
            )
        })?;
        let address_name = names.get(address).map_or("", String::as_str);
        let disks = match &options.disk_column {
            Some(given) => DISK.columns(given, &heading)?,
            // Beside an address in memory, a file is one of source code.
            None if roles::is_within_a_file(address_name) => {
                let files = FILE.matches(&names).into_iter().filter(|&file| file != address);
                DISK.matches(&names).into_iter().chain(files).collect()
            }
            None => DISK.matches(&names),
        };
        let has_files = FILE.matches(&names).iter().any(|file| disks.contains(file));
        let has_only_gets =
            roles::are_of_a_cdn(&names) && options.op_column.is_none() && !options.has_operations();
        // Only a replay of objects needs them, so it is no fault that several columns fit.
        let usual = |role| column(role, &None).ok().flatten();
        let object_size = match options.size_column {
            _ if !holds_ids => Ok(None),
            Some(_) => column(SIZE, &options.size_column),
            None => Ok(usual(OBJECT_SIZE).or_else(|| usual(SIZE))),
        };
        let mut columns = Self {
            object_size: Vec::from_iter(object_size.clone().ok().flatten()),
            size_fault: object_size.err(),
            width: Some(heading.titles.len()).filter(|&width| width > 0),
            address,
            holds_ids,
            radix: address_name.contains("hex").then_some(16),
            address_unit: 1,
            op: column(OP, &options.op_column)?.filter(|_| !has_only_gets),
            vocabulary: Vocabulary::Usual,
            has_read_titles: true,
            size: if holds_ids { None } else { column(SIZE, &options.size_column)? },
            size_unit: 1,
            count: column(COUNT, &options.count_column)?,
            disks,
            space: if has_files { Space::FILES } else { Space::DISKS },
            numeric: Vec::new(),
            notes: Vec::new(),
            separator: heading.separator,
            lines_above: heading.lines_above,
            titles: heading.titles,
        };
        columns.note_title();
        columns.settle_units(options);
        if holds_ids {
            let number = address + 1;
            columns.notes.push(format!("column {number} is taken as ids (--address-column)"));
            columns.notes.push(Ids::NOTE.to_owned());
        }
        if has_only_gets {
            columns.notes.push("as in CacheLib, every row is a get (--op-column)".into());
            return Ok(columns);
        }
        columns.check_for_operations(sample, options).map(|()| columns)
    }

    pub(super) fn note_title(&mut self) {
        if self.lines_above > 1 {
            let title = counted(self.lines_above as u64 - 1, "line");
            self.notes.push(format!("what is above the header, {title}, is taken as a title"));
        }
    }

    fn settle_units(&mut self, options: &OpenOptions) {
        let unit = |column: Option<usize>, given: Option<u64>, flag: &str| {
            let name = column.and_then(|column| self.name(column));
            match (given, name.filter(|name| roles::counts_sectors(name))) {
                (None, Some(name)) => {
                    let note = format!(
                        "column {name} is taken to count {SECTOR_BYTES}-byte sectors ({flag})"
                    );
                    (SECTOR_BYTES, Some(note))
                }
                _ => (given.unwrap_or(1), None),
            }
        };
        let address = unit(
            Some(self.address).filter(|_| !self.holds_ids),
            options.address_unit,
            "--address-unit",
        );
        let size =
            unit(self.size.or(self.object_size.first().copied()), options.size_unit, "--size-unit");
        (self.address_unit, self.size_unit) = (address.0, size.0);
        self.notes.extend(address.1.into_iter().chain(size.1));
        if self.size.is_some()
            && self.address_unit > 1
            && self.size_unit == 1
            && options.size_unit.is_none()
        {
            self.notes
                .push("sizes are taken as bytes, though addresses are not (--size-unit)".into());
        }
    }

    /// Without a column of operations all are reads, unless a column plainly holds some.
    fn check_for_operations(&mut self, sample: &[u8], options: &OpenOptions) -> Result<(), String> {
        if self.op.is_some() {
            return Ok(());
        } else if options.has_operations() {
            return Err("no column of operations was found: give --op-column".into());
        }
        let holds_operations = |&column: &usize| {
            let values = self.values(column, sample);
            values.iter().all(|value| is_usual_word(value).is_some())
                && values.iter().any(|value| is_usual_word(value) == Some(true))
        };
        let width = self.width.unwrap_or(16).min(64);
        if let Some(column) =
            (0..width).filter(|&column| !self.is_used(column)).find(holds_operations)
        {
            let (title, number) = (self.title(column), column + 1);
            return Err(format!(
                "{title} seems to hold reads and writes: give --op-column {number}"
            ));
        }
        self.notes
            .push("no column of operations was found: every access is a read (--op-column)".into());
        Ok(())
    }

    pub(super) fn name(&self, column: usize) -> Option<String> {
        self.titles.get(column).map(|title| plain(title))
    }

    /// For a message.
    pub(super) fn title(&self, column: usize) -> String {
        self.titles
            .get(column)
            .map_or_else(|| format!("column {}", column + 1), |title| quote(title))
    }

    /// What the rows of `sample` have in `column`.
    pub(super) fn values(&self, column: usize, sample: &[u8]) -> Vec<Vec<u8>> {
        let mut splitter = Splitter::new(self.separator);
        let value = |line| {
            let row =
                splitter.split(line).filter(|&row| !row.is_empty() && !self.is_header(row))?;
            Some(row.get(column).to_vec())
        };
        significant_lines(sample).skip(self.lines_above).filter_map(value).collect()
    }

    fn is_used(&self, column: usize) -> bool {
        [Some(self.address), self.op, self.size, self.count].contains(&Some(column))
            || self.disks.contains(&column)
    }

    /// The unused columns whose names suggest that they matter.
    pub(super) fn ignored(&self) -> Vec<usize> {
        let matters =
            |column: usize| self.name(column).is_some_and(|name| roles::could_matter(&name));
        let is_used = |column| self.is_used(column) || self.object_size.contains(&column);
        (0..self.titles.len()).filter(|&column| !is_used(column) && matters(column)).collect()
    }

    /// Whether a row could begin with what would otherwise mark a comment.
    pub(super) fn begins_with_text(&self) -> bool {
        let is_number =
            [self.size, self.count, self.op].contains(&Some(0)) || self.numeric.contains(&0);
        !is_number && (self.holds_ids || self.address != 0)
    }

    /// Whether `row` repeats the header, as where files were joined.
    pub(super) fn is_header(&self, row: Row) -> bool {
        row.repeats(&self.titles)
            || matches!(&self.titles[..], [index, rest @ ..] if index.is_empty() && row.repeats(rest))
    }
}
