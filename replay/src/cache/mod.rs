//! One cache: its shape, the plain loop that runs any policy, and faster twins of that loop.

mod counts;
pub(crate) mod curve;
mod effect;
mod engine;
pub(crate) mod fast;
mod general;
mod geometry;
mod policy;
mod set_map;

pub(crate) use counts::{ByTag, Counts};
pub(crate) use effect::Effect;
pub(crate) use engine::{Engine, RESIDENT};
pub(crate) use general::General;
pub use geometry::{Capacity, Prefetch, Ways};
pub(crate) use geometry::{Geometry, check_line, decimal_parts, set_of, share_of};
pub use policy::{CacheInfo, Eviction, Policy, SetInfo, Touch};
pub(crate) use set_map::SetMap;

use std::ops::{Range, RangeInclusive};

use aram_traces::SiteId;

use crate::Result;
use crate::touch::{Cleaned, Key, LineId, Touches, runs};

/// Counts the transfers of one cache.
pub(crate) trait Counter: Send {
    /// Makes room for the lines with the next ids.
    fn meet(&mut self, lines: &[u64]);

    /// Takes the sites of the next touches, if its policy asks for them.
    fn foresee(&mut self, _sites: &[SiteId]) {}

    fn run(&mut self, keys: &[Key]);

    /// Writes `line` back if it is dirty, and keeps it without refreshing it.
    fn clean(&mut self, line: LineId);

    /// Runs `keys`, and cleans each of `cleaned` after so many of them.
    fn run_and_clean(&mut self, keys: &[Key], cleaned: &Cleaned) {
        for (run, line) in runs(keys.len(), cleaned) {
            self.run(&keys[run]);
            line.into_iter().for_each(|&line| self.clean(line));
        }
    }

    fn counts(&mut self) -> Counts;
}

/// A [`Counter`] that can also say what each touch caused, but for its victim.
pub(crate) trait Marking: Counter {
    /// Appends the [marks](Effect::marks) of each of `keys`. It need not count them.
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>);

    /// The same for [`run_and_clean`](Counter::run_and_clean).
    fn mark_and_clean(&mut self, keys: &[Key], cleaned: &Cleaned, marks: &mut Vec<u8>) {
        for (run, line) in runs(keys.len(), cleaned) {
            self.run_marking(&keys[run], marks);
            line.into_iter().for_each(|&line| self.clean(line));
        }
    }

    fn dirty_lines(&self) -> Vec<LineId>;
}

/// A cache that can take one touch at a time.
pub(crate) trait Cache: Marking {
    /// This counts nothing.
    fn step(&mut self, key: Key) -> Effect;

    fn is_dirty(&self, line: LineId) -> bool;
}

/// A cache that lists its transfers in order.
pub(crate) trait Listing: Send {
    /// Appends to `sent` what this `run` of `touches` makes it send down.
    fn pass(&mut self, touches: &Touches, run: Range<usize>, sent: &mut Touches) -> Result<()>;

    /// Appends the dirty ones among `lines` in order of address, and keeps them.
    fn write_back(&mut self, lines: RangeInclusive<u64>, sent: &mut Touches);

    fn counts(&self) -> Counts;

    /// Forgets the counts.
    fn restart(&mut self);
}

/// Everything that decides one cache's counts, but for its policy and the touches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting {
    pub(crate) geometry: Geometry,
    pub(crate) omega: f64,
    pub(crate) writes: WriteRules,
    pub(crate) reserved_bytes: u64,
    /// Then each of its writes is a write-back from that level.
    pub(crate) is_below_level: bool,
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
