//! Signature-based hit prediction (Wu and others, 2011), over two-bit `srrip`. A line's signature is
//! the site that fetched it, modulo 16,384. Each has a 3-bit counter, at first 0, which rises when
//! one of its lines leaves unused and falls when one is hit. A line whose counter is full enters
//! with the largest prediction. All sets train the counters, not a sample.
//!
//! As in ChampSim, a write-back from a level above trains nothing. If it misses, its line enters as
//! in `srrip`, and has no signature until it is demanded.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::parts::{Predictions, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Setting, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "ship",
    help: "srrip, but lines from sites whose lines go unused are the first to leave",
    parameters: &[],
    build: |_| {
        let per_cache = Online::per_cache(|&Setting { is_below_level, .. }| {
            let counters = Arc::new([const { AtomicU8::new(0) }; SIGNATURES]);
            move |_| Ship {
                is_below_level,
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
    is_below_level: bool,
    /// A cache's sets share them, on one thread at a time.
    counters: Arc<[AtomicU8; SIGNATURES]>,
    predictions: Predictions,
    /// For each slot, its signature, and whether it has been hit.
    lines: Vec<Option<(u16, bool)>>,
}

impl Ship {
    /// `None` for a write-back.
    #[inline(always)]
    fn signature(&self, touch: Touch) -> Option<u16> {
        let is_demand = !self.is_below_level || !touch.is_write();
        is_demand.then_some((touch.site() as usize % SIGNATURES) as u16)
    }
}

impl Policy for Ship {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        let Some(own) = self.signature(touch) else { return };
        if let Some((signature, was_hit)) = &mut self.lines[slot] {
            let counter = &self.counters[usize::from(*signature)];
            counter.store(counter.load(Relaxed).saturating_sub(1), Relaxed);
            *was_hit = true;
        } else {
            self.lines[slot] = Some((own, false));
        }
        self.predictions.zero(slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        let signature = self.signature(touch);
        put(&mut self.lines, slot, signature.map(|own| (own, false)));
        let is_full = |own: u16| self.counters[usize::from(own)].load(Relaxed) == FULL;
        self.predictions.fill(slot, signature.is_some_and(is_full));
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let slot = self.predictions.victim();
        if let Some((signature, was_hit)) = self.lines[slot] {
            let counter = &self.counters[usize::from(signature)];
            counter.store((counter.load(Relaxed) + u8::from(!was_hit)).min(FULL), Relaxed);
        }
        slot
    }
}
