//! Finds the touches that change nothing in an LRU level with a prefetcher, which no condenser can
//! serve: those of their set's most recent line, unless they are the first to demand or write it.

use crate::touch::Key;

const MOST_PLACES: usize = 64;

pub(super) struct Repeats {
    /// From a line to its place. Sets that share a place are taken as one, which only finds fewer.
    mask: u64,
    /// For each place, its latest line, and the same again if it was written. A line of another
    /// place stands for none.
    latest: [[u64; 2]; MOST_PLACES],
}

impl Repeats {
    /// It knows of no touch yet. `None` if the number of `sets` is odd.
    pub(super) fn new(sets: usize) -> Option<Self> {
        let places = MOST_PLACES.min(1 << sets.trailing_zeros());
        (places > 1).then(|| Self {
            mask: places as u64 - 1,
            latest: std::array::from_fn(|place| [place as u64 ^ 1; 2]),
        })
    }

    #[inline(always)]
    fn place(&self, line: u64) -> usize {
        (line & self.mask) as usize % MOST_PLACES
    }

    /// How many of these touches, from the first on, are such ones.
    #[inline(always)]
    pub(super) fn leading(&self, lines: &[u64], flags: &[Key]) -> usize {
        let is_repeat = |&(&line, flags): &(&u64, &Key)| {
            self.latest[self.place(line)][usize::from(flags.is_write())] == line
        };
        lines.iter().zip(flags).take_while(is_repeat).count()
    }

    #[inline(always)]
    pub(super) fn note_demand(&mut self, line: u64, is_dirty: bool) {
        self.latest[self.place(line)] = [line, line ^ u64::from(!is_dirty)];
    }

    #[inline(always)]
    pub(super) fn note_prefetch(&mut self, line: u64) {
        self.latest[self.place(line)] = [line ^ 1; 2];
    }
}
