//! Most recently used: the best choice for a loop that is longer than the cache.

use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "mru",
    help: "evicts the most recently used line",
    parameters: &[],
    build: |_| Ok(Online::by_ways(|_| Mru { latest: 0 }).taking_merged()),
};

struct Mru {
    latest: usize,
}

impl Policy for Mru {
    fn hit(&mut self, slot: usize, _: Touch) {
        self.latest = slot;
    }

    fn fill(&mut self, slot: usize, _: Touch) {
        self.latest = slot;
    }

    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        self.latest
    }
}
