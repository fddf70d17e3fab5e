//! Runs tasks in rounds: while they work on one block of each lane, the caller gathers the next,
//! and then joins in.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Form, Pool, Task};
use crate::Result;
use crate::touch::{Block, TagNames};

/// Each task adds this many touches to a block: the more tasks take turns in a core's cache, the
/// longer each turn should be.
const TOUCHES_PER_TASK: usize = 1 << 15;
const LONGEST_BLOCK: usize = 1 << 21;

pub(crate) struct Crew {
    /// Each lane's block of the current round, and whether any of its tasks takes it merged.
    blocks: Vec<(Arc<Block>, bool)>,
    block_length: usize,
    /// The tasks that are not in the pool.
    idle: Vec<Turn>,
    pool: Pool<(Turn, Result<()>)>,
}

struct Turn {
    index: usize,
    lane: usize,
    task: Task,
    /// How long its last block took.
    took: Duration,
}

impl Crew {
    /// `tasks` each come with the index of their lane. Each of the `lanes` has one at least.
    pub(crate) fn new(tasks: Vec<(usize, Task)>, lanes: usize, threads: usize) -> Self {
        let merges = |lane| tasks.iter().any(|own| own.0 == lane && own.1.form() == Form::Merged);
        let turn = |(index, (lane, task))| Turn { index, lane, task, took: Duration::ZERO };
        Self {
            blocks: (0..lanes).map(|lane| (Arc::default(), merges(lane))).collect(),
            block_length: (TOUCHES_PER_TASK * tasks.len())
                .min(LONGEST_BLOCK)
                .min(4 * LONGEST_BLOCK / lanes),
            pool: Pool::new(threads.min(tasks.len() + 1) - 1),
            idle: tasks.into_iter().enumerate().map(turn).collect(),
        }
    }

    /// Whether `block` is worth a round, or must not wait for one.
    pub(crate) fn is_due(&self, block: &Block) -> bool {
        block.len() >= self.block_length || block.ends_warmup
    }

    /// Starts a round on one block of each lane, and leaves empty ones in their place. With `sites`,
    /// the tasks learn those of the touches.
    pub(crate) fn feed(
        &mut self,
        mut blocks: Vec<&mut Block>,
        sites: Option<&TagNames>,
    ) -> Result<()> {
        for (block, &(_, merges)) in blocks.iter_mut().zip(&self.blocks) {
            sites.into_iter().for_each(|names| block.find_sites(|tag| names.site_of(tag)));
            merges.then(|| block.merge());
        }
        self.end_round()?;
        for (next, (last, _)) in blocks.into_iter().zip(&mut self.blocks) {
            std::mem::swap(next, Arc::get_mut(last).expect("the last round is over"));
            next.clear();
        }
        // The longest first, so that the threads finish together.
        self.idle.sort_by_key(|turn| std::cmp::Reverse(turn.took));
        for mut turn in self.idle.drain(..) {
            let block = self.blocks[turn.lane].0.clone();
            self.pool.submit(move || {
                let start = Instant::now();
                let fed = turn.task.feed(&block);
                turn.took = start.elapsed();
                (turn, fed)
            });
        }
        if self.pool.has_helpers() { Ok(()) } else { self.end_round() }
    }

    fn end_round(&mut self) -> Result<()> {
        while let Some((turn, fed)) = self.pool.next() {
            self.idle.push(turn);
            fed?;
        }
        Ok(())
    }

    /// Gives back the tasks, in their order.
    pub(crate) fn finish(mut self) -> Result<Vec<(usize, Task)>> {
        self.end_round()?;
        self.idle.sort_by_key(|turn| turn.index);
        Ok(self.idle.into_iter().map(|turn| (turn.lane, turn.task)).collect())
    }
}
