//! Signature-based hit prediction (Wu and others, 2011), over two-bit `srrip`. A line's signature is
//! the site that fetched it, modulo 16,384. Each has a 3-bit counter, at first 0, which rises when
//! one of its lines leaves unused and falls when one is hit. A line whose counter is full enters
//! with the largest prediction. All sets train the counters, not a sample.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::parts::{Predictions, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "ship",
    help: "srrip, but lines from sites whose lines go unused are the first to leave",
    parameters: &[],
    build: |_| {
        let per_cache = Online::per_cache(|_| {
            let counters = Arc::new([const { AtomicU8::new(0) }; SIGNATURES]);
            move |_| Ship {
                counters: counters.clone(),
                predictions: Predictions::new(3),
                lines: Vec::new(),
            }
        });
        Ok(Online { uses_sites: true, ..per_cache })
    },
};

const SIGNATURES: usize = 1 << 14;
const FULL: u8 = 7;

struct Ship {
    /// A cache's sets share them, on one thread at a time.
    counters: Arc<[AtomicU8; SIGNATURES]>,
    predictions: Predictions,
    /// For each slot, its signature, and whether it has been hit.
    lines: Vec<(u16, bool)>,
}

impl Policy for Ship {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        let counter = &self.counters[usize::from(self.lines[slot].0)];
        counter.store(counter.load(Relaxed).saturating_sub(1), Relaxed);
        self.lines[slot].1 = true;
        self.predictions.zero(slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        let signature = touch.site() as usize % SIGNATURES;
        put(&mut self.lines, slot, (signature as u16, false));
        self.predictions.fill(slot, self.counters[signature].load(Relaxed) == FULL);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let slot = self.predictions.victim();
        let (signature, was_hit) = self.lines[slot];
        let counter = &self.counters[usize::from(signature)];
        counter.store((counter.load(Relaxed) + u8::from(!was_hit)).min(FULL), Relaxed);
        slot
    }
}
