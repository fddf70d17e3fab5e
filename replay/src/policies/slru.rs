//! Segmented LRU (Karedla, Love and Wherry, 1994), as libCacheSim has it: four segments of a
//! quarter each. A new line enters the lowest that has room, or else the lowest. A hit moves a line
//! up by one, and a segment that overflows moves its oldest down. The victim is the oldest of the
//! lowest segment that is not empty. What a division by four leaves goes to the lowest.

use super::parts::Lists;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "slru",
    help: "four LRU segments; a hit moves a line up by one",
    parameters: &[],
    build: |_| {
        Ok(Online::by_ways(|ways| Slru { room: ways / SEGMENTS as u64, lists: Lists::default() }))
    },
};

const SEGMENTS: usize = 4;

struct Slru {
    room: u64,
    lists: Lists<SEGMENTS>,
}

impl Policy for Slru {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        let mut segment = (self.lists.list_of(slot) + 1).min(SEGMENTS - 1);
        self.lists.move_to(segment, slot);
        while segment > 0 && self.lists.len(segment) > self.room {
            self.lists.move_to(segment - 1, self.lists.oldest(segment));
            segment -= 1;
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        let with_room = (0..SEGMENTS).find(|&segment| self.lists.len(segment) < self.room);
        self.lists.push(with_room.unwrap_or(0), slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let lowest = (0..SEGMENTS).find(|&segment| self.lists.len(segment) > 0);
        self.lists.pop(lowest.expect("a full set has a line"))
    }
}
