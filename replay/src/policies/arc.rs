//! Adaptive replacement (Megiddo and Modha, 2003). Lines touched once and lines touched again have
//! an LRU list each, and each list remembers its victims. A miss of a remembered line moves the
//! target length of the first list in favour of the list that lost it.

use super::parts::{Ghosts, Lists};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "arc",
    help: "adaptive replacement: balances recency against frequency",
    parameters: &[],
    build: |_| Ok(Online::by_ways(|_| Adaptive::default()).taking_merged()),
};

const ONCE: usize = 0;
const AGAIN: usize = 1;

#[derive(Default)]
struct Adaptive {
    lists: Lists<2>,
    ghosts: Ghosts<2>,
    target: f64,
    came_back: bool,
}

impl Policy for Adaptive {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.lists.move_to(AGAIN, slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.lists.push(if self.came_back { AGAIN } else { ONCE }, slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        let (ways, once) = (set.ways() as u64, self.lists.len(ONCE));
        let (once_ghosts, again_ghosts) = (self.ghosts.len(ONCE), self.ghosts.len(AGAIN));
        let step = |other: u64, own: u64| (other as f64 / own as f64).max(1.0);
        let lost_by = self.ghosts.take(touch);
        self.came_back = lost_by.is_some();
        match lost_by {
            Some(ONCE) => {
                self.target = (self.target + step(again_ghosts, once_ghosts)).min(ways as f64);
            }
            Some(_) => self.target = (self.target - step(once_ghosts, again_ghosts)).max(0.0),
            None if once == ways => return self.lists.pop(ONCE),
            None if once + once_ghosts == ways => self.ghosts.forget_oldest(ONCE),
            None if once_ghosts + again_ghosts == ways => self.ghosts.forget_oldest(AGAIN),
            None => {}
        }
        let over =
            once as f64 > self.target || (once as f64 == self.target && lost_by == Some(AGAIN));
        let list = if (once > 0 && over) || once == ways { ONCE } else { AGAIN };
        let slot = self.lists.pop(list);
        self.ghosts.push(list, slot, set);
        slot
    }
}
