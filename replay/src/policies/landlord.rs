//! Writeback-Aware Landlord (Beckmann, Gibbons, Haeupler and McGuffey, 2020). A touch sets a
//! line's load credit to 1, and a write that leaves it dirty its write-back credit to ω. The victim
//! has the least credit, and is the least recently used among equals. All other lines lose that
//! much, from their write-back credit first. A write-back command ends that credit.

use super::Online;
use super::parts::{RisingHeap, put};
use crate::entry::Entry;
use crate::policy::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "landlord",
    help: "write-aware: Writeback-Aware Landlord, simulated for each omega",
    parameters: &[],
    build: |_| {
        let per_set = Online::per_set(|_, omega| {
            let (write_credit, load_credit) = fraction(omega);
            Landlord { write_credit, load_credit, ..Landlord::default() }
        });
        Ok(Online { uses_omega: true, ..per_set })
    },
};

/// Beyond this many times the other credit, one outweighs any sum of those.
const LARGEST_RATIO: u128 = 10u128.pow(22);

/// The decimal that the user wrote for `omega`, as a ratio of whole numbers, so that ties are exact.
fn fraction(omega: f64) -> (u128, u128) {
    let (digits, exponent) = crate::decimal::parts(omega).expect("omega is finite");
    let digits = u128::from(digits.unsigned_abs());
    let power = 10u128.saturating_pow(exponent.unsigned_abs());
    match exponent {
        0.. => (digits.saturating_mul(power).min(LARGEST_RATIO), 1),
        _ if power <= LARGEST_RATIO => (digits, power),
        _ => (digits.div_ceil(power / LARGEST_RATIO), LARGEST_RATIO),
    }
}

/// Instead of charging every line, this adds up the rent, and keeps for each line the total at
/// which its credit runs out.
#[derive(Default)]
struct Landlord {
    write_credit: u128,
    load_credit: u128,
    rent: u128,
    write_credit_ends: Vec<u128>,
    /// The end of all credit, then the last touch's time.
    ranks: RisingHeap<(u128, u64)>,
    now: u64,
}

impl Landlord {
    #[inline(always)]
    fn renew(&mut self, slot: usize, touch: Touch) -> (u128, u64) {
        let write_credit_end = &mut self.write_credit_ends[slot];
        if touch.is_write() && touch.is_dirty() {
            *write_credit_end = self.rent + self.write_credit;
        }
        self.now += 1;
        (self.rent.max(*write_credit_end) + self.load_credit, self.now)
    }
}

impl Policy for Landlord {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        *self.ranks.rank(slot) = self.renew(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        put(&mut self.write_credit_ends, slot, 0);
        let rank = self.renew(slot, touch);
        self.ranks.fill(slot, rank);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let (slot, (credit_end, _)) = self.ranks.least();
        self.rent = credit_end;
        slot
    }

    fn written_back(&mut self, slot: usize) {
        if std::mem::take(&mut self.write_credit_ends[slot]) > self.rent {
            let (_, last_touch) = *self.ranks.rank(slot);
            self.ranks.lower(slot, (self.rent + self.load_credit, last_touch));
        }
    }
}
