//! Second chance (Corbató, 1968). A hit sets a line's bit; a new line's is clear. A hand circles
//! the slots, clearing bits, and evicts the first line whose bit is already clear.

use super::parts::put;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};
use crate::objects::OnHit;

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "clock",
    help: "FIFO with a second chance for a line that was hit",
    parameters: &[],
    build: |_| {
        let online = Online::by_ways(|_| Clock::default()).taking_merged();
        Ok(online.logging_objects(OnHit::SecondChance))
    },
};

#[derive(Default)]
struct Clock {
    was_hit: Vec<bool>,
    hand: usize,
}

impl Policy for Clock {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.was_hit[slot] = true;
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        put(&mut self.was_hit, slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        loop {
            let slot = self.hand;
            self.hand = if slot + 1 == set.ways() { 0 } else { slot + 1 };
            if !std::mem::take(&mut self.was_hit[slot]) {
                return slot;
            }
        }
    }
}
