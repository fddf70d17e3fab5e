use std::ffi::OsString;
use std::io::IsTerminal;

use aram_driver::{CostFlags, Result};
use aram_replay::{Outcome, Row};
use aram_report::{Report, terminal_plot};

use super::replay::each;
use crate::outputs::Outputs;
use crate::pictures::PictureFlags;
use crate::render::{self, FormatFlag};
use crate::sources::SourceFlags;

const EXAMPLES: &str = "\
Examples:
  aram curve quick.aram --html curve.html
  aram curve quick.aram --cache 1000,1001,1002 --line 64,4096 --format csv
  aram curve quick.aram --sample 0.1";

/// Count fully associative LRU's transfers for every cache size, in one pass
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Curve {
    #[arg(required_unless_present = "program", value_name = "SOURCE", help = super::SOURCE_HELP)]
    sources: Vec<OsString>,
    /// Estimate from this share of the lines, for a footprint too big for memory
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    sample: Option<f64>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    pictures: PictureFlags,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Curve {
    pub(super) fn run(self) -> Result<()> {
        let sweep =
            self.sample.into_iter().fold(self.cost.sweep(), |sweep, rate| sweep.sample(rate));
        let inputs = self.reading.inputs(&self.sources, false)?;
        let mut outputs = Outputs::new(&inputs)?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let outcomes = each(&mut pictures.session(&self.cost)?, &inputs, |session, input| {
            session.curve(input, &sweep)
        })?;
        let rows: Vec<Row> = outcomes.iter().flat_map(Outcome::rows).collect();
        pictures.write(&mut outputs, |timelines| Report::sweep(&outcomes, timelines))?;
        self.format.print_rows(outputs, &rows, || {
            let plot = std::io::stdout().is_terminal().then(|| terminal_plot(&outcomes)).flatten();
            render::rows::table(&rows) + &plot.map(|plot| format!("\n{plot}")).unwrap_or_default()
        })
    }
}
