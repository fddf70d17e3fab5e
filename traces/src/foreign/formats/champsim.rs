//! ChampSim's `input_instr`: one instruction per record, little-endian.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 0 | 8 | instruction pointer |
//! | 8 | 2 | whether it is a branch, and whether that is taken |
//! | 10 | 6 | registers |
//! | 16 | 2 × 8 | store addresses, 0 if unused |
//! | 32 | 4 × 8 | load addresses, 0 if unused |

use crate::foreign::binary_source::{BinaryFormat, RecordParser, little_endian};
use crate::foreign::records::{AssumedSize, Fault, Once};
use crate::foreign::{Format, Reader};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "champsim",
    help: "ChampSim's 64-byte instruction records",
    extensions: &["champsim", "champsimtrace"],
    flags: &["--assumed-size"],
    reader: Reader::Binary(BinaryFormat::fixed(64, Addressing::Bytes, start)),
    exporter: None,
};

fn start(options: &OpenOptions, _: &[u8]) -> RecordParser {
    let mut size = AssumedSize::new(options);
    let mut order = Once::new("an instruction's loads are taken to precede its stores");
    Box::new(move |record, records| {
        let instruction = little_endian(&record[..8]);
        // Forks with longer records soon put something else in these places.
        if record[8] > 1 || record[9] > 1 || instruction == 0 {
            return Err(Fault::Malformed(format!(
                "expected an instruction pointer and two branch flags of 0 or 1, found \
                 {instruction:#x}, {} and {} (only records of 64 bytes are read)",
                record[8], record[9]
            )));
        }
        let size = size.get(records);
        order.say(records);
        records.instruction = Some(instruction);
        records.fetch(instruction, size)?;
        for (slots, is_write) in [(&record[32..], false), (&record[16..32], true)] {
            for address in slots.chunks_exact(8).map(little_endian).filter(|&address| address != 0)
            {
                records.access(address, size, is_write)?;
            }
        }
        Ok(())
    })
}
