//! blktrace's own files, in the byte order of the machine that made them.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 0 | 4 | magic and version |
//! | 16 | 8 | sector |
//! | 24 | 4 | length in bytes |
//! | 28 | 4 | the action, and from bit 16 on its categories |
//! | 36 | 4 | device |
//! | 46 | 2 | how many bytes follow |

use std::ops::Range;

use super::blkparse::{DISCARDS, SECTOR_BYTES, description};
use crate::foreign::binary_source::{BinaryFormat, Length, RecordParser, little_endian};
use crate::foreign::records::{Fault, Once};
use crate::foreign::spaces::{Disks, Space};
use crate::foreign::{Format, Reader};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "blktrace",
    help: "blktrace's binary events",
    extensions: &["blktrace"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat {
        length: Length::Varying(length),
        addressing: Addressing::Bytes,
        is_marked: Some(|head| head.len() >= 4 && number(head, 0..4) == MAGIC),
        start,
        description: |head| Some(description(counted_action(head))),
    }),
    exporter: None,
};

const MAGIC: u64 = 0x6561_7407;
const FIXED_BYTES: usize = 48;
/// In the order of blkparse's.
const ACTIONS: [u64; 3] = [1, 7, 8];
const WRITE: u64 = 1 << 17;
/// Commands that go straight to the device, and messages. Their actions mean something else.
const NO_REQUEST: u64 = 1 << 25 | 1 << 26;
const DISCARD: u64 = 1 << 29;

fn number(record: &[u8], field: Range<usize>) -> u64 {
    let (bytes, value) = (field.len(), little_endian(&record[field]));
    if record[0] == 0x65 { value.swap_bytes() >> (64 - 8 * bytes) } else { value }
}

fn length(rest: &[u8]) -> Option<usize> {
    (rest.len() >= FIXED_BYTES).then(|| FIXED_BYTES + number(rest, 46..48) as usize)
}

fn is_action(record: &[u8], action: u64) -> bool {
    number(record, 28..32) & (NO_REQUEST | 0xff) == action
}

fn counted_action(head: &[u8]) -> usize {
    let records = || std::iter::successors(Some(head), |rest| rest.get(length(rest)?..));
    let has =
        |&action: &u64| records().any(|rest| rest.len() >= FIXED_BYTES && is_action(rest, action));
    ACTIONS.iter().position(has).unwrap_or(0)
}

fn start(_: &OpenOptions, head: &[u8]) -> RecordParser {
    let action = ACTIONS[counted_action(head)];
    let (mut disks, mut note) = (Disks::new(Space::DISKS), Once::new(DISCARDS));
    Box::new(move |record, records| {
        let (magic, categories) = (number(record, 0..4), number(record, 28..32));
        if magic != MAGIC {
            return Err(Fault::Malformed(format!(
                "expected the magic {MAGIC:#x}, found {magic:#x}"
            )));
        } else if !is_action(record, action) || number(record, 24..28) == 0 {
            return Ok(());
        } else if categories & DISCARD != 0 {
            note.say(records);
            return Ok(());
        }
        let (offset, size) =
            (number(record, 16..24).saturating_mul(SECTOR_BYTES), number(record, 24..28));
        let address = disks.address([&record[36..40]], offset, size, records)?;
        records.request(address, size, categories & WRITE != 0)
    })
}
