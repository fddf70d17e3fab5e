//! S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, 2023). A new line enters a small queue. When it
//! reaches the end, it moves to the main queue if it was hit often enough, and is otherwise evicted
//! and remembered; a remembered line goes straight to the main queue. There each hit, up to three,
//! buys another round.
//!
//! As in libCacheSim, and unlike the paper, lines that overflow the small queue while the cache is
//! still filling go to the main queue. For objects the shares are of bytes, and one that is
//! larger than the small queue passes by.

use aram_traces::spec::Parameter;

use super::parts::{Ghosts, Lists, Weight};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "s3-fifo",
    help: "a small FIFO queue filters lines for a main one",
    parameters: &[
        Parameter::new("small", "0.1", "the small queue's share of the lines"),
        Parameter::new("ghost", "0.9", "evicted lines remembered, per line of the cache"),
        Parameter::new("threshold", "2", "the hits that move a line to the main queue"),
    ],
    build: |arguments| {
        let small = arguments.real("small", 0.0..=1.0)?;
        let ghost = arguments.real("ghost", 0.0..=100.0)?;
        let threshold = arguments.count("threshold", 1..=MOST_HITS.into())? as u8;
        let lines = Online::by_ways(move |ways| S3Fifo::<()>::new(ways, small, ghost, threshold));
        Ok(lines.for_objects(move |cache| S3Fifo::<u64>::new(cache.bytes, small, ghost, threshold)))
    },
};

const SMALL: usize = 0;
const MAIN: usize = 1;
const MOST_HITS: u8 = 3;

#[derive(Default)]
struct S3Fifo<W: Weight> {
    small_share: u64,
    main_share: u64,
    most_ghosts: u64,
    threshold: u8,
    /// Each line carries its hits.
    queues: Lists<2, u8, W>,
    ghosts: Ghosts<1, W>,
    /// Whether the line that missed was remembered.
    came_back: bool,
    has_evicted: bool,
}

impl<W: Weight> S3Fifo<W> {
    fn new(capacity: u64, small: f64, ghost: f64, threshold: u8) -> Self {
        let (small_share, most_ghosts) =
            (share_of(capacity, small).max(1), share_of(capacity, ghost));
        let main_share = capacity - small_share;
        Self { small_share, main_share, most_ghosts, threshold, ..Self::default() }
    }
}

impl<W: Weight> Policy for S3Fifo<W> {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.queues.weigh(slot, touch.bytes());
        let hits = self.queues.data(slot);
        *hits += u8::from(*hits < MOST_HITS);
    }

    #[inline(always)]
    fn missed(&mut self, touch: Touch) -> bool {
        self.came_back = self.ghosts.take(touch).is_some();
        touch.bytes() <= self.small_share
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        let overflows = !self.has_evicted && self.queues.len(SMALL) >= self.small_share;
        let queue = if self.came_back || overflows { MAIN } else { SMALL };
        self.queues.push_weighing(queue, slot, 0, touch.bytes());
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        if !W::IS_BYTES {
            self.missed(touch);
        }
        self.has_evicted = true;
        if self.queues.len(MAIN) <= self.main_share {
            while self.queues.len(SMALL) > 0 {
                let slot = self.queues.pop(SMALL);
                if *self.queues.data(slot) < self.threshold {
                    self.ghosts.push_within(self.most_ghosts, slot, set);
                    return slot;
                }
                self.queues.push_weighing(MAIN, slot, 0, self.queues.weight(slot));
            }
        }
        loop {
            let slot = self.queues.pop(MAIN);
            match self.queues.data(slot).checked_sub(1) {
                Some(hits) => self.queues.push_weighing(MAIN, slot, hits, self.queues.weight(slot)),
                None => return slot,
            }
        }
    }

    fn removed(&mut self, slot: usize) {
        self.queues.remove(slot);
    }
}
