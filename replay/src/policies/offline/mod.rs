//! Policies that know the future. The touches are kept while the trace is read, and each policy
//! then asks for the [`Pass`]es over them that it needs.

pub(crate) mod belady;
mod future;
mod heap;
pub(crate) mod lower_bound;
mod rental_bound;
mod schedule;
mod tape;
pub(crate) mod write_aware;

pub(crate) use future::{Future, Spool};

use crate::cache::{ByTag, Counts, Geometry};
use crate::{Monitor, Result};

#[derive(Clone, Copy)]
pub(crate) struct Offline {
    pub(crate) uses_omega: bool,
    pub(crate) is_bound: bool,
    pub(crate) takes_write_backs: bool,
    /// The passes that it needs at this ω.
    pub(crate) passes: fn(f64) -> Vec<Pass>,
    /// Its counts, from its passes' in order, ω, and whether the final flush counts.
    pub(crate) combine: fn(&[Counts], f64, bool) -> Counts,
}

/// One simulation. Settings that ask for the same one share it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pass {
    Belady,
    BeladyOnWrites,
    WriteAware {
        weight: f64,
    },
    /// Gives a bound on the cost with the final flush, rounded down, as its read transfers.
    RentalBound {
        omega: f64,
    },
}

impl Pass {
    pub(crate) fn needs_next_writes(self) -> bool {
        matches!(self, Self::BeladyOnWrites | Self::WriteAware { .. })
    }

    pub(crate) fn run(
        self,
        future: &Future,
        geometry: Geometry,
        monitor: &Monitor,
    ) -> Result<ByTag> {
        match self {
            Self::Belady => belady::on_all_touches(future, geometry, monitor),
            Self::BeladyOnWrites => belady::on_writes(future, geometry, monitor),
            Self::WriteAware { weight } => write_aware::run(future, geometry, weight, monitor),
            Self::RentalBound { omega } => {
                let bound = rental_bound::best(future, geometry, omega, monitor)?;
                Ok(ByTag(vec![Counts { read_transfers: bound, ..Counts::default() }]))
            }
        }
    }
}
