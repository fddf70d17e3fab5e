//! Standard error, without the panics of `eprintln!`.

use std::io::{self, Write};

use aram_driver::Error;

/// Writes one line to standard error, such as `note: …`.
pub(crate) fn tell(label: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

pub(crate) fn printable(text: &str) -> String {
    aram_traces::text::printable(text).into_owned()
}

pub(crate) fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Trace(aram_traces::Error::Io { cause, .. })
        if cause.kind() == io::ErrorKind::BrokenPipe)
}
