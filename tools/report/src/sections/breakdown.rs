//! Cost stacked by array, phase, function, location or another kind of part.

use aram_replay::{By, Row};
use indexmap::{IndexMap, IndexSet};

use super::span;
use crate::chart::COST_TITLE;
use crate::chart::areas::Areas;
use crate::chart::bars::{Bar, Bars};
use crate::chart::palette::Look;
use crate::chart::parts::{Parts, SHOWN};
use crate::report::{Cell, Section, Table, View};
use crate::settings::{self, Aspect, Contrast, Setting};
use crate::transfers::Transfers;
use crate::{short_name, text};

/// Even, so that both sides of a diff stay together.
const MOST_BARS: usize = 16;
/// A table has room for more parts than a chart has colours.
const MOST_ROWS: usize = 40;
/// A stack over sizes leaves out the small ones, which have this many times the transfers of the largest.
const STEEPEST_FALL: u64 = 30;

/// A kind's id and title, and those of its shares.
fn names(by: By) -> [&'static str; 4] {
    match by {
        By::Array => ["arrays", "Cost by array", "array-shares", "Shares by array"],
        By::Phase => ["phases", "Cost by phase", "phase-shares", "Shares by phase"],
        By::Function => ["functions", "Cost by function", "function-shares", "Shares by function"],
        By::Process => ["processes", "Cost by process", "process-shares", "Shares by process"],
        By::Thread => ["threads", "Cost by thread", "thread-shares", "Shares by thread"],
        By::Operation => {
            ["operations", "Cost by operation", "operation-shares", "Shares by operation"]
        }
        _ => ["locations", "Cost by location", "location-shares", "Shares by location"],
    }
}

fn caption(by: By) -> String {
    format!(
        "A read transfer belongs to the {} of the access that missed, and a write transfer to that \
         of the write that made the line dirty.",
        by.name()
    )
}

fn has_names(setting: &Setting, by: By) -> bool {
    setting.parts(by).any(|row| name_of(&row) != "(none)")
}

/// A bar for each setting.
pub(super) fn section(settings: &[Setting], by: By, omegas: &[f64]) -> Section {
    let (is_named, [id, title, ..]) = (settings.iter().any(|own| has_names(own, by)), names(by));
    let settings =
        Vec::from_iter(settings.iter().filter(|own| is_named && own.parts(by).next().is_some()));
    let view = |settings: &[&Setting]| {
        let (contrast, ranking) = (Contrast::of(settings, &[]), Ranking::of(settings, by, omegas));
        let bar = |own: &&Setting| Bar {
            label: own.describe(&contrast.varying),
            segments: ranking.stack(own),
        };
        let chart = Bars::new(
            &contrast.common,
            ranking.parts(),
            COST_TITLE,
            settings.iter().map(bar).collect(),
        );
        let tables = vec![(0, ranking.table(settings, &contrast.varying, contrast.common.clone()))];
        View { tables, ..View::chart(span(settings, &contrast.varying), chart) }
    };
    Section::new(id, title, caption(by), settings.chunks(MOST_BARS).map(view))
}

/// Stacks along each curve, with a table that follows the slider for M; and the same as shares.
pub(super) fn over_sizes(settings: &[Setting], by: By, omegas: &[f64]) -> [Section; 2] {
    let mut curves = settings::along_slider(settings);
    curves.retain(|curve| curve.len() > 1 && has_names(curve[0], by));
    let describe = |setting: &Setting| setting.describe(&[Aspect::Source, Aspect::Line]);
    let view = |curve: &[&Setting], title| {
        let ranking = Ranking::of(curve, by, omegas);
        let point = |own: &&Setting| (own.row().cache_lines as f64, ranking.stack(own));
        let points = curve.iter().map(point).collect();
        View::chart(
            describe(curve[0]),
            Areas::new(&describe(curve[0]), ranking.parts(), title, points),
        )
    };
    let costs = |curve: &Vec<&Setting>| {
        let transfers = |own: &Setting| own.row().read_transfers + own.row().write_transfers;
        let most = transfers(curve[curve.len() - 1]).saturating_mul(STEEPEST_FALL);
        let start = curve.iter().rposition(|own| transfers(own) > most).unwrap_or(0);
        let table = |&own: &&Setting| {
            let caption = own.describe(&[Aspect::Source, Aspect::Cache, Aspect::Line]);
            (own.row().cache_lines, Ranking::of(&[own], by, omegas).table(&[own], &[], caption))
        };
        let shown = &curve[start.min(curve.len().saturating_sub(10))..];
        View { tables: curve.iter().map(table).collect(), ..view(shown, (COST_TITLE, false)) }
    };
    let shares = curves.iter().map(|curve| view(curve, ("share of the cost at ω = {ω} (%)", true)));
    let [id, title, shares_id, shares_title] = names(by);
    let caption = caption(by)
        + " The smallest caches are left out if they would dwarf the rest. The table is for the chosen M.";
    [
        Section::new(id, title, caption, curves.iter().map(costs)),
        Section {
            is_folded: true,
            ..Section::new(shares_id, shares_title, "At every size.", shares)
        },
    ]
}

