use std::io;

/// The result of reading or writing a trace.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a trace could not be read or written. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused.
    #[error("{file}: {cause}")]
    Io {
        /// The file's name.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The file as a whole cannot be read: it is empty, or of an unknown or ambiguous format.
    #[error("{file}: {cause}")]
    Unreadable {
        /// The file's name.
        file: String,
        /// What is wrong, and what to do about it.
        cause: String,
    },
    /// A binary file is cut short or damaged.
    #[error("{file}: byte {offset}: {cause}")]
    Damaged {
        /// The file's name.
        file: String,
        /// Where the faulty part begins.
        offset: u64,
        /// What was expected, and what was found.
        cause: String,
    },
    /// A line of a text trace is malformed.
    #[error("{file}: line {line}: {cause}")]
    BadLine {
        /// The file's name.
        file: String,
        /// The line's number, from 1.
        line: u64,
        /// What was expected, and what was found.
        cause: String,
    },
    /// The file's format version is not one that this release knows.
    #[error(
        "{file}: format version {found}, but this aram reads up to version {}: upgrade aram",
        crate::FORMAT_VERSION
    )]
    NewerVersion {
        /// The file's name.
        file: String,
        /// The version in the file.
        found: u32,
    },
    /// An event breaks a rule of traces, or one of the [`limits`](crate::limits).
    #[error("{0}")]
    InvalidEvent(String),
    /// An option names a format, phase or array that does not exist, or has an impossible value.
    #[error("{0}")]
    InvalidOption(String),
    /// The trace holds something that the format asked for cannot.
    #[error("{file}: {cause}")]
    Unrepresentable {
        /// The output's name.
        file: String,
        /// What does not fit, and which format would hold it.
        cause: String,
    },
    /// The program that produced the trace failed, or ended before it finished the trace.
    #[error("{0}")]
    Producer(String),
    /// The work needs more memory than it may have. It says which work, and what to try.
    #[error("{0}")]
    OutOfMemory(String),
    /// The consumer of a live trace went away.
    #[error("the consumer of the trace stopped before its end")]
    Disconnected,
}

impl Error {
    /// An [`Error::Io`] about `file`.
    pub fn io(file: impl std::fmt::Display, cause: io::Error) -> Self {
        Self::Io { file: file.to_string(), cause }
    }

    pub(crate) fn unreadable(file: &str, cause: impl Into<String>) -> Self {
        Self::Unreadable { file: file.to_owned(), cause: cause.into() }
    }
}
