use crate::cache::Counts;
use crate::touch::Key;

/// What one touch caused.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effect {
    /// Some of the bits below.
    pub(crate) marks: u8,
    /// The line that left, as a write if it was dirty; or the default key.
    pub(crate) victim: Key,
}

impl Effect {
    /// It made its line dirty. One write transfer will follow, or the line stays so to the end.
    pub(crate) const DIRTIED: u8 = 1;
    /// A read transfer.
    pub(crate) const FETCHED: u8 = 2;
    pub(crate) const MISSED: u8 = 4;
    /// It was itself written to memory, and left no line dirty.
    pub(crate) const WRITTEN_AROUND: u8 = 8;
    /// Its line is pinned, and never moves.
    pub(crate) const PINNED: u8 = 16;

    /// The marks for a miss of `key`.
    #[inline(always)]
    pub(crate) fn miss_of(key: Key) -> u8 {
        Self::MISSED | if key.needs_fetch() { Self::FETCHED } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn has(self, marks: u8) -> bool {
        self.marks & marks != 0
    }

    #[inline(always)]
    pub(crate) fn add_to(self, counts: &mut Counts) {
        counts.misses += u64::from(self.has(Self::MISSED));
        counts.read_transfers += u64::from(self.has(Self::FETCHED));
        counts.write_transfers +=
            u64::from(self.victim.is_write()) + u64::from(self.has(Self::WRITTEN_AROUND));
    }
}
