//! Traces in other tools' formats. [`open`](crate::open) reads them, and [`export`] writes them.

mod binary_source;
mod detect;
mod export;
mod exporter;
mod fields;
pub(crate) mod fingerprint;
mod formats;
#[cfg(unix)]
mod lackey_run;
pub(crate) mod open;
pub(crate) mod program;
mod prose;
mod records;
mod sense;
mod spaces;
mod table;
mod text_source;

pub use export::{Exported, export, export_with};
pub use exporter::ExportOptions;

use std::path::{Path, PathBuf};

use crate::text::Lines;
use crate::text::stream::Stream;
use crate::{Addressing, Header, OpenOptions, Result, Source};
use binary_source::{BinaryFormat, BinarySource};
use text_source::{TextFormat, TextSource};

/// The parameter of an imported trace's header that says in one line how the file was understood.
pub const READ_AS: &str = "read-as";

const OPERATION_FLAGS: &[&str] = &["--read-ops", "--write-ops", "--skip-ops"];

/// A format that can be read, and perhaps written.
#[derive(Clone, Copy)]
pub struct Format {
    /// The name, as in [`OpenOptions::format`] and [`export`].
    pub name: &'static str,
    /// What it is, in one line.
    pub help: &'static str,
    /// Lower-case extensions that suggest this format.
    extensions: &'static [&'static str],
    /// Those of [`OpenOptions::format_flags`] that it takes.
    flags: &'static [&'static str],
    reader: Reader,
    exporter: Option<exporter::Start>,
}

#[derive(Clone, Copy)]
enum Reader {
    Text(TextFormat),
    Binary(BinaryFormat),
}

impl Format {
    /// Whether [`export`] writes this format.
    pub fn can_export(&self) -> bool {
        self.exporter.is_some()
    }

    /// Whether its accesses are requests to disks or files, and not a processor's.
    pub fn is_of_blocks(&self) -> bool {
        formats::OF_BLOCKS.iter().any(|format| format.name == self.name)
    }

    fn header(&self, addressing: Addressing, description: Option<String>) -> Header {
        let reading = format!("{}: {}", self.name, description.as_deref().unwrap_or(self.help));
        Header { addressing, parameters: vec![(READ_AS.into(), reading)], ..Header::new(self.name) }
    }
}

impl std::fmt::Debug for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Format").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Every format.
pub fn formats() -> &'static [Format] {
    formats::ALL
}

/// The files that are read when the trace at `path` is opened: itself, or a folder's threads.
pub fn files_of(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() { formats::drmemtrace::thread_files(path) } else { vec![path.to_owned()] }
}

pub(crate) fn open_folder(folder: &Path, options: &OpenOptions) -> Result<Box<dyn Source>> {
    import(formats::drmemtrace::merge(folder)?, named("drmemtrace"), options)
}

pub(crate) fn named(name: &str) -> Option<&'static Format> {
    formats().iter().find(|format| format.name.eq_ignore_ascii_case(name))
}

/// Reads `stream` as `format`, or else as the format that is detected.
pub(crate) fn import(
    mut stream: Stream,
    format: Option<&'static Format>,
    options: &OpenOptions,
) -> Result<Box<dyn Source>> {
    let format = match format {
        Some(format) => Some(format),
        None => detect::binary_format(&mut stream)?,
    };
    if let Some(format @ Format { reader: Reader::Binary(binary), .. }) = format {
        return Ok(Box::new(BinarySource::new(stream, format, *binary, options)?));
    }
    let mut lines = Lines::of_stream(stream)?;
    let format = match format {
        Some(format) => format,
        None => detect::text_format(&mut lines, options)?,
    };
    Ok(Box::new(TextSource::new(lines, format, options)?))
}
