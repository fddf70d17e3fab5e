//! The log of valgrind's lackey, also used by the CS:APP cache lab: `OP ADDRESS,SIZE`, with a
//! hexadecimal address and a decimal size. `M` is a load and then a store. An access's site is the
//! `I` before it.

use crate::foreign::exporter::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{begins_with, decimal, hex, leading_hex, only_word, split_at};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::text_source::{LineParser, Run, Seen, TextFormat, run_while_usual};
use crate::foreign::{Format, Reader, sense};
use crate::{Header, Result};

pub(super) const FORMAT: Format = Format {
    name: "lackey",
    help: "valgrind --tool=lackey --trace-mem=yes, and the CS:APP cache lab",
    extensions: &["lackey"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "I, L, S or M, a hex address, a comma and a size, as in \" L 7ffe10,8\" from \
               --trace-mem=yes",
        start: |_, _| Ok(Box::new(Parser { process: None, note: Once::new(SEVERAL_PROCESSES) })),
        sense: sense::always,
    }),
    exporter: Some(exporter),
};

const SEVERAL_PROCESSES: &str =
    "several processes wrote this log: their accesses are mixed, as if in one address space";

struct Parser {
    /// The process that wrote the first of valgrind's own messages.
    process: Option<u64>,
    note: Once,
}

#[inline(always)]
fn add(op: u8, address: u64, size: u64, records: &mut Records) -> Result<(), Fault> {
    match op {
        b'I' => {
            records.instruction = Some(address);
            records.fetch(address, size)
        }
        b'L' | b'S' => records.access(address, size, op == b'S'),
        b'M' => records.modify(address, size),
        _ => Err(Fault::Form),
    }
}

/// The process id in a message that begins `==ID==`, `--ID--` or `**ID**`. Under
/// `--time-stamp=yes` a time precedes the id.
fn process_of_message(line: &[u8]) -> Option<u64> {
    let [mark @ (b'=' | b'-' | b'*'), second, rest @ ..] = line else { return None };
    let (inside, _) = split_at(rest, *mark).ok().filter(|_| second == mark)?;
    decimal(inside.rsplit(|&byte| byte == b' ').next()?).ok()
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let line = line.trim_ascii();
        if let Some(process) = process_of_message(line) {
            if *self.process.get_or_insert(process) != process {
                self.note.say(records);
            }
            return Ok(Seen::Banner);
        }
        if begins_with(line, "SB ") {
            return hex(only_word(&line[3..])?).map(|_| Seen::Noise);
        }
        let [op, b' ' | b'\t', rest @ ..] = line else { return Err(Fault::Form) };
        let (address, size) = split_at(rest, b',')?;
        let (address, size) = (hex(address.trim_ascii())?, decimal(only_word(size)?)?);
        add(op.to_ascii_uppercase(), address, size, records).map(|()| Seen::Record)
    }

    fn parse_usual(&mut self, block: &[u8], records: &mut Records) -> Run {
        run_while_usual(block, records, |line: &[u8; 24], records| {
            // The letter is first or second, and a space is the other.
            let op = line[0] ^ line[1] ^ b' ';
            if (line[0] != b' ') & (line[1] != b' ') | (line[2] != b' ') {
                return None;
            }
            let (address, digits) = leading_hex(line[3..].first_chunk()?);
            let (size, end) = match line[3 + digits..] {
                [b',', ones @ b'1'..=b'9', b'\n', ..] => (ones - b'0', 6),
                [b',', tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'\n', ..] => {
                    ((tens - b'0') * 10 + (ones - b'0'), 7)
                }
                _ => return None,
            };
            (digits > 0 && add(op, address, size.into(), records).is_ok()).then_some(digits + end)
        })
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    exporter::of_addresses(header, out, |access, out| {
        out.text(if access.is_write { " S " } else { " L " }).hex(access.address, 8);
        out.text(",").decimal(access.size.into()).text("\n");
        Ok(())
    })
}
