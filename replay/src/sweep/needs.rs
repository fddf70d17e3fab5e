//! What follows from a sweep's switches.

use super::Sweep;
use crate::By;
use crate::lane::Then;
use crate::touch::{Detail, Division};

impl Sweep {
    pub(super) fn heeds_write_backs(&self) -> bool {
        !(self.ignore_write_backs || self.persistent_cache && self.above.is_empty())
    }

    pub(super) fn end(&self) -> Then {
        if self.flush { Then::Flush } else { Then::Pause }
    }

    pub(super) fn attributes(&self) -> bool {
        self.breakdowns || self.divides()
    }

    /// Whether its rows are about parts of the trace.
    pub(super) fn divides(&self) -> bool {
        self.by.is_some() || self.every.is_some()
    }

    pub(super) fn inspects(&self) -> bool {
        self.attributes() || self.wear || self.classify_misses
    }

    pub(super) fn needs_arrays(&self) -> bool {
        self.breakdowns
            || self.wear
            || self.by.is_some_and(|by| !by.needs_sites() && by != By::Operation)
    }

    pub(super) fn division(&self) -> Option<Division> {
        match self.by {
            Some(By::Process | By::Thread) => Some(Division::Threads),
            Some(By::Operation) => Some(Division::Operations),
            _ => self.every.map(|length| Division::Windows { start: self.warmup, length }),
        }
    }

    /// Whether tags change so seldom that the trace is best cut there.
    pub(super) fn has_steady_tags(&self) -> bool {
        self.every.is_some() && self.detail() == Some(Detail::Phases)
    }

    pub(super) fn needs_sites(&self) -> bool {
        self.breakdowns || self.asks_for_sites()
    }

    /// What its tags must tell apart, if it needs any.
    pub(super) fn detail(&self) -> Option<Detail> {
        match (self.needs_arrays(), self.needs_sites()) {
            (false, false) => self.division().map(|_| Detail::Phases),
            (false, true) if self.division().is_none() => Some(Detail::Sites),
            (_, true) => Some(Detail::All),
            (true, false) => Some(if self.attributes() { Detail::Arrays } else { Detail::Writes }),
        }
    }

    pub(super) fn policies_use_sites(&self) -> bool {
        self.policies.iter().any(|spec| spec.model.uses_sites())
    }
}
