//! Saving what is left of a damaged trace.

use std::path::Path;

use crate::system::watched_file::is_about_the_file;
use crate::text::stream::Stream;
use crate::{Batch, Error, Header, Marker, Reader, Result, Source, Summary, Writer, verify};

/// What [`recover`] saved.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recovered {
    /// The totals of the new file.
    pub summary: Summary,
    /// The fault at which reading stopped. `None` if the file was whole after all.
    pub fault: Option<Error>,
}

/// Saves the chunks of a cut, unfinished or damaged `.aram` file, up to the first that is not
/// whole, as a valid file with [`Header::partial`] set. A whole file is copied without that mark,
/// unless it comes through a pipe. It is an error if no access can be saved.
pub fn recover(partial_path: impl AsRef<Path>, output_path: impl AsRef<Path>) -> Result<Recovered> {
    let path = partial_path.as_ref();
    let open = || -> Result<(String, Reader)> {
        let stream = Stream::open(path)?;
        let name = stream.name().to_owned();
        Reader::from_stream(&name, stream).map(|reader| (name, reader))
    };
    let (name, mut reader) = open()?;
    // The header is written first, so only a pass beforehand can leave the mark off.
    let can_reread = path != Path::new("-") && path.is_file();
    let is_whole = can_reread && verify(&mut open()?.1, &name).is_ok();
    let partial = reader.header().partial || !is_whole;
    let mut writer = Writer::create(output_path, &Header { partial, ..reader.header().clone() })?;
    let (mut batch, mut saved) = (Batch::new(), 0);
    let fault = loop {
        match reader.read(&mut batch) {
            Ok(true) => writer.write(&batch)?,
            Ok(false) => break None,
            // The file may well be whole, and readable another time.
            Err(Error::Io { file, cause }) if is_about_the_file(&cause) => {
                return Err(Error::Io { file, cause });
            }
            Err(fault) => break Some(fault),
        }
        saved += batch.len() as u64;
    };
    if fault.is_some() {
        if saved == 0 {
            let cause = "nothing can be recovered: the first chunk is cut short or damaged";
            return Err(Error::unreadable(&name, cause));
        }
        let note = format!("recovered from a cut or damaged file: only the first {saved} accesses");
        batch.clear();
        batch.mark(Marker::Note(note.into()));
        writer.write(&batch)?;
    }
    Ok(Recovered { summary: writer.finish()?, fault })
}
