use std::hint::select_unpredictable as select;

use aram_traces::memory::Grow;

use crate::cache::{Counter, Counts};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::limits;
use crate::touch::{Key, LineId};

const STEP: usize = 1 << 16;
/// Leaves room for one more step, and for the dirty bit.
const LAST_STAMP: u32 = (1 << 31) - 2 * STEP as u32;

/// Fully associative FIFO: a line is resident if fewer than M misses have followed its own.
pub(crate) struct StampedFifo {
    capacity: u32,
    /// Indexed by line id: the stamp of the line's last miss, then its dirty bit.
    entries: Vec<u32>,
    /// The lines with a stamp above this are resident.
    horizon: u32,
    last_stamp: u32,
    misses: u64,
    unfetched: u64,
    dirtyings: u64,
}

impl StampedFifo {
    pub(crate) fn new(lines: u64) -> Self {
        Self::with_last_stamp(lines, LAST_STAMP)
    }

    pub(super) fn with_last_stamp(lines: u64, last_stamp: u32) -> Self {
        Self {
            capacity: lines.min(limits::LINES.into()) as u32,
            entries: vec![0],
            horizon: 0,
            last_stamp,
            misses: 0,
            unfetched: 0,
            dirtyings: 0,
        }
    }

    fn run_step(&mut self, keys: &[Key]) {
        let entries = self.entries.as_mut_slice();
        let mut last_evicted = self.horizon << 1 | 1;
        let span = self.capacity << 1;
        let (mut unfetched, mut dirtyings) = (0, 0);
        for (i, &key) in keys.iter().enumerate() {
            prefetch(entries, keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index()));
            let entry = &mut entries[key.index()];
            let missed = *entry <= last_evicted;
            let before = select(missed, last_evicted + span + 1, *entry);
            last_evicted += u32::from(missed) << 1;
            unfetched += select(missed, key.0 & Key::NO_FETCH, 0);
            dirtyings += key.0 & !before & 1;
            *entry = before | key.0 & 1;
        }
        self.misses += u64::from((last_evicted >> 1) - self.horizon);
        self.horizon = last_evicted >> 1;
        self.unfetched += u64::from(unfetched / Key::NO_FETCH);
        self.dirtyings += u64::from(dirtyings);
    }
}

impl Counter for StampedFifo {
    fn meet(&mut self, lines: &[u64]) {
        self.entries.grow_to(self.entries.len() + lines.len(), 0);
    }

    fn run(&mut self, keys: &[Key]) {
        for keys in keys.chunks(STEP) {
            if self.horizon + self.capacity > self.last_stamp {
                let shift = std::mem::take(&mut self.horizon) << 1;
                self.entries.iter_mut().for_each(|entry| *entry = entry.saturating_sub(shift));
            }
            self.run_step(keys);
        }
    }

    fn clean(&mut self, line: LineId) {
        self.entries[line as usize] &= !1;
    }

    fn counts(&mut self) -> Counts {
        let is_dirty = |entry: &&u32| **entry >> 1 > self.horizon && **entry & 1 == 1;
        let dirty = self.entries.iter().filter(is_dirty).count() as u64;
        Counts::from_dirtyings(self.misses, self.unfetched, self.dirtyings, dirty)
    }
}
