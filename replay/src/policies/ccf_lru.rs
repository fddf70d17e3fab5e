//! Cold-clean-first LRU (Li, Jin, Su, Cui and Yue, 2009). A line that a read brings in is cold, and
//! enters the cold-clean list. One that is written or hit is hot, and enters the mixed list. The
//! victim is the oldest cold-clean line. If there is none, it is the first cold one from the mixed
//! list's old end. Each hot line before that turns cold: a dirty one goes round again, and a clean
//! one moves to the cold-clean list.

use super::parts::Lists;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "ccf-lru",
    help: "write-aware: evicts clean lines that were never hit first",
    parameters: &[],
    build: |_| Ok(Online::by_ways(|_| CcfLru::default())),
};

const COLD_CLEAN: usize = 0;
const MIXED: usize = 1;

/// Each line carries whether it is hot.
#[derive(Default)]
struct CcfLru(Lists<2, bool>);

impl Policy for CcfLru {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        *self.0.data(slot) = true;
        self.0.move_to(MIXED, slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        self.0.push(if touch.is_write() { MIXED } else { COLD_CLEAN }, slot, touch.is_write());
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        if self.0.len(COLD_CLEAN) == 0 {
            while self.0.len(MIXED) > 0 {
                let slot = self.0.pop(MIXED);
                if !*self.0.data(slot) {
                    return slot;
                }
                self.0.push(if set.is_dirty(slot) { MIXED } else { COLD_CLEAN }, slot, false);
            }
        }
        self.0.pop(COLD_CLEAN)
    }
}
