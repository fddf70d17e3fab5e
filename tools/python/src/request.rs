//! What Python asks for: flags and sources.

use std::ffi::OsString;
use std::sync::Arc;

use aram_driver::{
    CostFlags, Error, ImportFlags, Input, InspectFlags, ObjectFlags, ProgramFlags, SelectFlags,
};
use aram_replay::Sweep;
use aram_traces::OpenOptions;
use clap::Parser;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrays::Columns;
use crate::callbacks::Callbacks;
use crate::error::{MissingFileError, exception};
use crate::policy::Class;

/// The flags of all operations. The Python signatures decide which operation takes which.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(crate) struct Flags {
    #[command(flatten)]
    pub(crate) cost: CostFlags,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    objects: ObjectFlags,
    #[command(flatten)]
    pub(crate) select: SelectFlags,
    #[command(flatten)]
    import: ImportFlags,
    #[command(flatten)]
    tracing: ProgramFlags,
    #[arg(long, alias = "sites")]
    pub(crate) locations: bool,
    #[arg(long)]
    source_dir: Vec<std::path::PathBuf>,
    #[arg(long, value_name = "RATE")]
    sample: Option<f64>,
    #[arg(long)]
    pub(crate) verify: bool,
    /// A study names the line size of each task, even if its user has not.
    #[arg(long)]
    pub(crate) line_is_default: bool,
    /// If the policies include classes: all of them, with `None` for each of `--policy`'s.
    #[arg(skip)]
    lineup: Vec<Option<Class>>,
}

impl<'py> FromPyObject<'_, 'py> for Flags {
    type Error = PyErr;

    fn extract(flags: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (mut texts, mut lineup) = (Vec::<OsString>::new(), Vec::new());
        for flag in flags.try_iter()? {
            match flag? {
                flag if flag.is_instance_of::<PyList>() => lineup = flag.extract()?,
                flag => texts.push(flag.extract()?),
            }
        }
        Ok(Self { lineup, ..Self::try_parse_from(texts).map_err(exception)? })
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
    /// Policies in Python are called through `callbacks`.
    pub(crate) fn into_sweep(self, callbacks: &Arc<Callbacks>) -> Sweep {
        let mut sweep = self.objects.apply(self.cost.sweep()).lazy(true);
        if !self.lineup.is_empty() {
            let mut built_in = self.cost.policies().iter().cloned();
            let objects = self.objects.are_on();
            let spec = |own: Option<Class>| own.map(|own| own.into_spec(callbacks, objects));
            sweep = sweep.policies(
                self.lineup.into_iter().filter_map(|own| spec(own).or_else(|| built_in.next())),
            );
        }
        self.sample.into_iter().fold(self.inspect.apply(sweep), Sweep::sample)
    }

    pub(crate) fn open_options(&self) -> OpenOptions {
        self.import.options()
    }

    fn any_input(&self, source: Named) -> PyResult<Input> {
        let input = match source {
            Named::Program { command } => {
                let mut options = self.tracing.options(&self.import);
                options.source_dirs.clone_from(&self.source_dir);
                Ok(Input::program(&command, &options))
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
    fn inputs(&self, sources: impl IntoIterator<Item = Named>) -> PyResult<Vec<Input>> {
        let sources = Vec::from_iter(sources);
        if !sources.iter().any(|source| matches!(source, Named::Program { .. })) {
            self.tracing.check_unused().map_err(exception)?;
        }
        sources.into_iter().map(|source| self.any_input(source)).collect()
    }

    /// The same, each cut to the selection.
    pub(crate) fn selected(
        &self,
        sources: impl IntoIterator<Item = Named>,
    ) -> PyResult<Vec<Input>> {
        let inputs = self.inputs(sources)?.into_iter();
        Ok(inputs.map(|input| input.selected(&self.select.selection())).collect())
    }

    pub(crate) fn input(&self, source: Named) -> PyResult<Input> {
        Ok(self.inputs([source])?.swap_remove(0))
    }
}
