//! One function for each kind of figure.

use indexmap::{IndexMap, IndexSet};

use super::{PaperCell, Side, unit};
use crate::chart::bars::{Bar, Bars};
use crate::chart::lines::{Axes, Lines, Series};
use crate::chart::palette::Look;
use crate::chart::parts::Parts;
use crate::report::{Section, View};
use crate::sections::costs::reads_and_writes;
use crate::text;
use crate::transfers::{Amount, Transfers};

type Cells<'a> = Vec<&'a PaperCell>;
type Key = fn(&PaperCell) -> String;

const WORKLOAD: Key = |cell| cell.workload.clone();
const CACHE: (&str, Key) = ("cache size M (lines)", |cell| text::count(cell.cache_lines));

/// A figure of lines: one for each value of `series`, across the values of `x`.
struct Figure {
    series: Key,
    x: (&'static str, Key),
    /// The series that all are divided by.
    baseline: Option<&'static str>,
}

pub(super) fn all<'a>(table: &dyn Fn(&str) -> Cells<'a>) -> Vec<Section> {
    let hash = Figure {
        series: |cell| format!("k = {}", cell.parameter("k")),
        x: ("queries per insertion α", |cell| cell.parameter("queries").into()),
        baseline: Some("k = 1"),
    };
    let by_cache = Figure { series: WORKLOAD, x: CACHE, baseline: None };
    let by_entry =
        Figure { x: ("entry size (bytes)", |cell| cell.parameter("entry").into()), ..by_cache };
    let bfs = Figure { baseline: Some("bfs"), ..by_cache };
    let plain = |id, title, figure: &Figure, context: &str| {
        let cells = table(id);
        let size = cells.first().map(|cell| cell.parameter("n")).filter(|n| !n.is_empty());
        let context = size.map_or(context.into(), |n| format!("{context}, n = {}", text::name(n)));
        Section::new(id, title, "", figure.view(&context, &cells).into_iter())
    };
    let graphs = |id: &'static str, title, figure: &Figure| {
        let (name, kind) = id.split_once('-').unwrap_or_default();
        let mut cells = table(name);
        cells.retain(|cell| is_social(&cell.graph) == (kind == "social"));
        let view = |(context, cells): (String, Cells)| figure.view(&context, &cells);
        let views: Vec<_> = comparable_graphs(cells).into_iter().filter_map(view).collect();
        Section::new(id, title, "", views.into_iter())
    };
    let mut updates = [table("tree-insert"), table("tree-delete")].concat();
    updates.retain(|cell| cell.parameter("batch") == "1");
    vec![
        plain("hash-insert", "Hash tables with k levels", &hash, "insertions and queries"),
        Section::new(
            "tree-transfers",
            "Search trees: reads and writes",
            "",
            tree_transfers(&updates),
        ),
        Section::new("tree-cost", "Search trees: cost", "", tree_cost(&updates).into_iter()),
        plain("sort-doubles", "Sorting doubles", &by_cache, "doubles"),
        plain("sort-strings", "Sorting strings", &by_cache, "pointers to strings"),
        plain("sort-entry-size", "Sorting larger entries", &by_entry, "entries of 8 to 64 bytes"),
        graphs("bfs-sparse", "Breadth-first search on sparse graphs", &bfs),
        graphs("bfs-social", "Breadth-first search on social networks", &bfs),
        graphs("dijkstra-sparse", "Dijkstra on sparse graphs", &by_cache),
        graphs("dijkstra-social", "Dijkstra on social networks", &by_cache),
    ]
}

impl Figure {
    fn view(&self, context: &str, cells: &[&PaperCell]) -> Option<View> {
        let unit = unit(&cells.first()?.table);
        let [names, categories]: [IndexSet<String>; 2] =
            [self.series, self.x.1].map(|key| cells.iter().map(|cell| key(cell)).collect());
        let terms = |name: &str, x: &String, side| -> Vec<Transfers> {
            let here =
                cells.iter().filter(|cell| (self.series)(cell) == name && self.x.1(cell) == *x);
            let terms: Vec<_> = here.map(|cell| cell.transfers(side)).collect();
            if terms.is_empty() { vec![Transfers::default()] } else { terms }
        };
        let (mut series, mut legend) = (Vec::new(), Vec::new());
        legend.extend(names.iter().enumerate().map(|(i, name)| (text::name(name), Look::nth(i))));
        for side in sides(cells).into_iter().rev() {
            let style = |look: Look| if side == Side::Paper { look.dashed() } else { look };
            legend.insert(names.len(), (side.name().into(), style(Look::GREY)));
            for (index, name) in names.iter().enumerate() {
                let point = |(position, x): (usize, &String)| {
                    let over = self.baseline.map(|base| terms(base, x, side)).unwrap_or_default();
                    (position as f64, Amount { of: terms(name, x, side), over })
                };
                series.push(Series {
                    name: format!("{}, {}", text::name(name), side.name()),
                    look: style(Look::nth(index)),
                    points: categories.iter().enumerate().map(point).collect(),
                });
            }
        }
        let y_title = &match self.baseline {
            Some(baseline) => format!("cost Q at ω = {{ω}}, relative to {baseline}"),
            None => format!("Q at ω = {{ω}} (read transfers per {unit})"),
        };
        let categories = categories.iter().map(|name| text::name(name)).collect();
        let axes = Axes { x_title: self.x.0, categories, y_title, ..Axes::default() };
        let context =
            if self.x.0 == CACHE.0 { context.into() } else { with_cache(context, cells[0]) };
        Some(View::chart(context.clone(), Lines::new(&context, legend, axes, series, 10.0)))
    }
}

