//! The operations that run to an answer.

use std::io;
use std::path::PathBuf;

use aram_driver::{Error, Input, Result, Session};
use aram_replay::{By, Measurement, Outcome, Sweep};
use aram_traces::memory::Grow;
use pyo3::prelude::*;
use serde::{Serialize, Serializer};

use crate::call::interruptibly;
use crate::error::exception;
use crate::request::{Flags, Named};

/// A result as JSON, and its notes.
type Answer = PyResult<(String, Vec<String>)>;

fn answer<T: Serialize>(
    py: Python<'_>,
    work: impl FnOnce(&mut Session) -> Result<T> + Send + 'static,
) -> Answer {
    let mut session = Session::new();
    interruptibly(py, &session.monitor(), move || {
        let mut json = Json(Vec::new());
        serde_json::to_writer(&mut json, &work(&mut session)?).expect("plain data");
        Ok((String::from_utf8(json.0).expect("JSON is UTF-8"), session.take_notes()))
    })
}

struct Json(Vec<u8>);

impl io::Write for Json {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.make_room(bytes.len());
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One list of rows for each source, setting and ω. The rows are made as they are written.
struct Groups(Vec<Outcome>);

impl Serialize for Groups {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let each = self
            .0
            .iter()
            .flat_map(|outcome| outcome.measurements.iter().map(|each| Group(each, outcome.by())));
        serializer.collect_seq(each)
    }
}

struct Group<'a>(&'a Measurement, Option<By>);

impl Serialize for Group<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.1 {
            Some(by) => serializer.collect_seq(self.0.parts(by)),
            None => serializer.collect_seq([&self.0.total]),
        }
    }
}

fn sweep_each(
    py: Python<'_>,
    sources: Vec<Named>,
    flags: &Flags,
    operation: fn(&mut Session, &Input, &Sweep) -> Result<Outcome>,
) -> Answer {
    let (inputs, sweep, cost) = (flags.inputs(sources)?, flags.sweep(), flags.cost.clone());
    answer(py, move |session| {
        cost.prepare(session);
        let outcomes = inputs.iter().map(|input| operation(session, input, &sweep));
        outcomes.collect::<Result<_>>().map(Groups)
    })
}

#[pyfunction]
pub(crate) fn replay(py: Python<'_>, sources: Vec<Named>, flags: Flags) -> Answer {
    sweep_each(py, sources, &flags, Session::replay)
}

#[pyfunction]
pub(crate) fn curve(py: Python<'_>, sources: Vec<Named>, flags: Flags) -> Answer {
    sweep_each(py, sources, &flags, Session::curve)
}

#[pyfunction]
pub(crate) fn diff(py: Python<'_>, a: Named, b: Named, flags: Flags) -> Answer {
    let sides = flags.inputs([a, b])?;
    answer(py, move |session| {
        flags.cost.prepare(session);
        Ok(session.diff(&sides[0], &sides[1], &flags.sweep())?.0)
    })
}

#[pyfunction]
pub(crate) fn info(py: Python<'_>, source: Named, flags: Flags) -> Answer {
    let input = flags.input(source)?;
    answer(py, move |session| session.info(&input, flags.verify))
}

#[pyfunction]
pub(crate) fn record(py: Python<'_>, source: Named, output: PathBuf, flags: Flags) -> Answer {
    let input = flags.input(source)?;
    answer(py, move |session| session.record(&input, &flags.select.selection(), &output))
}

/// Refuses the flags that `replay` would refuse for any trace.
#[pyfunction]
pub(crate) fn check(py: Python<'_>, flags: Flags) -> PyResult<()> {
    py.detach(|| flags.sweep().check()).map_err(exception)?;
    // Opening checks the options before it looks at the bytes.
    match aram_traces::open_stream("", std::io::empty(), &flags.open_options()) {
        Err(error @ aram_traces::Error::InvalidOption(_)) => Err(exception(error)),
        _ => Ok(()),
    }
}

/// The format that a file is read in, or `None` for a workload. Refuses whatever cannot be read
/// twice.
#[pyfunction]
pub(crate) fn file_format(py: Python<'_>, source: Named, flags: Flags) -> PyResult<Option<String>> {
    let (input, mut session) = (flags.input(source)?, Session::new());
    interruptibly(py, &session.monitor(), move || match input.path() {
        None if input.name() != "-" => Ok(None),
        Some(path) if path.is_file() || !path.exists() => {
            Ok(Some(session.open(&input)?.header().workload.clone()))
        }
        _ => Err(Error::Failed(format!("{}: a study needs a regular file", input.name()))),
    })
}
