use super::chunk::StoredChunk;
use super::contents::Contents;
use super::input::damaged;
use crate::{Batch, Result, Unwanted};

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
}

impl Piece {
    pub(super) fn fill(
        &mut self,
        file: &str,
        offset: u64,
        version: u32,
        unwanted: Unwanted,
        payload: &[u8],
    ) {
        file.clone_into(&mut self.file);
        payload.clone_into(&mut self.payload);
        (self.offset, self.version, self.contents.unwanted) = (offset, version, unwanted);
    }

    /// Replaces `batch` with the piece's next stretch, or returns `false` at its end.
    pub fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        self.decode(batch).map_err(|cause| damaged(&self.file, self.offset, cause))
    }

    fn decode(&mut self, batch: &mut Batch) -> Result<bool, String> {
        if !self.payload.is_empty() {
            self.contents.load(&StoredChunk::parse(&self.payload, self.version)?, true)?;
            self.payload.clear();
        }
        let more = !self.contents.is_empty();
        self.contents.take(batch).map(|()| more)
    }

    /// How many accesses it has. Known until the first [`read`](Self::read).
    pub fn accesses(&self) -> usize {
        StoredChunk::parse(&self.payload, self.version).map_or(0, |chunk| chunk.coding.accesses)
    }
}
