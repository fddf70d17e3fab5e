//! Writeback-Aware Landlord (Beckmann, Gibbons, Haeupler and McGuffey, 2020). A touch sets a
//! line's load credit to 1, and a write that leaves it dirty its write-back credit to ω. The victim
//! has the least credit, and is the least recently used among equals. All other lines lose that
//! much, from their write-back credit first. A write-back command ends that credit.
//!
//! For objects, credits and rent are per byte, so that it saves bytes read + ω · bytes written.

use std::ops::Add;

use super::parts::{RisingHeap, put};
use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Setting, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "landlord",
    help: "write-aware: Writeback-Aware Landlord, simulated for each omega",
    parameters: &[],
    build: |_| {
        let lines = Online::new(|setting: &Setting| (at(setting.omega).cache)(setting));
        let both = lines.with_object_cache(|setting| {
            at(setting.omega).objects.expect("it has a rule for objects")(setting)
        });
        Ok(Online { uses_omega: true, ..both })
    },
};

trait Credit: Copy + Default + Ord + Add<Output = Self> + Send + Sync + 'static {
    /// The rank of a slot without an object.
    const VACANT: (Self, u64);
}

impl Credit for u64 {
    const VACANT: (Self, u64) = (Self::MAX, 0);
}

impl Credit for u128 {
    const VACANT: (Self, u64) = (Self::MAX, 0);
}

fn at(omega: f64) -> Online {
    let (write, load) = fraction(omega);
    // With small credits, 64 bits hold the rent of 2^47 evictions, and are quicker.
    match (u16::try_from(write), u16::try_from(load)) {
        (Ok(write), Ok(load)) => with_credits::<u64>(write.into(), load.into()),
        _ => with_credits(write, load),
    }
}

fn with_credits<C: Credit>(write_credit: C, load_credit: C) -> Online {
    Online::by_ways(move |_| Landlord::<C, false> {
        write_credit,
        load_credit,
        ..Landlord::default()
    })
    .for_objects(move |_| Landlord::<C, true> {
        write_credit,
        load_credit,
        ..Landlord::default()
    })
}

/// Beyond this many times the other credit, one outweighs any sum of those.
const LARGEST_RATIO: u128 = 10u128.pow(22);

/// The decimal that the user wrote for `omega`, as a ratio of whole numbers, so that ties are exact.
fn fraction(omega: f64) -> (u128, u128) {
    let (digits, exponent) = crate::cache::decimal_parts(omega).expect("omega is finite");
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
struct Landlord<C: Credit, const OBJECTS: bool> {
    write_credit: C,
    load_credit: C,
    rent: C,
    write_credit_ends: Vec<C>,
    /// The end of all credit, then the last touch's time.
    ranks: RisingHeap<(C, u64)>,
    now: u64,
}

impl<C: Credit, const OBJECTS: bool> Landlord<C, OBJECTS> {
    #[inline(always)]
    fn renew(&mut self, slot: usize, touch: Touch) -> (C, u64) {
        let write_credit_end = &mut self.write_credit_ends[slot];
        if touch.is_write() && touch.is_dirty() {
            *write_credit_end = self.rent + self.write_credit;
        }
        self.now += 1;
        (self.rent.max(*write_credit_end) + self.load_credit, self.now)
    }
}

impl<C: Credit, const OBJECTS: bool> Policy for Landlord<C, OBJECTS> {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        *self.ranks.rank(slot) = self.renew(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        put(&mut self.write_credit_ends, slot, C::default());
        let rank = self.renew(slot, touch);
        if OBJECTS { self.ranks.set(slot, rank) } else { self.ranks.fill(slot, rank) }
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let (slot, (credit_end, _)) =
            if OBJECTS { self.ranks.take_least(C::VACANT) } else { self.ranks.least() };
        self.rent = credit_end;
        slot
    }

    fn removed(&mut self, slot: usize) {
        *self.ranks.rank(slot) = C::VACANT;
    }

    fn written_back(&mut self, slot: usize) {
        if std::mem::take(&mut self.write_credit_ends[slot]) > self.rent {
            let (_, last_touch) = *self.ranks.rank(slot);
            self.ranks.lower(slot, (self.rent + self.load_credit, last_touch));
        }
    }
}
