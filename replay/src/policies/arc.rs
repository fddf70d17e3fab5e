//! Adaptive replacement (Megiddo and Modha, 2003). Lines touched once and lines touched again have
//! an LRU list each, and each list remembers its victims. A miss of a remembered line moves the
//! target length of the first list in favour of the list that lost it. For objects, lengths are in
//! bytes, as in libCacheSim.

use super::parts::{Ghosts, Lists, Weight};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "arc",
    help: "adaptive replacement: balances recency against frequency",
    parameters: &[],
    build: |_| {
        let lines = Online::by_ways(|capacity| Adaptive::<()> { capacity, ..Adaptive::default() });
        let objects = |capacity| Adaptive::<u64> { capacity, ..Adaptive::default() };
        Ok(lines.taking_merged().for_objects(move |cache| objects(cache.bytes)))
    },
};

const ONCE: usize = 0;
const AGAIN: usize = 1;

#[derive(Default)]
struct Adaptive<W: Weight> {
    capacity: u64,
    lists: Lists<2, (), W>,
    ghosts: Ghosts<2, W>,
    target: f64,
    /// Of the line that has missed, until it is in: the list that remembered it, and its size.
    lost_by: Option<usize>,
    incoming: W,
}

impl<W: Weight> Adaptive<W> {
    /// Makes a ghost of the oldest line of `list`, and returns its slot.
    #[inline(always)]
    fn retire(&mut self, list: usize, set: &mut Eviction<'_>) -> usize {
        let slot = self.lists.pop(list);
        self.ghosts.push(list, slot, set);
        slot
    }
}

impl<W: Weight> Policy for Adaptive<W> {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.lists.weigh(slot, touch.bytes());
        self.lists.move_to(AGAIN, slot);
    }

    #[inline(always)]
    fn missed(&mut self, touch: Touch) -> bool {
        let (once_ghosts, again_ghosts) = (self.ghosts.len(ONCE), self.ghosts.len(AGAIN));
        let step = |other: u64, own: u64| (other as f64 / own as f64).max(1.0);
        (self.lost_by, self.incoming) = (self.ghosts.take(touch), W::of(touch.bytes()));
        match self.lost_by {
            Some(ONCE) => {
                let raised = self.target + step(again_ghosts, once_ghosts);
                self.target = raised.min(self.capacity as f64);
            }
            Some(_) => self.target = (self.target - step(once_ghosts, again_ghosts)).max(0.0),
            None => {}
        }
        true
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        match self.lost_by.take() {
            Some(_) => self.lists.push_weighing(AGAIN, slot, (), touch.bytes()),
            None => self.lists.push_weighing(ONCE, slot, (), touch.bytes()),
        }
        self.incoming = W::default();
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        if !W::IS_BYTES {
            self.missed(touch);
        }
        let (once, again) = (self.lists.len(ONCE), self.lists.len(AGAIN));
        if self.lost_by.is_none() {
            let (once_ghosts, again_ghosts) = (self.ghosts.len(ONCE), self.ghosts.len(AGAIN));
            if once + once_ghosts + self.incoming.get() > self.capacity {
                if once_ghosts == 0 {
                    return self.lists.pop(ONCE);
                }
                self.ghosts.forget_oldest(ONCE);
            } else if (once + once_ghosts + again + again_ghosts) / 2 >= self.capacity
                && again_ghosts > 0
            {
                self.ghosts.forget_oldest(AGAIN);
            }
        }
        let over = once as f64 > self.target
            || (once as f64 == self.target && self.lost_by == Some(AGAIN));
        // Two copies of the code, each of which knows its list, wait less than one.
        if (once > 0 && over) || again == 0 {
            self.retire(ONCE, set)
        } else {
            self.retire(AGAIN, set)
        }
    }

    fn removed(&mut self, slot: usize) {
        self.lists.remove(slot);
    }
}
