//! Writeback-Aware Landlord (Beckmann, Gibbons, Haeupler and McGuffey, 2020). A touch sets a
//! line's load credit to 1, and a write that leaves it dirty its write-back credit to ω. The victim
//! has the least credit, and is the least recently used among equals. All other lines lose that
//! much, from their write-back credit first.

use super::Online;
use super::parts::{RisingHeap, put};
use crate::entry::Entry;
use crate::policy::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "landlord",
    help: "write-aware: Writeback-Aware Landlord, simulated for each omega",
    parameters: &[],
    build: |_| {
        let per_set = Online::per_set(|_, omega| Landlord { omega, ..Landlord::default() });
        Ok(Online { uses_omega: true, ..per_set })
    },
};

/// Instead of charging every line, this adds up the rent, and keeps for each line the total at
/// which its credit runs out.
#[derive(Default)]
struct Landlord {
    omega: f64,
    rent: f64,
    write_credit_ends: Vec<f64>,
    /// The end of all credit (positive floats sort as their bits do), then the last touch's time.
    ranks: RisingHeap<(u64, u64)>,
    now: u64,
}

impl Landlord {
    #[inline(always)]
    fn renew(&mut self, slot: usize, touch: Touch) -> (u64, u64) {
        let write_credit_end = &mut self.write_credit_ends[slot];
        if touch.is_write() && touch.is_dirty() {
            *write_credit_end = self.rent + self.omega;
        }
        self.now += 1;
        ((write_credit_end.max(self.rent) + 1.0).to_bits(), self.now)
    }
}

impl Policy for Landlord {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        *self.ranks.rank(slot) = self.renew(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        put(&mut self.write_credit_ends, slot, 0.0);
        let rank = self.renew(slot, touch);
        self.ranks.fill(slot, rank);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let (slot, (credit_end, _)) = self.ranks.least();
        self.rent = f64::from_bits(credit_end);
        slot
    }
}
