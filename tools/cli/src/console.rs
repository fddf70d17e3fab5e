//! Standard output and standard error, without the panics of `println!`.

use std::io::{self, Write};

use aram_driver::{Error, Result};

pub(crate) const STDOUT: &str = "standard output";

/// Writes results. A reader that has left is no error: a gate must still be able to fail.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    print_with(|output| output.write_all(text.as_ref()))
}

/// The same, piece by piece.
pub(crate) fn print_with(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(aram_traces::Error::io(STDOUT, cause).into())
        }
        _ => Ok(()),
    }
}

/// Writes one line to standard error, such as `note: …`.
pub(crate) fn tell(label: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

/// Escapes whatever would move a terminal's cursor or break a line.
pub(crate) fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}

pub(crate) fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Trace(aram_traces::Error::Io { cause, .. })
        if cause.kind() == io::ErrorKind::BrokenPipe)
}
