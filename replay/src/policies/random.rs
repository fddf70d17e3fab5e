//! Evicts a slot drawn at random: ⌊x · ways / 2^64⌋ for the next output x of a xoshiro256++
//! generator. Each set has its own, seeded with the seed XOR the set's number rotated by 32 bits.

use aram_traces::spec::Parameter;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::{Entry, Online};
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "random",
    help: "evicts a random line",
    parameters: &[Parameter::new("seed", "1", "the same seed gives the same counts")],
    build: |arguments| {
        let seed = arguments.count("seed", 0..=u64::MAX)?;
        Ok(Online::per_set(move |set, _| {
            Random(Xoshiro256PlusPlus::seed_from_u64(seed ^ set.number.rotate_left(32)))
        })
        .taking_merged())
    },
};

struct Random(Xoshiro256PlusPlus);

impl Policy for Random {
    fn hit(&mut self, _: usize, _: Touch) {}

    fn fill(&mut self, _: usize, _: Touch) {}

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        ((u128::from(self.0.next_u64()) * set.ways() as u128) >> 64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values come from the published SplitMix64 and xoshiro256++ recurrences.
    #[test]
    fn the_generator_is_pinned() {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        assert_eq!(
            [generator.next_u64(), generator.next_u64()],
            [14971601782005023387, 13781649495232077965]
        );
    }
}
