//! Output that is whole or absent, and that replaces nothing but the file that it was meant to.

mod destination;
mod identity;
mod unfinished;
pub mod user_folder;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};
use destination::Destination;
#[cfg(feature = "foreign")]
pub(crate) use destination::duplicate;
pub use identity::{FileUse, check_distinct};
use unfinished::{Undo, Unfinished};
pub use unfinished::{discard_unfinished_outputs, end_without_outputs};

/// A file that appears whole or not at all.
///
/// It is written as `NAME.XXXXXX.partial` beside its destination, renamed by
/// [`commit`](Self::commit), and deleted if dropped before that. A symbolic link is followed, and
/// kept.
///
/// `-` is standard output. That, a path that names an open descriptor, a device and a pipe are
/// written through. What has so been added to the end of a regular file is cut off again if this
/// is dropped before the commit.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    name: String,
    /// The temporary file, and what it becomes.
    rename: Option<[PathBuf; 2]>,
    unfinished: Option<Unfinished>,
}

impl OutputFile {
    /// Starts the file that will be at `path`. Whatever is there now stays until the commit.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = if path == Path::new("-") {
            "standard output".into()
        } else {
            path.display().to_string()
        };
        Self::start(path, name.clone()).map_err(|cause| Error::io(name, cause))
    }

    fn start(path: &Path, name: String) -> io::Result<Self> {
        let destination = match Destination::of(path)? {
            Destination::Replaced(destination) => destination,
            through => {
                let file = through.open()?;
                let unfinished = Unfinished::register(|| Ok(((), Undo::cut_back(&file))))?.1;
                return Ok(Self { file, name, rename: None, unfinished });
            }
        };
        let stem = destination.file_name().unwrap_or_default().to_string_lossy();
        let prefix = stem.chars().take(50).chain(['.']).collect::<String>();
        let ((file, temporary), unfinished) = Unfinished::register(|| {
            let (file, temporary) = tempfile::Builder::new()
                .prefix(&prefix)
                .suffix(".partial")
                .make_in(folder_of(&destination), |path| File::create_new(path))?
                .keep()?;
            Ok(((file, temporary.clone()), Some(Undo::Remove(temporary))))
        })?;
        if let Ok(existing) = destination.metadata() {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, name, rename: Some([temporary, destination]), unfinished })
    }

    /// The destination as it was given, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Puts the file on disk under its destination's name.
    pub fn commit(self) -> Result<()> {
        Self::commit_all(vec![self])
    }

    /// The same for several. None is renamed before all are on disk, and no signal's cleaning up
    /// falls between their renames.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        for output in files.iter().filter(|output| output.rename.is_some()) {
            output.file.sync_data().map_err(|cause| Error::io(&output.name, cause))?;
        }
        let mut registry = unfinished::registry();
        for Self { name, rename, unfinished, .. } in &mut files {
            if let Some([temporary, destination]) = rename {
                let renamed = fs::rename(temporary, destination);
                if let Err(cause) = renamed {
                    drop(registry);
                    return Err(Error::io(name, cause));
                }
            }
            unfinished.take().into_iter().for_each(|unfinished| unfinished.keep(&mut registry));
        }
        drop(registry);
        let mut folders = Vec::from_iter(
            files.iter().filter_map(|output| Some(folder_of(&output.rename.as_ref()?[1]))),
        );
        folders.dedup();
        // The file is in place by now, and some systems cannot sync a folder.
        folders
            .into_iter()
            .for_each(|folder| drop(File::open(folder).and_then(|folder| folder.sync_all())));
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &self.unfinished {
            Some(unfinished) if self.rename.is_none() => {
                unfinished.append(|| self.file.write(bytes))
            }
            _ => self.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A folder for [`OutputFile`]s. Those of its steps that it had to make are removed again when it is
/// dropped, if they are empty.
#[derive(Debug)]
pub struct OutputFolder {
    /// The innermost first.
    _made: Vec<Unfinished>,
}

impl OutputFolder {
    /// Makes sure that `path` is a folder.
    pub fn create(path: &Path) -> Result<Self> {
        let missing =
            path.ancestors().take_while(|step| !step.as_os_str().is_empty() && !step.exists());
        let mut folder = Self { _made: Vec::new() };
        for step in Vec::from_iter(missing).into_iter().rev() {
            let make = || match step.is_dir() {
                true => Ok(((), None)),
                false => {
                    fs::create_dir(step).map(|()| ((), Some(Undo::RemoveFolder(step.to_owned()))))
                }
            };
            let made =
                Unfinished::register(make).map_err(|cause| Error::io(path.display(), cause))?;
            folder._made.splice(0..0, made.1);
        }
        match path.is_dir() {
            true => Ok(folder),
            false => Err(Error::io(
                path.display(),
                io::Error::new(io::ErrorKind::NotADirectory, "expected a folder"),
            )),
        }
    }
}
