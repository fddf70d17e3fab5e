use std::ffi::OsString;
use std::io::IsTerminal;

use aram_driver::{CostFlags, Input, Result, StretchFlags};
use aram_replay::{By, Sweep};
use aram_report::{Report, terminal_plot};

use super::replay::each;
use crate::outputs::Outputs;
use crate::pictures::{PictureFlags, SourceTextFlags};
use crate::render::{self, FormatFlag};
use crate::sources::SourceFlags;

const EXAMPLES: &str = "\
Examples:
  aram curve quick.aram --by array --html curve.html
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
    /// Divide each size's counts by array, phase, function or location (file:line), as replay does
    #[arg(long, value_name = "WHAT")]
    by: Option<By>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    stretch: StretchFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    pictures: PictureFlags,
    #[command(flatten)]
    texts: SourceTextFlags,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Curve {
    pub(super) fn run(mut self) -> Result<()> {
        self.reading.source_dirs.clone_from(&self.texts.source_dir);
        let inputs = self.reading.inputs(&self.sources, false)?.into_iter();
        let inputs: Vec<Input> =
            inputs.map(|own| own.selected(&self.stretch.selection())).collect();
        let mut outputs = Outputs::new(&inputs)?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let sweep = self.sample.into_iter().fold(self.cost.sweep().lazy(true), Sweep::sample);
        let sweep =
            self.by.into_iter().fold(sweep, |own, by| own.by(by).breakdowns(pictures.are_wanted()));
        let outcomes = each(&mut pictures.session(&self.cost)?, &inputs, |session, input| {
            session.curve(input, &sweep)
        })?;
        pictures.write(&mut outputs, |timelines| {
            self.texts.add_to(Report::sweep(&outcomes, timelines), &outcomes)
        })?;
        self.format.print_outcomes(outputs, &outcomes, || {
            let plot = std::io::stdout().is_terminal().then(|| terminal_plot(&outcomes)).flatten();
            let plot = plot.map(|plot| format!("\n{plot}")).unwrap_or_default();
            render::curve::table(&outcomes) + &plot + &render::curve::falls(&outcomes)
        })
    }
}
