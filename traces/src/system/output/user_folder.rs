//! The user's own folder for what aram can make again: the tracer, and condensed copies.

use std::fs::{DirBuilder, File};
use std::io;
use std::path::{Path, PathBuf};

use super::unfinished::{Undo, Unfinished};

/// Where it is, or would be.
pub fn path() -> Option<PathBuf> {
    let absolute =
        |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(folder.join("aram"))
}

/// Makes `folder` for this user alone, if it is missing. Returns whether it [is private](is_private).
pub fn make(folder: &Path) -> bool {
    builder().recursive(true).create(folder).is_ok() && is_private(folder)
}

/// Returns whether this very call has made `folder`, for this user alone.
pub fn make_new(folder: &Path) -> bool {
    builder().create(folder).is_ok()
}

fn builder() -> DirBuilder {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
}

/// What is kept there gets run or believed, so nobody else may have put it there.
pub fn is_private(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let user = rustix::process::geteuid().as_raw();
        path.metadata().is_ok_and(|found| found.uid() == user && found.mode() & 0o022 == 0)
    }
    #[cfg(not(unix))]
    path.exists()
}

/// The free bytes on the disk of `folder`, and the most that this process may write to one file.
pub fn room(folder: &Path) -> (u64, u64) {
    #[cfg(unix)]
    if let Ok(disk) = rustix::fs::statvfs(folder) {
        let longest = rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
        return (disk.f_bavail.saturating_mul(disk.f_frsize), longest.unwrap_or(u64::MAX));
    }
    let _ = folder;
    (0, 0)
}

/// The name of a new file that only this user can read. Whatever has that name is removed when this
/// is dropped, or when the process [ends on a signal](super::discard_unfinished_outputs).
pub struct Scratch {
    /// The name.
    pub path: PathBuf,
    _removal: Option<Unfinished>,
}

impl Scratch {
    /// Makes the file in `folder`, with six random characters between `prefix` and `suffix`.
    pub fn create(folder: &Path, prefix: &str, suffix: &str) -> io::Result<(File, Self)> {
        let ((file, path), _removal) = Unfinished::register(|| {
            let made =
                tempfile::Builder::new().prefix(prefix).suffix(suffix).tempfile_in(folder)?;
            let (file, path) = made.keep()?;
            Ok(((file, path.clone()), Some(Undo::Remove(path))))
        })?;
        Ok((file, Self { path, _removal }))
    }
}
