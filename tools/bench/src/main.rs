//! Measures each speed, size and memory target as a ratio of two things run side by side, and
//! prints Markdown. It makes its own traces and installs its peers, all under `target/bench`.

mod bench;
mod chores;
mod heapsort;
mod peers;
mod real;
mod report;
mod sections;
mod synthetic;

use clap::Parser;
use clap::builder::PossibleValuesParser;

use bench::Bench;
use sections::SECTIONS;

/// Benchmarks aram. Run it on an idle machine.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Cli {
    /// The sections to run. Default: all
    #[arg(value_parser = PossibleValuesParser::new(SECTIONS.iter().map(|section| section.0)))]
    sections: Vec<String>,
    /// How often each pair is run, in turns; each side's best time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
    #[command(subcommand)]
    chore: Option<chores::Chore>,
}

fn main() -> anyhow::Result<()> {
    let cli = Cli::parse();
    if let Some(chore) = cli.chore {
        return chore.run();
    }
    let bench = Bench::prepare(cli.repeats)?;
    for (name, run) in SECTIONS {
        if cli.sections.is_empty() || cli.sections.iter().any(|wanted| wanted == name) {
            run(&bench)?;
        }
    }
    Ok(())
}
