use std::ffi::OsString;

use aram_driver::{Result, Session};

use crate::console;
use crate::outputs::Outputs;
use crate::progress::watch;
use crate::render::{self, FormatFlag};
use crate::sources::SourceFlags;

/// Show what a trace holds: its accesses, arrays, phases and results
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aram info quick.aram --verify")]
pub(super) struct Info {
    #[arg(required_unless_present = "program", conflicts_with = "program", help = super::SOURCE_HELP)]
    source: Option<OsString>,
    /// Decode every access of a .aram file, and check it against the stored totals
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Info {
    pub(super) fn run(self) -> Result<()> {
        let input = self.reading.input(&self.source, false)?;
        let outputs = Outputs::new(std::slice::from_ref(&input))?;
        let info =
            watch(&mut Session::new(), input.name(), |session| session.info(&input, self.verify))?;
        if self.verify {
            console::tell("verified", input.name());
        }
        self.format.print(outputs, &info, || [&info], || render::info::table(&info))
    }
}
