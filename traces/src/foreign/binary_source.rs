//! What all binary formats share.

use std::io::Read;

use super::Format;
use super::records::{Fault, Records};
use super::text_source::SAMPLE_BYTES;
use crate::text::stream::Stream;
use crate::{Addressing, Batch, Error, Header, OpenOptions, Result, Source, Unwanted};

const BLOCK_BYTES: usize = 48 << 10;
const LONGEST_RECORD: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct BinaryFormat {
    pub(super) length: Length,
    pub(super) addressing: Addressing,
    /// Whether a file's first bytes are a sure sign of it, if they can be.
    pub(super) is_marked: Option<fn(&[u8]) -> bool>,
    /// Both are given the file's beginning.
    pub(super) start: Start,
    pub(super) description: fn(&[u8]) -> Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum Length {
    Fixed(usize),
    /// That of the record which the bytes begin, unless they are too few to tell.
    Varying(fn(&[u8]) -> Option<usize>),
    /// The file's beginning tells it.
    Stated(fn(&[u8]) -> Result<Shape, String>),
}

/// What a file says about its records.
pub(super) struct Shape {
    pub(super) header_bytes: usize,
    pub(super) record_bytes: usize,
    pub(super) records: Option<u64>,
}

type Start = fn(&OpenOptions, &[u8]) -> RecordParser;
/// Reads one whole record.
pub(super) type RecordParser = Box<dyn FnMut(&[u8], &mut Records) -> Result<(), Fault> + Send>;

impl BinaryFormat {
    pub(super) const fn fixed(bytes: usize, addressing: Addressing, start: Start) -> Self {
        Self {
            length: Length::Fixed(bytes),
            addressing,
            is_marked: None,
            start,
            description: |_| None,
        }
    }
}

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
    length: Length,
    parser: RecordParser,
    records: Records,
    /// What has been read of the records from `offset` on.
    block: Vec<u8>,
    offset: u64,
    /// Where the file says that it ends, until it has.
    stated_end: Option<u64>,
}

impl BinarySource {
    pub(super) fn new(
        mut stream: Stream,
        format: &Format,
        binary: BinaryFormat,
        options: &OpenOptions,
    ) -> Result<Self> {
        let name = stream.name().to_owned();
        let head = stream.peek(SAMPLE_BYTES)?;
        let header = format.header(binary.addressing, (binary.description)(head));
        let parser = (binary.start)(options, head);
        let (mut length, mut offset, mut stated_end) = (binary.length, 0, None);
        if let Length::Stated(shape) = length {
            let damaged = |cause| Error::Damaged { file: name.clone(), offset: 0, cause };
            let Shape { header_bytes, record_bytes, records } = shape(head).map_err(damaged)?;
            (length, offset) = (Length::Fixed(record_bytes), header_bytes as u64);
            stated_end =
                records.map(|n| n.saturating_mul(record_bytes as u64).saturating_add(offset));
            stream
                .read_exact(&mut vec![0; header_bytes])
                .map_err(|cause| Error::io(&name, cause))?;
        }
        Ok(Self {
            header,
            parser,
            stream,
            length,
            records: Records::new(format, options),
            block: Vec::new(),
            offset,
            stated_end,
        })
    }

    /// Returns whether there was anything left to read.
    fn read_block(&mut self) -> Result<bool> {
        let read = self.stream.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut self.block);
        let has_more = read.map_err(|cause| Error::io(self.stream.name(), cause))? > 0;
        let (format, mut rest) = (&self.header.workload, &self.block[..]);
        while !rest.is_empty() {
            let length = match self.length {
                Length::Fixed(bytes) => Some(bytes),
                Length::Varying(of) => of(rest),
                Length::Stated(_) => unreachable!("it was read at the start"),
            };
            let record = length.and_then(|length| rest.get(..length));
            let cause = match record
                .map(|record| (self.parser)(record, &mut self.records).map(|()| record.len()))
            {
                Some(Ok(length)) => {
                    self.records.place_bad_size(|| format!("byte {}", self.offset));
                    (rest, self.offset) = (&rest[length..], self.offset + length as u64);
                    continue;
                }
                Some(Err(Fault::Unsupported(cause) | Fault::Fatal(cause))) => cause,
                Some(Err(Fault::Malformed(cause))) => format!("not a {format} record: {cause}"),
                None if has_more && rest.len() < LONGEST_RECORD => break,
                None if !has_more => {
                    let wanted = length.map_or("more".into(), |length| length.to_string());
                    let found = rest.len();
                    format!(
                        "the file is cut short, or is not {format}: expected a record of {wanted} bytes, found {found}"
                    )
                }
                None | Some(Err(Fault::Form)) => format!("not a {format} record"),
            };
            let file = self.stream.name().to_owned();
            return Err(Error::Damaged { file, offset: self.offset, cause });
        }
        self.block.drain(..self.block.len() - rest.len());
        if let Some(end) = self.stated_end.take_if(|_| !has_more).filter(|&end| end != self.offset)
        {
            let found = self.offset;
            self.records.note(format!("its header states {end} bytes, but it has {found}"));
        }
        Ok(has_more)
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
        self.records.leave_out(unwanted);
    }

    fn progress(&self) -> Option<f64> {
        self.stream.progress().share()
    }
}
