use super::chunk::StoredChunk;
use super::contents::Contents;
use super::input::damaged;
use crate::{Batch, Result};

/// A stretch of a trace that has been [detached](crate::Source::detach) from its source, and can be
/// decoded on any thread. Using one again saves its memory.
#[derive(Default)]
pub struct Piece {
    file: String,
    offset: u64,
    version: u32,
    /// A chunk, until it is loaded.
    payload: Vec<u8>,
    contents: Contents,
    /// Only its markers are wanted.
    is_skipped: bool,
}

impl Piece {
    pub(super) fn fill(
        &mut self,
        file: &str,
        offset: u64,
        version: u32,
        reader: &Contents,
        payload: &[u8],
    ) {
        file.clone_into(&mut self.file);
        payload.clone_into(&mut self.payload);
        self.is_skipped = false;
        (self.offset, self.version) = (offset, version);
        self.contents.follow(reader);
    }

    /// Replaces `batch` with the piece's next stretch, or returns `false` at its end.
    pub fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        self.decode(batch).map_err(|cause| damaged(&self.file, self.offset, cause))
    }

    fn decode(&mut self, batch: &mut Batch) -> Result<bool, String> {
        if !self.payload.is_empty() {
            self.contents
                .load(&StoredChunk::parse(&self.payload, self.version)?, !self.is_skipped)?;
            self.payload.clear();
        }
        let more = !self.contents.is_empty();
        self.contents.take(batch).map(|()| more)
    }

    /// If `other` has the very same accesses, as far as that shows without decoding, both will
    /// yield only their markers. Call it before the first [`read`](Self::read).
    pub fn skip_if_same(&mut self, other: &mut Self) -> bool {
        let is_same = match (
            StoredChunk::parse(&self.payload, self.version),
            StoredChunk::parse(&other.payload, other.version),
        ) {
            (Ok(a), Ok(b)) => a.coding == b.coding && a.accesses == b.accesses,
            _ => false,
        };
        (self.is_skipped, other.is_skipped) = (is_same, is_same);
        is_same
    }

    /// How many accesses it has. Known until the first [`read`](Self::read).
    pub fn accesses(&self) -> usize {
        StoredChunk::parse(&self.payload, self.version).map_or(0, |chunk| chunk.coding.accesses)
    }
}
