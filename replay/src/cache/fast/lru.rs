//! Fully associative LRU as a log of touches.
//!
//! Each touch is appended to the log and kills the line's earlier cell. The resident lines are the
//! live cells from the tail on. A step first stamps all its lines, and sets aside the touches whose
//! earlier cell is not before the tail; the others are misses, and need nothing more. The tail
//! then moves lazily: only for a touch in the *zone* that the step's misses could reach.

use std::ops::Range;

use multiversion::multiversion;

use aram_traces::memory::Grow;

use crate::cache::{Counter, Counts, Effect, Marking};
use crate::cpu::{LOOKAHEAD, having, places, prefetch};
use crate::limits;
use crate::touch::{Cleaned, Key, LineId};

const LONGEST_STEP: usize = 2048;
/// The touches in a zone after which it is set up anew.
const ZONE_MARGIN: usize = 32;
/// Position 0 is before every tail, as is the stamp of a line never touched.
const FIRST: usize = 1;
/// In a cell, beside a key's two flags. The write flag is handed on as the dirty bit.
const LIVE: u8 = 4;
/// Its line has since been written back. A bit of its own can be set before the dirty bit is known.
const CLEANED: u8 = 8;
const FLAGS: u8 = (Key::WRITE | Key::NO_FETCH) as u8;

pub(crate) struct LoggedLru {
    capacity: usize,
    /// Indexed by line id: the stamp of the line's last touch.
    stamps: Vec<u32>,
    /// A cell's stamp is its position plus this.
    base: u32,
    last_stamp: u32,
    log: Vec<Key>,
    cells: Vec<u8>,
    tail: usize,
    /// The misses since the start for which the tail has made room, or need not.
    settled: u64,
    /// For each touch of the step, the stamp that it has replaced.
    replaced: Box<[u32; LONGEST_STEP]>,
    /// The step's possible hits: the positions of the earlier cell and of the new one.
    candidates: Box<[(u32, u32); LONGEST_STEP]>,
    /// If marks are wanted: for each touch of the step, its line's earlier cell if it hit, or 0.
    found: Box<[u8; LONGEST_STEP]>,
    misses: u64,
    unfetched: u64,
    dirtyings: u64,
}

impl LoggedLru {
    pub(crate) fn new(lines: u64) -> Self {
        Self::with_last_stamp(lines, u32::MAX)
    }

    pub(super) fn with_last_stamp(lines: u64, last_stamp: u32) -> Self {
        let capacity = lines.min(limits::LINES.into());
        Self {
            capacity: capacity as usize,
            stamps: vec![0],
            base: 0,
            last_stamp,
            log: vec![Key::default(); FIRST],
            cells: vec![0; FIRST],
            tail: FIRST,
            settled: capacity,
            replaced: Box::new([0; LONGEST_STEP]),
            candidates: Box::new([(0, 0); LONGEST_STEP]),
            found: Box::new([0; LONGEST_STEP]),
            misses: 0,
            unfetched: 0,
            dirtyings: 0,
        }
    }

    fn run_steps<const LISTS: bool>(
        &mut self,
        keys: &[Key],
        mut cleaned: &Cleaned,
        marks: &mut Vec<u8>,
    ) {
        // A step's misses should reach only a small part of the cache.
        let step = (self.capacity / 8).clamp(64, LONGEST_STEP);
        for start in (0..keys.len()).step_by(step) {
            let end = u64::from(self.base) + (self.log.len() + step) as u64;
            if self.log.len() > self.log_limit() || end > self.last_stamp.into() {
                self.compact();
            }
            let part = start..keys.len().min(start + step);
            let candidates = append(self, keys, part.clone(), &mut cleaned);
            self.decide::<LISTS>(part.len(), candidates);
            if LISTS {
                self.mark(&keys[part], marks);
            }
        }
        cleaned.iter().for_each(|&(_, line)| self.clean(line));
    }

    /// Appends the marks of the step just run.
    fn mark(&mut self, keys: &[Key], marks: &mut Vec<u8>) {
        marks.grow_by(keys.iter().zip(&*self.found).map(|(key, &found)| {
            let missed = Effect::miss_of(*key);
            let dirtied = key.0 as u8 & !dirty_bit(found) & Key::WRITE as u8 != 0;
            (if found == 0 { missed } else { 0 }) | if dirtied { Effect::DIRTIED } else { 0 }
        }));
        self.found[..keys.len()].fill(0);
    }

