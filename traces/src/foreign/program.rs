//! Imports the log of valgrind's lackey while it runs a program. `aram-tracer` has a faster tracer,
//! which falls back on this one.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::{Result, Source};

/// How to [`trace_program`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProgramOptions {
    /// Count instruction fetches as reads, instead of leaving them out.
    pub with_instructions: bool,
    /// Take an exit status other than 0 as a normal end, as for `grep` or `diff`. A program that
    /// is killed by a signal has still failed.
    pub allow_failure: bool,
    /// The valgrind to run, instead of the one on `PATH`.
    pub valgrind: Option<PathBuf>,
    /// Send the program's standard output to standard error, since the trace itself goes there.
    pub output_to_stderr: bool,
}

/// Runs `command` (a program and its arguments, without a shell) under valgrind's lackey, and yields
/// its accesses as it makes them. Their sites are bare addresses, and there are no arrays.
///
/// The program shares this process's standard input, output and error; the trace has a pipe of its
/// own. If the program fails, the source ends in an [`Error::Producer`](crate::Error::Producer).
/// Dropping the source kills the program. Processes that the program starts are not traced.
pub fn trace_program(
    command: &[OsString],
    options: &ProgramOptions,
) -> Result<impl Source + use<>> {
    #[cfg(unix)]
    return super::lackey_run::start(command, options);
    #[cfg(not(unix))]
    Err::<crate::MemoryTrace, _>(crate::Error::Producer(
        "tracing a program needs valgrind, which does not run on this system".into(),
    ))
}
