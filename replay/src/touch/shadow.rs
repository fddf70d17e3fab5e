//! Finds the array at an address in two loads, for the pages that have lately been touched.
//!
//! It is only a cache of the arrays' [`Extents`]: whatever it holds is true, and it learns the rest
//! by searching them.

use aram_traces::memory::Grow;
use aram_traces::{Extents, Hint};

const PAGE_BITS: u32 = 12;
const PAGE_BYTES: u64 = 1 << PAGE_BITS;
const PLACES: usize = 1 << 16;
const WORD_BYTES: u64 = 8;
const WORDS: usize = (PAGE_BYTES / WORD_BYTES) as usize;
/// A larger change forgets all pages, instead of visiting its own.
const MOST_PAINTED_BYTES: u64 = 1024 * PAGE_BYTES;
const HINTS: usize = 1 << 10;

/// An array's number, or 0 for none, above a bit for each byte of a word that is known to be its.
type Entry = u32;

const WHOLE_WORD: Entry = 0xff;

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Page {
    /// Its number plus one. 0 is no page's.
    key: u64,
    /// The entry of all its words, if they are alike. Otherwise 0.
    whole: Entry,
    /// Otherwise, the place of their entries among the tables. Table 0 stays blank.
    table: u32,
}

pub(super) struct Shadow {
    /// Each at the one place that its number gives.
    pages: Box<[Page; PLACES]>,
    /// The places that have a key.
    taken: Vec<u16>,
    tables: Vec<[Entry; WORDS]>,
    spare_tables: Vec<u32>,
    /// By address, for arrays that share a word; and the last one found, for those of many pages.
    hints: Box<[Hint; HINTS]>,
    last_found: Hint,
}

#[inline(always)]
fn key_of(address: u64) -> u64 {
    (address >> PAGE_BITS) + 1
}

#[inline(always)]
fn word_of(address: u64) -> usize {
    (address / WORD_BYTES) as usize % WORDS
}

impl Shadow {
    pub(super) fn new() -> Self {
        Self {
            pages: bytemuck::zeroed_box(),
            taken: Vec::new(),
            tables: vec![[0; WORDS]],
            spare_tables: Vec::new(),
            hints: Box::new([Hint::default(); HINTS]),
            last_found: Hint::default(),
        }
    }

    /// Puts the number of the array at each of `addresses`, or 0, into `found`.
    #[inline(always)]
    pub(super) fn find(&mut self, addresses: &[u64], arrays: &Extents<u32>, found: &mut [u32]) {
        let mut rest = addresses.iter().zip(found);
        loop {
            let (pages, tables) = (&*self.pages, &self.tables[..]);
            let unknown = rest.find_map(|(&address, found)| {
                let page = &pages[key_of(address) as usize % PLACES];
                let entry = page.whole | tables[page.table as usize][word_of(address)];
                *found = entry >> WORD_BYTES;
                let is_known =
                    page.key == key_of(address) && entry >> (address % WORD_BYTES) & 1 == 1;
                (!is_known).then_some((address, found))
            });
            let Some((address, found)) = unknown else { return };
            *found = self.learn(address, arrays);
        }
    }

    /// Takes note that so many `bytes` from `start` now belong to `array`.
    pub(super) fn change(&mut self, start: u64, bytes: u64, array: u32) {
        if bytes > MOST_PAINTED_BYTES {
            while let Some(place) = self.taken.pop() {
                self.blank(place.into()).key = 0;
            }
        } else if bytes > 0 {
            let last = start + (bytes - 1);
            (key_of(start)..=key_of(last)).for_each(|key| self.paint(key, start, last, array));
        }
    }

