//! What must be undone if the work does not finish: by a destructor, or from another thread when
//! the process is about to end.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// In order of making.
pub(super) type Registry = MutexGuard<'static, BTreeMap<u64, Undo>>;

static REGISTRY: Mutex<BTreeMap<u64, Undo>> = Mutex::new(BTreeMap::new());

pub(super) fn registry() -> Registry {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug)]
pub(super) enum Undo {
    Remove(PathBuf),
    /// If it is empty.
    RemoveFolder(PathBuf),
    /// To `length`, unless somebody else has written there too.
    CutBack {
        file: File,
        length: u64,
        added: u64,
    },
}

impl Undo {
    pub(super) fn cut_back(file: &File) -> Option<Self> {
        let length = file.metadata().ok().filter(|found| found.is_file())?.len();
        Some(Self::CutBack { file: file.try_clone().ok()?, length, added: 0 })
    }

    fn run(self) {
        // There is nobody left to tell of a failure.
        let _ = match self {
            Self::Remove(path) => fs::remove_file(path),
            Self::RemoveFolder(path) => fs::remove_dir(path),
            Self::CutBack { mut file, length, added } => match file.metadata() {
                Ok(found) if added > 0 && found.len() == length + added => {
                    file.set_len(length).and_then(|()| file.seek(SeekFrom::Start(length)).map(drop))
                }
                _ => Ok(()),
            },
        };
    }
}

/// Dropping this runs its [`Undo`].
#[derive(Debug)]
pub(super) struct Unfinished(u64);

impl Unfinished {
    /// Runs `make` and takes down what it has to be undone by, in one step.
    pub(super) fn register<T>(
        make: impl FnOnce() -> io::Result<(T, Option<Undo>)>,
    ) -> io::Result<(T, Option<Self>)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let mut registry = registry();
        let (made, undo) = make()?;
        let number = NEXT.fetch_add(1, Relaxed);
        Ok((made, undo.map(|undo| registry.insert(number, undo)).map(|_| Self(number))))
    }

    /// Runs `write`, which adds to a regular file, and counts its bytes.
    pub(super) fn append(&self, write: impl FnOnce() -> io::Result<usize>) -> io::Result<usize> {
        match registry().get_mut(&self.0) {
            Some(Undo::CutBack { added, .. }) => write().inspect(|&bytes| *added += bytes as u64),
            _ => Err(io::Error::other("the output has been discarded")),
        }
    }

    pub(super) fn keep(self, registry: &mut Registry) {
        registry.remove(&self.0);
        std::mem::forget(self);
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(undo) = registry().remove(&self.0) {
            undo.run();
        }
    }
}

/// Takes back all that this process's [`OutputFile`](super::OutputFile)s have written but not
/// committed. For a program that is about to exit on a signal, without running destructors.
pub fn discard_unfinished_outputs() {
    end_without_outputs(|| ());
}

/// The same, and then runs `end` before any other thread can begin or commit an output.
pub fn end_without_outputs(end: impl FnOnce()) {
    // This thread itself holds the registry if an allocation has failed there.
    let attempt = |_| match REGISTRY.try_lock() {
        Err(std::sync::TryLockError::WouldBlock) => {
            std::thread::sleep(Duration::from_micros(100));
            None
        }
        Err(std::sync::TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Ok(registry) => Some(registry),
    };
    let mut registry = (0..50_000).find_map(attempt);
    while let Some((_, undo)) = registry.as_mut().and_then(|registry| registry.pop_last()) {
        undo.run();
    }
    end();
}
