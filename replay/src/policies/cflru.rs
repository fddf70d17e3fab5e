//! Clean-first LRU (Park, Jung, Kang, Kim and Lee, 2006). Within a window at the old end of the
//! LRU order, the oldest clean line goes first; a dirty one only if the window has no clean one.

use std::collections::BTreeMap;

use aram_traces::spec::Parameter;

use super::Online;
use super::parts::Lists;
use crate::entry::Entry;
use crate::geometry::share_of;
use crate::policy::{Eviction, Policy, Touch};

pub(crate) const ENTRY: Entry<Online> = Entry {
    name: "cflru",
    help: "write-aware: evicts clean lines first among the least recently used",
    parameters: &[Parameter::new("window", "0.25", "the share of the lines that are candidates")],
    build: |arguments| {
        let share = arguments.real("window", 0.0..=1.0)?;
        Ok(Online::by_ways(move |ways| CleanFirst {
            most_recent: ways - share_of(ways, share).max(1),
            lists: Lists::default(),
            now: 0,
            cleaned: BTreeMap::new(),
        }))
    },
};

const RECENT: usize = 0;
const OLD_CLEAN: usize = 1;
const OLD_DIRTY: usize = 2;
/// Written back while old. They cannot simply join the clean ones, among which they have a place.
const OLD_CLEANED: usize = 3;

struct CleanFirst {
    most_recent: u64,
    /// Each line carries whether it is dirty, and the time of its last touch.
    lists: Lists<4, (bool, u64)>,
    now: u64,
    /// The slots in [`OLD_CLEANED`], by that time.
    cleaned: BTreeMap<u64, usize>,
}

impl Policy for CleanFirst {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        if self.lists.list_of(slot) == OLD_CLEANED {
            self.cleaned.remove(&self.lists.data(slot).1);
        }
        self.lists.remove(slot);
        self.fill(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        self.now += 1;
        self.lists.push(RECENT, slot, (touch.is_dirty(), self.now));
        if self.lists.len(RECENT) > self.most_recent {
            let old = self.lists.oldest(RECENT);
            let list = if self.lists.data(old).0 { OLD_DIRTY } else { OLD_CLEAN };
            self.lists.move_to(list, old);
        }
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let lists = &mut self.lists;
        let clean = (lists.len(OLD_CLEAN) > 0).then(|| lists.oldest(OLD_CLEAN));
        let slot = match self.cleaned.first_entry() {
            Some(cleaned) if clean.is_none_or(|clean| *cleaned.key() < lists.data(clean).1) => {
                cleaned.remove()
            }
            _ => clean.unwrap_or_else(|| lists.oldest(OLD_DIRTY)),
        };
        lists.remove(slot);
        slot
    }

    fn written_back(&mut self, slot: usize) {
        self.lists.data(slot).0 = false;
        if self.lists.list_of(slot) == OLD_DIRTY {
            self.lists.move_to(OLD_CLEANED, slot);
            self.cleaned.insert(self.lists.data(slot).1, slot);
        }
    }
}
