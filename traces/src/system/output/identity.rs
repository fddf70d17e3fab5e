//! Whether two names mean one file.

use std::ffi::OsString;
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use super::destination::{Destination, duplicate};
use super::folder_of;
use crate::{Error, Result};

/// A file that an operation reads or writes. `-` is standard input or standard output.
#[derive(Clone, Debug)]
pub struct FileUse {
    path: PathBuf,
    is_output: bool,
    /// What it is to the user, such as `--html`.
    role: String,
}

#[derive(PartialEq)]
enum Identity {
    File(Number),
    /// One that is not there yet: its folder, and its name.
    New(Number, OsString),
}

/// The device and the inode.
#[cfg(unix)]
type Number = (u64, u64);

#[cfg(unix)]
fn number(_: &Path, found: &Metadata) -> Option<Number> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    // A terminal or a pipe loses nothing by being shared.
    let holds_data = found.is_file() || found.is_dir() || found.file_type().is_block_device();
    holds_data.then(|| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
type Number = PathBuf;

#[cfg(not(unix))]
fn number(path: &Path, _: &Metadata) -> Option<Number> {
    path.canonicalize().ok()
}

impl FileUse {
    /// A file that is read.
    pub fn input(path: impl AsRef<Path>, role: &str) -> Self {
        Self { path: path.as_ref().to_owned(), is_output: false, role: role.to_owned() }
    }

    /// A file that is written.
    pub fn output(path: impl AsRef<Path>, role: &str) -> Self {
        Self { is_output: true, ..Self::input(path, role) }
    }

    /// The descriptor of this process that it writes to, if it is one.
    pub fn descriptor(&self) -> Option<i32> {
        match Destination::of(&self.path) {
            Ok(Destination::Descriptor(number)) if self.is_output => Some(number),
            _ => None,
        }
    }

    fn identity(&self) -> Option<Identity> {
        let found = match self.path == Path::new("-") {
            true => duplicate(self.is_output.into()).and_then(|file| file.metadata()),
            false => self.path.metadata(),
        };
        if let Ok(found) = found {
            return number(&self.path, &found).filter(|_| !found.is_dir()).map(Identity::File);
        }
        let Ok(Destination::Replaced(path)) = Destination::of(&self.path) else { return None };
        let folder = number(folder_of(&path), &folder_of(&path).metadata().ok()?)?;
        self.is_output
            .then(|| Identity::New(folder, path.file_name().unwrap_or_default().to_owned()))
    }

    fn in_words(&self) -> String {
        match (self.path == Path::new("-"), self.is_output) {
            (true, true) => "standard output".into(),
            (true, false) => "standard input".into(),
            (false, _) => format!("{} ({})", self.path.display(), self.role),
        }
    }
}

/// Refuses an output that is the same file as an input, or as another output, under any name.
pub fn check_distinct(uses: &[FileUse]) -> Result<()> {
    let known = Vec::from_iter(uses.iter().filter_map(|each| Some((each, each.identity()?))));
    for (index, (output, identity)) in known.iter().enumerate().filter(|(_, each)| each.0.is_output)
    {
        let others =
            known.iter().enumerate().filter(|&(other, each)| other != index && each.1 == *identity);
        if let Some((_, (other, _))) = others.min_by_key(|(_, each)| each.0.is_output) {
            let harm =
                if other.is_output { "is the same file as" } else { "would replace the source" };
            let (output, other) = (output.in_words(), other.in_words());
            return Err(Error::InvalidOption(format!(
                "the output {output} {harm} {other}; choose another name"
            )));
        }
    }
    Ok(())
}
