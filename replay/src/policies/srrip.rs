//! Static re-reference interval prediction, with hit priority (Jaleel, Theobald, Steely and Emer,
//! 2010). Each line has a prediction from 0 to 2^bits − 1: 0 after a hit, one below the largest
//! when new. The victim is the first slot with the largest; if there is none, all rise until one is.

use aram_traces::spec::Parameter;

use super::Online;
use super::parts::RisingHeap;
use crate::entry::Entry;
use crate::policy::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "srrip",
    help: "static re-reference interval prediction",
    parameters: &[Parameter::new("bits", "2", "the width of each line's prediction")],
    build: |arguments| {
        let largest = (1 << arguments.count("bits", 1..=8)?) - 1;
        Ok(Online::by_ways(move |_| Srrip { largest, due: RisingHeap::default(), rises: 0 })
            .taking_merged())
    },
};

struct Srrip {
    largest: u64,
    /// For each line, the value of `rises` at which its prediction is the largest.
    due: RisingHeap<u64>,
    rises: u64,
}

impl Policy for Srrip {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        *self.due.rank(slot) = self.rises + self.largest;
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.due.fill(slot, self.rises + 1);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let slot;
        (slot, self.rises) = self.due.least();
        slot
    }
}
