use aram_driver::Result;
use aram_replay::Copies;

use crate::render::count;
use crate::{console, outputs};

const ABOUT_COPIES: &str = "\
A replay of a large file keeps a condensed copy of it, which makes later replays faster. Copies lie
in $XDG_CACHE_HOME/aram, or else in ~/.cache/aram. ARAM_COPIES sets the most that they may take, such
as 20GiB; with 0 none is read or written.";

/// Remove the condensed copies that replays have kept
#[derive(clap::Args)]
#[command(after_help = ABOUT_COPIES)]
pub(super) struct Clean {
    /// List them, the least recently used first, and remove nothing
    #[arg(long)]
    dry_run: bool,
}

impl Clean {
    pub(super) fn run(self) -> Result<()> {
        let (copies, mut text) = (Copies::of_user()?, String::new());
        let found = if self.dry_run { copies.list() } else { copies.clean()? };
        for (path, bytes) in found.iter().filter(|_| self.dry_run) {
            let path = console::printable(&path.to_string_lossy());
            text += &format!("{:>15} bytes  {path}\n", count(*bytes));
        }
        let [removed, freed] =
            if self.dry_run { ["would remove", "free"] } else { ["removed", "freed"] };
        let noun = if found.len() == 1 { "copy" } else { "copies" };
        let bytes = count(found.iter().map(|(_, bytes)| bytes).sum());
        outputs::print(format!(
            "{text}{removed} {} {noun}, and {freed} {bytes} bytes\n",
            found.len()
        ))
    }
}
