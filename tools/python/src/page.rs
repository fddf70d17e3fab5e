//! The page of charts of a result.

use std::io::Write;
use std::path::{Path, PathBuf};

use aram_replay::{Diff, Outcome, Row, Standing};
use aram_report::{Report, SourceTexts};
use aram_traces::{OutputFile, OutputFolder};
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
            let mut texts = source_text.then(|| SourceTexts::new(&[]));
            self.report().with_profiles(&self.outcomes, texts.as_mut()).html()
        })
    }

    /// As JSON.
    fn summary(&self) -> String {
        let totals = self.outcomes.iter().flat_map(|all| &all.measurements).map(|each| &each.total);
        serde_json::to_string(&Standing::of(totals)).expect("plain data")
    }

    /// Returns the files' names.
    fn write_svg(&self, py: Python<'_>, folder: PathBuf) -> PyResult<Vec<String>> {
        let write_all = || -> aram_traces::Result<_> {
            let _made = OutputFolder::create(&folder)?;
            let svgs = Vec::from_iter(self.report().svgs());
            let files = svgs.iter().map(|(name, svg)| filled(&folder.join(name), svg));
            OutputFile::commit_all(files.collect::<Result<Vec<_>, _>>()?)?;
            Ok(svgs.into_iter().map(|(name, _)| name).collect())
        };
        py.detach(write_all).map_err(exception)
    }

    fn write(&self, py: Python<'_>, path: PathBuf, source_text: bool) -> PyResult<()> {
        filled(&path, &self.html(py, source_text)).and_then(OutputFile::commit).map_err(exception)
    }
}

impl Page {
    fn report(&self) -> Report {
        match (&self.diff, self.outcomes[..].try_into()) {
            (Some(diff), Ok(sides)) => Report::diff(diff, sides, &[]),
            _ => Report::sweep(&self.outcomes, &[]),
        }
    }
}

fn filled(path: &Path, text: &str) -> aram_traces::Result<OutputFile> {
    let mut file = OutputFile::create(path)?;
    file.write_all(text.as_bytes()).map_err(|cause| aram_traces::Error::io(file.name(), cause))?;
    Ok(file)
}
