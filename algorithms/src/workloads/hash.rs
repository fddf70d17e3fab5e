use std::sync::Arc;

use aram_tracer::{Failure, Memory};
use aram_traces::memory::expect_to_need;
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::job::{Context, Experiment, Job, ensure};
use super::keys::{DELETE, HITS, Keys, N, QUERIES, Updates, WRONG_ANSWER};
use super::{SEED, WorkloadInfo};
use crate::hash::{HashSet, Shape};

pub(super) const HASH: WorkloadInfo = WorkloadInfo {
    name: "hash",
    help: "Insertions, lookups and deletions in a k-level hash table",
    parameters: &[
        Parameter::new("k", "2", "number of levels; 1 is the classic table"),
        N,
        QUERIES,
        HITS,
        DELETE,
        Parameter::new("low", "0.2", "occupancy at which the table shrinks, up to half of high"),
        Parameter::new("high", "0.8", "occupancy at which a level is full"),
        SEED,
    ],
    build,
};

#[derive(Debug)]
struct Hashing {
    updates: Updates,
    shape: Shape,
    high: f64,
}

fn build(arguments: &Arguments) -> Result<Arc<dyn Job>, SpecError> {
    let levels = arguments.count("k", 1..=64)? as usize;
    let high = arguments.real("high", 0.01..=0.99)?;
    let shape = Shape::new(levels).occupancy(arguments.real("low", 0.0..=high / 2.0)?, high);
    Ok(Arc::new(Hashing { updates: Updates::parse(arguments)?, shape, high }))
}

impl Experiment for Hashing {
    fn run<M: Memory>(&self, memory: &M, context: Context) -> Result<(), Failure> {
        let n = self.updates.n;
        // While it grows, a table has up to three times the slots that its keys need.
        expect_to_need((n as f64 * (4.0 + 3.0 * 4.0 / self.high)) as u64);
        let mut keys = Keys::new(self.updates, context.seed);
        let mut set = HashSet::new(memory, "table", self.shape.seed(context.seed));

        let phase = memory.phase("insert");
        for number in 0..n {
            set.insert_new(keys.key(number));
            ensure(keys.query(1, 0..number + 1, |key| set.contains(&key)), WRONG_ANSWER)?;
        }
        drop(phase);
        memory.result("slots", set.slots() as u64);

        if self.updates.delete {
            let _phase = memory.phase("delete");
            keys.shuffle();
            for number in 0..n {
                ensure(set.remove(&keys.key(number)), WRONG_ANSWER)?;
                ensure(keys.query(1, number + 1..n, |key| set.contains(&key)), WRONG_ANSWER)?;
            }
        }
        Ok(())
    }
}
