use aram_traces::memory::Grow;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Among ranks of two numbers, that of a slot without an object.
pub(crate) const VACANT: (u64, u64) = (u64::MAX, u64::MAX);

/// Finds the slot of least rank, the lowest slot among equals, where a hit never lowers a rank.
///
/// Setting a rank costs one store: the heap keeps stale ranks, and mends one when it comes out on
/// top. That is at most one O(log M) step per rank set.
#[derive(Default)]
pub(crate) struct RisingHeap<R: Ord> {
    ranks: Vec<R>,
    heap: BinaryHeap<Reverse<(R, u32)>>,
}

impl<R: Ord + Copy> RisingHeap<R> {
    #[inline(always)]
    pub(crate) fn rank(&mut self, slot: usize) -> &mut R {
        &mut self.ranks[slot]
    }

    /// Gives any rank to the first unused slot, or to the last [`least`](Self::least).
    #[inline(always)]
    pub(crate) fn fill(&mut self, slot: usize, rank: R) {
        let entry = Reverse((rank, slot as u32));
        if slot == self.ranks.len() {
            self.ranks.grow(rank);
            self.heap.push(entry);
        } else if let Some(mut top) = self.heap.peek_mut() {
            self.ranks[slot] = rank;
            *top = entry;
        }
    }

    /// Gives any rank to any slot, also the first unused one.
    #[inline(always)]
    pub(crate) fn set(&mut self, slot: usize, rank: R) {
        match self.ranks.get(slot) {
            Some(&old) if old <= rank => self.ranks[slot] = rank,
            Some(_) if self.heap.peek().is_none_or(|top| top.0.1 as usize != slot) => {
                self.lower(slot, rank);
            }
            _ => self.fill(slot, rank),
        }
    }

    /// Gives `slot` a rank that may be lower than its own. The heap then holds it twice.
    pub(crate) fn lower(&mut self, slot: usize, rank: R) {
        self.ranks[slot] = rank;
        self.heap.push(Reverse((rank, slot as u32)));
        if self.heap.len() > 2 * self.ranks.len() {
            self.heap = self.ranks.iter().copied().zip(0..).map(Reverse).collect();
        }
    }

    /// The [`least`](Self::least), which gets the rank `vacant`, above all others, and leaves the heap.
    #[inline(always)]
    pub(crate) fn take_least(&mut self, vacant: R) -> (usize, R) {
        let (slot, rank) = self.least();
        self.heap.pop();
        self.ranks[slot] = vacant;
        (slot, rank)
    }

    #[inline(always)]
    pub(crate) fn least(&mut self) -> (usize, R) {
        loop {
            let mut top = self.heap.peek_mut().expect("a full set has a slot");
            let Reverse((rank, slot)) = *top;
            let current = self.ranks[slot as usize];
            if rank == current {
                return (slot as usize, rank);
            }
            *top = Reverse((current, slot));
        }
    }
}
