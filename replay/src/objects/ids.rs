//! Numbers objects from 1 in order of first request, in about 15 bytes for each.

use std::hash::BuildHasher;

use aram_traces::memory::{Grow, filled_in_huge_pages};
use foldhash::quality::RandomState;

use crate::cpu::prefetch;
use crate::touch::LineId;

/// How many requests ahead an entry is asked for. The id that it points to follows at half of that.
pub(super) const AHEAD: usize = 24;

pub(super) struct ObjectIds {
    /// The trace's id of each number.
    ids: Vec<u64>,
    /// Probed in order, and at most 3/4 full. An entry is 0, or a number below some bits of its id's hash.
    table: Vec<u32>,
    number_mask: u32,
    hasher: RandomState,
}

impl ObjectIds {
    pub(super) fn new() -> Self {
        Self {
            ids: vec![0],
            table: vec![0; 1023],
            number_mask: 1023,
            hasher: RandomState::default(),
        }
    }

    /// The highest number so far.
    pub(super) fn count(&self) -> LineId {
        self.ids.len() as LineId - 1
    }

    /// Its first place, and the bits of its hash that an entry has.
    #[inline(always)]
    fn home(&self, id: u64) -> (usize, u32) {
        let hash = self.hasher.hash_one(id);
        ((((hash >> 32) * self.table.len() as u64) >> 32) as usize, hash as u32 & !self.number_mask)
    }

    /// Starts loading what the next of `coming` will need.
    #[inline(always)]
    pub(super) fn foresee(&self, coming: &[u64]) {
        if let Some(&far) = coming.get(AHEAD) {
            prefetch(&self.table, self.home(far).0);
            let entry = self.table[self.home(coming[AHEAD / 2]).0];
            prefetch(&self.ids, (entry & self.number_mask) as usize);
        }
    }

    /// Its number, or else the entry that it would get, with that one's place.
    #[inline(always)]
    pub(super) fn find(&self, id: u64) -> Result<LineId, (usize, u32)> {
        let (mut place, mark) = self.home(id);
        loop {
            let (entry, mask) = (self.table[place], self.number_mask);
            if entry == 0 {
                return Err((place, mark | self.ids.len() as u32));
            } else if entry & !mask == mark && self.ids[(entry & mask) as usize] == id {
                return Ok(entry & mask);
            }
            place = if place + 1 == self.table.len() { 0 } else { place + 1 };
        }
    }

    /// With what [`find`](Self::find) has just given for `id`.
    #[inline(always)]
    pub(super) fn add(&mut self, id: u64, (place, entry): (usize, u32)) -> LineId {
        self.table[place] = entry;
        self.ids.grow(id);
        if 4 * self.ids.len() > 3 * self.table.len() {
            self.grow();
        }
        self.count()
    }

    #[cold]
    fn grow(&mut self) {
        // The old table goes first, since the ids are enough to make the new one.
        let places = std::mem::take(&mut self.table).len() * 7 / 4;
        self.table = filled_in_huge_pages(places, 0);
        self.number_mask = (places.next_power_of_two() - 1) as u32;
        for number in 1..self.ids.len() {
            self.ids
                .get(number + AHEAD)
                .into_iter()
                .for_each(|&far| prefetch(&self.table, self.home(far).0));
            let (mut place, mark) = self.home(self.ids[number]);
            while self.table[place] != 0 {
                place = if place + 1 == places { 0 } else { place + 1 };
            }
            self.table[place] = mark | number as u32;
        }
    }
}
