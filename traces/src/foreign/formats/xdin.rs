//! Dinero IV's extended text: `TYPE ADDRESS SIZE`, a letter and two hexadecimal numbers, then any
//! remark.

use super::din::{self, Record};
use crate::foreign::exporter::{ExportOptions, Exporter, Output};
use crate::foreign::fields::{Words, hex, leading_hex};
use crate::foreign::records::{Fault, Records};
use crate::foreign::text_source::{LineParser, Run, Seen, TextFormat, run_while_usual};
use crate::foreign::{Format, Reader, sense};
use crate::{Header, Result};

pub(super) const FORMAT: Format = Format {
    name: "xdin",
    help: "Dinero IV's extended text: a type letter, a hex address and a hex size",
    extensions: &["xdin"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "r, w, i or m, a hex address and a hex size, as in \"r 7ffe10 8\"",
        start: |_, _| Ok(Box::new(Parser)),
        sense: sense::always,
    }),
    exporter: Some(exporter),
};

const LETTERS: [u8; 6] = *b"rwimcv";

/// The number that din has for the type of this letter.
#[inline]
fn kind_of(letter: u8) -> Option<u64> {
    LETTERS.iter().position(|&known| known == letter.to_ascii_lowercase()).map(|kind| kind as u64)
}

struct Parser;

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        let &[letter] = words.word()? else { return Err(Fault::Form) };
        let kind = kind_of(letter).ok_or(Fault::Form)?;
        let (address, size) = (hex(words.word()?)?, hex(words.word()?)?);
        din::add(kind, address, size, records).map(|()| Seen::Record)
    }

    fn parse_usual(&mut self, block: &[u8], records: &mut Records) -> Run {
        run_while_usual(block, records, |line: &[u8; 56], records| {
            let [letter, b' ', ..] = *line else { return None };
            let (address, digits) = leading_hex(line[2..].first_chunk()?);
            let (size, size_digits) = leading_hex(line[3 + digits..].first_chunk()?);
            if digits == 0 || line[2 + digits] != b' ' || size_digits == 0 {
                return None;
            }
            let length = din::line_length(line, 3 + digits + size_digits)?;
            din::add(kind_of(letter)?, address, size, records).ok().map(|()| length)
        })
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    let mut is_noted = false;
    din::of_records(header, out, move |record @ Record { kind, address, size }, out| {
        din::note_if_wide(address, &mut is_noted, out);
        if u16::try_from(size).is_err() {
            return Err(record.refused("sizes up to 65535", "lackey or csv", out));
        }
        out.bytes.extend([LETTERS[usize::from(kind)], b' ']);
        out.hex(address, 1).text(" ").hex(size, 1).text("\n");
        Ok(())
    })
}
