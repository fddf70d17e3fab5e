use std::ops::AddAssign;

use aram_traces::memory::Grow;

/// What a cache has done so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Counts {
    pub(crate) misses: u64,
    pub(crate) read_transfers: u64,
    /// Without the final flush.
    pub(crate) write_transfers: u64,
    /// The lines that are dirty now.
    pub(crate) dirty: u64,
    /// Of the misses, when they are classified. The rest are capacity misses.
    pub(crate) compulsory: u64,
    pub(crate) conflict: u64,
    /// Those that fetched, and of those the ones that were then demanded.
    pub(crate) prefetches: u64,
    pub(crate) prefetches_used: u64,
}

impl Counts {
    /// The counts of a cache that counts a write transfer as soon as a line becomes dirty.
    pub(crate) fn from_dirtyings(misses: u64, unfetched: u64, dirtyings: u64, dirty: u64) -> Self {
        let (read_transfers, write_transfers) = (misses - unfetched, dirtyings - dirty);
        Self { misses, read_transfers, write_transfers, dirty, ..Self::default() }
    }

    /// What happened after `earlier`.
    pub(crate) fn since(mut self, earlier: Self) -> Self {
        self.misses -= earlier.misses;
        self.read_transfers -= earlier.read_transfers;
        self.write_transfers -= earlier.write_transfers;
        self
    }

    pub(crate) fn written(&self, flush: bool) -> u64 {
        self.write_transfers + if flush { self.dirty } else { 0 }
    }

    pub(crate) fn cost(&self, omega: f64, flush: bool) -> f64 {
        self.read_transfers as f64 + omega * self.written(flush) as f64
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.misses += other.misses;
        self.read_transfers += other.read_transfers;
        self.write_transfers += other.write_transfers;
        self.dirty += other.dirty;
        self.compulsory += other.compulsory;
        self.conflict += other.conflict;
        self.prefetches += other.prefetches;
        self.prefetches_used += other.prefetches_used;
    }
}

/// Counts for as far as any tag has some. Without tags, everything is under 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct ByTag(pub(crate) Vec<Counts>);

impl ByTag {
    #[inline(always)]
    pub(crate) fn of(&mut self, tag: impl Into<Option<u32>>) -> &mut Counts {
        let tag = tag.into().unwrap_or(0) as usize;
        if self.0.len() <= tag {
            self.0.grow_to(tag + 1, Counts::default());
        }
        &mut self.0[tag]
    }

    pub(crate) fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.0.iter().for_each(|&counts| total += counts);
        total
    }
}
