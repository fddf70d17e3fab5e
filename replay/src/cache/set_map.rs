use foldhash::HashMap;

use aram_traces::memory::Grow;

use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::Key;

/// With no more sets than this, a table stands in for the map.
const TABLED_SETS: u64 = 1 << 16;

/// Each line's set. Sets are indexed as they are first met, so a huge cache costs only what is
/// used of it.
pub(crate) struct SetMap {
    sets: u64,
    /// Indexed by line id. Stays empty if there is only one set.
    of_line: Vec<u32>,
    /// By a set's number, its index plus one.
    tabled: Vec<u32>,
    mapped: HashMap<u64, u32>,
    met: u32,
}

impl SetMap {
    pub(crate) fn new(sets: u64) -> Self {
        let (of_line, tabled) =
            (vec![0; usize::from(sets > 1)], vec![0; sets.min(TABLED_SETS) as usize]);
        Self { sets, of_line, tabled, mapped: HashMap::default(), met: 0 }
    }

    /// Takes in the lines with the next ids, and calls `add_set` with the number of each new set.
    pub(crate) fn meet(&mut self, lines: &[u64], mut add_set: impl FnMut(u64)) {
        let relevant = if self.sets == 1 { lines.len().min(1) } else { lines.len() };
        for &line in &lines[..relevant] {
            let number = crate::cache::set_of(line, self.sets);
            let known = match self.tabled.get_mut(number as usize) {
                Some(known) => known,
                None => self.mapped.entry(number).or_default(),
            };
            if *known == 0 {
                add_set(number);
                self.met += 1;
                *known = self.met;
            }
            if self.sets > 1 {
                self.of_line.grow(*known - 1);
            }
        }
    }

    /// The index of the set of the line with this id.
    #[inline(always)]
    pub(crate) fn of(&self, id: usize) -> usize {
        self.of_line.get(id).map_or(0, |&set| set as usize)
    }

    /// The set of each of `keys`, in a loop of its own, whose lookups overlap.
    #[inline(always)]
    pub(crate) fn of_each(&self, keys: &[Key], sets: &mut [u32]) {
        for (i, (set, key)) in sets.iter_mut().zip(keys).enumerate() {
            self.prefetch(keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index()));
            *set = self.of(key.index()) as u32;
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, id: usize) {
        prefetch(&self.of_line, id.min(self.of_line.len()));
    }
}
