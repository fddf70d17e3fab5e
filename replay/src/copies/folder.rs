use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use aram_traces::spec::Size;
use aram_traces::user_folder::{self, Scratch};

use crate::{Error, Result};

const VARIABLE: &str = "ARAM_COPIES";
const USUAL_MOST_BYTES: u64 = 10 << 30;
/// A shorter trace is replayed in a few milliseconds anyway.
const LEAST_TOUCHES: u64 = 1_000_000;
/// What stands around a copy's kind and key, and around the six letters of an unfinished one.
const SUFFIX: &str = ".copy";
const UNFINISHED: [&str; 2] = ["copy-", ".partial"];
/// Where files cannot be locked, an unfinished copy that has lain still for so long is abandoned.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// A place for condensed copies of traces, which make later replays several times as fast.
///
/// Give it to [`Sweep::copies`](crate::Sweep::copies). Copies change no result, and any release may
/// discard them. The least recently used make room for new ones.
#[derive(Clone, Debug)]
#[must_use]
pub struct Copies {
    home: Option<PathBuf>,
    most_bytes: Option<u64>,
    pub(crate) least_touches: u64,
    has_made_the_first: Arc<AtomicBool>,
}

/// A file of ours.
struct Entry {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
}

impl Copies {
    /// Under `folder`, which is made when it is needed. They take at most 10 GiB, or a tenth of the
    /// free space.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (home, has_made_the_first) = (Some(folder.into()), Arc::default());
        Self { home, most_bytes: None, least_touches: LEAST_TOUCHES, has_made_the_first }
    }

    /// Those of the command line: in the user's cache folder, within the size in `ARAM_COPIES`.
    pub fn of_user() -> Result<Self> {
        let copies = Self { home: user_folder::path(), ..Self::new("") };
        let text = std::env::var_os(VARIABLE).unwrap_or_default();
        match text.to_string_lossy().parse() {
            Ok(Size::Bytes(bytes) | Size::Lines(bytes)) => Ok(copies.most_bytes(bytes)),
            Err(_) if text.is_empty() => Ok(copies),
            Err(_) => Err(Error::setting(format!(
                "{VARIABLE}: expected a size such as 20GiB, or 0 for no copies, found {text:?}"
            ))),
        }
    }

    /// The most that they may take together. With 0, none is read or written.
    pub fn most_bytes(self, bytes: u64) -> Self {
        Self { most_bytes: Some(bytes), ..self }
    }

    /// A trace with fewer touches gets no copy. The default is a million.
    pub fn least_touches(self, least_touches: u64) -> Self {
        Self { least_touches, ..self }
    }

    /// Each copy's file and its size, the least recently used first. What a killed replay has left
    /// of one counts too.
    pub fn list(&self) -> Vec<(PathBuf, u64)> {
        let entries = self.abandoned().into_iter().chain(self.finished());
        entries.map(|entry| (entry.path, entry.bytes)).collect()
    }

    /// Removes what [`list`](Self::list) gives, and returns that.
    pub fn clean(&self) -> Result<Vec<(PathBuf, u64)>> {
        let found = self.list();
        for (path, _) in &found {
            match fs::remove_file(path) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(aram_traces::Error::io(path.display(), cause).into());
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// What the user should be told, once, if this or a clone has made the first copy in its folder.
    pub fn take_note(&self) -> Option<String> {
        let folder = self.folder().filter(|_| self.has_made_the_first.swap(false, Relaxed))?;
        let limit = match self.most_bytes {
            Some(bytes) => Size::Bytes(bytes).to_string(),
            None => format!("{} or a tenth of the free space", Size::Bytes(USUAL_MOST_BYTES)),
        };
        Some(format!(
            "a condensed copy is kept in {}, so that later replays are faster. Copies take at most \
             {limit}; `aram clean` removes them, and {VARIABLE}=0 turns them off",
            folder.display()
        ))
    }

    pub(crate) fn are_on(&self) -> bool {
        self.home.is_some() && self.most_bytes != Some(0)
    }

    /// It is made with the first copy, and never removed.
    fn folder(&self) -> Option<PathBuf> {
        let home = self.home.as_ref().filter(|home| user_folder::is_private(home))?;
        Some(home.join("copies"))
    }

    /// The file of the copy called `name`, if there is one.
    pub(crate) fn find(&self, name: &str) -> Option<PathBuf> {
        let folder = self.folder().filter(|folder| user_folder::is_private(folder))?;
        let path = folder.join(format!("{name}{SUFFIX}"));
        let is_file = path.symlink_metadata().is_ok_and(|found| found.is_file());
        (is_file && user_folder::is_private(&path)).then_some(path)
    }

    /// A file to write a copy into, and the most that it may take.
    pub(super) fn begin(&self) -> Option<(File, Scratch, u64)> {
        let home = self.home.as_ref().filter(|home| user_folder::make(home))?;
        let (free, longest) = user_folder::room(home);
        // Half of the disk is left to whatever else the command writes.
        let most = self.limit(&self.finished()).min(free / 2).min(longest);
        let (file, scratch) = Scratch::create(home, UNFINISHED[0], UNFINISHED[1]).ok()?;
        // The lock tells others that it is not abandoned.
        let _ = file.lock();
        Some((file, scratch, most))
    }

    /// Makes the file at `written` the copy called `name`.
    pub(super) fn keep(&self, written: &Path, name: &str) -> Option<()> {
        let folder = self.folder()?;
        // Of several commands at once, only one makes it.
        let is_first = user_folder::make_new(&folder);
        user_folder::is_private(&folder).then_some(())?;
        fs::rename(written, folder.join(format!("{name}{SUFFIX}"))).ok()?;
        self.has_made_the_first.fetch_or(is_first, Relaxed);
        self.tidy();
        Some(())
    }

    /// Removes abandoned files, and the least recently used copies beyond the limit.
    pub(crate) fn tidy(&self) {
        let finished = self.finished();
        let total: u64 = finished.iter().map(|entry| entry.bytes).sum();
        let mut excess = total.saturating_sub(self.limit(&finished));
        let is_excess = |entry: &Entry| {
            let before = excess;
            excess = excess.saturating_sub(entry.bytes);
            before > 0
        };
        for entry in finished.into_iter().take_while(is_excess).chain(self.abandoned()) {
            let _ = fs::remove_file(entry.path);
        }
    }

    fn limit(&self, finished: &[Entry]) -> u64 {
        self.most_bytes.unwrap_or_else(|| {
            let free = self.home.as_deref().map_or(0, |home| user_folder::room(home).0);
            let own: u64 = finished.iter().map(|entry| entry.bytes).sum();
            USUAL_MOST_BYTES.min(free.saturating_add(own) / 10)
        })
    }

    fn finished(&self) -> Vec<Entry> {
        let is_key = |key: &str| key.len() == 32 && key.bytes().all(|b| b.is_ascii_hexdigit());
        let key = |name: &str| Some(is_key(name.strip_suffix(SUFFIX)?.rsplit_once('-')?.1));
        entries(self.folder(), |name| key(name) == Some(true))
    }

    fn abandoned(&self) -> Vec<Entry> {
        let [prefix, suffix] = UNFINISHED;
        let letters = |name: &str| Some(name.strip_prefix(prefix)?.strip_suffix(suffix)?.len());
        let mut found = entries(self.home.clone(), |name| letters(name) == Some(6));
        found.retain(|entry| match File::open(&entry.path).map(|file| file.try_lock_shared()) {
            Ok(Ok(())) => true,
            Ok(Err(TryLockError::WouldBlock)) => false,
            _ => entry.used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER),
        });
        found
    }
}

/// The regular files in `folder` whose names are ours, the oldest first.
fn entries(folder: Option<PathBuf>, is_ours: impl Fn(&str) -> bool) -> Vec<Entry> {
    let entry = |entry: fs::DirEntry| {
        entry.file_name().to_str().filter(|name| is_ours(name))?;
        let found = entry.metadata().ok().filter(fs::Metadata::is_file)?;
        Some(Entry { path: entry.path(), bytes: found.len(), used: found.modified().ok()? })
    };
    let all = folder.and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let mut ours = Vec::from_iter(all.filter_map(entry));
    ours.sort_by_key(|entry| entry.used);
    ours
}
