use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::audit::Audit;
use super::chunk::StoredChunk;
use super::contents::Contents;
use super::input::Input;
use super::{
    ChunkStart, END_MARK, FORMAT_VERSION, MAGIC, PREAMBLE_BYTES, TRAILER_BYTES, field, frame,
    metadata,
};
use crate::{Batch, Error, Header, Piece, Result, Source, Summary, Unwanted};

/// Reads a `.aram` file, verifying each chunk's checksum before it yields the chunk's accesses, and
/// at the end that all it has yielded agrees with the index.
///
/// A file that is cut or rewritten in place meanwhile is an error; replacing it, as
/// [`Writer`](crate::Writer) does, is safe.
pub struct Reader {
    input: Input,
    version: u32,
    header: Header,
    /// Known from the start if the input can seek, and otherwise at the end.
    index: Option<(Vec<ChunkStart>, Summary)>,
    chunks_met: Vec<ChunkStart>,
    accesses_met: u64,
    contents: Contents,
    audit: Audit,
    finished: bool,
}

impl Reader {
    /// Opens the file at `path`. A file without its index and end mark is refused at once.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| Error::io(&name, cause))?;
        let mut reader = Self::start(Input::of_file(name, file))?;
        if let Some(length) = reader.input.len() {
            reader.look_ahead_to_index(length)?;
        }
        Ok(reader)
    }

    /// Reads from a stream that errors call `name`. A cut is found only when it is reached.
    pub fn from_stream(name: &str, stream: impl Read + Send + 'static) -> Result<Self> {
        Self::start(Input::of_stream(name.to_owned(), Box::new(stream)))
    }

    fn start(mut input: Input) -> Result<Self> {
        let version = read_preamble(&mut input)?;
        frame::read(&mut input, &[frame::HEADER])?;
        let header = metadata::decode_header(input.taken())
            .map_err(|cause| input.damaged(PREAMBLE_BYTES as u64, cause))?;
        let (mut contents, audit) = (Contents::default(), Audit::default());
        contents.decoded = audit.decoded.clone();
        Ok(Self {
            contents,
            audit,
            input,
            version,
            header,
            index: None,
            chunks_met: Vec::new(),
            accesses_met: 0,
            finished: false,
        })
    }

    fn look_ahead_to_index(&mut self, length: u64) -> Result<()> {
        let body = self.input.offset();
        self.input.seek(length.saturating_sub(TRAILER_BYTES as u64))?;
        self.input.take(TRAILER_BYTES)?;
        if field(self.input.taken(), 8) != END_MARK {
            return Err(Error::Damaged {
                file: self.input.name().to_owned(),
                offset: length,
                cause: "no end mark: the file is cut short, or its recording never finished \
                        (`aram recover` saves the whole chunks)"
                    .into(),
            });
        }
        self.input.seek(u64::from_le_bytes(field(self.input.taken(), 0)))?;
        let start = self.input.offset();
        frame::read(&mut self.input, &[frame::INDEX])?;
        self.read_end(start)?;
        self.input.seek(body)
    }

    /// Decodes the index frame just read from `start`, and checks all that follows it.
    fn read_end(&mut self, start: u64) -> Result<()> {
        let index = metadata::decode_index(self.input.taken(), self.version);
        self.index = Some(index.map_err(|cause| self.input.damaged(start, cause))?);
        let trailer = self.input.offset();
        self.input.take(TRAILER_BYTES)?;
        if self.input.taken() != [start.to_le_bytes(), END_MARK].concat() {
            return Err(self
                .input
                .damaged(trailer, "expected the index's offset and the end mark"));
        }
        if self.input.take_up_to(1)? > 0 {
            return Err(self.input.damaged(self.input.offset() - 1, "bytes follow the end mark"));
        }
        Ok(())
    }

    /// Moves to the next chunk and, if asked to `load` it, does so with or without its accesses.
    /// Returns how many accesses it holds, or `None` at the end of a whole file.
    fn next_chunk(&mut self, load: Option<bool>) -> Result<Option<usize>> {
        let offset = self.input.offset();
        if frame::read(&mut self.input, &[frame::CHUNK, frame::INDEX])? == frame::INDEX {
            self.read_end(offset)?;
            let agrees = |(chunks, summary): &(Vec<ChunkStart>, Summary)| {
                *chunks == self.chunks_met && summary.accesses() == self.accesses_met
            };
            if !self.index.as_ref().is_some_and(agrees) {
                return Err(self.input.damaged(offset, "the index does not match the chunks"));
            }
            self.finished = true;
            return Ok(None);
        }
        let damaged = |cause: String| self.input.damaged(offset, cause);
        let chunk = StoredChunk::parse(self.input.taken(), self.version).map_err(damaged)?;
        let (expected, first_access) = (self.accesses_met, chunk.first_access);
        if first_access != expected {
            let cause = format!("expected the chunk at access {expected}, found {first_access}");
            return Err(damaged(cause));
        }
        let (contents, audit) = (&mut self.contents, &mut self.audit);
        let loaded = match load {
            Some(with_accesses) => contents
                .load(&chunk, with_accesses)
                .and_then(|()| audit.meet(&contents.markers.listed)),
            None => contents.listed(&chunk).and_then(|listed| audit.meet(&listed)),
        };
        loaded.map_err(damaged)?;
        self.chunks_met.push(ChunkStart { offset, first_access });
        self.accesses_met += chunk.coding.accesses as u64;
        Ok(Some(chunk.coding.accesses))
    }

    fn check_against_index(&self) -> Result<()> {
        let sites = Some(self.contents.sites.defined).filter(|_| !self.contents.unwanted.sites);
        match self.summary().and_then(|stated| self.audit.contradiction(stated, sites)) {
            Some(cause) => {
                Err(Error::unreadable(self.input.name(), format!("the trace is damaged: {cause}")))
            }
            None => Ok(()),
        }
    }

    /// Moves the chunk's next stretch into `batch`.
    fn take(&mut self, batch: &mut Batch) -> Result<()> {
        let offset = self.chunks_met.last().map_or(0, |chunk| chunk.offset);
        self.contents.take(batch).map_err(|cause| self.input.damaged(offset, cause))
    }
}

