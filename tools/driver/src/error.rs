use aram_traces::spec::SpecError;

/// The result of an operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request has no meaning, whatever the input. The command line exits with 2.
    #[error("{0}")]
    Usage(String),
    /// A trace could not be read or written.
    #[error(transparent)]
    Trace(aram_traces::Error),
    /// The input does not fit the request, or fails a gate.
    #[error("{0}")]
    Failed(String),
    /// The [monitor](crate::Session::monitor) was cancelled.
    #[error("cancelled")]
    Cancelled,
}

impl From<SpecError> for Error {
    fn from(error: SpecError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<aram_traces::Error> for Error {
    fn from(error: aram_traces::Error) -> Self {
        match error {
            aram_traces::Error::InvalidOption(cause) => Self::Usage(cause),
            aram_traces::Error::Disconnected => Self::Cancelled,
            error => Self::Trace(error),
        }
    }
}

impl From<aram_replay::Error> for Error {
    fn from(error: aram_replay::Error) -> Self {
        match error {
            aram_replay::Error::Trace(error) => error.into(),
            aram_replay::Error::Setting(error) => error.into(),
            aram_replay::Error::Cancelled => Self::Cancelled,
            error => Self::Failed(error.to_string()),
        }
    }
}

impl Error {
    /// Names the source, for the errors that arise where its name is not known.
    pub(crate) fn about(self, source: &str) -> Self {
        match self {
            Self::Trace(aram_traces::Error::InvalidEvent(cause)) | Self::Failed(cause) => {
                Self::Failed(format!("{source}: {cause}"))
            }
            Self::Trace(aram_traces::Error::OutOfMemory(cause)) => {
                Self::Trace(aram_traces::Error::OutOfMemory(format!("{source}: {cause}")))
            }
            error => error,
        }
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Trace(aram_traces::Error::OutOfMemory(_)))
    }
}

/// Keeps the cause and the tips, on one line, and drops the usage.
impl From<clap::Error> for Error {
    fn from(error: clap::Error) -> Self {
        let text = error.to_string();
        let is_cause = |part: &&str| !part.starts_with("Usage:") && !part.starts_with("For more");
        let parts = text.trim_start_matches("error: ").split("\n\n").take_while(is_cause);
        let one_line = |part: &str| part.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        Self::Usage(parts.map(one_line).collect::<Vec<_>>().join("; "))
    }
}
