use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use aram_traces::memory::filled;

use super::LineId;

/// The ids of lines anywhere in 64 bits, by linear probing. Unlike the standard map, it can start
/// loading a line's slot ahead of time, which a large table's speed depends on.
pub(super) struct Scattered {
    /// A power of two, at most 5/8 full.
    slots: Vec<Slot>,
    len: usize,
    hasher: RandomState,
}

/// Vacant if its id is 0.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Slot {
    line: u64,
    id: LineId,
}

impl Scattered {
    pub(super) fn new() -> Self {
        Self { slots: vec![Slot::default(); 1024], len: 0, hasher: RandomState::default() }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, line: u64) {
        // A probe often goes on into the next cache line.
        crate::cpu::prefetch(&self.slots, self.home(line));
        crate::cpu::prefetch(&self.slots, self.home(line) + 2);
    }

    /// 0 if it has none.
    #[inline(always)]
    pub(super) fn get(&self, line: u64) -> LineId {
        if self.len == 0 { 0 } else { self.slots[self.probe(line)].id }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, line: u64, id: LineId) {
        let place = self.probe(line);
        self.slots[place] = Slot { line, id };
        self.len += 1;
        if self.len > self.slots.len() / 8 * 5 {
            self.grow();
        }
    }

    pub(super) fn each(&self) -> impl Iterator<Item = (u64, LineId)> {
        self.slots.iter().filter(|slot| slot.id != 0).map(|slot| (slot.line, slot.id))
    }

    #[cold]
    fn grow(&mut self) {
        let larger = filled(2 * self.slots.len(), Slot::default());
        for slot in
            std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.id != 0)
        {
            let place = self.probe(slot.line);
            self.slots[place] = slot;
        }
    }

    #[inline(always)]
    fn home(&self, line: u64) -> usize {
        self.hasher.hash_one(line) as usize & (self.slots.len() - 1)
    }

    /// The place of `line`, or the vacant one where it belongs.
    #[inline(always)]
    fn probe(&self, line: u64) -> usize {
        let mut place = self.home(line);
        while self.slots[place].line != line && self.slots[place].id != 0 {
            place = (place + 1) & (self.slots.len() - 1);
        }
        place
    }
}
