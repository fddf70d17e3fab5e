//! The interface between the engine and a replacement policy.

use aram_traces::SiteId;

use crate::touch::Key;

/// Decides which line leaves one set of a cache. A fully associative cache has one set.
///
/// The engine finds lines, keeps the dirty bits and counts the transfers. It fills a set's slots
/// in order from 0; once they are all taken, each miss calls [`victim`](Self::victim) and then
/// [`fill`](Self::fill) with that slot. Grow per-slot state in `fill` instead of sizing it by the
/// ways, which may be far more than the trace touches.
///
/// Add one to a sweep with [`PolicySpec::custom`](crate::PolicySpec::custom).
///
/// A cache of [objects](crate::PolicySpec::custom_for_objects) is one set. It asks for victims until the
/// object fits, which may take none or many, and then fills a slot that is vacant or else the first unused one.
pub trait Policy: Send + 'static {
    /// The line in `slot` is touched again.
    fn hit(&mut self, slot: usize, touch: Touch);

    /// A line that missed is put into `slot`.
    fn fill(&mut self, slot: usize, touch: Touch);

    /// The set is full and `touch` missed: returns the slot to empty.
    fn victim(&mut self, touch: Touch, set: &mut Eviction<'_>) -> usize;

    /// A write-back command has made the dirty line in `slot` clean. This is no touch.
    fn written_back(&mut self, slot: usize) {
        let _ = slot;
    }

    /// Only with objects: one has missed, and is about to be brought in. `false` makes it pass by.
    fn missed(&mut self, touch: Touch) -> bool {
        let _ = touch;
        true
    }

    /// Only with objects: the one in `slot` has left without being a victim, as by a delete.
    fn removed(&mut self, slot: usize) {
        let _ = slot;
    }

    /// Runs many calls at once. A policy can take a lock here that it would otherwise take for each.
    #[inline(always)]
    fn around<T>(calls: impl FnOnce() -> T) -> T
    where
        Self: Sized,
    {
        calls()
    }
}

/// The cache that [policies](crate::PolicySpec::custom_per_cache) are made for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CacheInfo {
    /// How many sets it has.
    pub sets: u64,
    /// ω, if the policy uses it.
    pub omega: Option<f64>,
}

/// The set that a [`Policy`] is made for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SetInfo {
    /// How many lines it holds.
    pub ways: u64,
    /// Its number in the cache, from 0.
    pub number: u64,
}

/// One touch of one line.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub(crate) line: u32,
    pub(crate) is_write: bool,
    pub(crate) is_dirty: bool,
    pub(crate) note: u32,
    pub(crate) site: SiteId,
    pub(crate) bytes: u64,
}

impl Touch {
    /// Identifies the line: a trace's lines are numbered from 1 in order of first touch.
    #[inline]
    pub fn line_id(self) -> u32 {
        self.line
    }

    /// Whether the touch writes.
    #[inline]
    pub fn is_write(self) -> bool {
        self.is_write
    }

    /// Whether the line is dirty after the touch.
    #[inline]
    pub fn is_dirty(self) -> bool {
        self.is_dirty
    }

    /// The number of the site of the access that is to blame for it. 0 if that has none, or the
    /// policy was not made [`with_sites`](crate::PolicySpec::with_sites).
    #[inline]
    pub fn site(self) -> SiteId {
        self.site
    }

    /// The size of its object in the cache, after the touch. 1 for a line.
    #[inline]
    pub fn bytes(self) -> u64 {
        self.bytes
    }

    /// On a miss, what [`Eviction::leave_note`] was given when this line last left. Otherwise 0.
    #[inline]
    pub fn note(self) -> u32 {
        self.note
    }
}

/// A full set, while its [`Policy`] chooses a victim.
#[derive(Debug)]
pub struct Eviction<'a> {
    pub(crate) slots: &'a [Key],
    /// Empty for lines.
    pub(crate) sizes: &'a [u64],
    pub(crate) note: u32,
}

impl Eviction<'_> {
    /// The number of slots. With objects, some may be vacant.
    #[inline]
    pub fn ways(&self) -> usize {
        self.slots.len()
    }

    /// Whether evicting `slot` costs a write transfer.
    #[inline]
    pub fn is_dirty(&self, slot: usize) -> bool {
        self.slots[slot].is_write()
    }

    /// The [id](Touch::line_id) of the line in `slot`.
    #[inline]
    pub fn line_id(&self, slot: usize) -> u32 {
        self.slots[slot].line()
    }

    /// The size of the object in `slot`, or 0 if that is vacant. 1 for a line.
    #[inline]
    pub fn bytes(&self, slot: usize) -> u64 {
        self.sizes.get(slot).copied().unwrap_or(1)
    }

    /// Keeps the low 31 bits of `note` with the victim, to come back as [`Touch::note`]. A policy
    /// that remembers evicted lines can so do without a hash table.
    #[inline]
    pub fn leave_note(&mut self, note: u32) {
        self.note = note;
    }
}
