use std::ffi::OsString;
use std::path::PathBuf;

use aram_driver::{
    CostFlags, Error, Input, InspectFlags, ObjectFlags, Result, Session, StretchFlags,
};
use aram_replay::Outcome;
use aram_report::Report;

use crate::outputs::Outputs;
use crate::pictures::{PictureFlags, SourceTextFlags};
use crate::profiles;
use crate::progress::watch;
use crate::render::{self, Format, FormatFlag, markdown};
use crate::sources::SourceFlags;

const EXAMPLES: &str = "\
Examples:
  aram replay quick.aram --policy lru,split-pool --cache 100,1000,10000 --line 64,256
  aram replay quicksort:n=1e6 samplesort:n=1e6 --cache 640KiB --ways 8 --omega 2.5
  aram replay quick.aram --by array --html quick.html
  aram replay --cache 1MiB --by function -- ./sort 1000000
  aram replay sort.aram --by stack --flamegraph sort.svg --callgrind sort.out
  aram replay quick.aram --every 1e6 --html time.html
  aram replay a.csv b.csv c.csv --cache 1%,10% --policy arc,s3-fifo --baseline lru
  aram replay cdn.oracleGeneral.zst --objects --cache 1GiB,10% --policy lru,gdsf --admit all,second-miss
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
    objects: ObjectFlags,
    #[command(flatten)]
    inspect: InspectFlags,
    #[command(flatten)]
    stretch: StretchFlags,
    /// Exit with 1 if any row costs more than this
    #[arg(long, value_name = "Q", value_parser = budget, help_heading = "Output", hide_short_help = true)]
    max_cost: Option<f64>,
    #[command(flatten)]
    format: FormatFlag<true>,
    #[command(flatten)]
    pictures: PictureFlags,
    /// Also write a flame graph as SVG, whose widths are Q at the first ω
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    flamegraph: Option<PathBuf>,
    /// Also write a profile for KCachegrind and callgrind_annotate, with Q at the first ω
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    callgrind: Option<PathBuf>,
    #[command(flatten)]
    texts: SourceTextFlags,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Replay {
    pub(super) fn run(mut self) -> Result<()> {
        self.reading.source_dirs.clone_from(&self.texts.source_dir);
        let inputs = self.reading.inputs(&self.sources, false)?;
        let mut outputs = Outputs::new(&inputs)?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let sweep = self.inspect.apply(self.objects.apply(self.cost.sweep())).lazy(true);
        let [flame, callgrind] =
            [(&self.flamegraph, "--flamegraph"), (&self.callgrind, "--callgrind")].map(
                |(path, flag)| {
                    profiles::open(&mut outputs, (path.as_deref(), flag), &sweep, inputs.len())
                },
            );
        let (flame, callgrind) = (flame?, callgrind?);
        let has_profiles = flame.is_some() || callgrind.is_some();
        let prepare =
            |input: Input| input.with_locations(has_profiles).selected(&self.stretch.selection());
        let inputs = Vec::from_iter(inputs.into_iter().map(prepare));
        // Each stretch of time would need room for all its sites.
        let has_stacked_charts = pictures.are_wanted() && !self.inspect.are_over_time();
        let sweep = sweep.breakdowns(has_stacked_charts || has_profiles);
        let mut session = pictures.session(&self.cost)?;
        self.max_cost.into_iter().for_each(|_| session.expect_gate());
        let outcomes = each(&mut session, &inputs, |session, input| session.replay(input, &sweep))?;
        let verdict =
            self.max_cost.map(|most| session.check_sources().and_then(|()| gate(&outcomes, most)));
        pictures.write(&mut outputs, |timelines| {
            self.texts.add_to(Report::sweep(&outcomes, timelines), &outcomes)
        })?;
        let first = &outcomes[0].measurements[0];
        if let Some(file) = flame {
            let svg = profiles::of(first, "--flamegraph")?.flame_graph();
            outputs.write(file, |output| output.write_all(svg.as_bytes()))?;
        }
        if let Some(file) = callgrind {
            let profile = profiles::of(first, "--callgrind")?;
            outputs.write(file, |output| profile.write_callgrind(output))?;
        }
        self.format.print_outcomes(outputs, &outcomes, || match self.format.format {
            Format::Markdown => markdown::gate(verdict.as_ref()) + &markdown::replay(&outcomes),
            _ => {
                render::rows::table(&render::rows::abridged(&outcomes))
                    + &render::standings::text(&outcomes)
            }
        })?;
        verdict.unwrap_or(Ok(()))
    }
}

fn budget(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|cost: &f64| cost.is_finite() && *cost >= 0.0)
        .ok_or("expected a cost, such as 250000 or 2.5e9")
}

fn gate(outcomes: &[Outcome], most: f64) -> Result<()> {
    let rows = outcomes.iter().flat_map(Outcome::each_row).map(|row| row.costed().into_owned());
    let above = rows.filter(|row| row.cost > most);
    let Some(worst) = above.max_by(|x, y| x.cost.total_cmp(&y.cost)) else { return Ok(()) };
    let part =
        worst.part().map(|(by, name)| format!("{} {name} of ", by.name())).unwrap_or_default();
    let part =
        worst.first_access.map_or(part, |first| format!("the stretch from access {first} of "));
    let ([cost, most], setting) =
        ([worst.cost, most].map(render::decimal), render::rows::setting(&worst));
    Err(Error::Failed(format!(
        "{part}{} costs {cost}, above the budget of {most}, under {setting}, ω = {}",
        worst.source, worst.omega
    )))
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
