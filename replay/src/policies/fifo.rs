//! First in, first out. Hits change nothing.

use super::{Entry, Online};
use crate::cache::fast::StampedFifo;
use crate::cache::{Counter, Eviction, Policy, Setting, Touch};
use crate::objects::OnHit;

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "fifo",
    help: "evicts the line that entered first",
    parameters: &[],
    build: |_| {
        let online = Online::per_set(|_, _| Fifo { oldest: 0 }).taking_merged();
        Ok(Online { fast, ..online.logging_objects(OnHit::Stay) })
    },
};

fn fast(Setting { geometry, .. }: &Setting) -> Option<Box<dyn Counter>> {
    (geometry.sets() == 1).then(|| Box::new(StampedFifo::new(geometry.lines)) as _)
}

struct Fifo {
    oldest: usize,
}

impl Policy for Fifo {
    fn hit(&mut self, _: usize, _: Touch) {}

    fn fill(&mut self, _: usize, _: Touch) {}

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        let next = if self.oldest + 1 == set.ways() { 0 } else { self.oldest + 1 };
        std::mem::replace(&mut self.oldest, next)
    }
}
