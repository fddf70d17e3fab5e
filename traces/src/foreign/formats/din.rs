//! Dinero's traditional text: `TYPE ADDRESS`, both hexadecimal, then any remark.
//!
//! As in Dinero IV, every access is the aligned 4-byte word that holds the address.

use crate::foreign::export::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{Words, hex, is_write, leading_hex};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::text_source::{LineParser, Run, Seen, TextFormat, run_while_usual};
use crate::foreign::{Format, Reader, sense};
use crate::{Access, Header, Result};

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

/// Adds a record of any of Dinero's formats, by its type number.
#[inline(always)]
pub(super) fn add(kind: u64, address: u64, size: u64, records: &mut Records) -> Result<(), Fault> {
    match kind {
        // A miscellaneous access differs from a read only to a prefetcher.
        0 | 1 | 3 => records.access(address, size, kind == 1),
        2 => records.fetch(address, size),
        4 | 5 => Err(cache_command(kind)),
        _ => Err(Fault::Form),
    }
}

#[cold]
fn cache_command(kind: u64) -> Fault {
    let name = if kind == 4 { "copy-back" } else { "invalidate" };
    Fault::Unsupported(format!(
        "Dinero's {name} record is a command to the cache, and a trace holds only reads and writes"
    ))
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
            let [kind @ b'0'..=b'3', b' ' | b'\t', ..] = *line else { return None };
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

pub(super) fn note_if_wide(access: Access, is_noted: &mut bool, out: &mut Output) {
    if access.address > u32::MAX.into() && !std::mem::replace(is_noted, true) {
        out.note("some addresses need more than 32 bits, and a stock Dinero IV silently cuts them");
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    let (mut is_noted, mut is_wide) = (false, false);
    export::of_addresses(header, out, move |access, out| {
        note_if_wide(access, &mut is_wide, out);
        if export::lines_of(access, WORD_BYTES).count() > 1 {
            return Err(out.refuse(access, "accesses within one aligned 4-byte word", "xdin"));
        }
        if u64::from(access.size) < WORD_BYTES && !std::mem::replace(&mut is_noted, true) {
            out.note("din has no sizes: a smaller access will be read as its whole 4-byte word");
        }
        out.text(if access.is_write { "1 " } else { "0 " }).hex(access.address, 1).text("\n");
        Ok(())
    })
}
