use std::ops::Range;
use std::sync::Arc;

use aram_tracer::{Array, Failure, Memory};
use aram_traces::memory::expect_to_need;
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::job::{Context, Experiment, Job, MOST_ITEMS, ensure};
use super::keys::{DELETE, HITS, Keys, N, QUERIES, Updates, WRONG_ANSWER};
use super::{SEED, WorkloadInfo};
use crate::sort::quicksort;
use crate::tree::{Balance, Forest, Tree};

pub(super) const TREE: WorkloadInfo = WorkloadInfo {
    name: "tree",
    help: "Single or batched updates of a join-based search tree",
    parameters: &[
        Parameter::new("kind", "avl", "avl, red-black, treap or weight-balanced"),
        N,
        Parameter::new("batch", "1", "keys per union or difference; 1 makes single updates"),
        QUERIES,
        HITS,
        DELETE,
        SEED,
    ],
    build,
};

#[derive(Debug)]
struct Trees {
    updates: Updates,
    balance: Balance,
    batch: usize,
}

fn build(arguments: &Arguments) -> Result<Arc<dyn Job>, SpecError> {
    let kinds = [
        ("avl", Balance::Avl),
        ("red-black", Balance::RedBlack),
        ("treap", Balance::Treap),
        ("weight-balanced", Balance::WeightBalanced),
    ];
    Ok(Arc::new(Trees {
        updates: Updates::parse(arguments)?,
        balance: arguments.choice("kind", &kinds)?,
        batch: arguments.count("batch", 1..=MOST_ITEMS)? as usize,
    }))
}

impl Experiment for Trees {
    fn run<M: Memory>(&self, memory: &M, Context { seed, .. }: Context) -> Result<(), Failure> {
        let Updates { n, delete, .. } = self.updates;
        // Batches of deletions are trees too. Fresh nodes keep each of them contiguous.
        let capacity = if delete && self.batch > 1 { 2 * n } else { n };
        expect_to_need(20 * capacity as u64 + 8 * n as u64);
        let mut keys = Keys::new(self.updates, seed);
        let mut forest = Forest::new(memory, self.balance, capacity, seed);
        let mut tree = Tree::default();
        let batches = (0..n).step_by(self.batch).map(|start| start..n.min(start + self.batch));

        let phase = memory.phase("insert");
        for batch in batches.clone() {
            if self.batch == 1 {
                forest.insert(&mut tree, keys.key(batch.start), ());
            } else {
                let new = tree_of(&mut forest, sorted(memory, &keys, batch.clone(), seed));
                tree = forest.union(tree, new);
            }
            let contains = |key| forest.get(&tree, &key).is_some();
            ensure(keys.query(batch.len(), 0..batch.end, contains), WRONG_ANSWER)?;
        }
        drop(phase);
        ensure(forest.verify(&tree) == Some(n), "the tree has lost a key or its balance")?;
        memory.result("average_depth", forest.average_depth(&tree));
        if !delete {
            return Ok(());
        }

        let _phase = memory.phase("delete");
        keys.shuffle();
        for batch in batches {
            if self.batch == 1 {
                forest.remove(&mut tree, &keys.key(batch.start));
            } else {
                let old = tree_of(&mut forest, sorted(memory, &keys, batch.clone(), seed));
                tree = forest.difference(tree, old);
            }
            let contains = |key| forest.get(&tree, &key).is_some();
            ensure(keys.query(batch.len(), batch.end..n, contains), WRONG_ANSWER)?;
        }
        ensure(tree.is_empty(), "the tree has kept a deleted key")
    }
}

fn sorted<M: Memory>(memory: &M, keys: &Keys, numbers: Range<usize>, seed: u64) -> Array<u32, M> {
    let mut batch = memory.allocate("batch", numbers.len());
    numbers.enumerate().for_each(|(index, number)| batch.write(index, keys.key(number)));
    quicksort(&mut batch, u32::lt, seed);
    batch
}

fn tree_of<M: Memory>(forest: &mut Forest<u32, (), M>, sorted: Array<u32, M>) -> Tree {
    forest.from_sorted(sorted.len(), |index| (sorted.read(index), ()))
}
