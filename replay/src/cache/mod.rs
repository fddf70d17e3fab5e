//! Caches that take one touch at a time, and can say what each touch caused.

mod engine;
mod set_map;

pub(crate) use engine::{Engine, Step};
pub(crate) use set_map::SetMap;

use aram_traces::memory::Grow;

use crate::counts::Counts;
use crate::geometry::Geometry;
use crate::touch::{Key, LineId};

/// Counts the transfers of one cache.
pub(crate) trait Counter: Send {
    /// Makes room for the lines with the next ids.
    fn meet(&mut self, lines: &[u64]);

    fn run(&mut self, keys: &[Key]);

    fn counts(&mut self) -> Counts;
}

/// A [`Counter`] that can also list its events. A [fast](crate::fast) one lists no write-backs.
pub(crate) trait Cache: Counter {
    fn run_logged(&mut self, keys: &[Key], events: &mut Vec<Event>);

    fn dirty_lines(&self) -> Vec<LineId>;
}

/// Something that a touch caused. A touch's events come in the order of the kinds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// The touch's position among the keys.
    pub(crate) touch: u32,
    pub(crate) line: LineId,
    pub(crate) kind: EventKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventKind {
    /// A miss, and a read transfer.
    Miss,
    /// A miss without a read transfer.
    UnfetchedMiss,
    /// A dirty line was evicted.
    WriteBack,
    /// The touch itself was written to memory, and left no line dirty.
    WriteAround,
    /// The touch made its line dirty. One write transfer will follow, or the line stays so to the end.
    Dirtied,
}

/// Everything that decides one cache's counts, but for its policy and the touches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting {
    pub(crate) geometry: Geometry,
    pub(crate) omega: f64,
    pub(crate) writes: WriteRules,
    pub(crate) reserved_bytes: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct WriteRules {
    pub(crate) write_through: bool,
    pub(crate) no_allocate: bool,
}

impl WriteRules {
    /// Write-back and write-allocate.
    pub(crate) fn are_usual(self) -> bool {
        self == Self::default()
    }
}

/// Counts events, and lists them if asked to.
pub(crate) struct Ledger<'a> {
    pub(crate) counts: Counts,
    pub(crate) events: Option<&'a mut Vec<Event>>,
}

impl Ledger<'_> {
    #[inline(always)]
    pub(crate) fn miss(&mut self, touch: usize, line: LineId, fetched: bool) {
        self.counts.misses += 1;
        self.counts.read_transfers += u64::from(fetched);
        self.list(touch, line, if fetched { EventKind::Miss } else { EventKind::UnfetchedMiss });
    }

    #[inline(always)]
    pub(crate) fn evict(&mut self, touch: usize, victim: Key) {
        self.counts.write_transfers += u64::from(victim.is_write());
        if self.events.is_some() && victim.is_write() {
            self.list(touch, victim.line(), EventKind::WriteBack);
        }
    }

    #[inline(always)]
    pub(crate) fn write_around(&mut self, touch: usize, line: LineId) {
        self.counts.write_transfers += 1;
        self.list(touch, line, EventKind::WriteAround);
    }

    /// After a touch that `dirties` its line, if that was clean.
    #[inline(always)]
    pub(crate) fn step(&mut self, touch: usize, line: LineId, dirties: bool, step: &Step) {
        if self.events.is_some() && dirties && !matches!(step, Step::Hit { was_dirty: true }) {
            self.list(touch, line, EventKind::Dirtied);
        }
    }

    #[inline(always)]
    fn list(&mut self, touch: usize, line: LineId, kind: EventKind) {
        if let Some(events) = &mut self.events {
            events.grow(Event { touch: touch as u32, line, kind });
        }
    }
}
