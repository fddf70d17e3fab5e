//! Ramulator's memory traces.
//!
//! | Version | Line | Address |
//! |---|---|---|
//! | 1 | `ADDRESS [R or W]` | hexadecimal |
//! | 2 | `LD ADDRESS` or `ST ADDRESS` | decimal, or hexadecimal after `0x` |

use crate::foreign::exporter::{self, ExportOptions, Exporter, Output};
use crate::foreign::fields::{
    Words, after_hex_prefix, decimal, hex, hex_or_decimal, is_any, is_write,
};
use crate::foreign::records::{Fault, Once, Records, Transactions};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};
use crate::{Header, Result};

pub(super) const FORMAT: Format = Format {
    name: "ramulator",
    help: "Ramulator's memory traces: version 1's address and R or W, and version 2's LD and ST",
    extensions: &["ramulator"],
    flags: &["--assumed-size"],
    reader: Reader::Text(READER),
    exporter: Some(exporter),
};

const READER: TextFormat = TextFormat {
    form: "a hex address and R or W, as in \"0x7ffe00 R\", or LD or ST and an address",
    start: |options, _| {
        let note = Once::new("as in Ramulator, an address without R or W is a read");
        Ok(Box::new(Parser { transactions: Transactions::new(options), note }))
    },
    sense: sense::always,
};

/// The same reader, which is never detected under this name.
pub(super) const VERSION_2: Format = Format {
    name: "ramulator2",
    help: "Ramulator 2's LD and ST lines, which are all that it loads",
    extensions: &[],
    reader: Reader::Text(TextFormat { sense: |_| sense::Sense::Never, ..READER }),
    exporter: Some(|header, _, out| {
        exporter::of_transactions(header, out, |_, address, is_write, out| {
            if i64::try_from(address).is_err() {
                return Err(out.unrepresentable(format!(
                    "Ramulator 2 takes addresses below 2^63, but one is {address:#x}"
                )));
            }
            out.text(if is_write { "ST 0x" } else { "LD 0x" }).hex(address, 1).text("\n");
            Ok(())
        })
    }),
    ..FORMAT
};

struct Parser {
    transactions: Transactions,
    note: Once,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let mut words = Words::new(line);
        let (first, second, third) = (words.word()?, words.next(), words.next());
        words.end()?;
        let (address, is_write, is_typical) = match (second, third) {
            (Some(address), None) if is_any(first, &["ld", "st"]) => {
                (hex_or_decimal(address)?, is_any(first, &["st"]), true)
            }
            (Some(rest), None) if is_any(first, &["r", "w"]) && are_coordinates(rest) => {
                let cause = "Ramulator 2's ReadWriteTrace holds DRAM coordinates, not addresses";
                return Err(Fault::Unsupported(cause.into()));
            }
            // Ramulator ignores a third column. With a whole word, that is DRAMsim3's form. An
            // address without 0x is more likely from a course.
            (Some(op), cycle) => {
                cycle.map(decimal).transpose()?;
                let is_typical = cycle.map_or(after_hex_prefix(first).is_some(), |_| op.len() == 1);
                (hex(first)?, is_write(op)?, is_typical)
            }
            (None, _) => {
                let address = hex(first)?;
                self.note.say(records);
                (address, false, after_hex_prefix(first).is_some())
            }
        };
        self.transactions.add(address, is_write, records);
        Ok(if is_typical { Seen::Record } else { Seen::OddRecord })
    }
}

fn are_coordinates(word: &[u8]) -> bool {
    let mut parts = word.split(|&byte| byte == b',');
    parts.clone().count() > 2 && parts.all(|part| decimal(part).is_ok())
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    exporter::of_transactions(header, out, |_, address, is_write, out| {
        out.text("0x").hex(address, 1).text(if is_write { " W\n" } else { " R\n" });
        Ok(())
    })
}
