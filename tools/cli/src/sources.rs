//! What a command reads: named sources, or a program after `--`.

use std::ffi::OsString;
use std::path::PathBuf;

use aram_driver::{Error, ImportFlags, Input, ProgramFlags, Result};

pub(crate) const SOURCE_HELP: &str = "A .aram file, a foreign trace, - for standard input, or a \
                                      workload such as quicksort:n=1e6";

/// The flags of all kinds of source.
#[derive(clap::Args)]
pub(crate) struct SourceFlags {
    /// A program and its arguments, to trace as it runs
    #[arg(last = true, help_heading = "Arguments")]
    pub(crate) program: Vec<OsString>,
    #[command(flatten)]
    tracing: ProgramFlags,
    #[command(flatten)]
    import: ImportFlags,
    /// Those of the command's `--source-dir`.
    #[arg(skip)]
    pub(crate) source_dirs: Vec<PathBuf>,
}

impl SourceFlags {
    /// Parses all sources before any is run. The program comes last.
    pub(crate) fn inputs(&self, named: &[OsString], stdout_is_taken: bool) -> Result<Vec<Input>> {
        if named.iter().filter(|source| *source == "-").count() > 1 {
            return Err(Error::Usage("standard input can be read only once".into()));
        }
        let options = self.import.options();
        let mut inputs = named
            .iter()
            .map(|source| Input::parse(source, &options))
            .collect::<Result<Vec<_>>>()?;
        if self.program.is_empty() {
            return self.tracing.check_unused().map(|()| inputs);
        }
        let mut options = self.tracing.options(&self.import);
        crate::endings::IS_TRACING
            .store(!options.until_stopped, std::sync::atomic::Ordering::SeqCst);
        options.source_dirs.clone_from(&self.source_dirs);
        options.run.output_to_stderr = stdout_is_taken;
        inputs.push(Input::program(&self.program, &options));
        Ok(inputs)
    }

    /// For a command that takes a source or a program, as the parser has made sure.
    pub(crate) fn input(&self, named: &Option<OsString>, stdout_is_taken: bool) -> Result<Input> {
        Ok(self.inputs(named.as_slice(), stdout_is_taken)?.swap_remove(0))
    }
}
