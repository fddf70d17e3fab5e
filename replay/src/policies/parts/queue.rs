use super::Lists;
use crate::cache::{Eviction, Policy, Touch};

/// FIFO or, with a `SECOND_CHANCE`, clock. Objects need a list for that, since their slots are in no order.
#[derive(Default)]
pub(crate) struct Queue<const SECOND_CHANCE: bool>(Lists<1, bool>);

impl<const SECOND_CHANCE: bool> Policy for Queue<SECOND_CHANCE> {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        if SECOND_CHANCE {
            *self.0.data(slot) = true;
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.0.push(0, slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        loop {
            let slot = self.0.pop(0);
            if !*self.0.data(slot) {
                return slot;
            }
            self.0.push(0, slot, false);
        }
    }

    fn removed(&mut self, slot: usize) {
        self.0.remove(slot);
    }
}
