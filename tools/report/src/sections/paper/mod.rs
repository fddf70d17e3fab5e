//! The figures of Gu, Sun and Blelloch's paper, from our numbers and from its tables.

mod figures;

use indexmap::IndexMap;

use crate::report::{Section, Table, View};
use crate::transfers::Transfers;
use crate::{Report, text};

/// One measured setting of the paper's tables, with RT and WT in its table's unit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PaperCell {
    /// The table's name, such as `sort-doubles`.
    pub table: String,
    /// The workload's name.
    pub workload: String,
    /// Its parameters, each `key=value`, separated by spaces.
    pub setting: String,
    /// The graph's name, or nothing.
    pub graph: String,
    /// The cache policy.
    pub policy: String,
    /// M.
    pub cache_lines: u64,
    /// Our RT and WT, unless the graph is missing.
    pub ours: Option<(f64, f64)>,
    /// The paper's RT and WT, unless ours are for another graph or size.
    pub paper: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Ours,
    Paper,
}

impl Side {
    const BOTH: [Self; 2] = [Self::Ours, Self::Paper];

    fn name(self) -> &'static str {
        ["aram", "paper"][self as usize]
    }
}

impl PaperCell {
    fn counts(&self, side: Side) -> Option<(f64, f64)> {
        [self.ours, self.paper][side as usize]
    }

    fn transfers(&self, side: Side) -> Transfers {
        self.counts(side).map(|(reads, writes)| Transfers::new(reads, writes)).unwrap_or_default()
    }

    fn parameter(&self, key: &str) -> &str {
        let mut pairs = self.setting.split(' ').filter_map(|pair| pair.split_once('='));
        pairs.find(|pair| pair.0 == key).unwrap_or_default().1
    }
}

impl Report {
    /// The paper's figures, as far as `cells` cover them, and all cells as tables. It starts at the
    /// paper's ω = 10, and [`svgs`](Self::svgs) adds its ω = 100.
    pub fn paper(cells: &[PaperCell]) -> Self {
        let mut tables = IndexMap::<&str, Vec<&PaperCell>>::new();
        cells.iter().for_each(|cell| tables.entry(&cell.table).or_default().push(cell));
        let mut sections = figures::all(&|table| tables.get(table).cloned().unwrap_or_default());
        let views =
            tables.iter().map(|(name, cells)| View::table(text::name(name), table(name, cells)));
        sections.push(Section::new(
            "numbers",
            "Numbers",
            "Any change is from the paper's Q to ours.",
            views,
        ));
        let mut introduction = vec![
            "The figures of Yan Gu, Yihan Sun and Guy E. Blelloch's paper, redrawn from aram's \
             counts and from the paper's tables. Lines have 64 bytes."
                .to_owned(),
        ];
        if cells.iter().all(|cell| cell.paper.is_none()) {
            introduction.push("These runs are not the paper's, so its values are left out.".into());
        }
        Self {
            title: "Algorithmic Building Blocks for Asymmetric Memories".into(),
            introduction,
            omegas: vec![10.0, 100.0],
            lacks_omegas: false,
            bound_to_omega: Vec::new(),
            sizes: Vec::new(),
            sections,
        }
    }
}

fn table(name: &str, cells: &[&PaperCell]) -> Table {
    let has_graphs = cells.iter().any(|cell| !cell.graph.is_empty());
    let first = if has_graphs { "graph" } else { "setting" };
    let has_paper = cells.iter().any(|cell| cell.paper.is_some());
    let sides: &[Side] = if has_paper { &[Side::Paper, Side::Ours] } else { &[Side::Ours] };
    let row = |cell: &&PaperCell| {
        let (what, which) = match (has_graphs, cell.parameter("share")) {
            (false, _) => (cell.workload.clone(), &cell.setting),
            (true, "") => (cell.workload.clone(), &cell.graph),
            (true, share) => (format!("{} share={share}", cell.workload), &cell.graph),
        };
        let names = [&what, which, &cell.policy, &text::count(cell.cache_lines)];
        let sides = sides.iter().map(|&side| cell.transfers(side));
        (names.map(|name| text::name(name).into()).into(), sides.collect())
    };
    Table {
        caption: format!("{}, per {}", text::name(name), unit(name)),
        headings: vec!["workload", first, "policy", "M (lines)"],
        sides: sides.iter().map(|side| side.name()).collect(),
        rows: cells.iter().map(row).collect(),
        rest: None,
    }
}

/// What a table's transfers are divided by.
fn unit(table: &str) -> &'static str {
    match table.split('-').next() {
        Some("hash" | "tree") => "key",
        Some("sort") => "entry",
        Some("dijkstra") => "vertex and query",
        _ => "vertex",
    }
}