/// Returns the format version.
fn read_preamble(input: &mut Input) -> Result<u32> {
    let file = input.name().to_owned();
    input.take_up_to(MAGIC.len())?;
    if input.taken().is_empty() {
        return Err(Error::Unreadable { file, cause: "the file is empty".into() });
    }
    if !MAGIC.starts_with(input.taken()) {
        let (expected, found) = (MAGIC.escape_ascii(), input.taken().escape_ascii());
        let cause = format!("not a .aram file: expected \"{expected}\", found \"{found}\"");
        return Err(Error::Unreadable { file, cause });
    }
    input.take(4)?;
    match u32::from_le_bytes(field(input.taken(), 0)) {
        0 => Err(input.damaged(MAGIC.len() as u64, "format versions begin at 1, found 0")),
        found if found > FORMAT_VERSION => Err(Error::NewerVersion { file, found }),
        version => Ok(version),
    }
}

impl Source for Reader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        while self.contents.is_empty() {
            if self.finished || self.next_chunk(Some(true))?.is_none() {
                batch.clear();
                return self.check_against_index().map(|()| false);
            }
        }
        self.take(batch).map(|()| true)
    }

    /// Passes over one chunk without decompressing its accesses.
    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        markers.clear();
        let Some((chunks, summary)) = &self.index else { return Ok(0) };
        let next = self.chunks_met.len();
        let end = chunks.get(next + 1).map_or(summary.accesses(), |after| after.first_access);
        let fits = (1..=most).contains(&end.saturating_sub(self.accesses_met));
        if !fits || self.finished || !self.contents.is_empty() {
            return Ok(0);
        }
        let skipped = self.next_chunk(Some(false))?.unwrap_or(0) as u64;
        if self.accesses_met != end {
            let offset = self.input.offset();
            return Err(self.input.damaged(offset, "the index does not match the chunks"));
        }
        self.take(markers).map(|()| skipped)
    }

    fn progress(&self) -> Option<f64> {
        let read = self.accesses_met - self.contents.remaining() as u64;
        Some(read as f64 / self.summary()?.accesses().max(1) as f64)
    }

    fn summary(&self) -> Option<&Summary> {
        self.index.as_ref().map(|(_, summary)| summary)
    }

    /// Detaches a whole chunk, once sites are left out.
    fn detach(&mut self, piece: &mut Piece) -> Result<bool> {
        let is_possible =
            self.contents.unwanted.sites && self.contents.is_empty() && !self.finished;
        if !is_possible || self.next_chunk(None)?.is_none() {
            return Ok(false);
        }
        let offset = self.chunks_met.last().map_or(0, |chunk| chunk.offset);
        piece.fill(self.input.name(), offset, self.version, &self.contents, self.input.taken());
        Ok(true)
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        let has_none = self.summary().is_some_and(|summary| summary.write_backs == 0);
        self.contents.expects_no_changes =
            has_none && self.summary().is_some_and(|summary| summary.arrays.is_empty());
        self.contents.unwanted =
            Unwanted { write_backs: unwanted.write_backs || has_none, ..unwanted };
    }
}
