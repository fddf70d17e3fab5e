//! Gives lines small ids, so that every cache can keep its lines' state in a flat table.
//!
//! A *region* of neighbouring lines, wherever in 64 bits it lies, gets a *page*. That is a block of
//! ids, or else a part of a table whose entries get ids as they are touched. Both are rationed, and
//! a line whose region gets neither is kept on its own. So a program's few dense ranges are quick,
//! and scattered lines take little memory.

use std::hint::select_unpredictable as select;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use multiversion::multiversion;

use aram_traces::memory::Grow;

use super::scattered::Scattered;
use super::written::Written;
use super::{Key, LineId};
use crate::cpu::LOOKAHEAD;
use crate::{Error, Result, limits};

/// A command for this many lines is not worth looking at each.
const WIDE: u64 = 32;
const REGION_BITS: u32 = 10;
const REGION_LINES: u32 = 1 << REGION_BITS;
/// A trace's first few *zones* of this many lines are taken to be its dense ranges.
const ZONE_BITS: u32 = 26;
const DENSE_ZONES: usize = 8;
/// The ids that may be given out in blocks, and so be wasted.
const BLOCK_RATION: u32 = 1 << 21;
/// The table may have this many entries, and as many more for each id.
const FIRST_RATION: usize = 1 << 21;
const RATION_PER_ID: usize = 4;
/// The touches whose pages are found at once.
const STEP: usize = 2048;
/// Set in a page that is a block. The rest is its first id, or else its first entry.
const BLOCK: u32 = 1 << 31;
/// The table's first entries are no region's, and stay 0.
const NO_PAGE: u32 = 0;

pub(crate) struct LineIds {
    pub(crate) are_in_order: bool,
    /// Each entry is the key of a read of its line, or 0.
    table: Vec<u32>,
    pages: HashMap<u64, u32>,
    /// Some regions with their pages, each at the one place that it hashes to. A power of two.
    at_hand: Vec<(u64, u32)>,
    scattered: Scattered,
    dense_zones: Vec<u64>,
    /// That of the last line that was kept on its own. A second in a row is a sign of density too.
    last_lone_region: u64,
    block_ids_left: u32,
    count: LineId,
    /// For each touch of a step, its place in its page. Then the touches that found no id.
    places: Box<[u32; STEP]>,
    /// The lines that wide write-back commands have looked at, until there is `written`.
    searched: u64,
    written: Option<Written>,
}

