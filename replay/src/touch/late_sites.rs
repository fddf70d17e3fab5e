//! A trace may define millions of sites that it never uses. Those after the first
//! [`KEPT_AT_ONCE`] wait in a compact table, and get the next free number when they are first used.

use std::sync::Arc;

use aram_traces::memory::Grow;
use aram_traces::{Site, SiteId, SiteTable};

pub(super) const KEPT_AT_ONCE: usize = 1 << 21;

#[derive(Default)]
pub(super) struct LateSites {
    table: SiteTable,
    /// By place in the table: its number among those that are kept, or 0.
    numbers: Vec<SiteId>,
}

impl LateSites {
    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(super) fn push(&mut self, site: &Site) {
        self.table.push(site);
        self.numbers.grow(0);
    }

    /// The number of the trace's `site` among those that are `kept`, which it, its callers and its own frames join.
    /// `origins` gets the trace's number for each that does.
    pub(super) fn number(
        &mut self,
        site: SiteId,
        kept: &mut Vec<Arc<Site>>,
        origins: &mut Vec<SiteId>,
    ) -> SiteId {
        let place = |site: SiteId| (site as usize).checked_sub(KEPT_AT_ONCE + 1);
        let (first_new, mut waiting) = (kept.len(), Vec::new());
        let mut next = Some(site);
        while let Some(site) = next {
            if let Some(place) = place(site).filter(|&place| self.numbers[place] == 0) {
                let own = self.table.get(place).expect("it is defined");
                waiting.extend([own.caller, own.own_frame]);
                origins.grow(site);
                kept.grow(Arc::new(own));
                self.numbers[place] = kept.len() as SiteId;
            }
            next = waiting.pop();
        }
        let number = |site: SiteId| place(site).map_or(site, |place| self.numbers[place]);
        for new in kept[first_new..].iter_mut().map(Arc::make_mut) {
            (new.caller, new.own_frame) = (number(new.caller), number(new.own_frame));
        }
        number(site)
    }
}
