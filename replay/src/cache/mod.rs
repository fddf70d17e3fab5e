//! Caches that take one touch at a time, and can say what each touch caused.

mod engine;
mod log;
mod set_map;

pub(crate) use engine::{Engine, Step};
pub(crate) use log::{Ledger, Log};
pub(crate) use set_map::SetMap;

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

/// A [`Counter`] that can also say what each touch caused. A [fast](crate::fast) one lists no
/// victims.
pub(crate) trait Cache: Counter {
    /// Replaces what is in `log`.
    fn run_logged(&mut self, keys: &[Key], log: &mut Log);

    fn dirty_lines(&self) -> Vec<LineId>;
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
