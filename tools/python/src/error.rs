//! Turns the driver's errors into the exceptions of `aram.errors`.

use std::io::ErrorKind;

use aram_driver::Error;
use pyo3::prelude::*;

pyo3::import_exception!(aram.errors, UsageError);
pyo3::import_exception!(aram.errors, TraceError);
pyo3::import_exception!(aram.errors, FileError);
pyo3::import_exception!(aram.errors, MissingFileError);
pyo3::import_exception!(aram.errors, OutOfMemoryError);

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::Usage(_) => UsageError::new_err(message),
        Error::Trace(aram_traces::Error::Io { cause, .. }) => match cause.raw_os_error() {
            _ if cause.kind() == ErrorKind::NotFound => MissingFileError::new_err(message),
            errno => FileError::new_err((message, errno)),
        },
        Error::Trace(aram_traces::Error::OutOfMemory(_)) => OutOfMemoryError::new_err(message),
        _ => TraceError::new_err(message),
    }
}
