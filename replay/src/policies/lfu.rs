//! Least frequently used: evicts the line with the fewest touches since it entered, and the least
//! recently used among those.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use super::parts::{Lists, RisingHeap, VACANT, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "lfu",
    help: "evicts the line with the fewest touches since it entered",
    parameters: &[],
    build: |_| Ok(Online::by_ways(|_| Lfu::default()).for_objects(|_| ObjectLfu::default())),
};

/// A hit only changes the line's rank. Its place is mended when it comes up as the victim.
#[derive(Default)]
struct Lfu {
    /// Touches, then the time of the last.
    ranks: Vec<(u64, u64)>,
    /// The slots not yet found to have been hit, oldest first. Most victims need no heap.
    newcomers: VecDeque<u32>,
    others: BinaryHeap<Reverse<((u64, u64), u32)>>,
    now: u64,
}

impl Policy for Lfu {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.now += 1;
        self.ranks[slot] = (self.ranks[slot].0 + 1, self.now);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        put(&mut self.ranks, slot, (1, 0));
        self.newcomers.push_back(slot as u32);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        while let Some(slot) = self.newcomers.pop_front() {
            match self.ranks[slot as usize] {
                (1, _) => return slot as usize,
                // The others' ranks can only have risen since they were placed.
                rank if self.newcomers.is_empty()
                    && self.others.peek().is_none_or(|least| rank < least.0.0) =>
                {
                    return slot as usize;
                }
                rank => self.others.push(Reverse((rank, slot))),
            }
        }
        loop {
            let mut least = self.others.peek_mut().expect("a full set has a slot");
            let Reverse((rank, slot)) = *least;
            if rank == self.ranks[slot as usize] {
                PeekMut::pop(least);
                return slot as usize;
            }
            *least = Reverse((self.ranks[slot as usize], slot));
        }
    }
}

/// The same ranks, in a list and a heap from which any slot can leave.
#[derive(Default)]
struct ObjectLfu {
    /// Those that have not been hit. In the heap they count as vacant.
    newcomers: Lists<1>,
    others: RisingHeap<(u64, u64)>,
    now: u64,
}

impl Policy for ObjectLfu {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.now += 1;
        let mut touches = self.others.rank(slot).0;
        if touches == VACANT.0 {
            self.newcomers.remove(slot);
            touches = 1;
        }
        self.others.set(slot, (touches + 1, self.now));
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        if slot == self.newcomers.slots() {
            self.others.fill(slot, VACANT);
        }
        self.newcomers.push(0, slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        if self.newcomers.len(0) > 0 {
            self.newcomers.pop(0)
        } else {
            self.others.take_least(VACANT).0
        }
    }

    fn removed(&mut self, slot: usize) {
        if std::mem::replace(self.others.rank(slot), VACANT) == VACANT {
            self.newcomers.remove(slot);
        }
    }
}
