//! libCacheSim's `oracleGeneral` records, little-endian.
//!
//! | Offset | Bytes | Field |
//! |--:|--:|---|
//! | 0 | 4 | time |
//! | 4 | 8 | object id |
//! | 12 | 4 | object size |
//! | 16 | 8 | the position, from 1, of the object's next request; −1 or 2^63 − 1 for never |

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use foldhash::HashMap;

use crate::foreign::binary_source::{BinaryFormat, RecordParser, little_endian};
use crate::foreign::exporter::{ExportOptions, Exporter, Output, lines_of};
use crate::foreign::records::{Fault, Once};
use crate::foreign::spaces::Ids;
use crate::foreign::{Format, Reader};
use crate::{Access, Addressing, Error, Header, OpenOptions, Result};

pub(super) const FORMAT: Format = Format {
    name: "oracle-general",
    help: "libCacheSim's 24-byte oracleGeneral records: object ids, without a write flag",
    extensions: &["oraclegeneral", "oracle-general", "oracle"],
    flags: &[],
    reader: Reader::Binary(BinaryFormat::fixed(RECORD_BYTES, Addressing::Ids, start)),
    exporter: Some(exporter),
};

const RECORD_BYTES: usize = 24;
const NEVER: i64 = -1;

fn start(_: &OpenOptions, _: &[u8]) -> RecordParser {
    let reads = "oracle-general has no write flag: every request is a read";
    let mut notes = [Once::new(Ids::NOTE), Once::new(reads)];
    Box::new(move |record, records| {
        // The only field that can show a file to be something else. Converters that do not
        // know the next request write 0 or −2.
        let next = little_endian(&record[16..24]) as i64;
        if !(-2..1 << 48).contains(&next) && next != i64::MAX {
            let cause = format!("expected the position of the next request or -1, found {next}");
            return Err(Fault::Malformed(cause));
        }
        notes.iter_mut().for_each(|note| note.say(records));
        records.object(little_endian(&record[4..12]), little_endian(&record[12..16]), false)
    })
}

fn exporter(
    header: &Header,
    options: &ExportOptions,
    out: &mut Output,
) -> Result<Box<dyn Exporter>> {
    let line_bytes = (header.addressing == Addressing::Bytes).then_some(options.line_bytes);
    out.note(&match line_bytes {
        Some(bytes) => format!(
            "oracle-general holds objects: each touch of a {bytes}-byte line is a request for an \
             object of size {bytes}, whose id is the line's number"
        ),
        None => "each id is written as an object of size 1".to_owned(),
    });
    let spool = BufWriter::with_capacity(128 << 10, tempfile::tempfile().map_err(spool_error)?);
    Ok(Box::new(Spooler { spool, line_bytes, count: 0, has_write: false }))
}

/// A record points ahead, so the records wait in a temporary file for a pass from the end. Memory
/// then holds only one position per distinct id.
struct Spooler {
    spool: BufWriter<File>,
    line_bytes: Option<u64>,
    count: u64,
    has_write: bool,
}

impl Exporter for Spooler {
    fn write(&mut self, access: Access, _: &mut Output) -> Result<()> {
        self.has_write |= access.is_write;
        let one_id = access.address..=access.address;
        for id in self.line_bytes.map_or(one_id, |bytes| lines_of(access, bytes)) {
            let mut record = [0; RECORD_BYTES];
            record[..4]
                .copy_from_slice(&u32::try_from(self.count).unwrap_or(u32::MAX).to_le_bytes());
            record[4..12].copy_from_slice(&id.to_le_bytes());
            record[12..16].copy_from_slice(&(self.line_bytes.unwrap_or(1) as u32).to_le_bytes());
            self.spool.write_all(&record).map_err(spool_error)?;
            self.count += 1;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        if self.has_write {
            out.note("oracle-general has no write flag: writes look like reads");
        }
        self.spool.flush().map_err(spool_error)?;
        let file = self.spool.get_mut();
        fill_in_next_requests(file, self.count)
            .and_then(|()| file.rewind())
            .map_err(spool_error)?;
        while Read::take(&*file, 1 << 20).read_to_end(&mut out.bytes).map_err(spool_error)? > 0 {
            out.drain_if_full()?;
        }
        Ok(())
    }
}

fn fill_in_next_requests(file: &mut File, count: u64) -> io::Result<()> {
    const BLOCK_RECORDS: u64 = 1 << 14;
    let mut next_request = HashMap::<u64, i64>::default();
    let mut block = Vec::new();
    for first in (0..count.div_ceil(BLOCK_RECORDS)).rev().map(|block| block * BLOCK_RECORDS) {
        let place = SeekFrom::Start(first * RECORD_BYTES as u64);
        block.resize(BLOCK_RECORDS.min(count - first) as usize * RECORD_BYTES, 0);
        file.seek(place)?;
        file.read_exact(&mut block)?;
        for (index, record) in block.chunks_exact_mut(RECORD_BYTES).enumerate().rev() {
            let position = first as i64 + index as i64 + 1;
            let next = next_request.insert(little_endian(&record[4..12]), position);
            record[16..].copy_from_slice(&next.unwrap_or(NEVER).to_le_bytes());
        }
        file.seek(place)?;
        file.write_all(&block)?;
    }
    Ok(())
}

fn spool_error(cause: io::Error) -> Error {
    Error::io(format_args!("a temporary file in {}", std::env::temp_dir().display()), cause)
}
