//! Caches that take one touch at a time, and can say what each touch caused.

mod effect;
mod engine;
mod general;
mod set_map;

pub(crate) use effect::Effect;
pub(crate) use engine::Engine;
pub(crate) use general::General;
pub(crate) use set_map::SetMap;

use aram_traces::SiteId;

use crate::counts::Counts;
use crate::geometry::Geometry;
use crate::touch::{Key, LineId};

/// Counts the transfers of one cache.
pub(crate) trait Counter: Send {
    /// Makes room for the lines with the next ids.
    fn meet(&mut self, lines: &[u64]);

    /// Takes the sites of the next touches, if its policy asks for them.
    fn foresee(&mut self, _sites: &[SiteId]) {}

    fn run(&mut self, keys: &[Key]);

    /// Writes `line` back if it is dirty, and keeps it without refreshing it.
    fn clean(&mut self, line: LineId);

    fn counts(&mut self) -> Counts;
}

/// A [`Counter`] that can also say what each touch caused, but for its victim.
pub(crate) trait Marking: Counter {
    /// Appends the [marks](Effect::marks) of each of `keys`. It need not count them.
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>);

    fn dirty_lines(&self) -> Vec<LineId>;
}

/// A cache that can take one touch at a time.
pub(crate) trait Cache: Marking {
    /// This counts nothing.
    fn step(&mut self, key: Key) -> Effect;

    fn is_dirty(&self, line: LineId) -> bool;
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