    #[cold]
    #[inline(never)]
    fn learn(&mut self, address: u64, arrays: &Extents<u32>) -> u32 {
        let (key, hint) = (key_of(address), &mut self.hints[address as usize % HINTS]);
        if arrays.hinted(address, self.last_found).is_some() {
            *hint = self.last_found;
        }
        let found = arrays.hinted(address, *hint).or_else(|| arrays.search(address, hint));
        self.last_found = *hint;
        let place = key as usize % PLACES;
        let is_new = self.pages[place].key != key;
        if is_new && std::mem::replace(&mut self.blank(place).key, key) == 0 {
            self.taken.push(place as u16);
        }
        let (start, bytes, array) = match found {
            Some(array) => (array.start, array.bytes, array.value),
            None => {
                let gaps =
                    [PAGE_BYTES, WORD_BYTES].map(|bytes| (address / bytes * bytes, bytes, 0));
                let mut gaps = gaps.into_iter().skip(usize::from(!is_new));
                gaps.find(|gap| arrays.last_in(gap.0, gap.1).is_none()).unwrap_or((address, 1, 0))
            }
        };
        self.paint(key, start, start + (bytes - 1), array);
        array
    }

    /// Forgets what the page at `place` holds.
    fn blank(&mut self, place: usize) -> &mut Page {
        let page = &mut self.pages[place];
        self.spare_tables.extend(Some(page.table).filter(|&table| table != 0));
        (page.whole, page.table) = (0, 0);
        page
    }

    /// Gives `array` the bytes from `start` to `last` that lie in this page, if it is at hand.
    #[inline]
    fn paint(&mut self, key: u64, start: u64, last: u64, array: u32) {
        let (place, base) = (key as usize % PLACES, (key - 1) << PAGE_BITS);
        let (start, last) = (start.max(base), last.min(base + (PAGE_BYTES - 1)));
        let (page, entry) = (&mut self.pages[place], array << WORD_BYTES | WHOLE_WORD);
        if page.key != key {
            return;
        }
        if last - start == PAGE_BYTES - 1 {
            self.blank(place).whole = entry;
            return;
        }
        if page.table == 0 {
            page.table = self.spare_tables.pop().unwrap_or_else(|| {
                self.tables.grow([0; WORDS]);
                self.tables.len() as u32 - 1
            });
            self.tables[page.table as usize].fill(std::mem::take(&mut page.whole));
        }
        let words = &mut self.tables[page.table as usize][word_of(start)..=word_of(last)];
        words.fill(entry);
        words[0] ^= (1 << (start % WORD_BYTES)) - 1;
        words[words.len() - 1] ^= WHOLE_WORD << (last % WORD_BYTES + 1) & WHOLE_WORD;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_extents_through_changes_of_any_size() {
        let (mut shadow, mut arrays, mut starts) = (Shadow::new(), Extents::default(), vec![]);
        let mut numbers = (0..).map(crate::cpu::scramble);
        let mut below = |most: u64| numbers.next().unwrap() % most;
        // The first two share places, and the last ends at the last address.
        let zones = [0, PAGE_BYTES * PLACES as u64, u64::MAX - 29_999];
        let mut found = 0;
        for array in 1..20_000 {
            let start = zones[below(3) as usize] + below(30_000);
            let most = [9, 9, 100, 100, 9000, 2 * MOST_PAINTED_BYTES][below(6) as usize];
            let bytes = below(most).min(u64::MAX - start);
            if arrays.insert(start, bytes, array).is_ok() {
                shadow.change(start, bytes, array);
                starts.push(start);
            } else {
                let start = starts.swap_remove(below(starts.len() as u64) as usize);
                shadow.change(start, arrays.remove(start).unwrap().0, 0);
            }
            for _ in 0..20 {
                let anywhere = zones[below(3) as usize] + below(30_000);
                for address in [anywhere, start.wrapping_add(below(20)).wrapping_sub(10)] {
                    let expected = arrays.at(address).map_or(0, |array| array.value);
                    let mut answer = [0];
                    shadow.find(&[address], &arrays, &mut answer);
                    assert_eq!(answer, [expected], "{address:#x}");
                    found += u32::from(expected != 0);
                }
            }
        }
        assert!((100_000..700_000).contains(&found), "{found}");
    }
}