fn name_of(row: &Row) -> &str {
    row.part().map_or("", |(_, name)| name)
}

/// The parts of one kind that are worth naming in some settings.
pub(super) struct Ranking {
    by: By,
    /// First the largest at ω = 10. Those that are among the largest at any other ω follow.
    pub(super) names: IndexSet<String>,
    /// With the nameless rest.
    count: usize,
}

impl Ranking {
    pub(super) fn of(settings: &[&Setting], by: By, omegas: &[f64]) -> Self {
        let others = (-4..=12).map(|half| 10f64.powf(f64::from(half) / 2.0));
        let omegas =
            Vec::from_iter([10.0, 0.0].into_iter().chain(others).chain(omegas.iter().copied()));
        // Each part's largest share of any setting's cost, at each ω.
        let mut shares = IndexMap::<String, Vec<f64>>::new();
        for (setting, row) in
            settings.iter().flat_map(|own| own.parts(by).map(move |row| (own, row)))
        {
            let own =
                shares.entry(name_of(&row).to_owned()).or_insert_with(|| vec![0.0; omegas.len()]);
            for (share, &omega) in own.iter_mut().zip(&omegas) {
                let cost =
                    |row: &Row| row.read_transfers as f64 + omega * row.write_transfers as f64;
                *share = share.max(cost(&row) / cost(setting.row()));
            }
        }
        let ranked = |omega: usize| {
            let mut parts = Vec::from_iter(0..shares.len());
            parts.sort_by(|&a, &b| shares[b][omega].total_cmp(&shares[a][omega]));
            parts
        };
        let mut kept = IndexSet::<usize>::new();
        (0..omegas.len()).for_each(|omega| kept.extend(ranked(omega).into_iter().take(SHOWN)));
        let room =
            if shares.len() <= MOST_ROWS { MOST_ROWS } else { kept.len().max(MOST_ROWS - 1) };
        kept.extend(ranked(0).into_iter().take(MOST_ROWS));
        let name = |part| shares.get_index(part).map(|(name, _)| name.clone());
        Self {
            by,
            names: kept.into_iter().take(room).filter_map(name).collect(),
            count: shares.len(),
        }
    }

    fn parts(&self) -> Parts {
        Parts::among(self.names.iter().map(|name| text::name(&short_name(name))), self.count)
    }

    fn stack(&self, setting: &Setting) -> Vec<Transfers> {
        let parts = setting.divided(self.by, &self.names).into_iter();
        let parts = parts.take(self.names.len() + usize::from(self.count > Look::COUNT));
        parts.map(|part| part.unwrap_or_else(|| setting.total().nothing())).collect()
    }

    fn table(&self, settings: &[&Setting], varying: &[Aspect], caption: String) -> Table {
        let rest = format!("{} others", text::count((self.count - self.names.len()) as u64));
        let mut rows = Vec::new();
        for setting in settings {
            for (name, part) in
                self.names.iter().chain([&rest]).zip(setting.divided(self.by, &self.names))
            {
                let cells = varying.iter().map(|&aspect| Cell::from(setting.cell(aspect)));
                rows.extend(
                    part.map(|part| (cells.chain([Cell::name(name)]).collect(), vec![part])),
                );
            }
        }
        let headings = varying
            .iter()
            .map(|&aspect| settings[0].heading(aspect))
            .chain([self.by.name()])
            .collect();
        Table { caption, headings, sides: vec![""], rows, rest: Some(rest) }
    }
}
