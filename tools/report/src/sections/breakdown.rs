//! Cost stacked by array, phase, function or location.

use aram_replay::{By, Row};
use indexmap::{IndexMap, IndexSet};

use super::{COST_TITLE, span};
use crate::chart::bars::{Bar, Bars};
use crate::chart::palette::Look;
use crate::report::{Cell, Section, Table, View};
use crate::settings::{Contrast, Setting};
use crate::{Tally, short_name, text};

/// Even, so that both sides of a diff stay together.
const MOST_BARS: usize = 16;
/// A table has room for more parts than a chart has colours.
const MOST_ROWS: usize = 40;

pub(super) fn section(settings: &[Setting], by: By) -> Section {
    let mut settings: Vec<_> = settings.iter().filter(|s| s.parts(by).next().is_some()).collect();
    if settings.iter().flat_map(|setting| setting.parts(by)).all(|row| name_of(&row) == "(none)") {
        settings.clear();
    }
    let (id, title) = match by {
        By::Array => ("arrays", "Cost by array"),
        By::Phase => ("phases", "Cost by phase"),
        By::Function => ("functions", "Cost by function"),
        _ => ("locations", "Cost by location"),
    };
    let kind = by.name();
    let caption = format!(
        "A read transfer belongs to the {kind} of the access that missed, and a write transfer to \
         that of the write that made the line dirty."
    );
    Section::new(id, title, caption, settings.chunks(MOST_BARS).map(|chunk| view(chunk, by)))
}

fn name_of(row: &Row) -> &str {
    row.part().map_or("", |(_, name)| name)
}

fn view(settings: &[&Setting], by: By) -> View {
    let contrast = Contrast::of(settings, &[]);
    let ranked = ranked(settings, by);
    let [drawn, listed] = [Look::COUNT, MOST_ROWS].map(|room| {
        let kept = if ranked.len() <= room { ranked.len() } else { room - 1 };
        IndexSet::from_iter(ranked[..kept].iter().cloned())
    });
    let others = |kept: &IndexSet<String>| {
        (ranked.len() > kept.len())
            .then(|| format!("{} others", text::count((ranked.len() - kept.len()) as u64)))
    };
    let label = |(index, name): (usize, &String)| (text::name(&short_name(name)), Look::nth(index));
    let mut legend: Vec<_> = drawn.iter().enumerate().map(label).collect();
    legend.extend(others(&drawn).map(|others| (others, Look::GREY)));

    let (mut bars, mut rows) = (Vec::new(), Vec::new());
    for setting in settings {
        let segments = setting.divided(by, &drawn).into_iter().take(legend.len());
        let segments =
            segments.map(|part| part.unwrap_or_else(|| setting.total().nothing())).collect();
        bars.push(Bar { label: setting.describe(&contrast.varying), segments });
        for (name, part) in
            listed.iter().cloned().chain(others(&listed)).zip(setting.divided(by, &listed))
        {
            let cells = contrast.varying.iter().map(|&aspect| Cell::from(setting.cell(aspect)));
            rows.extend(part.map(|part| (cells.chain([Cell::name(&name)]).collect(), vec![part])));
        }
    }
    let headings =
        contrast.varying.iter().map(|aspect| aspect.heading()).chain([by.name()]).collect();
    let chart = Bars::new(&contrast.common, legend, COST_TITLE, bars);
    View {
        table: Some(Table { caption: contrast.common, headings, sides: vec![""], rows }),
        ..View::chart(span(settings, &contrast.varying), chart)
    }
}

/// The parts by their largest share of any bar's RT or WT, so that no ω makes a hidden one large.
pub(super) fn ranked(settings: &[&Setting], by: By) -> Vec<String> {
    let mut shares = IndexMap::<String, f64>::new();
    for setting in settings {
        let total = setting.row();
        for row in setting.parts(by) {
            let share = shares.entry(name_of(&row).to_owned()).or_default();
            *share = share.max(Tally::from(&row).share_of(total.into()));
        }
    }
    shares.sort_by(|_, x, _, y| y.total_cmp(x));
    shares.into_keys().collect()
}
