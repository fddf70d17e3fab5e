//! The text of DynamoRIO's `memtrace` samples, with hexadecimal addresses and decimal sizes.
//!
//! | Client | Line |
//! |---|---|
//! | `memtrace_simple` | `ADDRESS: SIZE, KIND`, where `KIND` is `r`, `w` or an opcode's name |
//! | `memtrace_x86` | `PC,r,SIZE,ADDRESS`, or `w` |

use crate::foreign::fields::{begins_with, decimal, is_write, only_word, pointer, split_at};
use crate::foreign::records::{Fault, Once, Records};
use crate::foreign::text_source::{LineParser, Seen, TextFormat};
use crate::foreign::{Format, Reader, sense};

pub(super) const FORMAT: Format = Format {
    name: "dynamorio",
    help: "the text of DynamoRIO's memtrace_simple and memtrace_x86 samples",
    extensions: &["dynamorio"],
    flags: &[],
    reader: Reader::Text(TextFormat {
        form: "\"0xADDRESS: SIZE, r\" or \"0xPC,r,SIZE,0xADDRESS\", or the same with w",
        start: |options, _| {
            let note = "dynamorio lists only the instructions that touch memory, not every fetch";
            let note = if options.with_instructions { Once::new(note) } else { Once::said() };
            Ok(Box::new(Parser { note }))
        },
        sense: sense::always,
    }),
    exporter: None,
};

struct Parser {
    note: Once,
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        let line = line.trim_ascii();
        if begins_with(line, "Format: <") {
            return Ok(Seen::Banner);
        }
        let (first, rest) = split_at(line, b',')?;
        let Ok((address, size)) = split_at(first, b':') else {
            return parse_x86(first, rest, records);
        };
        let (address, size) = (pointer(address.trim_ascii())?, decimal(size.trim_ascii())?);
        // A few opcodes have two words, such as `rep movs`.
        let is_opcode = |name: &[u8]| {
            let belongs = |byte: &u8| byte.is_ascii_alphanumeric() || b" _.<>".contains(byte);
            name.len() > 1 && !name[0].is_ascii_digit() && name.iter().all(belongs)
        };
        match only_word(rest).and_then(is_write) {
            Ok(is_write) => records.request(address, size, is_write)?,
            // ARM's branch is the one opcode of a single letter.
            Err(_) if is_opcode(rest.trim_ascii()) || rest.trim_ascii() == b"b" => {
                self.note.say(records);
                records.instruction = Some(address);
                records.fetch(address, size)?;
            }
            Err(fault) => return Err(fault),
        }
        Ok(Seen::Record)
    }
}

fn parse_x86(instruction: &[u8], rest: &[u8], records: &mut Records) -> Result<Seen, Fault> {
    records.instruction = Some(pointer(instruction.trim_ascii())?);
    let (op, rest) = split_at(rest, b',')?;
    let (size, address) = split_at(rest, b',')?;
    let address = only_word(address)?;
    records.request(pointer(address)?, decimal(size.trim_ascii())?, is_write(op.trim_ascii())?)?;
    // Without the prefixes, this could be any table of four columns.
    let is_typical = begins_with(instruction, "0x") && begins_with(address, "0x");
    Ok(if is_typical { Seen::Record } else { Seen::OddRecord })
}
