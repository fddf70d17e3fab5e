use std::collections::BTreeSet;

use foldhash::HashMap;

use crate::memory::Grow;

/// A page's list is short enough to shift on each change, and long enough that pages are few.
const PAGE_BITS: u32 = 12;

/// Ranges of addresses that do not overlap, each with a value.
///
/// It is made for a heap of millions of small blocks: each takes under 30 bytes beside its value,
/// and a change takes about the same time however many there are.
#[derive(Clone, Debug)]
pub struct Extents<V> {
    /// A vacant one has no bytes, and its `start` is the next vacant place plus one.
    all: Vec<Extent<V>>,
    first_vacant: u32,
    /// The extents that start in each page, in order. No list is empty.
    pages: HashMap<u64, Vec<Entry>>,
    page_order: BTreeSet<u64>,
}

/// One of the [`Extents`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extent<V> {
    /// The first byte.
    pub start: u64,
    /// The length. An extent of no bytes holds no address, but still takes its `start`.
    pub bytes: u64,
    /// What it stands for.
    pub value: V,
}

/// Where an extent was last found. A stale one costs time, but never gives a wrong answer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hint(u32);

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
struct Entry {
    offset: u16,
    place: u32,
}

impl<V> Extent<V> {
    /// Whether `address` is one of its bytes.
    #[inline(always)]
    pub fn holds(&self, address: u64) -> bool {
        address.wrapping_sub(self.start) < self.bytes
    }
}

impl<V> Default for Extents<V> {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            first_vacant: 0,
            pages: HashMap::default(),
            page_order: BTreeSet::new(),
        }
    }
}

fn page_and_offset(address: u64) -> (u64, u16) {
    (address >> PAGE_BITS, (address % (1 << PAGE_BITS)) as u16)
}

impl<V> Extents<V> {
    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.pages.is_empty()
    }

    /// Adds an extent, which must not run past the last address. If that would overlap others, it
    /// returns the last of them instead.
    pub fn insert(&mut self, start: u64, bytes: u64, value: V) -> Result<(), &Extent<V>> {
        let (page, offset) = page_and_offset(start);
        let (all, extent) = (&self.all, Extent { start, bytes, value });
        // A small block among others needs only its own page's list.
        if let Some(entries) = self.pages.get_mut(&page)
            && let index @ 1.. = count_up_to(entries, offset)
            && let before = &all[entries[index - 1].place as usize]
            && let next = entries.get(index).map_or(1 << PAGE_BITS, |entry| entry.offset)
            && before.start != start
            && !before.holds(start)
            && bytes <= u64::from(next - offset)
        {
            let place = occupy(&mut self.all, &mut self.first_vacant, extent);
            entries.insert(index, Entry { offset, place });
            return Ok(());
        }
        if let Some(place) = self.last_place_in(start, bytes) {
            return Err(&self.all[place as usize]);
        }
        let place = occupy(&mut self.all, &mut self.first_vacant, extent);
        let entries = self.pages.entry(page).or_insert_with(|| {
            self.page_order.insert(page);
            Vec::new()
        });
        entries.insert(count_up_to(entries, offset), Entry { offset, place });
        Ok(())
    }

    /// Removes the extent that begins at `start`, and returns its length and its value.
    pub fn remove(&mut self, start: u64) -> Option<(u64, &V)> {
        let (page, offset) = page_and_offset(start);
        let entries = self.pages.get_mut(&page)?;
        let index = count_up_to(entries, offset).checked_sub(1)?;
        if entries[index].offset != offset {
            return None;
        }
        let place = entries.remove(index).place;
        if entries.is_empty() {
            self.pages.remove(&page);
            self.page_order.remove(&page);
        }
        let extent = &mut self.all[place as usize];
        extent.start = std::mem::replace(&mut self.first_vacant, place + 1).into();
        Some((std::mem::take(&mut extent.bytes), &extent.value))
    }

    /// The extent that holds `address`.
    pub fn at(&self, address: u64) -> Option<&Extent<V>> {
        self.search(address, &mut Hint::default())
    }

    /// Like [`at`](Self::at), and leaves a `hint` for [`hinted`](Self::hinted).
    pub fn search(&self, address: u64, hint: &mut Hint) -> Option<&Extent<V>> {
        let place = self.place_up_to(address)?;
        let extent = Some(&self.all[place as usize]).filter(|extent| extent.holds(address))?;
        hint.0 = place;
        Some(extent)
    }

    /// The extent that holds `address`, if `hint` leads to it.
    #[inline(always)]
    pub fn hinted(&self, address: u64, hint: Hint) -> Option<&Extent<V>> {
        self.all.get(hint.0 as usize).filter(|extent| extent.holds(address))
    }

    /// The last extent that overlaps `bytes` from `start`, or that takes one of those addresses.
    pub fn last_in(&self, start: u64, bytes: u64) -> Option<&Extent<V>> {
        self.last_place_in(start, bytes).map(|place| &self.all[place as usize])
    }

    fn last_place_in(&self, start: u64, bytes: u64) -> Option<u32> {
        let place = self.place_up_to(start.saturating_add(bytes.saturating_sub(1)))?;
        let other = &self.all[place as usize];
        (other.start >= start || other.holds(start)).then_some(place)
    }

    /// The last extent that starts at or before `address`.
    #[inline]
    fn place_up_to(&self, address: u64) -> Option<u32> {
        let (page, offset) = page_and_offset(address);
        if let Some(entries) = self.pages.get(&page)
            && let Some(index) = count_up_to(entries, offset).checked_sub(1)
        {
            return Some(entries[index].place);
        }
        let earlier = self.page_order.range(..page).next_back()?;
        self.pages[earlier].last().map(|entry| entry.place)
    }
}

