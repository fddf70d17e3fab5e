//! Runs workers in rounds: while they work on one block of each lane, the caller gathers the next,
//! and then joins in.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Pool;
use crate::{Monitor, Result};

/// Each worker adds this many touches to a block: the more take turns in a core's cache, the
/// longer each turn should be.
const TOUCHES_PER_WORKER: usize = 1 << 15;
const LONGEST_BLOCK: usize = 1 << 21;

/// Has workers of the type `W`, which take blocks of the type `B`.
pub(crate) struct Crew<W, B> {
    work: fn(&mut W, &B) -> Result<()>,
    /// Each lane's block of the current round.
    blocks: Vec<Arc<B>>,
    /// That at which a block is worth a round.
    pub(crate) block_length: usize,
    /// The workers that are not in the pool.
    idle: Vec<Turn<W>>,
    pool: Pool<(Turn<W>, Result<()>)>,
}

struct Turn<W> {
    index: usize,
    lane: usize,
    worker: W,
    /// How long its last block took.
    took: Duration,
}

impl<W: Send + 'static, B: Default + Send + Sync + 'static> Crew<W, B> {
    /// `workers` each come with the index of their lane.
    pub(crate) fn new(
        workers: Vec<(usize, W)>,
        work: fn(&mut W, &B) -> Result<()>,
        lanes: usize,
        threads: usize,
    ) -> Self {
        let turn = |(index, (lane, worker))| Turn { index, lane, worker, took: Duration::ZERO };
        Self {
            work,
            blocks: (0..lanes).map(|_| Arc::default()).collect(),
            block_length: (TOUCHES_PER_WORKER * workers.len())
                .min(LONGEST_BLOCK)
                .min(4 * LONGEST_BLOCK / lanes),
            pool: Pool::new(threads.min(workers.len() + 1) - 1),
            idle: workers.into_iter().enumerate().map(turn).collect(),
        }
    }

    /// Starts a round on one block of each lane, and leaves those of the last round in their place.
    pub(crate) fn feed(&mut self, blocks: &mut [&mut B], monitor: &Monitor) -> Result<()> {
        self.end_round(monitor)?;
        for (next, last) in blocks.iter_mut().zip(&mut self.blocks) {
            std::mem::swap(*next, Arc::get_mut(last).expect("the last round is over"));
        }
        // The longest first, so that the threads finish together.
        self.idle.sort_by_key(|turn| std::cmp::Reverse(turn.took));
        for mut turn in self.idle.drain(..) {
            let (block, work) = (self.blocks[turn.lane].clone(), self.work);
            self.pool.submit(move || {
                let start = Instant::now();
                let fed = work(&mut turn.worker, &block);
                turn.took = start.elapsed();
                (turn, fed)
            });
        }
        if self.pool.has_helpers() { Ok(()) } else { self.end_round(monitor) }
    }

    fn end_round(&mut self, monitor: &Monitor) -> Result<()> {
        while let Some((turn, fed)) = self.pool.next() {
            self.idle.push(turn);
            monitor.check().and(fed)?;
        }
        Ok(())
    }

    /// Gives back the workers, in their order.
    pub(crate) fn finish(mut self, monitor: &Monitor) -> Result<Vec<(usize, W)>> {
        self.end_round(monitor)?;
        self.idle.sort_by_key(|turn| turn.index);
        Ok(self.idle.into_iter().map(|turn| (turn.lane, turn.worker)).collect())
    }
}
