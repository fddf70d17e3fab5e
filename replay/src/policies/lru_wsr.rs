//! LRU with write sequence reordering (Jung, Shim, Park, Kang and Cha, 2008). A dirty line that
//! reaches the old end is marked cold and gets one more round; a touch clears the mark.

use super::parts::Lists;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "lru-wsr",
    help: "write-aware: LRU with a second chance for dirty lines",
    parameters: &[],
    build: |_| Ok(Online::by_ways(|_| LruWsr::default())),
};

/// Each line carries whether it is cold.
#[derive(Default)]
struct LruWsr(Lists<1, bool>);

impl Policy for LruWsr {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.0.remove(slot);
        self.0.push(0, slot, false);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.0.push(0, slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        loop {
            let slot = self.0.pop(0);
            if !set.is_dirty(slot) || *self.0.data(slot) {
                return slot;
            }
            self.0.push(0, slot, true);
        }
    }
}