    /// Finds which of the `candidates` among the last `count` touches hit.
    fn decide<const LISTS: bool>(&mut self, count: usize, candidates: usize) {
        let head = self.log.len() - count;
        // The misses before a touch are the touches before it that did not hit.
        let (earlier_misses, mut hits) = (self.misses, 0);
        let surely_missed = earlier_misses + (count - candidates) as u64;
        let mut next = 0;
        while next < candidates {
            // Each touch in the zone takes one more of its live cells, whether it hits or not.
            let doomed = (surely_missed + (next - hits) as u64).saturating_sub(self.settled);
            let zone_end = self.after_live(doomed as usize + ZONE_MARGIN);
            for _ in 0..ZONE_MARGIN {
                let sure = self.hit_while::<LISTS>(next..candidates, zone_end, head);
                (next, hits) = (next + sure, hits + sure);
                let Some(&(_, new)) = self.candidates[..candidates].get(next) else { break };
                self.settle(earlier_misses + (new as usize - head - hits) as u64);
                hits += self.hit_while::<LISTS>(next..next + 1, self.tail, head);
                next += 1;
            }
        }
        self.misses += (count - hits) as u64;
        self.settle(self.misses);
    }

    /// Lets the `candidates` hit for as long as their earlier cell is not before `position`.
    #[inline(always)]
    fn hit_while<const LISTS: bool>(
        &mut self,
        candidates: Range<usize>,
        position: usize,
        head: usize,
    ) -> usize {
        let cells = self.cells.as_mut_slice();
        let (mut hits, mut still_dirty, mut unfetched) = (0, 0, 0);
        for &(earlier, new) in &self.candidates[candidates] {
            if (earlier as usize) < position {
                break;
            }
            let found = std::mem::take(&mut cells[earlier as usize]);
            if LISTS {
                self.found[(new as usize - head) % LONGEST_STEP] = found;
            }
            let dirty = dirty_bit(found);
            let cell = &mut cells[new as usize];
            still_dirty += u64::from(*cell & dirty);
            unfetched += u64::from(*cell & Key::NO_FETCH as u8);
            *cell |= dirty;
            hits += 1;
        }
        self.dirtyings -= still_dirty;
        self.unfetched -= unfetched / u64::from(Key::NO_FETCH);
        hits
    }

    /// Moves the tail to where it is after so many `misses`.
    #[inline(always)]
    fn settle(&mut self, misses: u64) {
        if misses > self.settled {
            self.tail = self.after_live((misses - self.settled) as usize);
            self.settled = misses;
        }
    }

    /// The position just after the first `count` live cells from the tail, or the log's end.
    #[inline]
    fn after_live(&self, mut count: usize) -> usize {
        const ONES: u64 = u64::MAX / 255;
        let (words, rest) = self.cells[self.tail..].as_chunks::<8>();
        for (i, &word) in words.iter().enumerate() {
            // Each byte becomes the number of live cells up to and including its own.
            let sums = (u64::from_le_bytes(word) >> LIVE.ilog2() & ONES).wrapping_mul(ONES);
            if (sums >> 56) as usize >= count {
                let reached = (sums + (128 - count as u64) * ONES) & (128 * ONES);
                return self.tail + 8 * i + reached.trailing_zeros() as usize / 8 + 1;
            }
            count -= (sums >> 56) as usize;
        }
        let last = rest.iter().enumerate().filter(|(_, cell)| **cell != 0).nth(count - 1);
        self.tail + 8 * words.len() + last.map_or(rest.len(), |(i, _)| i + 1)
    }

    /// Moves the live cells to the front, under stamps above all that were given out before.
    fn compact(&mut self) {
        let (log, cells, mut kept) = (self.log.as_mut_slice(), self.cells.as_mut_slice(), FIRST);
        for start in (self.tail..log.len()).step_by(8) {
            // Where most touches hit, most of the log is dead.
            if cells[start..].first_chunk() == Some(&[0; 8]) {
                continue;
            }
            for position in start..log.len().min(start + 8) {
                (log[kept], cells[kept]) = (log[position], cells[position]);
                kept += usize::from(cells[kept] != 0);
            }
        }
        let end = u64::from(self.base) + self.log.len() as u64;
        if end + (self.log_limit() + LONGEST_STEP) as u64 <= self.last_stamp.into() {
            self.base = end as u32;
        } else {
            self.stamps.fill(0);
            self.base = 0;
        }
        self.log.truncate(kept);
        self.cells.truncate(kept);
        self.tail = FIRST;
        for (position, key) in self.log.iter().enumerate().skip(FIRST) {
            self.stamps[key.index()] = self.base + position as u32;
        }
    }

    /// Longer logs are compacted less often, but a large cache cannot afford the memory.
    fn log_limit(&self) -> usize {
        let held = self.misses.min(self.capacity as u64) as usize;
        3 * held + 8 * held.min(1 << 14) + 8 * LONGEST_STEP
    }
}

#[inline(always)]
fn dirty_bit(cell: u8) -> u8 {
    cell & !(cell >> CLEANED.ilog2()) & Key::WRITE as u8
}