#[inline(always)]
fn place_of(region: u64, places: usize) -> usize {
    (region.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & places.wrapping_sub(1)
}

impl LineIds {
    /// If `in_order`, there are no blocks: ids count the lines in order of first touch.
    pub(crate) fn new(in_order: bool) -> Self {
        Self {
            are_in_order: in_order,
            table: vec![0; REGION_LINES as usize],
            pages: HashMap::default(),
            at_hand: vec![(0, NO_PAGE); 1024],
            scattered: Scattered::new(),
            dense_zones: Vec::new(),
            last_lone_region: u64::MAX,
            block_ids_left: if in_order { 0 } else { BLOCK_RATION },
            count: 0,
            places: Box::new([0; STEP]),
            searched: 0,
            written: None,
        }
    }

    /// Puts the id of each of `lines` into its key, which so far holds only flags. The lines that
    /// get the next ids are appended to `new_lines`.
    pub(crate) fn fill(
        &mut self,
        keys: &mut [Key],
        lines: &[u64],
        new_lines: &mut Vec<u64>,
    ) -> Result<()> {
        for (keys, lines) in keys.chunks_mut(STEP).zip(lines.chunks(STEP)) {
            let unknown = fill_known(self, keys, lines);
            for next in 0..unknown {
                let ahead = self.places[(next + LOOKAHEAD / 2).min(unknown - 1)];
                self.scattered.prefetch(lines[ahead as usize]);
                let i = self.places[next] as usize;
                keys[i].0 |= self.find_or_add(lines[i], new_lines) << Key::ID_SHIFT;
            }
            self.check_count()?;
        }
        Ok(())
    }

    /// As [`fill`](Self::fill), for one line.
    #[inline(always)]
    pub(crate) fn id_of(&mut self, line: u64, new_lines: &mut Vec<u64>) -> Result<LineId> {
        let id = self.find_or_add(line, new_lines);
        self.check_count().map(|()| id)
    }

    /// Tells of the touches since the last write-back command.
    #[inline(always)]
    pub(crate) fn note_writes(&mut self, keys: &[Key], lines: &[u64]) {
        if let Some(written) = &mut self.written {
            let writes = keys.iter().zip(lines).filter(|(key, _)| key.is_write());
            writes.for_each(|(key, &line)| written.add(line, key.line()));
        }
    }

    /// For a command to write back `lines`, gives `visit` the ids of all that may be dirty, in any
    /// order, and perhaps twice.
    #[inline]
    pub(crate) fn each_dirty_in(
        &mut self,
        lines: RangeInclusive<u64>,
        mut visit: impl FnMut(LineId),
    ) {
        let width = lines.end() - lines.start();
        if width >= WIDE && self.written.is_none() {
            self.searched += width.min(self.count.into());
            // The index pays once the searches have cost several times as much.
            if self.searched > 16 * u64::from(self.count) {
                let mut written = Written::default();
                self.each_in(0..=u64::MAX, |line, id| written.add(line, id));
                self.written = Some(written);
            }
        }
        match self.written.as_mut().filter(|_| width >= WIDE) {
            Some(written) => written.take(lines, visit),
            None => self.each_in(lines, |_, id| visit(id)),
        }
    }

    /// Gives `visit` each of `lines` that has an id, with that id.
    #[inline]
    fn each_in(&self, lines: RangeInclusive<u64>, mut visit: impl FnMut(u64, LineId)) {
        let in_page = |line: u64| {
            let region = line >> REGION_BITS;
            let page = match self.at_hand[place_of(region, self.at_hand.len())] {
                (known, page) if known == region && page != NO_PAGE => page,
                _ => self.pages.get(&region).copied().unwrap_or(NO_PAGE),
            };
            self.id_in(page, line as u32 % REGION_LINES)
        };
        let found = |(line, id)| {
            if id != 0 {
                visit(line, id);
            }
        };
        if lines.end() - lines.start() < u64::from(self.count) + self.table.len() as u64 {
            let either = |line| {
                Some(in_page(line))
                    .filter(|&id| id != 0)
                    .unwrap_or_else(|| self.scattered.get(line))
            };
            return lines.map(|line| (line, either(line))).for_each(found);
        }
        let offsets = 0..u64::from(REGION_LINES);
        let paged = self
            .pages
            .keys()
            .flat_map(|region| offsets.clone().map(move |offset| region << REGION_BITS | offset));
        let paged = paged.filter(|line| lines.contains(line)).map(|line| (line, in_page(line)));
        let scattered = self.scattered.each().filter(|(line, _)| lines.contains(line));
        paged.chain(scattered).for_each(found);
    }

    #[inline(always)]
    fn check_count(&self) -> Result<()> {
        if self.count <= limits::LINES + BLOCK_RATION {
            return Ok(());
        }
        Err(Error::Mismatch(format!(
            "the trace touches more than the limit of {} distinct lines: use longer lines, or \
             `aram curve --sample`",
            limits::LINES
        )))
    }

    #[inline(always)]
    fn find_or_add(&mut self, line: u64, new_lines: &mut Vec<u64>) -> LineId {
        let (region, offset) = (line >> REGION_BITS, line as u32 % REGION_LINES);
        let (known, page) = self.at_hand[place_of(region, self.at_hand.len())];
        let mut page = if known == region { page } else { NO_PAGE };
        let mut id = self.id_in(page, offset);
        // A line keeps the id that it got before its region had a page.
        if id == 0 {
            id = self.scattered.get(line);
        }
        if id == 0 && page == NO_PAGE {
            page = self.fetch_page(region, new_lines);
            id = self.id_in(page, offset);
        }
        if id == 0 {
            new_lines.grow(line);
            self.count += 1;
            id = self.count;
            if page == NO_PAGE {
                self.scattered.insert(line, id);
                self.last_lone_region = region;
            }
        }
        if page != NO_PAGE && page & BLOCK == 0 {
            self.table[(page + offset) as usize] = Key::new(id, 0).0;
        }
        id
    }

    #[inline(always)]
    fn id_in(&self, page: u32, offset: u32) -> LineId {
        match page & BLOCK {
            0 => self.table[(page + offset) as usize] >> Key::ID_SHIFT,
            _ => (page ^ BLOCK) + offset,
        }
    }

    /// Puts the page of `region` at hand, if it has or can get one.
    fn fetch_page(&mut self, region: u64, new_lines: &mut Vec<u64>) -> u32 {
        let known = self.pages.get(&region).copied();
        let Some(page) = known.or_else(|| self.new_page(region, new_lines)) else { return NO_PAGE };
        self.pages.insert(region, page);
        if 4 * self.pages.len() > self.at_hand.len() {
            self.at_hand = vec![(0, NO_PAGE); 2 * self.at_hand.len()];
        }
        let place = place_of(region, self.at_hand.len());
        self.at_hand[place] = (region, page);
        page
    }

    fn new_page(&mut self, region: u64, new_lines: &mut Vec<u64>) -> Option<u32> {
        let zone = region >> (ZONE_BITS - REGION_BITS);
        if self.dense_zones.len() < DENSE_ZONES && !self.dense_zones.contains(&zone) {
            self.dense_zones.push(zone);
        }
        let is_dense = self.dense_zones.contains(&zone);
        // No line of such a region has an id yet: while blocks are left, none is turned away.
        if is_dense && self.block_ids_left > 0 {
            new_lines
                .extend((0..u64::from(REGION_LINES)).map(|offset| region << REGION_BITS | offset));
            self.block_ids_left -= REGION_LINES;
            self.count += REGION_LINES;
            return Some(BLOCK | (self.count - REGION_LINES + 1));
        }
        let (start, ration) =
            (self.table.len(), FIRST_RATION + RATION_PER_ID * self.count as usize);
        if !(is_dense || region == self.last_lone_region) || start > ration {
            return None;
        }
        self.table.grow_to(start + REGION_LINES as usize, 0);
        Some(start as u32)
    }
}

/// Fills in the ids that the pages at hand have, in loops without a branch, whose loads overlap.
/// Returns how many touches that leaves, and lists them in `places`.
#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512dq+avx512bw+bmi1+bmi2",
    "x86_64+avx2+bmi1+bmi2"
))]
fn fill_known(ids: &mut LineIds, keys: &mut [Key], lines: &[u64]) -> usize {
    let (table, at_hand, places) =
        (ids.table.as_slice(), ids.at_hand.as_slice(), &mut ids.places[..keys.len()]);
    assert!(!table.is_empty() && !at_hand.is_empty());
    for (place, &line) in places.iter_mut().zip(lines) {
        let (region, page) = at_hand[place_of(line >> REGION_BITS, at_hand.len())];
        *place = select(region == line >> REGION_BITS, page, NO_PAGE) + line as u32 % REGION_LINES;
    }
    // Shifting an id into a key also drops the mark of a block.
    if places.iter().fold(BLOCK, |all, place| all & place) != 0 {
        keys.iter_mut().zip(&*places).for_each(|(key, place)| key.0 |= place << Key::ID_SHIFT);
        return 0;
    }
    for (key, &place) in keys.iter_mut().zip(&*places) {
        let (entry, own) =
            if place & BLOCK == 0 { (place, 0) } else { (0, place << Key::ID_SHIFT) };
        key.0 |= own | table[(entry as usize).min(table.len() - 1)];
    }
    let mut unknown = 0;
    for (start, keys) in (0..).step_by(32).zip(keys.chunks(32)) {
        let bit = |(i, key): (usize, &Key)| u32::from(key.line() == 0) << i;
        let mut bits = keys.iter().enumerate().map(bit).fold(0, |all, bit| all | bit);
        while bits != 0 {
            places[unknown] = start + bits.trailing_zeros();
            (unknown, bits) = (unknown + 1, bits & (bits - 1));
        }
    }
    unknown
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two dense zones, one beyond the blocks' ration; scattered lines; and runs outside the zones.
    fn lines() -> Vec<u64> {
        let line = |i: u64| match (crate::cpu::scramble(i), i / 4 % 4) {
            (bits, _) if i < 3 => [0, 1 << 40, u64::MAX][i as usize] - bits % (i + 1),
            (bits, 0) => crate::cpu::scramble(bits % 9000),
            (bits, 1) => u64::MAX - bits % 300_000,
            (bits, 2) => bits % 5_000_000,
            _ => crate::cpu::scramble(i / 4 % 500) / 2 + i % 4,
        };
        (0..1_000_000).map(line).collect()
    }

    fn numbered(lines: &[u64], in_order: bool) -> (Vec<Key>, Vec<u64>) {
        let (mut keys, mut new_lines) = (vec![Key(1); lines.len()], vec![]);
        LineIds::new(in_order).fill(&mut keys, lines, &mut new_lines).unwrap();
        (keys, new_lines)
    }

    #[test]
    fn each_line_has_one_id_of_its_own_wherever_it_lies() {
        let lines = lines();
        let order = indexmap::IndexSet::<u64>::from_iter(lines.iter().copied());
        for in_order in [false, true] {
            let (keys, new_lines) = numbered(&lines, in_order);
            assert!(keys.iter().map(|key| &new_lines[key.index() - 1]).eq(&lines));
            assert!(keys.iter().all(|key| key.is_write() && key.needs_fetch()));
            assert_eq!(foldhash::HashSet::from_iter(&new_lines).len(), new_lines.len());
            assert_eq!(order.iter().eq(&new_lines), in_order);
            assert!(new_lines.len() <= order.len() + BLOCK_RATION as usize);
        }
    }
}
