//! How much memory may be resident. The kernel refuses nothing up to that point, and then kills.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Of what the system has left, this share is used. The rest covers what is touched between looks.
const USABLE: f64 = 0.9;
/// The resident size is looked at again after so many bytes have been asked for, or so long.
const BYTES_PER_LOOK: usize = 1 << 21;
const MICROSECONDS_PER_LOOK: u64 = 3000;
const NO_KNOWN_LIMIT: &str = "the system gives";

/// The least of the limits in force.
static MOST_RESIDENT: AtomicU64 = AtomicU64::new(u64::MAX);
/// Each, with the words for it.
static IN_FORCE: Mutex<Vec<(u64, String)>> = Mutex::new(Vec::new());

/// Holds the whole process to what the machine and its cgroup have left, until it is dropped.
#[derive(Debug)]
#[must_use = "the limit ends when this is dropped"]
pub struct Limit(u64);

impl Limit {
    pub(super) fn begin(bytes: Option<u64>) -> Self {
        let usable = |left: Option<u64>| left.map(|left| (left as f64 * USABLE) as u64);
        let limits = [
            (bytes, "of --memory"),
            (usable(left_in_cgroup()), "that the cgroup has left"),
            (usable(left_on_machine()), "that the machine has free"),
        ];
        let least = limits.into_iter().filter_map(|(room, whose)| Some((room?, whose))).min();
        let most = least.map_or(u64::MAX, |(room, _)| room.saturating_add(resident().unwrap_or(0)));
        let words = match least {
            Some((room, whose)) if address_space().is_none_or(|cap| cap > room) => {
                format!("the {} {whose}", megabytes(room))
            }
            _ => unlimited_words(),
        };
        in_force().push((most, words));
        MOST_RESIDENT.fetch_min(most, Relaxed);
        Self(most)
    }

    /// Ends all limits, for when their owners will never drop them.
    pub fn forget_all() {
        in_force().clear();
        MOST_RESIDENT.store(u64::MAX, Relaxed);
    }
}

impl Drop for Limit {
    fn drop(&mut self) {
        let mut all = in_force();
        if let Some(own) = all.iter().position(|(most, _)| *most == self.0) {
            all.swap_remove(own);
        }
        MOST_RESIDENT.store(all.iter().map(|(most, _)| *most).min().unwrap_or(u64::MAX), Relaxed);
    }
}

fn in_force() -> MutexGuard<'static, Vec<(u64, String)>> {
    IN_FORCE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn in_words() -> String {
    in_force().iter().min().map_or_else(unlimited_words, |(_, words)| words.clone())
}

/// As [`in_words`], but without allocating or waiting.
pub(super) fn with_ready_words<T>(speak: impl FnOnce(&str) -> T) -> T {
    let all = IN_FORCE.try_lock().ok();
    speak(all.as_ref().and_then(|all| all.iter().min()).map_or(NO_KNOWN_LIMIT, |(_, words)| words))
}

fn unlimited_words() -> String {
    address_space().map_or(NO_KNOWN_LIMIT.into(), |cap| {
        format!("the {} of address space (ulimit -v)", megabytes(cap))
    })
}

fn megabytes(bytes: u64) -> String {
    format!("{:.*} MB", usize::from(bytes < 10_000_000), bytes as f64 / 1e6)
}

/// Whether `bytes` more may become resident. It does not allocate.
pub(super) fn allows(bytes: usize) -> bool {
    static UNSEEN: AtomicUsize = AtomicUsize::new(0);
    let most = MOST_RESIDENT.load(Relaxed);
    if most == u64::MAX
        || UNSEEN.fetch_add(bytes.min(BYTES_PER_LOOK), Relaxed).saturating_add(bytes)
            < BYTES_PER_LOOK
    {
        return true;
    }
    UNSEEN.store(0, Relaxed);
    resident().is_none_or(|resident| resident.saturating_add(bytes as u64) <= most)
}

pub(super) fn is_exceeded() -> bool {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    static NEXT_LOOK: AtomicU64 = AtomicU64::new(0);
    let (most, now) = (MOST_RESIDENT.load(Relaxed), START.elapsed().as_micros() as u64);
    if most == u64::MAX || now < NEXT_LOOK.load(Relaxed) {
        return false;
    }
    NEXT_LOOK.store(now + MICROSECONDS_PER_LOOK, Relaxed);
    resident().is_some_and(|resident| resident > most)
}

/// Without the pages of files, which the kernel can take back.
fn resident() -> Option<u64> {
    let mut text = [0; 160];
    let length = fs::File::open("/proc/self/statm").ok()?.read(&mut text).ok()?;
    let mut pages = str::from_utf8(&text[..length]).ok()?.split(' ').skip(1).map(str::parse::<u64>);
    let (all, of_files) = (pages.next()?.ok()?, pages.next()?.ok()?);
    Some(all.saturating_sub(of_files) * page_bytes())
}

#[cfg(unix)]
fn page_bytes() -> u64 {
    rustix::param::page_size() as u64
}

#[cfg(not(unix))]
fn page_bytes() -> u64 {
    4096
}

pub(super) fn address_space() -> Option<u64> {
    number_after(&fs::read_to_string("/proc/self/limits").ok()?, "Max address space")
}

/// The first word after `key`, at the start of a line.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn left_on_machine() -> Option<u64> {
    let text = fs::read_to_string("/proc/meminfo").ok()?;
    Some(
        (number_after(&text, "MemAvailable:")? + number_after(&text, "SwapFree:").unwrap_or(0))
            << 10,
    )
}

fn left_in_cgroup() -> Option<u64> {
    left_under(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
}

/// The least that any of a process's groups, or of those around them, has left.
fn left_under(root: &Path, memberships: &str) -> Option<u64> {
    let left = |membership: &str| {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let (root, most, used) = match controllers {
            "" => (root.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let left_in = |group: &Path| {
            let read = |name: &str, key| {
                number_after(&fs::read_to_string(root.join(group).join(name)).ok()?, key)
            };
            Some(read(most, "")?.saturating_sub(read("memory.stat", used).unwrap_or(0)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(left_in).min()
    };
    memberships.lines().filter_map(left).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_of_either_version_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("a/memory.max", "1000\n"),
            ("a/memory.stat", "file 900\nanon 300\nanon_thp 0\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/c/memory.limit_in_bytes", "500\n"),
            ("memory/c/memory.stat", "rss 1\ntotal_rss 100\n"),
        ];
        for (name, text) in files {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        let left = ["0::/a/b", "3:cpu:/a\n4:memory:/c\n", "0::/"]
            .map(|groups| left_under(root.path(), groups));
        assert_eq!(left, [Some(700), Some(400), None]);
    }
}
