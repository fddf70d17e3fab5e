//! Which charts and tables each kind of result gets.

mod admission;
mod breakdown;
mod costs;
mod diff;
pub(crate) mod paper;
mod policies;
mod program;
mod time;

use std::collections::BTreeSet;

use aram_replay::{By, Diff, Outcome, Size};
use indexmap::IndexSet;

use crate::chart::addresses::Addresses;
use crate::report::{Section, Table, View};
use crate::settings::{self, Aspect, Contrast, Setting};
use crate::{Report, SourceTexts, Timeline, text};

const SIDES: [&str; 2] = ["A: ", "B: "];
const ROWS_PER_TABLE: usize = 400;

impl Report {
    /// Pictures of a replay or a curve, with one outcome for each source. Costs are stacked by
    /// array, phase, function and location where the sweep had [`breakdowns`](aram_replay::Sweep::breakdowns).
    pub fn sweep(outcomes: &[Outcome], timelines: &[Timeline]) -> Self {
        let mut settings = settings::gather(outcomes, &[]);
        settings.sort_by_key(|setting| setting.side);
        let mut report = Self::about(outcomes, &settings);
        let sources: IndexSet<String> = settings.iter().map(|s| s.cell(Aspect::Source)).collect();
        let names = Vec::from_iter(sources.iter().map(String::as_str)).join(", ");
        report.title = match sources.len() {
            0 => "No results".into(),
            many @ 2.. if names.len() > 60 => format!("Cost of {many} traces"),
            _ => format!("Cost of {names}"),
        };
        if outcomes.iter().all(|outcome| outcome.is_curve() && outcome.by().is_some()) {
            let curves = settings::along_slider(&settings);
            let curves = curves.iter().filter(|curve| curve.len() > 1);
            let sizes = BTreeSet::from_iter(curves.flatten().map(|own| own.row().cache_lines));
            report.sizes = sizes.into_iter().collect();
            if let [only] = outcomes {
                report.introduction.splice(0..0, crate::steepest_falls(only));
            }
        }
        report.sections.push(time::section(&settings, report.omegas[0]));
        report.sections.push(admission::section(&settings, report.omegas[0]));
        report.sections.extend(policies::sections(&settings, report.omegas[0]));
        report.add_charts(&settings, outcomes, timelines, false);
        report.sections.push(numbers(&settings, 1));
        report
    }

    /// Pictures of a diff, from all that [`Sweep::diff`](aram_replay::Sweep::diff) returns.
    pub fn diff(diff: &Diff, outcomes: &[Outcome; 2], timelines: &[Timeline]) -> Self {
        let joined_names = [diff::joined_names(diff), Default::default()];
        let mut settings = settings::gather(outcomes, &SIDES);
        settings
            .iter_mut()
            .for_each(|setting| setting.joined_names = Some(&joined_names[setting.side]));
        let mut report = Self::about(outcomes, &settings);
        if let [a, b] = &settings::short_sources(outcomes)[..] {
            report.title = format!("{a} (A) against {b} (B)");
        }
        report.introduction.splice(0..0, diff::summary(diff));
        report.sections.push(diff::winners(diff, &settings, &report.omegas));
        report.add_charts(&settings, outcomes, timelines, true);
        report.sections.push(numbers(&settings, 2));
        report
    }

    /// Adds a flame graph, a table of functions against arrays, and the dearest functions' lines,
    /// for those of its `outcomes` that have sites. The page embeds what it finds of `texts`.
    #[must_use]
    pub fn with_profiles(mut self, outcomes: &[Outcome], texts: Option<&mut SourceTexts>) -> Self {
        let is_diff = self.sections.iter().any(|section| section.id == "winners");
        let settings = settings::gather(outcomes, if is_diff { &SIDES } else { &[] });
        let place = self.sections.iter().position(|section| section.id == "addresses");
        let place = place.unwrap_or(self.sections.len());
        let groups = match self.sizes.is_empty() {
            true => settings.iter().map(|setting| vec![setting]).collect(),
            false => settings::along_slider(&settings),
        };
        self.sections.splice(place..place, program::sections(groups, texts));
        self
    }

