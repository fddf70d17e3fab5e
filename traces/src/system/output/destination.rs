//! What a path for output leads to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(super) enum Destination {
    /// A regular file, or one that is not there yet. Its last step is no link.
    Replaced(PathBuf),
    /// A device, a pipe, or another process's descriptor.
    Opened(PathBuf),
    /// One of this process's own.
    Descriptor(i32),
}

impl Destination {
    /// Follows links one by one. The system would follow a descriptor's too, to a name that its
    /// file may have lost, or that means another offset.
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Descriptor(1));
        }
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let text = path.as_os_str().as_encoded_bytes();
            let name = path.file_name().filter(|name| text.ends_with(name.as_encoded_bytes()));
            let Some(name) = name else { return Ok(Self::Opened(path)) };
            let folder = folder_of(&path).canonicalize()?;
            let number =
                name.to_str().and_then(|name| name.parse::<i32>().ok()).filter(|&n| n >= 0);
            path = folder.join(name);
            match (number, holds_own_descriptors(&folder)) {
                (Some(number), Some(true)) => return Ok(Self::Descriptor(number)),
                (Some(_), Some(false)) => return Ok(Self::Opened(path)),
                _ => {}
            }
            match path.symlink_metadata() {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if !found.is_file() => return Ok(Self::Opened(path)),
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
                _ => return Ok(Self::Replaced(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    pub(super) fn open(&self) -> io::Result<File> {
        match *self {
            Self::Descriptor(number) => duplicate(number),
            Self::Opened(ref path) | Self::Replaced(ref path) => {
                File::options().write(true).append(path.is_file()).open(path)
            }
        }
    }
}

/// `None` unless `folder` lists some process's descriptors.
fn holds_own_descriptors(folder: &Path) -> Option<bool> {
    if folder == Path::new("/dev/fd") {
        return Some(true);
    }
    let is_list = folder.starts_with("/proc") && folder.ends_with("fd");
    is_list.then(|| Path::new("/proc/self").canonicalize().is_ok_and(|own| folder.starts_with(own)))
}

#[cfg(unix)]
#[allow(unsafe_code)]
pub(crate) fn duplicate(number: i32) -> io::Result<File> {
    // SAFETY: it is only duplicated, which fails without harm if it is not open. It is not −1.
    let descriptor = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    descriptor.try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
pub(crate) fn duplicate(number: i32) -> io::Result<File> {
    use std::os::windows::io::AsHandle;
    match number {
        0 => io::stdin().as_handle().try_clone_to_owned().map(File::from),
        _ => io::stdout().as_handle().try_clone_to_owned().map(File::from),
    }
}