fn with_cache(context: &str, cell: &PaperCell) -> String {
    format!("{context}, M = {} lines", text::count(cell.cache_lines))
}

fn sides(cells: &[&PaperCell]) -> Vec<Side> {
    Side::BOTH.into_iter().filter(|&side| cells.iter().any(|c| c.counts(side).is_some())).collect()
}

fn is_social(graph: &str) -> bool {
    graph.starts_with("web-") || graph.starts_with("com-") || graph == "gowalla"
}

/// The graphs that one mean may cover: those with the same sides and cache sizes, so that both
/// sides' means are over the same graphs. Graphs that we lack count only if we have no other.
fn comparable_graphs(cells: Cells) -> Vec<(String, Cells)> {
    let mut graphs = IndexMap::<&str, Cells>::new();
    cells.into_iter().for_each(|cell| graphs.entry(&cell.graph).or_default().push(cell));
    let mut groups = IndexMap::<_, (Vec<String>, Cells)>::new();
    for (graph, cells) in graphs {
        let has = Side::BOTH.map(|side| cells.iter().all(|cell| cell.counts(side).is_some()));
        let sizes: Vec<u64> = cells.iter().map(|cell| cell.cache_lines).collect();
        let group = groups.entry((has, sizes)).or_default();
        group.0.push(text::name(graph));
        group.1.extend(cells);
    }
    let can_compare = groups.keys().any(|(has, _)| *has == [true, true]);
    groups.retain(|&([ours, paper], _), _| ours || paper && !can_compare);
    let describe = |((has, _), (names, cells)): (([bool; 2], _), (Vec<String>, _))| {
        let mean = if names.len() > 1 { "geometric mean of " } else { "" };
        let lack = match has {
            [true, true] => "",
            [true, false] => " (no values in the paper)",
            [false, _] => " (not run: the paper's values alone)",
        };
        (format!("{mean}{}{lack}", names.join(", ")), cells)
    };
    groups.into_iter().map(describe).collect()
}

fn tree_bars(
    cells: &[&PaperCell],
    legend: Vec<(String, Look)>,
    title: &str,
    segments: impl Fn(f64, f64) -> Vec<Transfers>,
) -> Option<View> {
    let context = with_cache("single insertions and deletions", cells.first()?);
    let mut bars = Vec::new();
    for (cell, side) in cells.iter().flat_map(|cell| Side::BOTH.map(|side| (cell, side))) {
        let Some((reads, writes)) = cell.counts(side) else { continue };
        let operation = cell.table.trim_start_matches("tree-");
        let label = format!("{operation}, {}: {}", cell.parameter("kind"), side.name());
        bars.push((side, Bar { label: text::name(&label), segments: segments(reads, writes) }));
    }
    // The paper's bars take a second, paler set of the legend's colours.
    let pale = |(name, look): &(String, Look)| (format!("{name}, paper"), look.paler());
    let (own, has_paper) = (legend.len(), sides(cells).contains(&Side::Paper));
    let legend = [legend.clone(), legend.iter().filter(|_| has_paper).map(pale).collect()].concat();
    let shift = |(side, mut bar): (Side, Bar)| {
        if side == Side::Paper {
            bar.segments.splice(0..0, vec![Transfers::new(0.0, 0.0); own]);
        }
        bar
    };
    let bars: Vec<_> = bars.into_iter().map(shift).collect();
    (!bars.is_empty())
        .then(|| View::chart(title.into(), Bars::new(&context, Parts::all(legend), title, bars)))
}

fn tree_transfers(cells: &[&PaperCell]) -> impl ExactSizeIterator<Item = View> {
    let view = |(index, name, title): (usize, &str, &str)| {
        let counted = |reads, writes| vec![Transfers::new([reads, writes][index], 0.0)];
        tree_bars(cells, vec![(name.into(), Look::nth(index))], title, counted)
    };
    let kinds = [(0, "RT", "read transfers per key"), (1, "WT", "write transfers per key")];
    kinds.into_iter().filter_map(view).collect::<Vec<_>>().into_iter()
}

fn tree_cost(cells: &[&PaperCell]) -> Option<View> {
    let stacked = |reads, writes| vec![Transfers::new(reads, 0.0), Transfers::new(0.0, writes)];
    tree_bars(cells, reads_and_writes(), "cost Q at ω = {ω} (read transfers per key)", stacked)
}
