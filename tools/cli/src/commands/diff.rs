use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use aram_driver::{
    CostFlags, Error, ImportFlags, Input, ObjectFlags, Result, Session, StretchFlags,
};
use aram_replay::{By, Comparison, Sweep};
use aram_report::{Report, differential_flame_graph};

use crate::outputs::Outputs;
use crate::pictures::{PictureFlags, SourceTextFlags};
use crate::progress::watch;
use crate::render::suite::{self, Pair, Side};
use crate::render::{self, Format, FormatFlag, markdown};
use crate::{console, profiles};

const EXAMPLES: &str = "\
Examples:
  aram diff quicksort:n=1e6 samplesort:n=1e6 --cache 1000 --html diff.html
  aram diff before.aram after.aram --cache 100,10000 --fail-above 5%
  aram diff before.aram after.aram --by location
  aram diff baseline/ new/ --fail-above 5% --format markdown";

/// Compare two traces: which is cheaper, at which ω, and because of which array or function
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Diff {
    #[arg(help = super::SOURCE_HELP)]
    a: OsString,
    /// The source to compare with A. Two folders of .aram files are compared by name
    b: OsString,
    /// List only the changes by array, phase, function, location (file:line), stack, process, thread or operation
    #[arg(long, value_name = "WHAT")]
    by: Option<By>,
    /// Exit with 1 if B costs this much more than A in any setting, such as 5%
    #[arg(long, value_name = "PERCENT", value_parser = percentage, allow_hyphen_values = true)]
    fail_above: Option<f64>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    objects: ObjectFlags,
    #[command(flatten)]
    stretch: StretchFlags,
    #[command(flatten)]
    format: FormatFlag<true>,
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
        let names = [recordings_in(self.a.as_ref())?, recordings_in(self.b.as_ref())?];
        if names.iter().any(|names| !names.is_empty()) {
            return self.run_on_folders(&names);
        }
        let (a, b) = (self.input(&self.a)?, self.input(&self.b)?);
        let mut outputs = Outputs::new(&[a.clone(), b.clone()])?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        let sweep = self.sweep(pictures.are_wanted());
        let flame =
            profiles::open(&mut outputs, (self.flamegraph.as_deref(), "--flamegraph"), &sweep, 1)?;
        let [a, b] = [a, b].map(|input| input.with_locations(flame.is_some()));
        let mut session = self.gated(pictures.session(&self.cost)?);
        let (diff, outcomes) = watch(&mut session, "diff", |session| session.diff(&a, &b, &sweep))?;
        let verdict = self
            .fail_above
            .map(|percent| session.check_sources().and_then(|()| gate(&diff.settings, percent)));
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
            || match self.format.format {
                Format::Markdown => {
                    markdown::gate(verdict.as_ref()) + &render::diff::markdown(&diff, self.by)
                }
                _ => render::diff::table(&diff, self.by),
            },
        )?;
        verdict.unwrap_or(Ok(()))
    }

    fn run_on_folders(self, names: &[BTreeSet<OsString>; 2]) -> Result<()> {
        let folders = [&self.a, &self.b].map(Path::new);
        if let Some(other) = folders.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::Failed(format!(
                "{}: no such folder, and the other side is a folder of recordings",
                other.display()
            )));
        }
        let inputs = |name| folders.map(|folder| self.input(folder.join(name).as_os_str()));
        let both: Result<Vec<_>> = names[0].intersection(&names[1]).flat_map(inputs).collect();
        let (both, sweep) = (both?, self.sweep(false));
        let mut outputs = Outputs::new(&both)?;
        let mut pictures = self.pictures.open(&mut outputs)?;
        if pictures.are_wanted() || self.flamegraph.is_some() {
            return Err(Error::Usage("pictures take two recordings, and not two folders".into()));
        }
        let (mut session, mut both, mut pairs) =
            (self.gated(pictures.session(&self.cost)?), both.chunks(2), Vec::new());
        for file in names[0].union(&names[1]) {
            let only_in = [(Side::B, &names[0]), (Side::A, &names[1])]
                .iter()
                .find(|other| !other.1.contains(file))
                .map(|own| own.0);
            let sides = only_in.is_none().then(|| both.next()).flatten();
            let diff = sides.map(|sides| {
                watch(&mut session, sides[1].name(), |session| {
                    session.diff(&sides[0], &sides[1], &sweep)
                })
            });
            let name = Path::new(file).with_extension("").display().to_string();
            pairs.push(Pair { name, only_in, diff: diff.transpose()?.map(|(diff, _)| diff) });
        }
        pairs.sort_by(|x, y| suite::worst(y).total_cmp(&suite::worst(x)));
        let judge = |percent| gate_folders(folders, &pairs, &session, percent);
        let (verdict, is_markdown) =
            (self.fail_above.map(judge), self.format.format == Format::Markdown);
        for pair in pairs.iter().filter(|_| self.format.format == Format::Csv) {
            pair.only_in.into_iter().for_each(|side| {
                console::tell("note", &format!("{} is only in {side:?}", pair.name))
            });
        }
        let flat = || {
            pairs
                .iter()
                .flat_map(|pair| &pair.diff)
                .flat_map(|diff| render::diff::flat(diff, self.by))
        };
        self.format.print(outputs, &pairs, flat, || {
            markdown::gate(verdict.as_ref().filter(|_| is_markdown))
                + &suite::text(&pairs, self.by, is_markdown)
        })?;
        verdict.unwrap_or(Ok(()))
    }

    fn input(&self, name: &OsStr) -> Result<Input> {
        Ok(Input::parse(name, &self.import.options())?.selected(&self.stretch.selection()))
    }

    /// JSON and pictures show every kind of part, whatever `--by` says.
    fn sweep(&self, has_pictures: bool) -> Sweep {
        let sweep = self.objects.apply(self.cost.sweep()).lazy(true);
        let shows_all =
            has_pictures || self.flamegraph.is_some() || self.format.format == Format::Json;
        self.by.into_iter().fold(sweep.narrow(!shows_all), Sweep::by)
    }

    fn gated(&self, mut session: Session) -> Session {
        self.fail_above.into_iter().for_each(|_| session.expect_gate());
        session
    }
}

