//! Clean-first LRU (Park, Jung, Kang, Kim and Lee, 2006). Within a window at the old end of the
//! LRU order, the oldest clean line goes first; a dirty one only if the window has no clean one.

use std::collections::BTreeMap;

use aram_traces::spec::Parameter;

use super::Online;
use super::parts::{Lists, put};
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
            aged_at: Vec::new(),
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
    /// Each line carries whether it is dirty.
    lists: Lists<4, bool>,
    /// For each slot, when it entered the window.
    aged_at: Vec<u64>,
    now: u64,
    /// The slots in [`OLD_CLEANED`], by that time.
    cleaned: BTreeMap<u64, usize>,
}

impl CleanFirst {
    #[inline(always)]
    fn renew(&mut self, slot: usize, touch: Touch) {
        self.lists.push(RECENT, slot, touch.is_dirty());
        if self.lists.len(RECENT) > self.most_recent {
            let old = self.lists.oldest(RECENT);
            let list = if *self.lists.data(old) { OLD_DIRTY } else { OLD_CLEAN };
            self.lists.move_to(list, old);
            self.now += 1;
            self.aged_at[old] = self.now;
        }
    }
}

impl Policy for CleanFirst {
    #[inline(always)]
    fn hit(&mut self, slot: usize, touch: Touch) {
        if self.lists.list_of(slot) == OLD_CLEANED {
            self.cleaned.remove(&self.aged_at[slot]);
        }
        self.lists.remove(slot);
        self.renew(slot, touch);
    }

    #[inline(always)]
    fn fill(&mut self, slot: usize, touch: Touch) {
        put(&mut self.aged_at, slot, 0);
        self.renew(slot, touch);
    }

    #[inline(always)]
    fn victim(&mut self, _: Touch, _: &mut Eviction<'_>) -> usize {
        let lists = &mut self.lists;
        let clean = (lists.len(OLD_CLEAN) > 0).then(|| lists.oldest(OLD_CLEAN));
        let slot = match self.cleaned.first_entry() {
            Some(cleaned) if clean.is_none_or(|clean| *cleaned.key() < self.aged_at[clean]) => {
                cleaned.remove()
            }
            _ => clean.unwrap_or_else(|| lists.oldest(OLD_DIRTY)),
        };
        lists.remove(slot);
        slot
    }

    fn written_back(&mut self, slot: usize) {
        *self.lists.data(slot) = false;
        if self.lists.list_of(slot) == OLD_DIRTY {
            self.lists.move_to(OLD_CLEANED, slot);
            self.cleaned.insert(self.aged_at[slot], slot);
        }
    }
}
