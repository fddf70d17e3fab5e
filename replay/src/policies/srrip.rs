//! Static re-reference interval prediction, with hit priority (Jaleel, Theobald, Steely and Emer,
//! 2010). Each line has a prediction from 0 to 2^bits − 1: 0 after a hit, one below the largest
//! when new. The victim is the first slot with the largest; if there is none, all rise until one is.

use aram_traces::spec::Parameter;

use super::parts::Predictions;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "srrip",
    help: "static re-reference interval prediction",
    parameters: &[Parameter::new("bits", "2", "the width of each line's prediction")],
    build: |arguments| {
        let largest = (1 << arguments.count("bits", 1..=8)?) - 1;
        Ok(Online::by_ways(move |_| Srrip(Predictions::new(largest))).taking_merged())
    },
};

struct Srrip(Predictions);

impl Policy for Srrip {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.0.zero(slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.0.fill(slot, false);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        self.0.victim()
    }
}
