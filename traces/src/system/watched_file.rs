use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};

/// A file whose reads fail once it has shrunk or been rewritten in place. What has been read of it
/// would otherwise pass for the whole. It may grow, as a log does.
pub(crate) struct WatchedFile {
    file: File,
    /// At the last read, if it is a regular file with a length. Those of `/proc` have none.
    seen: Option<Metadata>,
    /// It has changed without growing, as far as is known yet.
    is_suspect: bool,
}

impl WatchedFile {
    pub(crate) fn new(file: File) -> Self {
        let seen = file.metadata().ok().filter(|found| found.is_file() && found.len() > 0);
        Self { file, seen, is_suspect: false }
    }

    pub(crate) fn length(&self) -> Option<u64> {
        self.seen.as_ref().map(Metadata::len)
    }
}

impl Read for WatchedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let Some(seen) = &mut self.seen else { return Ok(count) };
        let now = self.file.metadata()?;
        if now.len() < seen.len() {
            let (before, after) = (seen.len(), now.len());
            return Err(io::Error::other(Changed(format!(
                "it shrank from {before} to {after} bytes"
            ))));
        }
        // An append sets the time just before the length, so only the end can tell.
        self.is_suspect = now.len() == seen.len()
            && (self.is_suspect || now.modified().ok() != seen.modified().ok());
        *seen = now;
        if self.is_suspect && count == 0 && !buffer.is_empty() {
            return Err(io::Error::other(Changed("it was rewritten".into())));
        }
        Ok(count)
    }
}

impl Seek for WatchedFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the file changed while it was being read: {0}")]
struct Changed(String);

/// Whether `error` is about the file itself, and not about what it holds.
#[cfg(feature = "foreign")]
pub(crate) fn is_about_the_file(error: &io::Error) -> bool {
    error.raw_os_error().is_some() || error.get_ref().is_some_and(|cause| cause.is::<Changed>())
}
