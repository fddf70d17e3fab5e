//! Static allocation (Gu, Sun and Blelloch, 2018): the ⌈R/B⌉ lines of the producer's reservation
//! stay in the cache and cost nothing, and all else shares what is left, under LRU.
//!
//! In a set-associative cache each reserved line takes one way of its own set.

use aram_traces::limits::RESERVATION_ALIGNMENT;
use aram_traces::memory::Grow;

use super::lru::Lru;
use super::{Entry, Online};
use crate::cache::fast::LoggedLru;
use crate::cache::{Cache, Counter, Counts, Effect, Engine, Marking, Setting};
use crate::touch::{Key, LineId};
use crate::{Error, Result};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "static",
    help: "pinned arrays are free; all else runs under LRU in the lines that they leave",
    parameters: &[],
    build: |_| Ok(Online { fast, pins: true, ..Online::new(cache) }),
};

fn reserved_lines(setting: &Setting) -> u64 {
    setting.reserved_bytes.div_ceil(setting.geometry.line_bytes)
}

fn cache(setting: &Setting) -> Result<Box<dyn Cache>> {
    let (geometry, reserved) = (setting.geometry, reserved_lines(setting));
    let (sets, ways) = (geometry.sets(), geometry.ways);
    if reserved > 0 && geometry.line_bytes > RESERVATION_ALIGNMENT {
        return Err(Error::Mismatch(format!(
            "static: lines of more than {RESERVATION_ALIGNMENT} bytes could hold both pinned and \
             ordinary arrays"
        )));
    }
    if reserved.div_ceil(sets) >= ways {
        return Err(Error::Mismatch(format!(
            "static: the trace reserves {} bytes, or {reserved} lines, which leaves no line{} in a \
             cache of {}",
            setting.reserved_bytes,
            if sets > 1 { " in some set" } else { "" },
            geometry.lines
        )));
    }
    let left = move |set| ways - reserved / sets - u64::from(set < reserved % sets);
    let pool = Engine::new(sets, setting.writes, move |set| (left(set), Lru::default()));
    Ok(Box::new(Static::new(reserved, pool)))
}

fn fast(setting: &Setting) -> Option<Box<dyn Counter>> {
    let reserved = reserved_lines(setting);
    let pool = (setting.geometry.sets() == 1).then(|| setting.geometry.lines - reserved)?;
    Some(Box::new(Static::new(reserved, LoggedLru::new(pool))))
}

struct Static<C> {
    reserved_lines: u64,
    /// Indexed by line id.
    pinned: Vec<bool>,
    pool: C,
    unpinned: Vec<Key>,
}

impl<C> Static<C> {
    fn new(reserved_lines: u64, pool: C) -> Self {
        Self { reserved_lines, pinned: vec![false], pool, unpinned: Vec::new() }
    }

    fn drop_pinned(&mut self, keys: &[Key]) {
        self.unpinned.grow_to(keys.len(), Key::default());
        let mut kept = 0;
        for &key in keys {
            self.unpinned[kept] = key;
            kept += usize::from(!self.pinned[key.index()]);
        }
        self.unpinned.truncate(kept);
    }
}

impl<C: Counter> Counter for Static<C> {
    fn meet(&mut self, lines: &[u64]) {
        self.pinned.grow_by(lines.iter().map(|&line| line < self.reserved_lines));
        self.pool.meet(lines);
    }

    fn run(&mut self, keys: &[Key]) {
        self.drop_pinned(keys);
        self.pool.run(&self.unpinned);
    }

    fn clean(&mut self, line: LineId) {
        self.pool.clean(line);
    }

    fn counts(&mut self) -> Counts {
        self.pool.counts()
    }
}

impl<C: Cache> Marking for Static<C> {
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>) {
        marks.grow_by(keys.iter().map(|&key| self.step(key).marks));
    }

    fn dirty_lines(&self) -> Vec<LineId> {
        self.pool.dirty_lines()
    }
}

impl<C: Cache> Cache for Static<C> {
    #[inline(always)]
    fn step(&mut self, key: Key) -> Effect {
        let pinned = Effect { marks: Effect::PINNED, ..Effect::default() };
        if self.pinned[key.index()] { pinned } else { self.pool.step(key) }
    }

    fn is_dirty(&self, line: LineId) -> bool {
        self.pool.is_dirty(line)
    }
}