    fn about(outcomes: &[Outcome], settings: &[Setting]) -> Self {
        let mut omegas = settings::omegas(outcomes);
        if omegas.is_empty() {
            omegas.push(10.0);
        }
        let bound = settings.iter().filter(|setting| setting.depends_on_omega());
        let bound: IndexSet<String> = bound.map(|setting| setting.cell(Aspect::Policy)).collect();
        let mut remarks = IndexSet::new();
        let mut measurements = outcomes.iter().flat_map(|outcome| &outcome.measurements);
        let lacks_omegas = measurements.any(|each| !omegas.contains(&each.total.omega));
        if lacks_omegas {
            remarks.insert(format!("Only the sweep's first {} ω are offered.", omegas.len()));
        }
        for setting in settings {
            if setting.row().accesses == 0 {
                remarks.insert(format!("{} has no accesses.", setting.cell(Aspect::Source)));
            }
            if setting.holds_objects() {
                remarks.insert("The caches hold objects, and RT, WT and Q are in bytes.".into());
            }
            if setting.row().approximate {
                remarks.insert("The counts are estimated from a sample of the lines.".into());
            }
        }
        for outcome in outcomes {
            let Some(first) = outcome.measurements.first() else { continue };
            let source = text::source(&first.total.source);
            let notes = outcome.summary.notes.iter();
            remarks.extend(notes.map(|note| format!("Note on {source}: {}", text::name(note))));
        }
        Self {
            title: String::new(),
            introduction: remarks.into_iter().take(10).collect(),
            omegas,
            lacks_omegas,
            bound_to_omega: bound.into_iter().take(10).collect(),
            sizes: Vec::new(),
            sections: Vec::new(),
        }
    }

    fn add_charts(
        &mut self,
        settings: &[Setting],
        outcomes: &[Outcome],
        timelines: &[Timeline],
        is_diff: bool,
    ) {
        let asked = outcomes.first().and_then(Outcome::by);
        let usual = [By::Array, By::Phase, By::Function, By::Location];
        let kinds = IndexSet::<usize>::from_iter(asked.iter().chain(&usual).map(|&by| by as usize));
        self.sections.push(costs::section(settings, self.omegas[0], is_diff));
        for by in kinds.into_iter().map(|kind| By::ALL[kind]).filter(|&by| by != By::Stack) {
            match self.sizes.is_empty() {
                true => self.sections.push(breakdown::section(settings, by, &self.omegas)),
                false => self.sections.extend(breakdown::over_sizes(settings, by, &self.omegas)),
            }
        }
        if !settings.iter().any(Setting::holds_objects) {
            self.sections.push(addresses(timelines, outcomes));
        }
    }
}

fn addresses(timelines: &[Timeline], outcomes: &[Outcome]) -> Section {
    let short = settings::short_sources(outcomes);
    let timelines: Vec<_> = timelines.iter().filter(|t| t.grid().accesses > 0).collect();
    let view = |timeline: &Timeline| {
        let is_own = |own: &Outcome| {
            own.measurements.first().is_some_and(|first| first.total.source == timeline.name)
        };
        let name = outcomes.iter().position(is_own).map(|side| short[side].clone());
        let (name, grid) = (name.unwrap_or_else(|| text::source(&timeline.name)), timeline.grid());
        let tuned = grid.tuned_for_bytes.map(|bytes| format!(", tuned for {}", Size::Bytes(bytes)));
        let accesses = text::count(grid.accesses);
        let context = format!("{name}{}, {accesses} accesses", tuned.unwrap_or_default());
        View::chart(name, Addresses::new(&context, &grid))
    };
    Section::new(
        "addresses",
        "Addresses over time",
        "The accesses themselves, before any cache: the darker, the more. Unused addresses are \
         squeezed out (dashes mark the widest gaps), and small regions are enlarged.",
        timelines.into_iter().map(view),
    )
}

/// The totals. Each row has `sides` neighbouring settings, which differ in their source alone.
fn numbers(settings: &[Setting], sides: usize) -> Section {
    let view = |chunk: &[Setting]| {
        let ignored: &[Aspect] = if sides == 2 { &[Aspect::Source] } else { &[] };
        let all: Vec<_> = chunk.iter().collect();
        let Contrast { varying, common } = Contrast::of(&all, ignored);
        let row = |row: &[Setting]| {
            let names = varying.iter().map(|&aspect| row[0].cell(aspect).into());
            (names.collect(), row.iter().map(Setting::total).collect())
        };
        let table = Table {
            caption: common,
            headings: varying.iter().map(|&aspect| chunk[0].heading(aspect)).collect(),
            sides: if sides == 2 { vec!["A", "B"] } else { vec![""] },
            rows: chunk.chunks(sides).map(row).collect(),
            rest: None,
        };
        View::table(span(&all, &varying), table)
    };
    Section::new("numbers", "Numbers", "", settings.chunks(ROWS_PER_TABLE * sides).map(view))
}

/// Names a stretch of settings by its ends.
fn span(settings: &[&Setting], varying: &[Aspect]) -> String {
    let [first, last] = [0, settings.len() - 1].map(|index| settings[index].describe(varying));
    if first == last { first } else { format!("{first} … {last}") }
}
