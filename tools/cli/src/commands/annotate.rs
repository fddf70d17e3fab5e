use std::ffi::OsString;
use std::path::PathBuf;

use aram_driver::{CostFlags, Error, Result, Session};
use aram_replay::{By, Copies, Row};
use aram_report::SourceTexts;

use crate::outputs::Outputs;
use crate::progress::watch;
use crate::render::{self, Format, FormatFlag};
use crate::sources::SourceFlags;
use crate::{console, profiles};

const LEAST_SHARE: f64 = 1e-3;

const EXAMPLES: &str = "\
Examples:
  aram annotate sort.aram --cache 32KiB --own-code
  aram annotate sort.aram --function partition --source-dir ../old-checkout
  aram annotate --cache 1MiB --omega 10 -- ./sort 1000000";

/// Print the dearest functions' source, with the cost beside each line
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Annotate {
    #[arg(required_unless_present = "program", conflicts_with = "program", help = super::SOURCE_HELP)]
    source: Option<OsString>,
    /// How many functions to show, the dearest at the first ω first
    #[arg(long, value_name = "N", default_value_t = 5)]
    top: usize,
    /// Show only functions whose name contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    function: Vec<String>,
    /// Also list the functions, files and lines that have under a thousandth of the cost
    #[arg(long)]
    all: bool,
    /// Look for source files that have moved under this folder; may be repeated
    #[arg(long, value_name = "DIR", value_parser = profiles::folder)]
    source_dir: Vec<PathBuf>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    reading: SourceFlags,
}

impl Annotate {
    pub(super) fn run(mut self) -> Result<()> {
        self.reading.source_dirs.clone_from(&self.source_dir);
        let input = self.reading.input(&self.source, false)?;
        let outputs = Outputs::new(std::slice::from_ref(&input))?;
        let sweep = self.cost.sweep().by(By::Function).breakdowns(true).lazy(true);
        profiles::check_one_setting(&sweep, 1, "annotate")?;
        let mut session = Session::new();
        self.cost.prepare(&mut session);
        session.keep_copies(Copies::of_user()?);
        let outcome = watch(&mut session, input.name(), |session| session.replay(&input, &sweep))?;
        let first = &outcome.measurements[0];
        if first.site(1).is_none() {
            return Err(Error::Failed(format!("{}: there is no source to annotate", input.name())));
        }
        let least = if self.all || self.format.format != Format::Table { 0.0 } else { LEAST_SHARE };
        let is_wanted = |row: &Row| match &row.function {
            _ if self.function.is_empty() => {
                row.read_transfers + row.write_transfers > 0 && row.cost >= least * first.total.cost
            }
            name => self.function.iter().any(|part| name.iter().any(|name| name.contains(part))),
        };
        let wanted = first.parts(By::Function).filter(is_wanted).filter_map(|row| row.function);
        let names = Vec::from_iter(wanted.take(self.top));
        if names.is_empty() && !self.function.is_empty() {
            let wanted = self.function.join(" or ");
            let hint = if first.is_by_own_code() {
                ""
            } else {
                "; --own-code also finds one that is inlined"
            };
            return Err(Error::Failed(format!(
                "{}: no function's name contains {wanted}{hint}",
                input.name()
            )));
        }
        // The counts of a policy that depends on ω hold for one alone.
        let costed =
            outcome.measurements.iter().filter(|each| !first.depends_on_omega || *each == first);
        let omegas = Vec::from_iter(costed.map(|each| each.total.omega));
        let mut texts = SourceTexts::new(&self.source_dir);
        let functions =
            profiles::of(first, "annotate")?.annotate_above(least, &names, Some(&mut texts));
        texts.notes().for_each(|note| console::tell("note", &note));
        self.format.print_rows(outputs, &render::annotated::rows(&functions, &omegas), || {
            render::annotated::listing(&first.total, &functions, &omegas)
        })
    }
}
