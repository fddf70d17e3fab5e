use aram_traces::memory::filled;

use super::Future;
use super::heap::Item;
use crate::cache::{ByTag, Counts, Geometry, SetMap};
use crate::touch::{Key, Tag};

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
        let owners = filled(if future.has_tags() { places.len() } else { 0 }, None);
        Self {
            ways: geometry.ways,
            set_map,
            sets,
            places,
            score: Score { owners, ..Score::default() },
        }
    }
}

#[derive(Default)]
pub(super) struct Score {
    /// Without tags.
    counts: Counts,
    by_tag: ByTag,
    /// That of the current touch.
    tag: Option<Tag>,
    /// Indexed by line id: the write that made each dirty line so. Empty without tags.
    owners: Vec<Option<Tag>>,
}

impl Score {
    /// Before each touch, with its tags if there are any.
    #[inline(always)]
    pub(super) fn begin(&mut self, key: Key, tags: Option<&[Tag; 2]>) {
        if let Some(&[first, writer]) = tags {
            self.tag = Some(first);
            let owner = &mut self.owners[key.index()];
            *owner = owner.or(key.is_write().then_some(writer));
        }
    }

    #[inline(always)]
    fn of(&mut self, tag: Option<Tag>) -> &mut Counts {
        tag.map_or(&mut self.counts, |tag| self.by_tag.of(tag))
    }

    #[inline(always)]
    fn of_owner(&mut self, item: Item) -> &mut Counts {
        let owner = self.owners.get_mut(item.key().index()).and_then(Option::take);
        self.of(owner)
    }

    #[inline(always)]
    pub(super) fn miss(&mut self, key: Key) {
        let counts = self.of(self.tag);
        counts.misses += 1;
        counts.read_transfers += u64::from(key.needs_fetch());
    }

    #[inline(always)]
    pub(super) fn write_back(&mut self, item: Item) {
        self.of_owner(item).write_transfers += u64::from(item.key().is_write());
    }

    pub(super) fn end_warmup(&mut self) {
        (self.counts, self.by_tag) = Default::default();
    }

    pub(super) fn finish<'a>(mut self, resident: impl Iterator<Item = &'a Item>) -> ByTag {
        resident.for_each(|&item| self.of_owner(item).dirty += u64::from(item.key().is_write()));
        *self.by_tag.of(None) += self.counts;
        self.by_tag
    }
}
