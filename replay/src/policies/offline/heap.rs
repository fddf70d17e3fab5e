use aram_traces::memory::Grow;

use crate::touch::Key;

const ARITY: usize = 4;

/// A line, as a write if it is dirty, under a time. Later times, then higher ids, are greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Item(u64);

impl Item {
    #[inline(always)]
    pub(super) fn new(time: u32, key: Key) -> Self {
        Self(u64::from(time) << 32 | u64::from(key.0))
    }

    #[inline(always)]
    pub(super) fn time(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub(super) fn key(self) -> Key {
        Key(self.0 as u32)
    }
}

/// A max-heap whose items can be changed in place. For each line id, `places` holds the item's
/// position plus one, or 0; several heaps may share it.
#[derive(Default)]
pub(super) struct Heap {
    pub(super) items: Vec<Item>,
}

impl Heap {
    #[inline]
    pub(super) fn push(&mut self, item: Item, places: &mut [u32]) {
        self.items.grow(item);
        self.replace(self.items.len() - 1, item, places);
    }

    #[inline]
    pub(super) fn remove(&mut self, position: usize, places: &mut [u32]) {
        places[self.items[position].key().index()] = 0;
        if let Some(last) = self.items.pop().filter(|_| position < self.items.len()) {
            self.replace(position, last, places);
        }
    }

    /// The place of the item that was at `position` is left as it is.
    #[inline(always)]
    pub(super) fn replace(&mut self, mut position: usize, item: Item, places: &mut [u32]) {
        let items = self.items.as_mut_slice();
        let mut settle = |items: &mut [Item], position: usize, item: Item| {
            items[position] = item;
            places[item.key().index()] = position as u32 + 1;
        };
        let start = position;
        while position > 0 && items[(position - 1) / ARITY] < item {
            settle(items, position, items[(position - 1) / ARITY]);
            position = (position - 1) / ARITY;
        }
        while position >= start && position * ARITY + 1 < items.len() {
            let first = position * ARITY + 1;
            let last = items.len() - 1;
            let child = |i: usize| ((first + i).min(last), items[(first + i).min(last)]);
            let greater = |a: (usize, Item), b: (usize, Item)| {
                std::hint::select_unpredictable(a.1 > b.1, a, b)
            };
            let best = greater(greater(child(0), child(1)), greater(child(2), child(3)));
            if best.1 < item {
                break;
            }
            settle(items, position, best.1);
            position = best.0;
        }
        settle(items, position, item);
    }
}
