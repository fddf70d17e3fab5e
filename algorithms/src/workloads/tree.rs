use std::sync::Arc;

use aram_tracer::{Array, Failure, Memory};
use aram_traces::memory::expect_to_need;
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::job::{Context, Experiment, Job, MOST_ITEMS, ensure};
use super::keys::{DELETE, HITS, Keys, N, QUERIES, Updates, WRONG_ANSWER, flag};
use super::{SEED, WorkloadInfo};
use crate::sort::{mergesort, quicksort};
use crate::tree::{Balance, Forest, Tree};

const BATCH_SORT: Parameter = Parameter::new(
    "batch-sort",
    "quicksort",
    "how a batch is sorted: quicksort of its 4-byte keys, or mergesort-pairs of 8 bytes each",
);
const KEEP_BLACK: Parameter = Parameter::new(
    "keep-black",
    "false",
    "whether a red-black join leaves a node black if its children are unchanged",
);

pub(super) const TREE: WorkloadInfo = WorkloadInfo {
    name: "tree",
    help: "Single or batched updates of a join-based search tree",
    parameters: &[
        Parameter::new("kind", "avl", "avl, red-black, treap or weight-balanced"),
        N,
        Parameter::new("batch", "1", "keys per union or difference; 1 makes single updates"),
        BATCH_SORT,
        KEEP_BLACK,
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
    merges_pairs: bool,
    keeps_black: bool,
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
        merges_pairs: arguments
            .choice(BATCH_SORT.name, &[("quicksort", false), ("mergesort-pairs", true)])?,
        keeps_black: flag(arguments, KEEP_BLACK.name)?,
    }))
}

impl Experiment for Trees {
    fn run<M: Memory>(&self, memory: &M, Context { seed, .. }: Context) -> Result<(), Failure> {
        let Updates { n, delete, .. } = self.updates;
        // Batches of deletions are trees too. Fresh nodes keep each of them contiguous.
        let capacity = if delete && self.batch > 1 { 2 * n } else { n };
        expect_to_need(20 * capacity as u64 + 8 * n as u64 + 16 * self.batch.min(n) as u64);
        let mut keys = Keys::new(self.updates, seed);
        let mut forest =
            Forest::new(memory, self.balance, capacity, seed).keeping_black(self.keeps_black);
        let mut tree = Tree::default();
        let batches = (0..n).step_by(self.batch).map(|start| start..n.min(start + self.batch));

        let phase = memory.phase("insert");
        for batch in batches.clone() {
            if self.batch == 1 {
                forest.insert(&mut tree, keys.key(batch.start), ());
            } else {
                let new = self.tree_of(
                    &mut forest,
                    memory,
                    batch.clone().map(|number| keys.key(number)),
                    seed,
                );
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
                let old = self.tree_of(
                    &mut forest,
                    memory,
                    batch.clone().map(|number| keys.key(number)),
                    seed,
                );
                tree = forest.difference(tree, old);
            }
            let contains = |key| forest.get(&tree, &key).is_some();
            ensure(keys.query(batch.len(), batch.end..n, contains), WRONG_ANSWER)?;
        }
        ensure(tree.is_empty(), "the tree has kept a deleted key")
    }
}

impl Trees {
    fn tree_of<M: Memory>(
        &self,
        forest: &mut Forest<u32, (), M>,
        memory: &M,
        keys: impl ExactSizeIterator<Item = u32>,
        seed: u64,
    ) -> Tree {
        if self.merges_pairs {
            let mut batch = batch_of(memory, keys.map(|key| [key, 0]));
            mergesort(&mut batch, |a, b| a[0] < b[0]);
            forest.from_sorted(batch.len(), |index| (batch.read(index)[0], ()))
        } else {
            let mut batch = batch_of(memory, keys);
            quicksort(&mut batch, u32::lt, seed);
            forest.from_sorted(batch.len(), |index| (batch.read(index), ()))
        }
    }
}

fn batch_of<T: Copy + Default, M: Memory>(
    memory: &M,
    entries: impl ExactSizeIterator<Item = T>,
) -> Array<T, M> {
    let mut batch = memory.allocate("batch", entries.len());
    entries.enumerate().for_each(|(index, entry)| batch.write(index, entry));
    batch
}
