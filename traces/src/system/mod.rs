//! What concerns the operating system: memory, files that appear whole or not at all, and processes.

pub(crate) mod aligned;
pub mod memory;
pub(crate) mod output;
#[cfg(all(unix, feature = "foreign"))]
pub mod valgrind;
pub(crate) mod watched_file;