/// The names of the `.aram` files in it, if it is a folder.
fn recordings_in(path: &Path) -> Result<BTreeSet<OsString>> {
    if !path.is_dir() {
        return Ok(BTreeSet::new());
    }
    let names: std::io::Result<Vec<_>> =
        path.read_dir().and_then(|all| all.map(|entry| Ok(entry?.file_name())).collect());
    let names = names.map_err(|cause| aram_traces::Error::io(path.display(), cause))?;
    Ok(names
        .into_iter()
        .filter(|name| Path::new(name).extension().is_some_and(|end| end == "aram"))
        .collect())
}

fn gate_folders(
    folders: [&Path; 2],
    pairs: &[Pair],
    session: &Session,
    percent: f64,
) -> Result<()> {
    let fail = |flaw: String| Err(Error::Failed(format!("{flaw}, so the gate fails")));
    if pairs.iter().all(|pair| pair.only_in == Some(Side::B)) {
        return fail(format!("{} has no recording", folders[0].display()));
    }
    session.check_sources()?;
    pairs.iter().try_for_each(|Pair { name, only_in, diff }| match diff {
        Some(diff) => {
            gate(&diff.settings, percent).map_err(|cause| Error::Failed(format!("{name}: {cause}")))
        }
        None if *only_in == Some(Side::A) => {
            fail(format!("{name} is missing in {}", folders[1].display()))
        }
        None => Ok(()),
    })
}

fn gate(settings: &[Comparison], percent: f64) -> Result<()> {
    let failed = settings.iter().filter(|setting| setting.exceeds(percent / 100.0));
    let ratio = |own: &Comparison| own.costs()[1] / own.costs()[0];
    let Some(worst) = failed.max_by(|x, y| ratio(x).total_cmp(&ratio(y))) else { return Ok(()) };
    let [a, b] = worst.costs();
    Err(Error::Failed(format!(
        "B's cost is {} against A's, above the limit of {percent}%, under {}, ω = {}",
        render::diff::change(a, b),
        render::diff::setting(&worst.a),
        worst.a.omega
    )))
}
