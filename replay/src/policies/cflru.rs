//! Clean-first LRU (Park, Jung, Kang, Kim and Lee, 2006). Within a window at the old end of the
//! LRU order, the oldest clean line goes first; a dirty one only if the window has no clean one.

use aram_traces::spec::Parameter;

use super::parts::Timed;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "cflru",
    help: "write-aware: evicts clean lines first among the least recently used",
    parameters: &[Parameter::new("window", "0.25", "the share of the lines that are candidates")],
    build: |arguments| {
        let share = arguments.real("window", 0.0..=1.0)?;
        Ok(Online::by_ways(move |ways| CleanFirst {
            most_recent: ways - share_of(ways, share).max(1),
            lists: Timed::default(),
        }))
    },
};

const RECENT: usize = 0;
const OLD_CLEAN: usize = 1;
const OLD_DIRTY: usize = 2;

struct CleanFirst {
    most_recent: u64,
    /// Each line carries whether it is dirty.
    lists: Timed<3, bool>,
}

impl Policy for CleanFirst {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.lists.remove(slot);
        self.fill(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        self.lists.push(RECENT, slot, touch.is_dirty());
        if self.lists.len(RECENT) > self.most_recent {
            let old = self.lists.pop(RECENT);
            let is_dirty = *self.lists.data(old);
            self.lists.push(if is_dirty { OLD_DIRTY } else { OLD_CLEAN }, old, is_dirty);
        }
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        self.lists.pop(if self.lists.len(OLD_CLEAN) > 0 { OLD_CLEAN } else { OLD_DIRTY })
    }

    fn written_back(&mut self, slot: usize) {
        *self.lists.data(slot) = false;
        if self.lists.list_of(slot) == OLD_DIRTY {
            self.lists.transfer(OLD_CLEAN, slot);
        }
    }
}
