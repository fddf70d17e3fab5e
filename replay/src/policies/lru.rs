//! Least recently used. Reads and writes both refresh a line.

use super::parts::Lists;
use super::{Entry, Online};
use crate::cache::{Engine, Eviction, Policy, Touch, WriteRules, fast};
use crate::objects::OnHit;

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "lru",
    help: "evicts the least recently used line (alias: classic)",
    parameters: &[],
    build: |_| {
        Ok(Online {
            fast: |setting| fast::lru(setting.geometry),
            is_lru: true,
            takes_merged: true,
            ..Online::per_set(|_, _| Lru::default()).logging_objects(OnHit::Renew)
        })
    },
};

/// A write-back, write-allocate cache in which each set has `ways(its number)` lines.
pub(crate) fn write_back(sets: u64, ways: impl Fn(u64) -> u64 + Send + 'static) -> Engine<Lru> {
    Engine::new(sets, WriteRules::default(), move |set| (ways(set), Lru::default()))
}

#[derive(Default)]
pub(crate) struct Lru(Lists<1>);

impl Policy for Lru {
    #[inline(always)]
    fn hit(&mut self, slot: usize, _: Touch) {
        self.0.move_to(0, slot);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, _: Touch) {
        self.0.push(0, slot, ());
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        self.0.pop(0)
    }
}
