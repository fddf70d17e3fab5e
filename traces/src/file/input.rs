//! The bytes of a file or of a stream. A file is read, not mapped: a map would raise SIGBUS if the
//! file shrank.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use crate::system::watched_file::WatchedFile;
use crate::{Error, Result};

pub(super) struct Input {
    name: String,
    offset: u64,
    bytes: Bytes,
    taken: Vec<u8>,
}

enum Bytes {
    Seekable { file: WatchedFile, length: u64 },
    Streamed(Box<dyn Read + Send>),
}

impl Input {
    pub(super) fn of_file(name: String, file: File) -> Self {
        let file = WatchedFile::new(file);
        let bytes = match file.length() {
            Some(length) => Bytes::Seekable { file, length },
            None => Bytes::Streamed(Box::new(BufReader::new(file))),
        };
        Self { name, offset: 0, bytes, taken: Vec::new() }
    }

    pub(super) fn of_stream(name: String, stream: Box<dyn Read + Send>) -> Self {
        Self { name, offset: 0, bytes: Bytes::Streamed(stream), taken: Vec::new() }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// The length of an input that can [`seek`](Self::seek).
    pub(super) fn len(&self) -> Option<u64> {
        match self.bytes {
            Bytes::Seekable { length, .. } => Some(length),
            Bytes::Streamed(_) => None,
        }
    }

    pub(super) fn seek(&mut self, offset: u64) -> Result<()> {
        let Bytes::Seekable { file, length } = &mut self.bytes else {
            unreachable!("a stream has no length")
        };
        self.offset = offset.min(*length);
        file.seek(SeekFrom::Start(self.offset))
            .map(drop)
            .map_err(|cause| Error::io(&self.name, cause))
    }

    /// Moves past `count` bytes, or as many as are left. They are then [`taken`](Self::taken).
    pub(super) fn take_up_to(&mut self, count: usize) -> Result<usize> {
        let read = match &mut self.bytes {
            Bytes::Seekable { file, length } => {
                self.taken
                    .resize(count.min((*length - self.offset).try_into().unwrap_or(count)), 0);
                file.read_exact(&mut self.taken)
            }
            Bytes::Streamed(stream) => {
                self.taken.clear();
                stream.take(count as u64).read_to_end(&mut self.taken).map(drop)
            }
        };
        read.map_err(|cause| Error::io(&self.name, cause))?;
        self.offset += self.taken.len() as u64;
        Ok(self.taken.len())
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
        &self.taken
    }

    pub(super) fn damaged(&self, offset: u64, cause: impl std::fmt::Display) -> Error {
        damaged(&self.name, offset, cause)
    }
}

pub(super) fn damaged(file: &str, offset: u64, cause: impl std::fmt::Display) -> Error {
    Error::Damaged { file: file.to_owned(), offset, cause: format!("the file is damaged: {cause}") }
}
