use std::fmt::Debug;

use aram_tracer::{Failure, Memory, Native, Traced};

/// The largest `n` of any workload.
pub(super) const MOST_ITEMS: u64 = 1_000_000_000;

/// The parameters that all workloads share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Context {
    pub seed: u64,
    pub cache_bytes: u64,
    pub line_bytes: u64,
}

/// What a workload implements: make the input, run the algorithm, check the output.
pub(super) trait Experiment: Debug + Send + Sync {
    fn run<M: Memory>(&self, memory: &M, context: Context) -> Result<(), Failure>;

    fn pinned_bytes(&self, _: Context) -> u64 {
        0
    }
}

/// An [`Experiment`] without its generic method, so that the catalog can hold it.
pub(super) trait Job: Debug + Send + Sync {
    fn run_traced(&self, memory: &Traced, context: Context) -> Result<(), Failure>;
    fn run_native(&self, context: Context) -> Result<(), Failure>;
    fn reserved_bytes(&self, context: Context) -> u64;
}

impl<E: Experiment> Job for E {
    fn run_traced(&self, memory: &Traced, context: Context) -> Result<(), Failure> {
        self.run(memory, context)
    }

    fn run_native(&self, context: Context) -> Result<(), Failure> {
        self.run(&Native, context)
    }

    fn reserved_bytes(&self, context: Context) -> u64 {
        self.pinned_bytes(context)
    }
}

pub(super) fn ensure(holds: bool, otherwise: &str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}
