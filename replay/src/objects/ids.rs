//! Numbers objects from 1 in order of first request, in about 15 bytes for each.

use std::hash::BuildHasher;
use std::hint::select_unpredictable as select;

use aram_traces::memory::{Grow, filled_in_huge_pages};
use foldhash::quality::RandomState;

use crate::cpu::prefetch;
use crate::touch::LineId;

/// How many ids ahead an entry is asked for.
const AHEAD: usize = 24;
/// So many ids are looked up at once. The pages of more would not all stay at hand.
pub(super) const GROUP: usize = 128;
/// The entries from an id's first place on that a guess looks at.
const NEAR: usize = 8;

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

    /// The numbers of the first of `coming`: 0 for a new id, and for a few others. It goes in passes
    /// without a branch, whose loads overlap.
    pub(super) fn look_up(&self, coming: &[u64]) -> [LineId; GROUP] {
        let (mut numbers, mask) = ([0; GROUP], self.number_mask);
        for (i, (number, &id)) in numbers.iter_mut().zip(coming).enumerate() {
            prefetch(&self.table, self.home(coming[(i + AHEAD).min(coming.len() - 1)]).0);
            let (place, mark) = self.home(id);
            let near = self.table[place..].first_chunk().unwrap_or(&[0; NEAR]);
            let marked = |entry: &u32| if entry & !mask == mark { entry & mask } else { 0 };
            *number = near.iter().map(marked).fold(0, |all, own| all | own).min(self.count());
            prefetch(&self.ids, *number as usize);
        }
        for (number, &id) in numbers.iter_mut().zip(coming) {
            *number = select(self.ids[*number as usize] == id, *number, 0);
        }
        numbers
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
