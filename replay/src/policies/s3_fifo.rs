//! S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, 2023). A new line enters a small queue. When it
//! reaches the end, it moves to the main queue if it was hit often enough, and is otherwise evicted
//! and remembered; a remembered line goes straight to the main queue. There each hit, up to three,
//! buys another round.
//!
//! As in libCacheSim, and unlike the paper, lines that overflow the small queue while the cache is
//! still filling go to the main queue.

use aram_traces::spec::Parameter;

use super::parts::{Ghosts, Lists};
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
        Ok(Online::by_ways(move |ways| S3Fifo {
            small_share: share_of(ways, small).max(1),
            most_ghosts: share_of(ways, ghost),
            threshold,
            ..S3Fifo::default()
        }))
    },
};

const SMALL: usize = 0;
const MAIN: usize = 1;
const MOST_HITS: u8 = 3;

#[derive(Default)]
struct S3Fifo {
    small_share: u64,
    most_ghosts: u64,
    threshold: u8,
    /// Each line carries its hits.
    queues: Lists<2, u8>,
    ghosts: Ghosts<1>,
    /// Whether the line that missed was remembered. `None` while the cache is filling.
    came_back: Option<bool>,
}

impl Policy for S3Fifo {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        let hits = self.queues.data(slot);
        *hits += u8::from(*hits < MOST_HITS);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        let to_main = self.came_back.unwrap_or(self.queues.len(SMALL) >= self.small_share);
        self.queues.push(if to_main { MAIN } else { SMALL }, slot, 0);
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        self.came_back = Some(self.ghosts.take(touch).is_some());
        if self.queues.len(SMALL) >= self.small_share {
            while self.queues.len(SMALL) > 0 {
                let slot = self.queues.pop(SMALL);
                if *self.queues.data(slot) < self.threshold {
                    self.ghosts.push_within(self.most_ghosts, slot, set);
                    return slot;
                }
                self.queues.push(MAIN, slot, 0);
            }
        }
        loop {
            let slot = self.queues.pop(MAIN);
            match self.queues.data(slot).checked_sub(1) {
                Some(hits) => self.queues.push(MAIN, slot, hits),
                None => return slot,
            }
        }
    }
}
