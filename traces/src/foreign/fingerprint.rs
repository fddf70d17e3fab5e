//! Tells files apart by their bytes.

use std::fs::{File, Metadata};
use std::io::{BufRead, ErrorKind};
use std::path::Path;

use twox_hash::XxHash3_128;

use crate::{AlignedFile, Batch, Header, OpenOptions, Piece, Result, Source, Summary, Unwanted};

/// What changes whenever a file is written, even if its date is then put back.
#[derive(PartialEq)]
struct Stamp([i64; 5]);

#[cfg(unix)]
fn stamp(found: std::io::Result<Metadata>) -> Option<Stamp> {
    use std::os::unix::fs::MetadataExt;
    let file = found.ok().filter(|found| found.is_file() && found.len() > 0)?;
    let [device, node, length] = [file.dev(), file.ino(), file.len()].map(|number| number as i64);
    Some(Stamp([device, node, length, file.ctime(), file.ctime_nsec()]))
}

#[cfg(not(unix))]
fn stamp(_: std::io::Result<Metadata>) -> Option<Stamp> {
    None
}

struct Fingerprinted {
    source: Box<dyn Source>,
    file: File,
    /// From before the source was opened.
    stamp: Stamp,
    /// How the bytes are read.
    reading: String,
    digest: Option<Option<u128>>,
}

/// The source that `open` makes of `path`, with a fingerprint if that is a regular file.
pub(crate) fn with_fingerprint(
    path: &Path,
    options: &OpenOptions,
    open: impl FnOnce() -> Result<Box<dyn Source>>,
) -> Result<Box<dyn Source>> {
    let before = stamp(path.metadata()).filter(|_| path != Path::new("-"));
    let source = open()?;
    let Some((stamp, file)) = before.and_then(|stamp| Some((stamp, File::open(path).ok()?))) else {
        return Ok(source);
    };
    // The file's name can decide its format, which the header then states.
    let reading = format!("{options:?} {:?}", source.header());
    Ok(Box::new(Fingerprinted { source, file, stamp, reading, digest: None }))
}

fn digest(file: &File, reading: &str) -> Option<u128> {
    let (mut hasher, mut input) = (XxHash3_128::new(), AlignedFile::new(file.try_clone().ok()?));
    hasher.write(&reading.len().to_le_bytes());
    hasher.write(reading.as_bytes());
    loop {
        match input.fill_buf() {
            Ok([]) => return Some(hasher.finish_128()),
            Ok(bytes) => {
                let count = bytes.len();
                hasher.write(bytes);
                input.consume(count);
            }
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(_) => return None,
        }
    }
}

impl Source for Fingerprinted {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        self.source.read(batch)
    }

    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        self.source.skip(most, markers)
    }

    fn progress(&self) -> Option<f64> {
        self.source.progress()
    }

    fn summary(&self) -> Option<&Summary> {
        self.source.summary()
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.source.leave_out(unwanted);
    }

    fn detach(&mut self, piece: &mut Piece) -> Result<bool> {
        self.source.detach(piece)
    }

    fn fingerprint(&mut self) -> Option<u128> {
        let digest = *self.digest.get_or_insert_with(|| digest(&self.file, &self.reading));
        digest.filter(|_| stamp(self.file.metadata()).as_ref() == Some(&self.stamp))
    }
}
