//! The choices that the paper leaves open, or on which its words and its figures differ.

use crate::published;

/// A value for each such choice. Every one is an ordinary workload parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setup {
    /// Follows the paper's words wherever it speaks, and the plainest way elsewhere.
    Text,
    /// Fitted to the paper's figures, so its agreement with them is no independent check.
    Inferred,
}

struct Choice {
    /// The tables or workloads that it applies to.
    of: &'static [&'static str],
    parameter: &'static str,
    text: &'static str,
    inferred: &'static str,
}

const fn choice(
    of: &'static [&'static str],
    parameter: &'static str,
    text: &'static str,
    inferred: &'static str,
) -> Choice {
    Choice { of, parameter, text, inferred }
}

const CHOICES: &[Choice] = &[
    choice(&["hash-insert"], "hits", "0.5", "1"),
    choice(&["tree"], "batch-sort", "quicksort", "mergesort-pairs"),
    choice(&["tree"], "keep-black", "false", "true"),
    choice(&["sort-strings"], "pointer", "8", "4"),
    choice(&["mergesort", "samplesort"], "copy-back", "true", "false"),
    choice(&["samplesort"], "divisor", "2", "4"),
    choice(&["bfs"], "offsets", "traced", "untraced"),
    choice(&["bfs"], "targets", "independent", "independent"),
    choice(&["bfs-bidir"], "own-mark", "false", "true"),
    choice(&["binary-heap"], "heap", "vertices", "pairs"),
    choice(&["phased-dijkstra"], "retire", "scan", "scan-untraced"),
    choice(&["phased-dijkstra"], "lookups", "all-in-scans", "all"),
];

/// On the paper's other graphs it is untried whether any queries explore as much as its did.
const FITTED_GRAPHS: [&str; 4] = ["grid2d", "grid3d", "web-NotreDame", "com-dblp"];

impl Setup {
    /// As `--setup` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Inferred => "inferred",
        }
    }

    /// One sentence on how far its agreement with the paper is evidence.
    pub fn label(self) -> &'static str {
        match self {
            Self::Text => "The set-up follows the paper's words.",
            Self::Inferred => "The set-up is fitted to the paper's figures.",
        }
    }

    /// The parameters that it gives `workload` in `table`, separated by spaces.
    pub(crate) fn choices(self, table: &str, workload: &str) -> String {
        // The table of that name has both Dijkstras.
        let names = [table, if workload == "dijkstra" { "binary-heap" } else { workload }];
        let applies = |choice: &&Choice| names.iter().any(|name| choice.of.contains(name));
        let pair = |choice: &Choice| {
            let value = if self == Self::Text { choice.text } else { choice.inferred };
            format!("{}={value}", choice.parameter)
        };
        Vec::from_iter(CHOICES.iter().filter(applies).map(pair)).join(" ")
    }

    /// The vertices that its bidirectional searches of `graph` are to explore on average: as many
    /// as the paper's did, by its table of depths and frontiers.
    pub(crate) fn explored(self, graph: &str) -> Option<u64> {
        let rows = published::statistics();
        let value = |name: &str| {
            let is_it = |row: &&published::PublishedStatistic| {
                (&*row.statistic, &*row.workload, &*row.graph) == (name, "bfs-bidir", graph)
            };
            rows.iter().find(is_it).map(|row| row.value)
        };
        let vertices = value("frontiers")? * value("average_frontier")?;
        (self == Self::Inferred && FITTED_GRAPHS.contains(&graph))
            .then_some(vertices.round() as u64)
    }
}
