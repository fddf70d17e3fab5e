//! Shell completions and man pages, made from the same definitions as the help.

use std::path::PathBuf;

use aram_driver::Result;
use clap::CommandFactory;

use super::Cli;
use crate::outputs::{self, Outputs};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(aram completions bash)")]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "aram", &mut script);
        outputs::print(script)
    }
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  aram man | man -l -\n  aram man -o ~/.local/share/man/man1")]
pub(super) struct Man {
    /// Write aram.1, aram-replay.1 and the others into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub(super) fn run(self) -> Result<()> {
        let Some(folder) = self.output else { return outputs::print(page(Cli::command())) };
        let mut outputs = Outputs::unprinted(Vec::new());
        outputs.open_folder(&folder)?;
        let mut whole = Cli::command().disable_help_subcommand(true);
        whole.build();
        for command in whole.get_subcommands().chain([&whole]) {
            let name = clap_mangen::Man::new(command.clone()).get_filename();
            outputs.save(&folder.join(name), "-o", page(command.clone()))?;
        }
        outputs.commit()
    }
}

fn page(command: clap::Command) -> Vec<u8> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command).render(&mut page).expect("into memory");
    page
}
