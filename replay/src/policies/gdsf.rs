//! Greedy-Dual-Size-Frequency (Cherkasova, 1998), as in libCacheSim. A request gives its object the
//! priority L + 10^6 · its requests since it entered / its size. The victim has the least priority, and is the
//! least recently used among equals; its priority becomes L. An object enters before room is made, and so
//! may be a victim at once.

use super::parts::{RisingHeap, VACANT, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};
use crate::objects::{ObjectEngine, Slots};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "gdsf",
    help: "evicts the object with the fewest requests for its size, with ageing",
    parameters: &[],
    build: |_| {
        Ok(Online::without_lines("gdsf").with_object_cache(|setting| {
            Box::new(ObjectEngine::new(setting, Slots::new(Gdsf::default())).filling_first())
        }))
    },
};

#[derive(Default)]
struct Gdsf {
    floor: f64,
    requests: Vec<u64>,
    /// The priority's bits, which are in its order since it is positive; then the last request's time.
    ranks: RisingHeap<(u64, u64)>,
    now: u64,
}

impl Policy for Gdsf {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        self.now += 1;
        self.requests[slot] += 1;
        let priority = self.floor + self.requests[slot] as f64 * 1e6 / touch.bytes() as f64;
        self.ranks.set(slot, (priority.to_bits(), self.now));
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        put(&mut self.requests, slot, 0);
        self.hit(slot, touch);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let (slot, (priority, _)) = self.ranks.take_least(VACANT);
        self.floor = f64::from_bits(priority);
        slot
    }

    fn removed(&mut self, slot: usize) {
        *self.ranks.rank(slot) = VACANT;
    }
}
