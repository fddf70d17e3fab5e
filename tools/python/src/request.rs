//! What Python asks for: flags and sources.

use std::ffi::OsString;

use aram_driver::{CostFlags, Error, ImportFlags, Input, InspectFlags, ProgramFlags, SelectFlags};
use aram_replay::Sweep;
use aram_traces::OpenOptions;
use clap::Parser;
use pyo3::prelude::*;

use crate::arrays::Columns;
use crate::error::{MissingFileError, exception};

/// The flags of all operations. The Python signatures decide which operation takes which.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(crate) struct Flags {
    #[command(flatten)]
    pub(crate) cost: CostFlags,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    pub(crate) select: SelectFlags,
    #[command(flatten)]
    import: ImportFlags,
    #[command(flatten)]
    tracing: ProgramFlags,
    #[arg(long, alias = "sites")]
    pub(crate) locations: bool,
    #[arg(long, value_name = "RATE")]
    sample: Option<f64>,
    #[arg(long)]
    pub(crate) verify: bool,
}

impl<'py> FromPyObject<'_, 'py> for Flags {
    type Error = PyErr;

    fn extract(flags: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Self::try_parse_from(flags.extract::<Vec<OsString>>()?).map_err(exception)
    }
}

/// A source, as `_sources.py` hands it over.
#[derive(FromPyObject)]
pub(crate) enum Named {
    Text(OsString),
    Arrays(Columns),
    Program { command: Vec<OsString> },
}

impl Flags {
    pub(crate) fn sweep(&self) -> Sweep {
        self.sample
            .into_iter()
            .fold(self.inspect.apply(self.cost.sweep().lazy(true)), Sweep::sample)
    }

    pub(crate) fn open_options(&self) -> OpenOptions {
        self.import.options()
    }

    fn any_input(&self, source: Named) -> PyResult<Input> {
        let input = match source {
            Named::Program { command } => {
                Ok(Input::program(&command, &self.tracing.options(&self.import)))
            }
            Named::Arrays(columns) => columns.into_input(),
            Named::Text(text) => {
                Input::parse(text, &self.open_options()).map_err(|error| match error {
                    // A bare name that is neither a file nor a workload.
                    Error::Failed(message) => MissingFileError::new_err(message),
                    error => exception(error),
                })
            }
        };
        input.map(|input| input.with_locations(self.locations))
    }

    /// Refuses the flags for a program, unless there is one among `sources`.
    pub(crate) fn inputs(&self, sources: impl IntoIterator<Item = Named>) -> PyResult<Vec<Input>> {
        let sources = Vec::from_iter(sources);
        if !sources.iter().any(|source| matches!(source, Named::Program { .. })) {
            self.tracing.check_unused().map_err(exception)?;
        }
        sources.into_iter().map(|source| self.any_input(source)).collect()
    }

    pub(crate) fn input(&self, source: Named) -> PyResult<Input> {
        Ok(self.inputs([source])?.swap_remove(0))
    }
}
