//! VMware's vscsiStats, as in the CloudPhysics traces. Little-endian.
//!
//! | Field | Bytes | Offset in version 1 | In version 2 |
//! |---|--:|--:|--:|
//! | length in bytes | 4 | 4 | 8 |
//! | SCSI command | 2 | 12 | 0 |
//! | version, in its high byte | 2 | 14 | 2 |
//! | sector | 8 | 16 | 16 |

use crate::foreign::binary_source::{BinaryFormat, Length, RecordParser, Shape, little_endian};
use crate::foreign::records::{Fault, Once};
use crate::foreign::table::{Operation, scsi_command};
use crate::foreign::{Format, Reader};
use crate::{Addressing, OpenOptions};

pub(super) const FORMAT: Format = Format {
    name: "vscsi",
    help: "VMware's vscsiStats: SCSI reads and writes, by 512-byte sector",
    extensions: &["vscsi", "vscsitrace"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat {
        length: Length::Stated(|head| {
            Ok(Shape { header_bytes: 0, record_bytes: Version::of(head).bytes, records: None })
        }),
        addressing: Addressing::Bytes,
        is_marked: Some(is_marked),
        start,
        description: |_| None,
    }),
    exporter: None,
};

#[derive(Clone, Copy)]
struct Version {
    number: u8,
    bytes: usize,
    command_at: usize,
    length_at: usize,
}

impl Version {
    /// Where the first has its number, the second has the top of a small count.
    fn of(head: &[u8]) -> Self {
        match head.get(3) == Some(&2) && head.get(15) != Some(&1) {
            true => Self { number: 2, bytes: 40, command_at: 0, length_at: 8 },
            false => Self { number: 1, bytes: 32, command_at: 12, length_at: 4 },
        }
    }

    /// A record's version, what it does, and to how many bytes.
    fn fields(self, record: &[u8]) -> (u8, Option<Operation>, u64) {
        let command = scsi_command(little_endian(&record[self.command_at..][..2]));
        (record[self.command_at + 3], command, little_endian(&record[self.length_at..][..4]))
    }
}

/// All the first records have the version, and most are requests for whole sectors.
fn is_marked(head: &[u8]) -> bool {
    let version = Version::of(head);
    let records = || head.chunks_exact(version.bytes).map(|record| version.fields(record));
    let requests = records().filter(|own| own.1.is_some() && own.2.is_multiple_of(512)).count();
    records().take(16).all(|own| own.0 == version.number)
        && requests > 0
        && 2 * requests >= records().len()
}

fn start(_: &OpenOptions, head: &[u8]) -> RecordParser {
    let version = Version::of(head);
    let mut note = Once::new("commands other than READ and WRITE are left out");
    Box::new(move |record, records| {
        let (found, operation, length) = version.fields(record);
        if found != version.number {
            let expected = version.number;
            return Err(Fault::Malformed(format!("expected version {expected}, found {found}")));
        }
        let Some(operation) = operation else {
            note.say(records);
            return Ok(());
        };
        let address = little_endian(&record[16..24]).checked_mul(512).ok_or(Fault::Form)?;
        records.request(address, length, operation == Operation::Write)
    })
}
