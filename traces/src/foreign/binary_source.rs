//! What all formats of fixed-size records share.

use std::io::Read;

use super::records::{Fault, Records};
use crate::stream::Stream;
use crate::{Addressing, Batch, Error, Header, OpenOptions, Result, Source, Unwanted};

const RECORDS_PER_BLOCK: usize = 2048;

#[derive(Clone, Copy)]
pub(super) struct BinaryFormat {
    pub(super) record_bytes: usize,
    pub(super) addressing: Addressing,
    pub(super) start: fn(&OpenOptions) -> RecordParser,
}

/// Reads one record of exactly `record_bytes`.
pub(super) type RecordParser = Box<dyn FnMut(&[u8], &mut Records) -> Result<(), Fault> + Send>;

/// The little-endian number in `bytes`, of which there are at most 8.
#[inline]
pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(padded)
}

pub(super) struct BinarySource {
    header: Header,
    stream: Stream,
    record_bytes: usize,
    parser: RecordParser,
    records: Records,
    block: Vec<u8>,
    offset: u64,
}

impl BinarySource {
    pub(super) fn new(
        stream: Stream,
        name: &str,
        format: BinaryFormat,
        options: &OpenOptions,
        records: Records,
    ) -> Self {
        Self {
            header: Header { addressing: format.addressing, ..Header::new(name) },
            stream,
            record_bytes: format.record_bytes,
            parser: (format.start)(options),
            records,
            block: Vec::new(),
            offset: 0,
        }
    }

    /// Returns whether there was anything left to read.
    fn read_block(&mut self) -> Result<bool> {
        self.block.clear();
        let wanted = (self.record_bytes * RECORDS_PER_BLOCK) as u64;
        let read = self.stream.by_ref().take(wanted).read_to_end(&mut self.block);
        read.map_err(|cause| Error::io(self.stream.name(), cause))?;
        let (format, whole) = (&self.header.workload, self.record_bytes);
        for record in self.block.chunks(whole) {
            let cause =
                match (record.len() == whole).then(|| (self.parser)(record, &mut self.records)) {
                    Some(Ok(())) => {
                        self.offset += whole as u64;
                        continue;
                    }
                    Some(Err(Fault::Unsupported(cause) | Fault::Fatal(cause))) => cause,
                    Some(Err(Fault::Malformed(cause))) => format!("not a {format} record: {cause}"),
                    Some(Err(Fault::Form)) => format!("not a {format} record"),
                    None => format!(
                        "the file is cut short, or is not {format}: expected a record of {whole} \
                     bytes, found {}",
                        record.len()
                    ),
                };
            let file = self.stream.name().to_owned();
            return Err(Error::Damaged { file, offset: self.offset, cause });
        }
        Ok(!self.block.is_empty())
    }
}

impl Source for BinarySource {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        while !self.records.is_full() && self.read_block()? {}
        Ok(self.records.move_into(batch))
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.records.keeps_sites = !unwanted.sites;
    }

    fn progress(&self) -> Option<f64> {
        self.stream.progress().share()
    }
}
