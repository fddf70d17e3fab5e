//! SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, 2024). Lines keep the order in which they
//! entered. A hand moves from old to new, clearing the mark of each line that was hit, and evicts
//! the first unmarked one.

use super::parts::Lists;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "sieve",
    help: "like clock, but a line that survives keeps its place",
    parameters: &[],
    build: |_| {
        Ok(Online::by_ways(|_| Sieve::default()).taking_merged().for_objects(|_| Sieve::default()))
    },
};

#[derive(Default)]
struct Sieve {
    /// Each line carries its mark.
    queue: Lists<1, bool>,
    hand: Option<usize>,
}

impl Policy for Sieve {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        *self.queue.data(slot) = true;
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.queue.push(0, slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        loop {
            let slot = self.hand.unwrap_or_else(|| self.queue.oldest(0));
            self.hand = self.queue.newer_than(slot);
            if !std::mem::take(self.queue.data(slot)) {
                self.queue.remove(slot);
                return slot;
            }
        }
    }

    fn removed(&mut self, slot: usize) {
        if self.hand == Some(slot) {
            self.hand = self.queue.newer_than(slot);
        }
        self.queue.remove(slot);
    }
}
