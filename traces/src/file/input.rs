//! The bytes of a file, from a memory map or from a stream.

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;

use crate::{Error, Result};
use mapping::Mapping;

pub(super) struct Input {
    name: String,
    offset: u64,
    bytes: Bytes,
}

enum Bytes {
    Mapped { mapping: Mapping, taken: Range<usize> },
    Streamed { stream: Box<dyn Read + Send>, taken: Vec<u8> },
}

impl Input {
    /// Maps `file`, or streams it if it is a pipe or too large for the address space.
    pub(super) fn of_file(name: String, file: File) -> Self {
        match Mapping::new(&file) {
            Some(mapping) => {
                Self { name, offset: 0, bytes: Bytes::Mapped { mapping, taken: 0..0 } }
            }
            None => Self::of_stream(name, Box::new(BufReader::new(file))),
        }
    }

    pub(super) fn of_stream(name: String, stream: Box<dyn Read + Send>) -> Self {
        Self { name, offset: 0, bytes: Bytes::Streamed { stream, taken: Vec::new() } }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// The length of an input that can [`seek`](Self::seek).
    pub(super) fn len(&self) -> Option<u64> {
        match &self.bytes {
            Bytes::Mapped { mapping, .. } => Some(mapping.bytes().len() as u64),
            Bytes::Streamed { .. } => None,
        }
    }

    pub(super) fn seek(&mut self, offset: u64) {
        self.offset = offset.min(self.len().expect("only a mapped input seeks"));
    }

    /// Moves past `count` bytes, or as many as are left. They are then [`taken`](Self::taken).
    pub(super) fn take_up_to(&mut self, count: usize) -> Result<usize> {
        match &mut self.bytes {
            Bytes::Mapped { mapping, taken } => {
                let start = self.offset as usize;
                mapping.release_before(start);
                *taken = start..mapping.bytes().len().min(start.saturating_add(count));
            }
            Bytes::Streamed { stream, taken } => {
                taken.clear();
                let read = stream.take(count as u64).read_to_end(taken);
                read.map_err(|cause| Error::io(&self.name, cause))?;
            }
        }
        self.offset += self.taken().len() as u64;
        Ok(self.taken().len())
    }

    pub(super) fn take(&mut self, count: usize) -> Result<()> {
        let found = self.take_up_to(count)?;
        if found == count {
            return Ok(());
        }
        Err(Error::Damaged {
            file: self.name.clone(),
            offset: self.offset,
            cause: format!(
                "the file is cut short: expected at least {} more bytes (`aram recover` saves \
                 the whole chunks)",
                count - found
            ),
        })
    }

    pub(super) fn taken(&self) -> &[u8] {
        match &self.bytes {
            Bytes::Mapped { mapping, taken } => &mapping.bytes()[taken.clone()],
            Bytes::Streamed { taken, .. } => taken,
        }
    }

    pub(super) fn damaged(&self, offset: u64, cause: impl std::fmt::Display) -> Error {
        damaged(&self.name, offset, cause)
    }
}

pub(super) fn damaged(file: &str, offset: u64, cause: impl std::fmt::Display) -> Error {
    Error::Damaged { file: file.to_owned(), offset, cause: format!("the file is damaged: {cause}") }
}

#[allow(unsafe_code)]
mod mapping {
    use std::fs::File;

    /// Pages are given back in steps of this many bytes, a multiple of any page size.
    const RELEASE_STEP: usize = 2 << 20;

    pub(super) struct Mapping {
        map: memmap2::Mmap,
        released: usize,
    }

    impl Mapping {
        pub(super) fn new(file: &File) -> Option<Self> {
            file.metadata().ok().filter(|file| file.is_file() && file.len() > 0)?;
            // SAFETY: the map is only read, and its bytes are trusted for nothing but checked
            // decoding. Traces are replaced by renaming, which leaves a mapped file as it was;
            // that no other program rewrites one in place is a documented requirement.
            let map = unsafe { memmap2::Mmap::map(file) }.ok()?;
            Some(Self { map, released: 0 })
        }

        pub(super) fn bytes(&self) -> &[u8] {
            &self.map
        }

        /// Keeps the resident size from growing with the file.
        pub(super) fn release_before(&mut self, offset: usize) {
            let end = offset - offset % RELEASE_STEP;
            let start = std::mem::replace(&mut self.released, end);
            if start < end {
                // SAFETY: the map is shared and backed by a file, so a dropped page reads the
                // same when it is next used; and `&mut self` rules out any borrow of it.
                #[cfg(unix)]
                let _ = unsafe {
                    let advice = memmap2::UncheckedAdvice::DontNeed;
                    self.map.unchecked_advise_range(advice, start, end - start)
                };
            }
        }
    }
}
