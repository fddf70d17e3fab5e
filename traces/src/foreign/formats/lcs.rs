//! libCacheSim's `lcs`, little-endian: a header of 8,192 bytes, and then the records of its version.
//!
//! | Offset | Bytes | Field of the header |
//! |--:|--:|---|
//! | 0, 8184 | 8 | [`MAGIC`] |
//! | 8 | 8 | version |
//! | 24 | 8 | the number of requests |
//!
//! | Field of a record | Version 1 | 2 | 3 to 8 |
//! |---|--:|--:|--:|
//! | object id | 4 to 12 | 4 to 12 | 4 to 12 |
//! | object size | 12 to 16 | 12 to 16 | 12 to 20 |
//! | operation | | 16 | 20 |
//! | time to live | | | 24 to 28 |

use crate::foreign::binary_source::{BinaryFormat, Length, RecordParser, Shape, little_endian};
use crate::foreign::records::{Fault, Once};
use crate::foreign::spaces::Ids;
use crate::foreign::{Format, Reader};
use crate::{Addressing, OpenOptions, facts};

pub(super) const FORMAT: Format = Format {
    name: "lcs",
    help: "libCacheSim's lcs, in versions 1 to 8: object ids, from version 2 with operations",
    extensions: &["lcs"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat {
        length: Length::Stated(shape),
        addressing: Addressing::Ids,
        is_marked: Some(|head| head.starts_with(&MAGIC)),
        start,
        description: |_| None,
    }),
    exporter: None,
};

const MAGIC: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const HEADER_BYTES: usize = 8192;
/// By version. From the fourth on, only features are added.
const RECORD_BYTES: [usize; 8] = [24, 28, 36, 40, 44, 52, 68, 100];

fn version(head: &[u8]) -> u64 {
    head.get(8..16).map_or(0, little_endian)
}

fn shape(head: &[u8]) -> Result<Shape, String> {
    let header = head.get(..HEADER_BYTES).unwrap_or_default();
    if !header.starts_with(&MAGIC) || !header.ends_with(&MAGIC) {
        return Err(format!("expected lcs's header of {HEADER_BYTES} bytes, with its two magics"));
    }
    let version = version(head);
    let Some(&record_bytes) = RECORD_BYTES.get(version.wrapping_sub(1) as usize) else {
        return Err(format!("expected a version of lcs from 1 to 8, found {version}"));
    };
    let records = Some(little_endian(&header[24..32])).filter(|&count| count > 0);
    Ok(Shape { header_bytes: HEADER_BYTES, record_bytes, records })
}

fn start(_: &OpenOptions, head: &[u8]) -> RecordParser {
    let version = version(head);
    let size_end = if version < 3 { 16 } else { 20 };
    let (mut ids, mut ttl) = (Once::new(Ids::NOTE), Once::new(Ids::TTL_NOTE));
    let mut unmarked = Once::new("requests without an operation are reads");
    let mut deletes = Once::new(format!("deletes are left out{}", facts::UNLESS_OBJECTS));
    Box::new(move |record, records| {
        ids.say(records);
        if version >= 3 && little_endian(&record[24..28]) > 0 {
            ttl.say(records);
        }
        let id = little_endian(&record[4..12]);
        let is_write = match if version == 1 { 0 } else { record[size_end] } {
            // None, and the two numbers that an invalid one has had.
            0 | 15 | 255 => {
                unmarked.say(records);
                false
            }
            // Get, gets and read.
            1 | 2 | 12 => false,
            // Set, add, cas, replace, append, prepend; incr, decr; write, update.
            3..=8 | 10 | 11 | 13 | 14 => true,
            9 => {
                deletes.say(records);
                records.delete(id);
                return Ok(());
            }
            code => {
                return Err(Fault::Malformed(format!("expected an operation to 15, found {code}")));
            }
        };
        records.object(id, little_endian(&record[12..size_end]), is_write)
    })
}
