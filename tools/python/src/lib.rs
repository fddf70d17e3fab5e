//! `aram._native`: the driver's operations, for the Python package in `python/aram`.
//!
//! Options arrive as command-line flags and results leave as the command line's JSON, so the two
//! front ends cannot drift apart.

mod arrays;
mod call;
mod callbacks;
mod error;
mod memory;
mod operations;
mod page;
mod policy;
mod reader;
mod request;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::operations::{check, curve, diff, file_format, info, record, replay};
    #[pymodule_export]
    use crate::page::Page;
    #[pymodule_export]
    use crate::policy::{Set, Touch};
    #[pymodule_export]
    use crate::reader::Reader;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const ENGINE: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("ENGINE_DIGEST"));
    #[pymodule_export]
    const MAX_ACCESS_BYTES: u32 = aram_traces::limits::ACCESS_BYTES;
    #[pymodule_export]
    const MAX_OBJECT_BYTES: u64 = aram_traces::limits::OBJECT_BYTES;
    #[pymodule_export]
    const MAX_SETTINGS: usize = aram_replay::limits::SETTINGS;

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        crate::memory::become_the_command();
        let status = py.detach(|| aram::run(arguments));
        // Rust flushes at exit only in a program of its own.
        let _ = std::io::stdout().flush();
        status
    }
}
