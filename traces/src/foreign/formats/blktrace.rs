//! blktrace's own files, in the byte order of the machine that made them.
//!
//! | Field | Offset and bytes in version 7 | In version 8 |
//! |---|--:|--:|
//! | magic and version | 0, 4 | 0, 4 |
//! | sector | 16, 8 | 16, 8 |
//! | length in bytes | 24, 4 | 24, 4 |
//! | the action, and from bit 16 on its categories | 28, 4 | 32, 8 |
//! | device | 36, 4 | 40, 4 |
//! | how many bytes follow the first 48, or 64 | 46, 2 | 50, 2 |

use std::ops::Range;

use super::blkparse::{DISCARDS, OTHERS, SECTOR_BYTES, description};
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
        is_marked: Some(|head| head.len() >= 4 && MAGICS.contains(&number(head, 0..4))),
        start,
        description: |head| Some(description(counted_action(head))),
    }),
    exporter: None,
};

const MAGICS: [u64; 2] = [0x6561_7407, 0x6561_7408];
/// In the order of blkparse's.
const ACTIONS: [u64; 3] = [1, 7, 8];
const WRITE: u64 = 1 << 17;
/// Its actions mean something else.
const MESSAGE: u64 = 1 << 26;
/// Commands that go straight to the device, and those that reset, finish, open or close a zone.
const NO_REQUEST: u64 = 1 << 25 | 0b11111 << 33;
const DISCARD: u64 = 1 << 29;

/// What differs between the versions.
struct Event<'a> {
    action: u64,
    device: &'a [u8],
    bytes: usize,
}

impl<'a> Event<'a> {
    /// The one that `rest` begins with, unless that is too short to tell.
    fn of(rest: &'a [u8]) -> Option<Self> {
        let (fixed, action, device, more) = match number(rest.get(..4)?, 0..4) == MAGICS[1] {
            true => (64, 32..40, 40..44, 50..52),
            false => (48, 28..32, 36..40, 46..48),
        };
        let rest = rest.get(..fixed)?;
        let bytes = fixed + number(rest, more) as usize;
        Some(Self { action: number(rest, action), device: &rest[device], bytes })
    }

    fn is(&self, action: u64) -> bool {
        self.action & (MESSAGE | 0xff) == action
    }
}

fn number(record: &[u8], field: Range<usize>) -> u64 {
    let (bytes, value) = (field.len(), little_endian(&record[field]));
    if record[0] == 0x65 { value.swap_bytes() >> (64 - 8 * bytes) } else { value }
}

fn length(rest: &[u8]) -> Option<usize> {
    Event::of(rest).map(|event| event.bytes)
}

fn counted_action(head: &[u8]) -> usize {
    let records = || std::iter::successors(Some(head), |rest| rest.get(length(rest)?..));
    let requests = || records().filter_map(Event::of).filter(|own| own.action & NO_REQUEST == 0);
    ACTIONS.iter().position(|&action| requests().any(|event| event.is(action))).unwrap_or(0)
}

fn start(_: &OpenOptions, head: &[u8]) -> RecordParser {
    let (action, mut disks) = (ACTIONS[counted_action(head)], Disks::new(Space::DISKS));
    let (mut discards, mut others) = (Once::new(DISCARDS), Once::new(OTHERS));
    Box::new(move |record, records| {
        let (magic, event) = (number(record, 0..4), Event::of(record).ok_or(Fault::Form)?);
        let (sector, size) = (number(record, 16..24), number(record, 24..28));
        if !MAGICS.contains(&magic) {
            let [old, new] = MAGICS;
            let cause = format!("expected the magic {old:#x} or {new:#x}, found {magic:#x}");
            return Err(Fault::Malformed(cause));
        } else if !event.is(action) {
            return Ok(());
        } else if event.action & NO_REQUEST != 0 || size == 0 {
            others.say(records);
        } else if event.action & DISCARD != 0 {
            discards.say(records);
        } else {
            let offset = sector.saturating_mul(SECTOR_BYTES);
            let address = disks.address([event.device], offset, size, records)?;
            records.request(address, size, event.action & WRITE != 0)?;
        }
        Ok(())
    })
}
