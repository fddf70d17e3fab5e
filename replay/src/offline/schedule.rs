use aram_traces::memory::filled;

use super::Future;
use super::heap::Item;
use crate::cache::SetMap;
use crate::counts::Counts;
use crate::geometry::Geometry;
use crate::touch::Key;

/// What every offline schedule keeps: its sets, where each line is in them, and the counts.
pub(super) struct Schedule<S> {
    pub(super) ways: u64,
    pub(super) set_map: SetMap,
    pub(super) sets: Vec<S>,
    /// As [`Heap`](super::heap::Heap) keeps them.
    pub(super) places: Vec<u32>,
    pub(super) score: Score,
}

impl<S: Default> Schedule<S> {
    pub(super) fn new(future: &Future, geometry: Geometry) -> Self {
        let (mut set_map, mut sets) = (SetMap::new(geometry.sets()), Vec::new());
        set_map.meet(future.lines(), |_| sets.push(S::default()));
        let places = filled(future.lines().len() + 1, 0);
        Self { ways: geometry.ways, set_map, sets, places, score: Score::default() }
    }
}

#[derive(Default)]
pub(super) struct Score {
    counts: Counts,
    at_warmup_end: Counts,
}

impl Score {
    #[inline(always)]
    pub(super) fn miss(&mut self, key: Key) {
        self.counts.misses += 1;
        self.counts.read_transfers += u64::from(key.needs_fetch());
    }

    #[inline(always)]
    pub(super) fn evict(&mut self, victim: Item) {
        self.counts.write_transfers += u64::from(victim.key().is_write());
    }

    pub(super) fn end_warmup(&mut self) {
        self.at_warmup_end = self.counts;
    }

    pub(super) fn finish<'a>(&self, resident: impl Iterator<Item = &'a Item>) -> Counts {
        let dirty = resident.filter(|item| item.key().is_write()).count() as u64;
        Counts { dirty, ..self.counts }.since(self.at_warmup_end)
    }
}
