//! Dinero's traditional text: `TYPE ADDRESS`, both hexadecimal, then any remark.
//!
//! As in Dinero IV, every access is the aligned 4-byte word that holds the address.

use crate::foreign::exporter::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{Words, hex, is_write, leading_hex};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::text_source::{LineParser, Run, Seen, TextFormat, run_while_usual};
use crate::foreign::{Format, Reader, sense};
use crate::{Access, Error, Header, Marker, Result};

pub(super) const FORMAT: Format = Format {
    name: "din",
    help: "Dinero's traditional text: a type digit and the hex address of a 4-byte word",
    extensions: &["din"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "a type from 0 to 5 and a hex address, as in \"0 7ffe10\"",
        start: |_, _| Ok(Box::new(Parser { note: Once::new(NOTE) })),
        sense: sense::din,
    }),
    exporter: Some(exporter),
};

const NOTE: &str = "din has no sizes: as in Dinero IV, each access is an aligned 4-byte word";
const WORD_BYTES: u64 = 4;
const COPY_BACK: u8 = 4;

/// Adds a record of any of Dinero's formats, by its type number.
#[inline(always)]
pub(super) fn add(kind: u64, address: u64, size: u64, records: &mut Records) -> Result<(), Fault> {
    match kind {
        // A miscellaneous access differs from a read only to a prefetcher.
        0 | 1 | 3 => records.access(address, size, kind == 1),
        2 => records.fetch(address, size),
        4 => copy_back(address, size, records),
        5 => Err(invalidation()),
        _ => Err(Fault::Form),
    }
}

/// Without a size, it is for the whole cache.
fn copy_back(address: u64, size: u64, records: &mut Records) -> Result<(), Fault> {
    let all = Marker::WriteBack { first: 0, last: u64::MAX };
    records.batch.mark(Marker::write_back(address, size).unwrap_or(all));
    Ok(())
}

#[cold]
fn invalidation() -> Fault {
    Fault::Unsupported(
        "Dinero's invalidate record is a command to drop lines, which a trace cannot hold".into(),
    )
}

/// The length of a line whose last field ends at `end`, if it ends there or a remark follows.
#[inline(always)]
pub(super) fn line_length<const WINDOW: usize>(line: &[u8; WINDOW], end: usize) -> Option<usize> {
    match line.get(end)? {
        b'\n' => Some(end + 1),
        b' ' | b'\t' => {
            let remark = u128::from_le_bytes(*line[end..].first_chunk()?);
            let each = u128::MAX / 0xff;
            let zeroed = remark ^ (each * u128::from(b'\n'));
            let ends = zeroed.wrapping_sub(each) & !zeroed & (each * 0x80);
            (ends != 0).then(|| end + ends.trailing_zeros() as usize / 8 + 1)
        }
        _ => None,
    }
}

struct Parser {
    note: Once,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        let (kind, address) = (hex(words.word()?)?, hex(words.word()?)?);
        self.note.say(records);
        add(kind, address & !(WORD_BYTES - 1), WORD_BYTES, records)?;
        // With R or W for a remark, the first column is more likely a thread or a count.
        let has_operation = words.take(2).any(|word| is_write(word).is_ok());
        Ok(if has_operation { Seen::OddRecord } else { Seen::Record })
    }

    fn parse_usual(&mut self, block: &[u8], records: &mut Records) -> Run {
        // Settled for the whole run, so that reading an address need not wait for it.
        let start = if block.get(2..4) == Some(b"0x") { 4 } else { 2 };
        run_while_usual(block, records, |line: &[u8; 40], records| {
            let [kind @ b'0'..=b'4', b' ' | b'\t', ..] = *line else { return None };
            if start == 4 && line[2..4] != *b"0x" {
                return None;
            }
            let (address, digits) = leading_hex(line[start..].first_chunk()?);
            let length = line_length(line, start + digits).filter(|_| digits > 0)?;
            self.note.say(records);
            add((kind - b'0').into(), address & !(WORD_BYTES - 1), WORD_BYTES, records).ok()?;
            Some(length)
        })
    }
}

pub(super) fn note_if_wide(address: u64, is_noted: &mut bool, out: &mut Output) {
    if address > u32::MAX.into() && !std::mem::replace(is_noted, true) {
        out.note("some addresses need more than 32 bits, and a stock Dinero IV silently cuts them");
    }
}

/// A record of any of Dinero's formats.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub(super) kind: u8,
    pub(super) address: u64,
    pub(super) size: u64,
}

impl Record {
    pub(super) fn refused(self, holds: &str, instead: &str, out: &Output) -> Error {
        match self.kind {
            COPY_BACK => out.refuse_write_back(self.address, self.size, holds),
            _ => out.refuse(Access::read(self.address, self.size as u32), holds, instead),
        }
    }
}

struct Dinero<W>(W);

impl<W: FnMut(Record, &mut Output) -> Result<()>> Exporter for Dinero<W> {
    fn write(&mut self, access: Access, out: &mut Output) -> Result<()> {
        let Access { address, size, is_write } = access;
        self.0(Record { kind: is_write.into(), address, size: size.into() }, out)
    }

    fn write_back(&mut self, first: u64, last: u64, out: &mut Output) -> Result<()> {
        self.0(
            Record { kind: COPY_BACK, address: first, size: (last - first).wrapping_add(1) },
            out,
        )
    }
}

/// The exporter of any of Dinero's formats.
pub(super) fn of_records(
    header: &Header,
    out: &Output,
    write: impl FnMut(Record, &mut Output) -> Result<()> + 'static,
) -> Result<Box<dyn Exporter>> {
    exporter::check_addresses(header, out)?;
    Ok(Box::new(Dinero(write)))
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    let (mut is_noted, mut is_wide) = (false, false);
    of_records(header, out, move |record @ Record { kind, address, size }, out| {
        note_if_wide(address, &mut is_wide, out);
        if !(1..=WORD_BYTES - address % WORD_BYTES).contains(&size) {
            return Err(record.refused("accesses within one aligned 4-byte word", "xdin", out));
        }
        if size < WORD_BYTES && !std::mem::replace(&mut is_noted, true) {
            out.note("din has no sizes: a smaller access will be read as its whole 4-byte word");
        }
        out.decimal(kind.into()).text(" ").hex(address, 1).text("\n");
        Ok(())
    })
}