/// Logs and stamps this `part` of `keys` as if all missed, and returns how many may hit. It takes
/// the commands among them off `cleaned`.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn append(lru: &mut LoggedLru, keys: &[Key], part: Range<usize>, cleaned: &mut &Cleaned) -> usize {
    let (head, own) = (lru.log.len().wrapping_sub(part.start), &keys[part.clone()]);
    lru.log.grow_by(own.iter().copied());
    lru.cells.grow_by(own.iter().map(|key| key.0 as u8 & FLAGS | LIVE));
    let sum = |flag: u32| u64::from(own.iter().fold(0, |sum, key| sum + (key.0 & flag)) / flag);
    lru.dirtyings += sum(Key::WRITE);
    lru.unfetched += sum(Key::NO_FETCH);

    let (stamps, base, tail) = (lru.stamps.as_mut_slice(), lru.base, lru.base + lru.tail as u32);
    let (replaced, mut done) = (&mut lru.replaced[..part.len()], part.start);
    let mut stamp_up_to = |end: usize, stamps: &mut [u32]| {
        let first = base + head.wrapping_add(done) as u32;
        stamp(stamps, &keys[done..], first, &mut replaced[done - part.start..end - part.start]);
        done = end;
    };
    let cells = &mut lru.cells[..];
    for &(end, line) in cleaned.iter().take_while(|command| command.0 < part.end) {
        // Most are for the line that has just been written, whose cell is known without its stamp.
        if end > part.start && keys[end - 1].line() == line {
            cells[head.wrapping_add(end - 1)] |= CLEANED;
        } else {
            stamp_up_to(end, stamps);
            cells[stamps[line as usize].saturating_sub(base) as usize] |= CLEANED;
        }
        *cleaned = &cleaned[1..];
    }
    stamp_up_to(part.end, stamps);
    let (candidates, mut count) = (&mut *lru.candidates, 0);
    let groups = lru.replaced.as_chunks::<64>().0.iter().zip((0..part.len()).step_by(64));
    for (replaced, start) in groups {
        let may_hit = having(&replaced.map(|earlier| u8::from(earlier >= tail)), 1);
        for i in places(may_hit & u64::MAX >> (start + 64).saturating_sub(part.len())) {
            let position = head.wrapping_add(part.start + start + i) as u32;
            candidates[count % LONGEST_STEP] = (replaced[i].wrapping_sub(base), position);
            count += 1;
        }
    }
    count
}

/// Stamps as many of `keys`, from `first` on, as `replaced` has room for. It waits for memory, so it does
/// nothing else.
#[inline(never)]
fn stamp(stamps: &mut [u32], keys: &[Key], first: u32, replaced: &mut [u32]) {
    // This loop is so short that the usual distance would not cover that wait.
    let ahead = keys.get(3 * LOOKAHEAD..).and_then(|ahead| ahead.get(..replaced.len()));
    let (keys, ahead) = (&keys[..replaced.len()], ahead.unwrap_or(&keys[..replaced.len()]));
    for i in 0..replaced.len() {
        prefetch(stamps, ahead[i].index());
        replaced[i] = std::mem::replace(&mut stamps[keys[i].index()], first + i as u32);
    }
}

impl Counter for LoggedLru {
    fn meet(&mut self, lines: &[u64]) {
        self.stamps.grow_to(self.stamps.len() + lines.len(), 0);
    }

    fn run(&mut self, keys: &[Key]) {
        self.run_and_clean(keys, &[]);
    }

    fn clean(&mut self, line: LineId) {
        self.cells[self.stamps[line as usize].saturating_sub(self.base) as usize] |= CLEANED;
    }

    fn run_and_clean(&mut self, keys: &[Key], cleaned: &Cleaned) {
        self.run_steps::<false>(keys, cleaned, &mut Vec::new());
    }

    fn counts(&mut self) -> Counts {
        let dirty = self.cells[self.tail..].iter().filter(|&&cell| dirty_bit(cell) != 0);
        Counts::from_dirtyings(self.misses, self.unfetched, self.dirtyings, dirty.count() as u64)
    }
}

impl Marking for LoggedLru {
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>) {
        self.mark_and_clean(keys, &[], marks);
    }

    fn mark_and_clean(&mut self, keys: &[Key], cleaned: &Cleaned, marks: &mut Vec<u8>) {
        self.run_steps::<true>(keys, cleaned, marks);
    }

    fn dirty_lines(&self) -> Vec<LineId> {
        let (cells, mut dirty) = (self.cells.iter().zip(&self.log).skip(self.tail), Vec::new());
        cells
            .filter(|(cell, _)| dirty_bit(**cell) != 0)
            .for_each(|(_, key)| dirty.grow(key.line()));
        dirty
    }
}
