//! The full 2Q (Johnson and Shasha, 1994). A new line enters a FIFO queue, and is remembered for a
//! while after it leaves that. A line that misses while remembered enters an LRU list. The victim
//! comes from the queue if that is over its share, and otherwise from the list.

use aram_traces::spec::Parameter;

use super::parts::{Ghosts, Lists};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch, share_of};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "2q",
    help: "a FIFO queue for new lines, and LRU for those that come back",
    parameters: &[
        Parameter::new("in", "0.25", "the queue's share of the lines"),
        Parameter::new("out", "0.5", "evicted lines remembered, per line of the cache"),
    ],
    build: |arguments| {
        let (queue, ghosts) =
            (arguments.real("in", 0.0..=1.0)?, arguments.real("out", 0.0..=100.0)?);
        Ok(Online::by_ways(move |ways| TwoQueue {
            queue_share: share_of(ways, queue),
            most_ghosts: share_of(ways, ghosts),
            ..TwoQueue::default()
        })
        .taking_merged())
    },
};

const QUEUE: usize = 0;
const MAIN: usize = 1;

#[derive(Default)]
struct TwoQueue {
    queue_share: u64,
    most_ghosts: u64,
    lists: Lists<2>,
    ghosts: Ghosts<1>,
    came_back: bool,
}

impl Policy for TwoQueue {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        if self.lists.list_of(slot) == MAIN {
            self.lists.move_to(MAIN, slot);
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.lists.push(if self.came_back { MAIN } else { QUEUE }, slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize {
        self.came_back = self.ghosts.take(touch).is_some();
        if self.lists.len(QUEUE) <= self.queue_share && self.lists.len(MAIN) > 0 {
            return self.lists.pop(MAIN);
        }
        let slot = self.lists.pop(QUEUE);
        self.ghosts.push_within(self.most_ghosts, slot, set);
        slot
    }
}
