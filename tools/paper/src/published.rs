//! The paper's own figures.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::rows::{Cell, Statistic, Transfers, is_close};

const TABLES: &[(&str, &str)] = &[
    ("hash-insert", "k-level hash tables, insertions; per key"),
    ("hash-delete", "k-level hash tables, insertions and then deletions; per key"),
    ("tree-insert", "search trees, insertion and union; per key"),
    ("tree-delete", "search trees, deletion and difference; per key"),
    ("sort-doubles", "sorting doubles; per entry"),
    ("sort-strings", "sorting pointers to strings; per entry"),
    ("sort-entry-size", "sorting entries of 8 to 64 bytes; per entry"),
    ("bfs", "breadth-first search between random pairs; per vertex, over all queries"),
    ("dijkstra", "shortest paths; per vertex and query"),
    ("dijkstra-policy", "phased Dijkstra under two policies; per vertex and query"),
    ("dijkstra-share", "phased Dijkstra by the queue's share of the cache; per vertex and query"),
];

/// Each table's name, and what it measures in which unit.
pub fn tables() -> &'static [(&'static str, &'static str)] {
    TABLES
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct PublishedCell {
    pub table: String,
    pub workload: String,
    pub setting: String,
    pub graph: String,
    pub policy: String,
    pub cache_lines: u64,
    rt: f64,
    wt: f64,
    other: String,
}

impl PublishedCell {
    pub(crate) fn transfers(&self) -> Transfers {
        Transfers { rt: self.rt, wt: self.wt }
    }

    /// Which of `all` the paper's cells this one cannot be squared with.
    pub(crate) fn contradicts(&self, all: &[Self]) -> Option<String> {
        let find = |table: &str, setting: &str, cache_lines: u64| {
            all.iter().find(|row| {
                (&*row.table, &*row.setting, row.cache_lines) == (table, setting, cache_lines)
                    && (&row.workload, &row.graph) == (&self.workload, &self.graph)
            })
        };
        match (&*self.table, &*self.workload) {
            // Its row has one setting that another table has too.
            ("dijkstra-share", _) => {
                let own_and_other = ["dijkstra-share", "dijkstra"]
                    .map(|table| find(table, "queries=10 share=0.4", self.cache_lines));
                let [Some(own), Some(other)] = own_and_other else { return None };
                (!is_close(own.rt, other.rt)).then(|| {
                    format!("at share=0.4 this table has RT {}, and dijkstra {}", own.rt, other.rt)
                })
            }
            // The cache holds about as many entries as the smallest holds doubles.
            ("sort-entry-size", "quicksort") if self.setting.ends_with("entry=64") => {
                let doubles = find("sort-doubles", "n=1e7 entry=8", 100)?;
                let scaled = 8.0 * doubles.wt;
                (!is_close(self.wt, scaled)).then(|| {
                    format!("sort-doubles at 100 lines scales to WT {scaled:.1}, not {}", self.wt)
                })
            }
            _ => None,
        }
    }

    /// The name and value of the cell's count of comparisons or phases.
    pub(crate) fn other(&self) -> Option<(&str, f64)> {
        let (name, value) = self.other.split_once('=')?;
        Some((name, value.parse().ok()?))
    }
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct PublishedStatistic {
    pub statistic: String,
    pub workload: String,
    pub setting: String,
    pub graph: String,
    pub value: f64,
}

impl PublishedStatistic {
    /// The table with which it is measured.
    pub(crate) fn table(&self) -> &'static str {
        match self.workload.as_str() {
            "hash" => "hash-insert",
            "tree" => "tree-insert",
            _ => "bfs",
        }
    }
}

pub(crate) fn cells() -> Vec<PublishedCell> {
    parse(include_str!("../data/cells.csv"))
}

pub(crate) fn statistics() -> Vec<PublishedStatistic> {
    parse(include_str!("../data/statistics.csv"))
}

/// The paper's figures, as if they were ours.
pub(crate) fn as_measured() -> (Vec<Cell>, Vec<Statistic>) {
    let cell = |row: PublishedCell| {
        let figures = Some(row.transfers());
        let PublishedCell { table, workload, setting, graph, policy, cache_lines, .. } = row;
        Cell { table, workload, setting, graph, policy, cache_lines, ..Cell::default() }
            .with_figures(figures, figures)
    };
    let statistic = |PublishedStatistic { statistic, workload, setting, graph, value }| Statistic {
        statistic,
        workload,
        setting,
        graph,
        value,
        ..Statistic::default()
    };
    (cells().into_iter().map(cell).collect(), statistics().into_iter().map(statistic).collect())
}

fn parse<T: DeserializeOwned>(text: &str) -> Vec<T> {
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    rows.collect::<Result<_, _>>().expect("the built-in figures are well-formed")
}

/// The value of `key` in a setting such as `k=2 queries=4`.
pub(crate) fn parameter<'a>(setting: &'a str, key: &str) -> Option<&'a str> {
    setting.split(' ').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_sort_and_three_graphs_by_share_contradict_other_cells() {
        let all = cells();
        let marked = all.iter().filter(|row| row.contradicts(&all).is_some());
        let mut names = Vec::from_iter(marked.map(|row| format!("{} {}", row.table, row.graph)));
        assert_eq!(names.len(), 1 + 3 * 4);
        names.dedup();
        let by_share =
            ["grid2d", "roadNet-PA", "roadNet-TX"].map(|g| format!("dijkstra-share {g}"));
        assert_eq!((&*names[0], &names[1..]), ("sort-entry-size ", &by_share[..]));
    }
}
