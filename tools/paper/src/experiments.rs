use std::num::NonZero;
use std::path::PathBuf;

use aram_traces::spec::SpecError;

use crate::published::tables;
use crate::setup::Setup;

/// Which experiments to run. It starts as all of them, at full size, on all cores.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `run` is called"]
pub struct Experiments {
    /// Empty for all.
    tables: Vec<&'static str>,
    pub(crate) quick: bool,
    pub(crate) graphs: Option<PathBuf>,
    pub(crate) seed: u64,
    pub(crate) setup: Option<Setup>,
    pub(crate) samples: u32,
    pub(crate) threads: usize,
}

impl Default for Experiments {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            tables: Vec::new(),
            quick: false,
            graphs: None,
            seed: 1,
            setup: None,
            samples: 0,
            threads,
        }
    }
}

impl Experiments {
    /// All experiments.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only these [`tables`], unless there are none.
    pub fn tables(
        self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, SpecError> {
        let known = || tables().iter().map(|&(name, _)| name);
        let find = |name: &str| {
            known()
                .find(|&table| table == name)
                .ok_or_else(|| SpecError::unknown("table", name, known()))
        };
        let tables = names.into_iter().map(|name| find(name.as_ref())).collect::<Result<_, _>>()?;
        Ok(Self { tables, ..self })
    }

    /// Whether to use small inputs, whose figures are not compared with the paper's.
    pub fn quick(self, quick: bool) -> Self {
        Self { quick, ..self }
    }

    /// The folder that holds the graph files, under their usual names.
    pub fn graphs(self, folder: impl Into<PathBuf>) -> Self {
        Self { graphs: Some(folder.into()), ..self }
    }

    /// The seed of every workload.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes the open choices like this. Otherwise each workload has its defaults.
    pub fn setup(self, setup: Setup) -> Self {
        Self { setup: Some(setup), ..self }
    }

    /// Gives each cell of a graph an [interval](crate::Cell::rt_low), unless `queries` is 0. That of
    /// a breadth-first search comes from so many further queries, and Dijkstra's from the cell's
    /// own. With 40, the whole takes about twice as long.
    pub fn samples(self, queries: u32) -> Self {
        Self { samples: queries, ..self }
    }

    /// How many workloads may run at once. Only the untraced times depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    pub(crate) fn includes(&self, table: &str) -> bool {
        self.tables.is_empty() || self.tables.contains(&table)
    }
}