/// Returns the place that `extent` gets.
#[inline(always)]
fn occupy<V>(all: &mut Vec<Extent<V>>, first_vacant: &mut u32, extent: Extent<V>) -> u32 {
    let Some(place) = first_vacant.checked_sub(1) else {
        all.grow(extent);
        return (all.len() - 1) as u32;
    };
    *first_vacant = std::mem::replace(&mut all[place as usize], extent).start as u32;
    place
}

/// How many of `entries` start at or before `offset`.
#[inline]
fn count_up_to(entries: &[Entry], offset: u16) -> usize {
    // Heaps mostly grow and shrink at their end.
    if entries.last().is_none_or(|last| last.offset <= offset) {
        return entries.len();
    }
    entries.partition_point(|entry| entry.offset <= offset)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn extents_agree_with_a_plain_list(
            steps in prop::collection::vec((0..3u8, 0..100u64, prop_oneof![0..3u64, 0..40u64]), 0..300),
            unit in prop_oneof![Just(1u64), Just(1000), Just(1 << 56)],
        ) {
            let (mut extents, mut hint) = (Extents::default(), Hint::default());
            let mut list: Vec<Extent<usize>> = Vec::new();
            for (value, (action, start, bytes)) in steps.into_iter().enumerate() {
                let (start, bytes) = (start * unit, bytes * unit);
                if action == 0 {
                    let known = list.iter().position(|extent| extent.start == start);
                    let removed = known.map(|index| list.remove(index));
                    prop_assert_eq!(extents.remove(start), removed.as_ref().map(|e| (e.bytes, &e.value)));
                } else {
                    let is_free = list.iter().all(|other| {
                        other.start + other.bytes.max(1) <= start || start + bytes.max(1) <= other.start
                    });
                    prop_assert_eq!(extents.insert(start, bytes, value).is_ok(), is_free);
                    list.extend(is_free.then_some(Extent { start, bytes, value }));
                }
                for address in [start, start + bytes, start / 2] {
                    let holder = list.iter().find(|e| (e.start..e.start + e.bytes).contains(&address));
                    let found = extents.hinted(address, hint).or_else(|| extents.search(address, &mut hint));
                    prop_assert_eq!(found, holder);
                }
            }
        }
    }
}
