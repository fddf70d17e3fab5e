use std::collections::BTreeMap;

use super::{Lists, put};

/// [`Lists`] in which a slot can also change lists and keep its age, as a line does that a
/// write-back command makes clean.
pub(crate) struct Timed<const N: usize, T = ()> {
    lists: Lists<N, T>,
    /// For each slot, when it was last pushed.
    times: Vec<u64>,
    now: u64,
    /// For each list, the slots that have joined it in its midst, by their times.
    strays: [BTreeMap<u64, usize>; N],
    stray_count: usize,
}

impl<const N: usize, T: Copy + Default> Default for Timed<N, T> {
    fn default() -> Self {
        let strays = [const { BTreeMap::new() }; N];
        Self { lists: Lists::default(), times: Vec::new(), now: 0, strays, stray_count: 0 }
    }
}

impl<const N: usize, T: Copy + Default> Timed<N, T> {
    #[inline(always)]
    pub(crate) fn len(&self, list: usize) -> u64 {
        self.lists.len(list) + self.strays[list].len() as u64
    }

    #[inline(always)]
    pub(crate) fn list_of(&self, slot: usize) -> usize {
        self.stray_list_of(slot).unwrap_or_else(|| self.lists.list_of(slot))
    }

    #[inline(always)]
    fn stray_list_of(&self, slot: usize) -> Option<usize> {
        let is_in = |list: &usize| self.strays[*list].contains_key(&self.times[slot]);
        if self.stray_count == 0 { None } else { (0..N).find(is_in) }
    }

    #[inline(always)]
    pub(crate) fn data(&mut self, slot: usize) -> &mut T {
        self.lists.data(slot)
    }

    /// `list` must not be empty.
    #[inline(always)]
    pub(crate) fn oldest(&self, list: usize) -> usize {
        let linked = || self.lists.oldest(list);
        match self.strays[list].first_key_value() {
            Some((&time, &slot)) if self.lists.len(list) == 0 || time < self.times[linked()] => {
                slot
            }
            _ => linked(),
        }
    }

    /// As [`Lists::push`].
    #[inline(always)]
    pub(crate) fn push(&mut self, list: usize, slot: usize, data: T) {
        self.now += 1;
        put(&mut self.times, slot, self.now);
        self.lists.push(list, slot, data);
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: usize) -> T {
        let Some(list) = self.stray_list_of(slot) else { return self.lists.remove(slot) };
        self.strays[list].remove(&self.times[slot]);
        self.stray_count -= 1;
        *self.data(slot)
    }

    /// Moves `slot` to the place in `list` that its age gives it.
    pub(crate) fn transfer(&mut self, list: usize, slot: usize) {
        self.remove(slot);
        self.strays[list].insert(self.times[slot], slot);
        self.stray_count += 1;
    }

    /// Removes the oldest slot of `list`, which must not be empty.
    #[inline(always)]
    pub(crate) fn pop(&mut self, list: usize) -> usize {
        let slot = self.oldest(list);
        self.remove(slot);
        slot
    }
}
