//! Dinero IV's binary records, little-endian.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 0 | 4 | address |
//! | 4 | 2 | size |
//! | 6 | 1 | type, numbered as in din |
//! | 7 | 1 | padding |

use super::din::{self, Record};
use crate::foreign::binary_source::{BinaryFormat, little_endian};
use crate::foreign::exporter::{ExportOptions, Exporter, Output};
use crate::foreign::records::{Fault, Records};
use crate::foreign::{Format, Reader};
use crate::{Addressing, Header, Result};

pub(super) const FORMAT: Format = Format {
    name: "din-binary",
    help: "Dinero IV's 8-byte records: a 32-bit address, a size and a type",
    extensions: &["din-binary", "dinb"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat::fixed(8, Addressing::Bytes, |_, _| Box::new(parse))),
    exporter: Some(exporter),
};

fn parse(record: &[u8], records: &mut Records) -> Result<(), Fault> {
    match record[6] {
        kind @ 0..=5 => din::add(
            kind.into(),
            little_endian(&record[..4]),
            little_endian(&record[4..6]),
            records,
        ),
        kind => Err(Fault::Malformed(format!("expected a type from 0 to 5, found {kind}"))),
    }
}

fn exporter(header: &Header, _: &ExportOptions, out: &mut Output) -> Result<Box<dyn Exporter>> {
    din::of_records(header, out, |record @ Record { kind, address, size }, out| {
        if u16::try_from(size).is_err() {
            return Err(record.refused("sizes up to 65535", "lackey or csv", out));
        }
        if address.saturating_add(size) > 1 << 32 {
            return Err(record.refused("32-bit addresses", "xdin", out));
        }
        out.bytes.extend((address | size << 32 | u64::from(kind) << 48).to_le_bytes());
        Ok(())
    })
}
