//! The subcommands: one file each.

mod annotate;
mod clean;
mod curve;
mod diff;
mod export;
mod header;
mod info;
mod list;
mod manuals;
mod paper;
mod record;
mod recover;
mod replay;

use aram_driver::Result;
use clap::{Parser, Subcommand};

use crate::sources::SOURCE_HELP;

const EXAMPLES: &str = "\
Examples:
  aram record -o sort.aram -- ./sort 1000000
  aram replay sort.aram --cache 1MiB --by function
  aram annotate sort.aram --cache 32KiB
  aram record quicksort:n=1e6 -o quick.aram
  aram replay quick.aram --policy lru,split-pool --cache 100,1000,10000 --omega 10,100
  aram curve quick.aram
  aram diff quicksort:n=1e6 samplesort:n=1e6 --cache 1000

Exit status: 0 done, 1 bad input or a failed gate, 2 bad usage.";

/// Costs memory traces for memories whose writes cost ω times their reads
///
/// A miss costs a read transfer (RT), and evicting a dirty line a write transfer (WT). The cost is
/// Q = RT + ω·WT, for a cache of M lines of B bytes. Record a trace once; replay it under any
/// policy, M, B and ω.
#[derive(Parser)]
#[command(name = "aram", bin_name = "aram", version, after_help = EXAMPLES, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Record(record::Record),
    Replay(replay::Replay),
    Curve(curve::Curve),
    Diff(diff::Diff),
    Annotate(annotate::Annotate),
    Info(info::Info),
    Export(export::Export),
    Recover(recover::Recover),
    Clean(clean::Clean),
    Header(header::Header),
    Paper(paper::Paper),
    List(list::List),
    Completions(manuals::Completions),
    Man(manuals::Man),
}

impl Cli {
    pub(crate) fn run(self) -> Result<()> {
        match self.command {
            Command::Record(command) => command.run(),
            Command::Replay(command) => command.run(),
            Command::Curve(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Annotate(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Recover(command) => command.run(),
            Command::Clean(command) => command.run(),
            Command::Header(command) => command.run(),
            Command::Paper(command) => command.run(),
            Command::List(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}
