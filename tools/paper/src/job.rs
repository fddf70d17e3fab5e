//! What a row of the paper means: the workload that it runs, and the unit of its figures.

use aram_algorithms::workloads::Workload;
use aram_traces::spec::{SpecError, parse_count};

use crate::graphs::Found;
use crate::published::parameter;

/// The paper's number of keys, and of a grid's vertices.
pub(crate) const USUAL_SIZE: u64 = 1_000_000;
/// The channel's batches, the caches and their tables.
const OVERHEAD_BYTES: u64 = 40_000_000;

pub(crate) struct Job {
    pub spec: String,
    pub is_tuned: bool,
    pub queries: u64,
    /// A generous estimate of the memory that the run takes.
    pub bytes: u64,
}

impl Job {
    pub(crate) fn new(
        workload: &str,
        setting: &str,
        graph: &str,
        file: Option<&Found>,
        seed: u64,
    ) -> Self {
        let mut spec = format!("{workload}:{},seed={seed}", setting.replace(' ', ","));
        if !graph.is_empty() {
            let path = file.map(|file| file.path.to_string_lossy());
            spec += &format!(",graph={}", path.as_deref().unwrap_or(graph));
        }
        let bytes = match (file, parameter(setting, "entry")) {
            (Some(file), _) => 40 * file.vertices + 60 * file.edges,
            (None, Some(entry)) => {
                items(setting) * parse_count(entry).map_or(120, |e| 9 + e * 9 / 4)
            }
            (None, None) if graph.is_empty() => 50 * items(setting),
            (None, None) => 160 * USUAL_SIZE,
        };
        Self { spec, is_tuned: false, queries: queries(setting), bytes: OVERHEAD_BYTES + bytes }
    }

    /// The two tables of trees are the two phases of one run.
    pub(crate) fn for_table(mut self, table: &str) -> Self {
        if table == "hash-delete" || phase_of(table).is_some() {
            self.spec += ",delete=true";
        }
        self
    }

    /// With more parameters, separated by spaces.
    pub(crate) fn with(mut self, parameters: &str) -> Self {
        parameters.split_whitespace().for_each(|pair| self.spec += &format!(",{pair}"));
        self
    }

    pub(crate) fn tuned(mut self, cache_lines: u64) -> Result<Self, SpecError> {
        self.is_tuned = self.workload()?.needs_cache();
        if self.is_tuned {
            self.spec += &format!(",cache={cache_lines}");
        }
        Ok(self)
    }

    pub(crate) fn workload(&self) -> Result<Workload, SpecError> {
        Workload::parse(&self.spec)
    }
}

/// The phase that a table is about, if not the whole run.
pub(crate) fn phase_of(table: &str) -> Option<&str> {
    table.strip_prefix("tree-")
}

/// The number of keys or entries.
pub(crate) fn items(setting: &str) -> u64 {
    parameter(setting, "n").and_then(parse_count).unwrap_or(USUAL_SIZE)
}

/// The number of graph searches.
pub(crate) fn queries(setting: &str) -> u64 {
    parameter(setting, "queries").and_then(parse_count).unwrap_or(1)
}
