//! Tree pseudo-LRU. The slots are the leaves of a binary tree. A touch points each node above its
//! slot to the other half; the victim is where the pointers lead from the root.

use super::{Entry, Online};
use crate::Error;
use crate::cache::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "plru",
    help: "tree pseudo-LRU, as in hardware; the ways must be a power of two",
    parameters: &[],
    build: |_| {
        let unchecked = Online::per_set(|_, _| Plru::default()).cache;
        Ok(Online::new(move |setting| match setting.geometry.ways {
            ways if ways.is_power_of_two() => unchecked(setting),
            ways => Err(Error::setting(format!(
                "plru needs a power of two as its ways (the cache's lines, if it is fully \
                 associative), found {ways}"
            ))),
        })
        .taking_merged())
    },
};

#[derive(Default)]
struct Plru {
    /// A node's index is the first slot of its upper half. The tree covers only the slots in use:
    /// filling the later ones will set every node above it.
    points_up: Vec<bool>,
}

impl Policy for Plru {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        let mut half = 1;
        while half < self.points_up.len() {
            self.points_up[slot & !(half - 1) | half] = slot & half == 0;
            half *= 2;
        }
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        if slot >= self.points_up.len() {
            self.points_up.resize((slot + 1).next_power_of_two(), false);
        }
        self.hit(slot, touch);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, set: &mut Eviction<'_>) -> usize {
        let (mut slot, mut half) = (0, set.ways() / 2);
        while half > 0 {
            slot += half * usize::from(self.points_up[slot + half]);
            half /= 2;
        }
        slot
    }
}
