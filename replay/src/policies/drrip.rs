//! Dynamic re-reference interval prediction (Jaleel, Theobald, Steely and Emer, 2010), with two
//! bits. A new line enters as in `srrip`, or *bimodally*: with the largest prediction, but for one
//! line in 32. A few leader sets always take one way. Their misses move a 10-bit counter, and the
//! other sets take the way that misses less.
//!
//! With s = max(sets / 32, 8), the sets whose numbers are 0 and 1 modulo s lead. So a fully
//! associative cache is as under `srrip`.
//!
//! As in ChampSim, a write-back from a level above trains nothing, and gets the prediction 2.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::parts::Predictions;
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, SetInfo, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "drrip",
    help: "srrip or its bimodal form, whichever misses less in a few leader sets",
    parameters: &[],
    build: |_| {
        let per_cache = Online::per_cache(|setting| {
            let stride = (setting.geometry.sets() / LEADERS).max(LEAST_STRIDE);
            let duel = Arc::new(Duel { lead: MIDDLE.into(), bimodal_fills: 0.into() });
            let is_below_level = setting.is_below_level;
            move |set: SetInfo| Drrip {
                is_below_level,
                role: set.number % stride,
                duel: duel.clone(),
                predictions: Predictions::new(3),
            }
        });
        Ok(per_cache.taking_merged())
    },
};

const LEADERS: u64 = 32;
const LEAST_STRIDE: u64 = 8;
const STATIC_LEADER: u64 = 0;
const BIMODAL_LEADER: u64 = 1;
const MIDDLE: u32 = 512;
const BIMODAL_PERIOD: u32 = 32;

/// What a cache's sets share. They are on one thread at a time.
struct Duel {
    /// Above the middle, the bimodal way misses less.
    lead: AtomicU32,
    bimodal_fills: AtomicU32,
}

struct Drrip {
    is_below_level: bool,
    role: u64,
    duel: Arc<Duel>,
    predictions: Predictions,
}

impl Policy for Drrip {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        match self.is_below_level && touch.is_write() {
            true => self.predictions.as_if_new(slot),
            false => self.predictions.zero(slot),
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        if self.is_below_level && touch.is_write() {
            return self.predictions.fill(slot, false);
        }
        let (Duel { lead, bimodal_fills }, now) = (&*self.duel, self.duel.lead.load(Relaxed));
        let (is_bimodal, next) = match self.role {
            STATIC_LEADER => (false, (now + 1).min(2 * MIDDLE - 1)),
            BIMODAL_LEADER => (true, now.saturating_sub(1)),
            _ => (now > MIDDLE, now),
        };
        let fills = (bimodal_fills.load(Relaxed) + u32::from(is_bimodal)) % BIMODAL_PERIOD;
        lead.store(next, Relaxed);
        bimodal_fills.store(fills, Relaxed);
        self.predictions.fill(slot, is_bimodal && fills != 0);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        self.predictions.victim()
    }
}
