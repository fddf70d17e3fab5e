//! The page of charts of a result.

use std::io::Write;
use std::path::PathBuf;

use aram_replay::{Diff, Outcome, Row};
use aram_report::{Report, SourceTexts};
use aram_traces::OutputFile;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::error::{UsageError, exception};

#[pyclass(frozen, module = "aram._native")]
pub(crate) struct Page {
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) diff: Option<Diff>,
}

#[pymethods]
impl Page {
    /// From what `totals` gives.
    #[new]
    fn new(totals: &str) -> PyResult<Self> {
        let sources: Vec<Vec<(Row, bool)>> =
            serde_json::from_str(totals).map_err(|error| UsageError::new_err(error.to_string()))?;
        Ok(Self { outcomes: sources.into_iter().map(Outcome::of_totals).collect(), diff: None })
    }

    /// As JSON: for each source and each of its settings, the total and whether it depends on ω.
    fn totals(&self) -> String {
        let sources = self.outcomes.iter().map(|outcome| {
            Vec::from_iter(outcome.measurements.iter().map(|m| (&m.total, m.depends_on_omega)))
        });
        serde_json::to_string(&Vec::from_iter(sources)).expect("plain data")
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.totals(),))
    }

    fn html(&self, py: Python<'_>, source_text: bool) -> String {
        py.detach(|| {
            let report = match (&self.diff, self.outcomes[..].try_into()) {
                (Some(diff), Ok(sides)) => Report::diff(diff, sides, &[]),
                _ => Report::sweep(&self.outcomes, &[]),
            };
            let mut texts = source_text.then(|| SourceTexts::new(&[]));
            report.with_profiles(&self.outcomes, texts.as_mut()).html()
        })
    }

    fn write(&self, py: Python<'_>, path: PathBuf, source_text: bool) -> PyResult<()> {
        let mut file = OutputFile::create(path).map_err(exception)?;
        let written = file.write_all(self.html(py, source_text).as_bytes());
        written.map_err(|cause| exception(aram_traces::Error::io(file.name(), cause)))?;
        file.commit().map_err(exception)
    }
}
