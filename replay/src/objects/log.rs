//! The objects of LRU, FIFO and CLOCK, in a log from whose tail the victims come. That takes half the
//! memory of slots and lists, and an eviction waits for no load.

use aram_traces::memory::Grow;
use foldhash::HashMap;

use super::store::{Held, Store};
use crate::Result;
use crate::cache::Touch;
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId};

/// What a hit does to an object's place in the log.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnHit {
    Stay,
    Renew,
    /// It is renewed once it reaches the tail.
    SecondChance,
}

/// In a cell's key.
const WAS_HIT: u32 = Key::REPEATED;
/// The size in a cell whose object has so many bytes or more.
const HUGE: u32 = u32::MAX;

pub(crate) struct Log {
    on_hit: OnHit,
    /// By object, the place of its cell, or 0.
    places: Vec<u32>,
    /// Each with its size, or 0 if it is dead. Those before the tail are dead too.
    cells: Vec<(Key, u32)>,
    huge: HashMap<LineId, u64>,
    tail: usize,
    /// The length at which it is compacted.
    limit: usize,
}

impl Log {
    pub(crate) fn new(on_hit: OnHit) -> Self {
        let cells = vec![Default::default()];
        Self { on_hit, places: vec![], cells, huge: HashMap::default(), tail: 1, limit: 0 }
    }

    #[inline(always)]
    fn held(&self, (key, size): (Key, u32)) -> Held {
        (key, if size == HUGE { self.huge[&key.line()] } else { size.into() })
    }

    #[inline(always)]
    fn cell_of(&mut self, touch: Touch, flags: u32) -> (Key, u32) {
        if touch.bytes >= HUGE.into() {
            self.huge.insert(touch.line, touch.bytes);
        }
        let key = Key::new(touch.line, flags | u32::from(touch.is_dirty));
        (key, touch.bytes.min(HUGE.into()) as u32)
    }

    #[inline(always)]
    fn append(&mut self, cell: (Key, u32)) {
        if self.cells.len() >= self.limit {
            self.compact();
        }
        self.places[cell.0.index()] = self.cells.len() as u32;
        self.cells.grow(cell);
    }

    /// Starts loading the entry of the object in this cell.
    #[inline(always)]
    fn foresee_place(&self, cell: usize) {
        prefetch(&self.places, self.cells.get(cell).map_or(0, |(key, _)| key.index()));
    }

    /// Moves the live cells to the front.
    #[cold]
    fn compact(&mut self) {
        let (cells, mut kept) = (&mut self.cells[..], 1);
        for place in std::mem::replace(&mut self.tail, 1)..cells.len() {
            cells[kept] = cells[place];
            kept += usize::from(cells[kept].1 != 0);
        }
        self.cells.truncate(kept);
        for (place, (key, _)) in self.cells.iter().enumerate().skip(1) {
            self.foresee_place(place + LOOKAHEAD);
            self.places[key.index()] = place as u32;
        }
        // A longer log is compacted less often, but a cache that holds most objects cannot afford the memory.
        self.limit = (4 * kept).min(self.places.len() + self.places.len() / 4) + 8;
    }
}

impl Store for Log {
    fn meet(&mut self, end: usize) {
        self.places.grow_to(end, 0);
    }

    #[inline(always)]
    fn foresee(&self, coming: &[Key]) {
        if let Some(far) = coming.get(LOOKAHEAD / 2) {
            prefetch(&self.places, far.index());
            prefetch(&self.cells, self.places[coming[LOOKAHEAD / 4].index()] as usize);
        }
    }

    #[inline(always)]
    fn find(&self, line: LineId) -> Result<Held, u32> {
        match self.places[line as usize] {
            0 => Err(0),
            place => Ok(self.held(self.cells[place as usize])),
        }
    }

    #[inline(always)]
    fn hit(&mut self, touch: Touch) {
        let place = self.places[touch.line as usize] as usize;
        if self.on_hit == OnHit::Renew {
            self.cells[place].1 = 0;
            return self.fill(touch);
        }
        let flags = if self.on_hit == OnHit::SecondChance { WAS_HIT } else { 0 };
        self.cells[place] = self.cell_of(touch, flags);
    }

    #[inline(always)]
    fn fill(&mut self, touch: Touch) {
        let cell = self.cell_of(touch, 0);
        self.append(cell);
    }

    #[inline(always)]
    fn evict(&mut self, _: Touch) -> Result<Held> {
        loop {
            let (key, size) = self.cells[self.tail];
            self.tail += 1;
            self.foresee_place(self.tail + LOOKAHEAD / 4);
            if size != 0 && key.0 & WAS_HIT != 0 {
                self.append((Key(key.0 ^ WAS_HIT), size));
            } else if size != 0 {
                self.places[key.index()] = 0;
                return Ok(self.held((key, size)));
            }
        }
    }

    fn remove(&mut self, line: LineId) {
        self.cells[std::mem::take(&mut self.places[line as usize]) as usize].1 = 0;
    }
}
