use std::ffi::OsString;
use std::path::PathBuf;

use aram_driver::{CostFlags, Error, ImportFlags, Input, Result};
use aram_replay::{By, Comparison};
use aram_report::{Report, differential_flame_graph};

use crate::outputs::Outputs;
use crate::pictures::{PictureFlags, SourceTextFlags};
use crate::profiles;
use crate::progress::watch;
use crate::render::{self, FormatFlag};

const EXAMPLES: &str = "\
Examples:
  aram diff quicksort:n=1e6 samplesort:n=1e6 --cache 1000 --html diff.html
  aram diff before.aram after.aram --cache 100,10000 --fail-above 5%
  aram diff before.aram after.aram --by location";

/// Compare two traces: which is cheaper, at which ω, and because of which array or function
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Diff {
    #[arg(help = super::SOURCE_HELP)]
    a: OsString,
    /// The source to compare with A
    b: OsString,
    /// List only the changes by array, phase, function, location (file:line), stack, process or thread
    #[arg(long, value_name = "WHAT")]
    by: Option<By>,
    /// Exit with 1 if B costs this much more than A in any setting, such as 5%
    #[arg(long, value_name = "PERCENT", value_parser = percentage, allow_hyphen_values = true)]
    fail_above: Option<f64>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    pictures: PictureFlags,
    /// Also write B's flame graph as SVG, coloured by the change from A at the first ω
    #[arg(long, value_name = "FILE")]
    flamegraph: Option<PathBuf>,
    #[command(flatten)]
    texts: SourceTextFlags,
    #[command(flatten)]
    import: ImportFlags,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = if text == "0" { Some(text) } else { text.strip_suffix('%') };
    let percent = number.and_then(|number| number.trim().parse::<f64>().ok());
    percent
        .filter(|percent| percent.is_finite())
        .ok_or("expected a percentage with its sign, such as 5%")
}

impl Diff {
    pub(super) fn run(self) -> Result<()> {
        let options = self.import.options();
        let (a, b) = (Input::parse(&self.a, &options)?, Input::parse(&self.b, &options)?);
        let mut outputs = Outputs::new(&[a.clone(), b.clone()])?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let sweep =
            self.by.into_iter().fold(self.cost.sweep().lazy(true), |sweep, by| sweep.by(by));
        let flame =
            profiles::open(&mut outputs, (self.flamegraph.as_deref(), "--flamegraph"), &sweep, 1)?;
        let [a, b] = [a, b].map(|input| input.with_locations(flame.is_some()));
        let (diff, outcomes) = watch(&mut pictures.session(&self.cost)?, "diff", |session| {
            session.diff(&a, &b, &sweep)
        })?;
        pictures.write(&mut outputs, |timelines| {
            self.texts.add_to(Report::diff(&diff, &outcomes, timelines), &outcomes)
        })?;
        if let Some(file) = flame {
            let [a, b] =
                outcomes.each_ref().map(|side| profiles::of(&side.measurements[0], "--flamegraph"));
            let svg = differential_flame_graph(a?, b?);
            outputs.write(file, |output| output.write_all(svg.as_bytes()))?;
        }
        self.format.print(
            outputs,
            &diff,
            || render::diff::flat(&diff, self.by),
            || render::diff::table(&diff, self.by),
        )?;
        self.fail_above.map_or(Ok(()), |percent| gate(&diff.settings, percent))
    }
}

fn gate(settings: &[Comparison], percent: f64) -> Result<()> {
    let failed = settings.iter().filter(|setting| setting.exceeds(percent / 100.0));
    let Some(worst) = failed.max_by(|x, y| (x.b.cost / x.a.cost).total_cmp(&(y.b.cost / y.a.cost)))
    else {
        return Ok(());
    };
    Err(Error::Failed(format!(
        "B's cost is {} against A's, above the limit of {percent}%, under {}, ω = {}",
        render::diff::change(worst.a.cost, worst.b.cost),
        render::rows::setting(&worst.a),
        worst.a.omega
    )))
}
