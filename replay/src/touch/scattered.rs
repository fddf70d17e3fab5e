use std::hash::BuildHasher;
use std::hint::select_unpredictable as select;

use foldhash::quality::RandomState;

use aram_traces::memory::filled_in_huge_pages;

use super::LineId;

/// The ids of lines anywhere in 64 bits. Unlike the standard map, it can start loading a line's
/// bucket ahead of time, which a large table's speed depends on.
pub(super) struct Scattered {
    /// A power of two, at most 3/5 full. A line whose bucket is full goes to the next with room.
    buckets: Vec<Bucket>,
    len: usize,
    hasher: RandomState,
}

const SLOTS: usize = 5;

/// One line of the processor's cache, searched without a branch. A vacant slot's id is 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bucket {
    lines: [u64; SLOTS],
    ids: [LineId; SLOTS],
    len: u32,
}

impl Scattered {
    pub(super) fn new() -> Self {
        Self { buckets: vec![Bucket::default(); 256], len: 0, hasher: RandomState::default() }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, line: u64) {
        crate::cpu::prefetch(&self.buckets, self.home(line));
    }

    /// 0 if it has none.
    #[inline(always)]
    pub(super) fn get(&self, line: u64) -> LineId {
        if self.len == 0 {
            return 0;
        }
        let mut place = self.home(line);
        loop {
            let Bucket { lines, ids, len } = &self.buckets[place];
            let id = (0..SLOTS).fold(0, |id, slot| id | select(lines[slot] == line, ids[slot], 0));
            if id != 0 || (*len as usize) < SLOTS {
                return id;
            }
            place = (place + 1) & (self.buckets.len() - 1);
        }
    }

    /// `line` must have no id yet.
    #[inline(always)]
    pub(super) fn insert(&mut self, line: u64, id: LineId) {
        self.put(line, id);
        self.len += 1;
        if self.len > 3 * self.buckets.len() {
            self.grow();
        }
    }

    pub(super) fn each(&self) -> impl Iterator<Item = (u64, LineId)> {
        self.buckets.iter().flat_map(Bucket::each)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = filled_in_huge_pages(2 * self.buckets.len(), Bucket::default());
        let smaller = std::mem::replace(&mut self.buckets, larger);
        smaller.iter().flat_map(Bucket::each).for_each(|(line, id)| self.put(line, id));
    }

    #[inline(always)]
    fn home(&self, line: u64) -> usize {
        self.hasher.hash_one(line) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    fn put(&mut self, line: u64, id: LineId) {
        let mut place = self.home(line);
        while self.buckets[place].len as usize == SLOTS {
            place = (place + 1) & (self.buckets.len() - 1);
        }
        let Bucket { lines, ids, len } = &mut self.buckets[place];
        (lines[*len as usize], ids[*len as usize]) = (line, id);
        *len += 1;
    }
}

impl Bucket {
    fn each(&self) -> impl Iterator<Item = (u64, LineId)> {
        self.lines.into_iter().zip(self.ids).take(self.len as usize)
    }
}
