//! Why valgrind itself has given up.

use std::fs::File;
use std::os::unix::fs::FileExt;

use aram_traces::valgrind::MOST_THREADS;

/// Of valgrind's log, only this much of the end is looked at.
const LOG_BYTES: u64 = 1 << 20;

/// Valgrind writes this reason to standard error, and not to its log.
pub(super) const UNLOGGED: &str = "its own words are above. If they name VG_N_SEGMENTS, the program exceeds valgrind's limit of about 30,000 mappings";

pub(super) fn end_of(log: &File) -> Vec<u8> {
    let length = log.metadata().map_or(0, |found| found.len());
    let mut end = vec![0; length.min(LOG_BYTES) as usize];
    let start = length - end.len() as u64;
    log.read_exact_at(&mut end, start).map(|()| end).unwrap_or_default()
}

pub(super) fn find(log: &[u8]) -> Option<String> {
    let log = String::from_utf8_lossy(log);
    if log.contains("Max number of threads") {
        return Some(format!("the program exceeds its limit of {MOST_THREADS} threads at once"));
    }
    let signs = ["valgrind: ", "aram: ", "vex: ", "out of memory"];
    let is_complaint =
        |line: &&str| !line.contains("Command: ") && signs.iter().any(|sign| line.contains(sign));
    let mut lines = log.lines().map(str::trim);
    let first = lines.find(is_complaint)?;
    let reason = lines.next().filter(|_| first.ends_with(':')).unwrap_or_default();
    Some(format!("{first:.300} {reason:.300}").trim_end().to_owned())
}

pub(super) fn no_room(bytes: u64) -> String {
    format!(
        "valgrind refused it a mapping of {} GiB, which is beyond valgrind's limit on address space",
        bytes >> 30
    )
}
