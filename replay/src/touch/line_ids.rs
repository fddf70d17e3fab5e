//! Numbers lines densely, so that every cache can keep its lines' state in a flat table.
//!
//! The ids of a *region* of neighbouring lines fill one page of a table, wherever in 64 bits the
//! region lies. Pages are rationed by the lines met, and a line whose region gets none is kept on
//! its own. So a program's few dense ranges are quick, and scattered lines take little memory.

use std::hint::select_unpredictable as select;

use foldhash::HashMap;
use multiversion::multiversion;

use super::scattered::Scattered;
use super::{Key, LineId};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::{Error, Result, limits};

const REGION_BITS: u32 = 10;
const REGION_LINES: usize = 1 << REGION_BITS;
/// The table may have this many entries, and as many more for each line met.
const FIRST_RATION: usize = 1 << 21;
const RATION_PER_LINE: usize = 4;
/// The touches whose entries are found at once.
const STEP: usize = 2048;

/// A region, and where its page begins.
#[derive(Clone, Copy)]
struct Page {
    region: u64,
    start: u32,
}

const NO_PAGE: Page = Page { region: u64::MAX, start: 0 };

pub(crate) struct LineIds {
    /// Each entry is the key of a read of its line, or 0. The first page is no region's.
    table: Vec<u32>,
    pages: HashMap<u64, u32>,
    /// Some of `pages`, each at the one place that its region hashes to. A power of two.
    at_hand: Vec<Page>,
    scattered: Scattered,
    count: LineId,
    /// For each touch of a step, the index of its entry. Then the touches that found none.
    indices: Box<[u32; STEP + LOOKAHEAD]>,
}

#[inline(always)]
fn place_of(region: u64, places: usize) -> usize {
    (region.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (places.leading_zeros() + 1)) as usize
}

impl LineIds {
    pub(crate) fn new() -> Self {
        Self {
            table: vec![0; REGION_LINES],
            pages: HashMap::default(),
            at_hand: vec![NO_PAGE; 256],
            scattered: Scattered::new(),
            count: 0,
            indices: Box::new([0; STEP + LOOKAHEAD]),
        }
    }

    /// Puts the id of each of `lines` into its key, which so far holds only flags. The lines that
    /// get the next ids are appended to `new_lines`.
    pub(crate) fn fill(&mut self, keys: &mut [Key], lines: &[u64], new_lines: &mut Vec<u64>) -> Result<()> {
        for (keys, lines) in keys.chunks_mut(STEP).zip(lines.chunks(STEP)) {
            let unknown = fill_known(self, keys, lines);
            for next in 0..unknown {
                let ahead = self.indices[(next + LOOKAHEAD / 4).min(unknown - 1)];
                self.scattered.prefetch(lines[ahead as usize]);
                let i = self.indices[next] as usize;
                keys[i].0 |= self.find_or_add(lines[i], new_lines) << Key::ID_SHIFT;
            }
            if self.count > limits::LINES {
                return Err(Error::Mismatch(format!(
                    "the trace touches more than the limit of {} distinct lines: use longer lines, \
                     or `aram curve --sample`",
                    limits::LINES
                )));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn find_or_add(&mut self, line: u64, new_lines: &mut Vec<u64>) -> LineId {
        let (region, offset) = (line >> REGION_BITS, line as usize % REGION_LINES);
        let at_hand = self.at_hand[place_of(region, self.at_hand.len())];
        let mut start = (at_hand.region == region).then_some(at_hand.start);
        // A line keeps the id that it got before its region had a page.
        let mut id = start.map_or(0, |start| self.table[start as usize + offset] >> Key::ID_SHIFT);
        if id == 0 {
            id = self.scattered.get(line);
        }
        if id == 0 && start.is_none() {
            start = self.fetch_page(region);
            id = start.map_or(0, |start| self.table[start as usize + offset] >> Key::ID_SHIFT);
        }
        if id == 0 {
            new_lines.push(line);
            self.count += 1;
            id = self.count;
            if start.is_none() {
                self.scattered.insert(line, id);
            }
        }
        if let Some(start) = start {
            self.table[start as usize + offset] = Key::new(id, 0).0;
        }
        id
    }

    /// Puts the page of `region` at hand. It makes one if the ration allows.
    fn fetch_page(&mut self, region: u64) -> Option<u32> {
        let start = match self.pages.get(&region) {
            Some(&start) => start,
            None if self.table.len() > FIRST_RATION + RATION_PER_LINE * self.count as usize => return None,
            None => {
                let start = self.table.len() as u32;
                self.table.resize(self.table.len() + REGION_LINES, 0);
                self.pages.insert(region, start);
                start
            }
        };
        if 4 * self.pages.len() > self.at_hand.len() {
            self.at_hand = vec![NO_PAGE; 2 * self.at_hand.len()];
        }
        let place = place_of(region, self.at_hand.len());
        self.at_hand[place] = Page { region, start };
        Some(start)
    }
}

/// Fills in the ids that the pages at hand have, without a branch, so that the loads overlap.
/// Returns how many touches that leaves, and lists them in `indices`.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn fill_known(ids: &mut LineIds, keys: &mut [Key], lines: &[u64]) -> usize {
    let (table, at_hand, indices) = (ids.table.as_slice(), ids.at_hand.as_slice(), &mut *ids.indices);
    for (index, &line) in indices.iter_mut().zip(lines) {
        let page = at_hand[place_of(line >> REGION_BITS, at_hand.len())];
        *index = select(page.region == line >> REGION_BITS, page.start, 0) | (line as usize % REGION_LINES) as u32;
    }
    let mut unknown = 0;
    for (i, key) in keys.iter_mut().take(STEP).enumerate() {
        prefetch(table, indices[i + LOOKAHEAD] as usize);
        let entry = table[indices[i] as usize];
        key.0 |= entry;
        indices[unknown % STEP] = i as u32;
        unknown += usize::from(entry == 0);
    }
    unknown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_count_from_one_in_order_of_first_touch_wherever_they_lie() {
        // Scattered lines use up the ration, so the dense range gets its pages late.
        let line = |i: u64| match (crate::scramble(i), i % 3) {
            (bits, _) if i < 5000 => bits,
            (bits, 0) => crate::scramble(bits % 9000),
            (bits, _) => u64::MAX - bits % 300_000,
        };
        let lines = Vec::from_iter((0..2_000_000).map(line));
        let (mut ids, mut keys, mut new_lines) = (LineIds::new(), vec![Key(1); lines.len()], vec![]);
        ids.fill(&mut keys, &lines, &mut new_lines).unwrap();
        let order = indexmap::IndexSet::<u64>::from_iter(lines.iter().copied());
        assert!(order.iter().eq(&new_lines));
        let expected = |line| Key::new(order.get_index_of(line).unwrap() as u32 + 1, 1);
        assert!(lines.iter().map(expected).eq(keys));
        assert!(ids.table.len() < 12 * order.len());
    }
}
