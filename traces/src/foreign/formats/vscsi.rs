//! VMware's vscsiStats, version 1, as in the CloudPhysics traces. Little-endian.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 4 | 4 | length in bytes |
//! | 12 | 2 | SCSI command |
//! | 14 | 2 | version, in its high byte |
//! | 16 | 8 | sector |

use crate::foreign::binary_source::{BinaryFormat, RecordParser, little_endian};
use crate::foreign::records::{Fault, Once};
use crate::foreign::{Format, Reader};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "vscsi",
    help: "VMware's vscsiStats: SCSI reads and writes, by 512-byte sector",
    extensions: &["vscsi", "vscsitrace"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat {
        is_marked: Some(is_marked),
        ..BinaryFormat::fixed(RECORD_BYTES, Addressing::Bytes, start)
    }),
    exporter: None,
};

const RECORD_BYTES: usize = 32;

/// READ and WRITE come with commands of 6, 10, 16 and 12 bytes.
fn is_write(record: &[u8]) -> Option<bool> {
    match little_endian(&record[12..14]) {
        0x08 | 0x28 | 0x88 | 0xa8 => Some(false),
        0x0a | 0x2a | 0x8a | 0xaa => Some(true),
        _ => None,
    }
}

fn is_marked(head: &[u8]) -> bool {
    let is_request = |record: &[u8]| {
        record[15] == 1
            && is_write(record).is_some()
            && little_endian(&record[4..8]).is_multiple_of(512)
    };
    head.len() >= RECORD_BYTES && head.chunks_exact(RECORD_BYTES).take(16).all(is_request)
}

fn start(_: &OpenOptions, _: &[u8]) -> RecordParser {
    let mut note = Once::new("commands other than READ and WRITE are left out");
    Box::new(move |record, records| {
        if record[15] != 1 {
            return Err(Fault::Malformed(format!("expected version 1, found {}", record[15])));
        }
        let Some(is_write) = is_write(record) else {
            note.say(records);
            return Ok(());
        };
        let address = little_endian(&record[16..24]).checked_mul(512).ok_or(Fault::Form)?;
        records.request(address, little_endian(&record[4..8]), is_write)
    })
}
