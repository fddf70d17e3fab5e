use std::ffi::OsString;

use aram_driver::{CostFlags, Input, InspectFlags, Result, Session};
use aram_replay::Outcome;
use aram_report::Report;

use crate::outputs::Outputs;
use crate::pictures::PictureFlags;
use crate::progress::watch;
use crate::render::{self, FormatFlag};
use crate::sources::SourceFlags;

const EXAMPLES: &str = "\
Examples:
  aram replay quick.aram --policy lru,split-pool --cache 100,1000,10000 --line 64,256
  aram replay quicksort:n=1e6 samplesort:n=1e6 --cache 640KiB --ways 8 --omega 2.5
  aram replay quick.aram --by array --html quick.html
  aram replay --cache 1MiB --by function -- ./sort 1000000
  aram replay quick.aram --policy lru,landlord,offline-write-aware,lower-bound";

/// Count the transfers and the cost of traces under cache policies and geometries
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Replay {
    #[arg(required_unless_present = "program", value_name = "SOURCE", help = super::SOURCE_HELP)]
    sources: Vec<OsString>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    pictures: PictureFlags,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Replay {
    pub(super) fn run(self) -> Result<()> {
        let inputs = self.reading.inputs(&self.sources, false)?;
        let mut outputs = Outputs::new(&inputs)?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let sweep =
            self.inspect.apply(self.cost.sweep()).breakdowns(pictures.are_wanted()).lazy(true);
        let outcomes =
            each(&mut pictures.session(self.cost.memory()), &inputs, |session, input| {
                session.replay(input, &sweep)
            })?;
        pictures.write(&mut outputs, |timelines| Report::sweep(&outcomes, timelines))?;
        self.format.print_outcomes(outputs, &outcomes, || {
            render::rows::table(&render::rows::abridged(&outcomes))
        })
    }
}

pub(super) fn each(
    session: &mut Session,
    inputs: &[Input],
    work: impl Fn(&mut Session, &Input) -> Result<Outcome>,
) -> Result<Vec<Outcome>> {
    inputs
        .iter()
        .map(|input| watch(session, input.name(), |session| work(session, input)))
        .collect()
}
