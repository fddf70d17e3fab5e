//! Adaptive double LRU (Jin, Ou, Härder and Li, 2012). A new line enters the cold list, and a hit
//! moves a line to the hot one. The victim comes from the cold list while that is longer than its
//! least share, and otherwise from the hot one. It is the list's oldest clean line. If there is none,
//! each dirty line that has not had a second round since its last touch gets one.

use aram_traces::spec::Parameter;

use super::parts::Timed;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "ad-lru",
    help: "write-aware: a cold and a hot list, each giving up its clean lines first",
    parameters: &[Parameter::new("cold", "0.5", "the share of the lines that the cold list keeps")],
    build: |arguments| {
        let share = arguments.real("cold", 0.0..=1.0)?;
        Ok(Online::by_ways(move |ways| AdLru {
            least_cold: share_of(ways, share).min(ways - 1),
            lists: Timed::default(),
        }))
    },
};

/// Each is two lists: of its clean lines, and then of its dirty ones.
const COLD: usize = 0;
const HOT: usize = 2;

struct AdLru {
    least_cold: u64,
    /// Each line carries whether it is on its second round.
    lists: Timed<4, bool>,
}

impl Policy for AdLru {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.lists.remove(slot);
        self.lists.push(HOT + usize::from(touch.is_dirty()), slot, false);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        self.lists.push(COLD + usize::from(touch.is_dirty()), slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let is_cold = self.lists.len(COLD) + self.lists.len(COLD + 1) > self.least_cold;
        let clean = if is_cold { COLD } else { HOT };
        if self.lists.len(clean) > 0 {
            return self.lists.pop(clean);
        }
        loop {
            let slot = self.lists.pop(clean + 1);
            if *self.lists.data(slot) {
                return slot;
            }
            self.lists.push(clean + 1, slot, true);
        }
    }

    fn written_back(&mut self, slot: usize) {
        self.lists.transfer(self.lists.list_of(slot) - 1, slot);
    }
}
