//! No file is lost and nothing aborts, whatever the destination, the memory or the signal.
//!
//! Descriptors are named through links in the test's own folder, so that a fault can replace
//! nothing else.
#![cfg(target_os = "linux")]

mod changing;
mod destinations;
#[allow(dead_code)]
#[path = "../cli/harness.rs"]
mod harness;
mod memory;
mod seeded;
mod signals;
mod sources;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const XDIN: &str = "r 0 8\nw 40 8\nr 80 8\n";

/// All that is under `folder`: a file's bytes, a link's target, and nothing for the rest.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (path, kind) = (entry.path(), entry.file_type().unwrap());
        let contents = if kind.is_symlink() {
            path.read_link().unwrap().into_os_string().into_encoded_bytes()
        } else if kind.is_file() {
            std::fs::read(&path).unwrap()
        } else {
            all.extend(kind.is_dir().then(|| snapshot(&path)).into_iter().flatten());
            Vec::new()
        };
        all.insert(path, contents);
    }
    all
}

#[track_caller]
fn wait_until(mut is_ready: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !is_ready() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}
