//! One setting's cost, as it lies in the program: by call stack and by line of source.

mod annotate;
mod callgrind;
mod flame;
mod stacks;

use std::ops::AddAssign;

pub use annotate::{AnnotatedFile, AnnotatedFunction, AnnotatedLine, SourceTexts};
use aram_replay::{Measurement, Share};
use aram_traces::{Site, SiteId};
pub use flame::differential_flame_graph;
pub(crate) use stacks::Stacks;

/// The views of one measurement, from a sweep with [breakdowns](aram_replay::Sweep::breakdowns).
#[derive(Clone, Copy)]
pub struct Profile<'a>(&'a Measurement);

/// What some accesses are to blame for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// How many they are.
    pub accesses: u64,
    /// How many of them write. Not known of a row.
    pub writes: u64,
    /// RT.
    pub read_transfers: u64,
    /// WT.
    pub write_transfers: u64,
}

impl<'a> Profile<'a> {
    /// `None` if the measurement has no breakdown, as under an offline policy.
    pub fn of(measurement: &'a Measurement) -> Option<Self> {
        let is_divided = measurement.total.accesses == 0 || measurement.shares().next().is_some();
        is_divided.then_some(Self(measurement))
    }

    fn omega(self) -> f64 {
        self.0.total.omega
    }

    pub(crate) fn function_of(self, site: SiteId) -> String {
        self.0.site(site).map_or("(none)".into(), Site::function_name)
    }

    fn setting(self) -> String {
        let row = &self.0.total;
        let ways =
            if row.ways == row.cache_lines { String::new() } else { format!(", {}-way", row.ways) };
        let (lines, omega) = (crate::text::count(row.cache_lines), crate::text::omega(row.omega));
        let policy = crate::text::name(&row.design());
        format!("{policy}, M = {lines} lines of {} bytes{ways}, ω = {omega}", row.line_bytes)
    }
}

impl Tally {
    /// Q.
    pub fn cost(self, omega: f64) -> f64 {
        self.read_transfers as f64 + omega * self.write_transfers as f64
    }

    /// The larger of its shares of the RT and the WT of `whole`. No ω gives it more of the cost.
    pub(crate) fn share_of(self, whole: Self) -> f64 {
        let reads = self.read_transfers as f64 / whole.read_transfers.max(1) as f64;
        reads.max(self.write_transfers as f64 / whole.write_transfers.max(1) as f64)
    }

    pub(crate) fn transfers(self) -> [u64; 2] {
        [self.read_transfers, self.write_transfers]
    }
}

impl From<&Share<'_>> for Tally {
    fn from(&Share { accesses, writes, read_transfers, write_transfers, .. }: &Share) -> Self {
        Self { accesses, writes, read_transfers, write_transfers }
    }
}

impl From<&aram_replay::Row> for Tally {
    fn from(
        &aram_replay::Row { accesses, read_transfers, write_transfers, .. }: &aram_replay::Row,
    ) -> Self {
        Self { accesses, writes: 0, read_transfers, write_transfers }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.accesses += other.accesses;
        self.writes += other.writes;
        self.read_transfers += other.read_transfers;
        self.write_transfers += other.write_transfers;
    }
}
