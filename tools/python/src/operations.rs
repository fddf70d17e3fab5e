//! The operations that run to an answer.

use std::io;
use std::path::PathBuf;

use aram_driver::{Error, Input, Result, Session};
use aram_replay::{Copies, Measurement, Monitor, Outcome, Sweep};
use aram_traces::memory::Grow;
use pyo3::prelude::*;
use serde::{Serialize, Serializer};

use crate::call::interruptibly;
use crate::callbacks::Callbacks;
use crate::error::exception;
use crate::page::Page;
use crate::request::{Flags, Named};

/// A result as JSON, and its notes.
type Answer = PyResult<(String, Vec<String>)>;
/// The same, and its page.
type Charted = PyResult<(String, Vec<String>, Page)>;

fn answer<T: Serialize>(
    py: Python<'_>,
    work: impl FnOnce(&mut Session) -> Result<T> + Send + 'static,
) -> Answer {
    let mut session = Session::new();
    interruptibly(py, &session.monitor(), move || {
        Ok((to_json(&work(&mut session)?), session.take_notes()))
    })
}

/// Runs `work` with the sweep that `flags` describe.
fn charted(
    py: Python<'_>,
    flags: Flags,
    keeps_copies: bool,
    work: impl FnOnce(&mut Session, &Sweep) -> Result<Page> + Send + 'static,
) -> Charted {
    let (mut session, cost) = (Session::new(), flags.cost.clone());
    flags.line_is_default.then(|| session.doubt_line_size());
    let callbacks = Callbacks::new(session.monitor());
    let sweep = flags.into_sweep(&callbacks);
    let result = interruptibly(py, &session.monitor(), move || {
        cost.prepare(&mut session);
        if keeps_copies {
            session.keep_copies(Copies::of_user()?);
        }
        let page = work(&mut session, &sweep)?;
        let json = page.diff.as_ref().map_or_else(|| to_json(&Groups(&page.outcomes)), to_json);
        Ok((json, session.take_notes(), page))
    });
    callbacks.conclude(py, result)
}

fn to_json(value: &impl Serialize) -> String {
    let mut json = Json(Vec::new());
    serde_json::to_writer(&mut json, value).expect("plain data");
    String::from_utf8(json.0).expect("JSON is UTF-8")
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
struct Groups<'a>(&'a [Outcome]);

impl Serialize for Groups<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let each =
            self.0.iter().flat_map(|all| all.measurements.iter().map(move |each| Group(all, each)));
        serializer.collect_seq(each)
    }
}

struct Group<'a>(&'a Outcome, &'a Measurement);

impl Serialize for Group<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.rows_of(self.1))
    }
}

fn sweep_each(
    py: Python<'_>,
    sources: Vec<Named>,
    flags: Flags,
    keeps_copies: bool,
    operation: fn(&mut Session, &Input, &Sweep) -> Result<Outcome>,
) -> Charted {
    let inputs = flags.selected(sources)?;
    charted(py, flags, keeps_copies, move |session, sweep| {
        let outcomes = inputs.iter().map(|input| operation(session, input, sweep));
        Ok(Page { outcomes: outcomes.collect::<Result<_>>()?, diff: None })
    })
}

#[pyfunction]
pub(crate) fn replay(
    py: Python<'_>,
    sources: Vec<Named>,
    flags: Flags,
    keeps_copies: bool,
) -> Charted {
    sweep_each(py, sources, flags, keeps_copies, Session::replay)
}

#[pyfunction]
pub(crate) fn curve(py: Python<'_>, sources: Vec<Named>, flags: Flags) -> Charted {
    sweep_each(py, sources, flags, true, Session::curve)
}

#[pyfunction]
pub(crate) fn diff(py: Python<'_>, a: Named, b: Named, flags: Flags) -> Charted {
    let sides = flags.selected([a, b])?;
    charted(py, flags, true, move |session, sweep| {
        let (diff, outcomes) = session.diff(&sides[0], &sides[1], sweep)?;
        Ok(Page { outcomes: outcomes.into(), diff: Some(diff) })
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
    let (options, sweep) =
        (flags.open_options(), flags.into_sweep(&Callbacks::new(Monitor::default())));
    py.detach(|| sweep.check()).map_err(exception)?;
    // Opening checks the options before it looks at the bytes.
    match aram_traces::open_stream("", std::io::empty(), &options) {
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
