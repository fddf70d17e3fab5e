use std::path::PathBuf;

use aram_driver::Result;
use aram_traces::FileUse;

use crate::outputs::Outputs;
use crate::{console, progress, render};

/// Save the whole chunks of a cut or unfinished .aram file, marked as partial
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aram recover quick.aram.*.partial -o saved.aram")]
pub(super) struct Recover {
    /// The cut file, or the NAME.XXXXXX.partial that a killed recording left behind
    file: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Recover {
    pub(super) fn run(self) -> Result<()> {
        Outputs::unprinted(vec![FileUse::input(&self.file, "the trace")])
            .claim(&self.output, "-o")?;
        let status = || (None, format!("recovering {}", self.file.display()));
        let recovered =
            progress::showing(status, || aram_traces::recover(&self.file, &self.output))?;
        let state = if recovered.fault.is_some() { "marked as partial" } else { "the whole trace" };
        let accesses = render::count(recovered.summary.accesses());
        if let Some(fault) = recovered.fault {
            console::tell("note", &fault.to_string());
        }
        console::tell(
            "recovered",
            &format!("{}: {accesses} accesses, {state}", self.output.display()),
        );
        Ok(())
    }
}
