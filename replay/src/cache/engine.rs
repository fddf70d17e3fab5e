//! The find–evict–insert loop around any [`Policy`]. It owns the dirty bits and the counters.

use aram_traces::SiteId;
use aram_traces::memory::Grow;

use super::{Cache, Counter, Effect, Marking, SetMap, WriteRules};
use crate::cache::{Counts, Eviction, Policy, Touch};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId};

/// In a line's entry: the rest is its slot. Otherwise the rest is the policy's note.
pub(crate) const RESIDENT: u32 = 1 << 31;

/// Given a set's number, its ways and its policy.
type NewSet<P> = Box<dyn Fn(u64) -> (u64, P) + Send>;

pub(crate) struct Engine<P> {
    new_set: NewSet<P>,
    set_map: SetMap,
    sets: Vec<Set<P>>,
    /// Indexed by line id.
    entries: Vec<u32>,
    /// Those of the next touches, the first last.
    sites: Vec<SiteId>,
    writes: WriteRules,
    counts: Counts,
}

struct Set<P> {
    ways: u64,
    /// The line in each slot, as a write if it is dirty.
    slots: Vec<Key>,
    policy: P,
}

impl<P: Policy> Set<P> {
    #[inline(always)]
    fn step(&mut self, entries: &mut [u32], key: Key, dirties: bool, site: SiteId) -> Effect {
        let entry = entries[key.index()];
        let (line, is_write) = (key.line(), key.is_write());
        if entry & RESIDENT != 0 {
            let slot = (entry ^ RESIDENT) as usize;
            let held = &mut self.slots[slot];
            let was_dirty = held.is_write();
            held.0 |= u32::from(dirties);
            self.policy.hit(
                slot,
                Touch { line, is_write, is_dirty: held.is_write(), note: 0, site, bytes: 1 },
            );
            let marks = if dirties && !was_dirty { Effect::DIRTIED } else { 0 };
            return Effect { marks, victim: Key::default() };
        }
        let touch = Touch { line, is_write, is_dirty: dirties, note: entry, site, bytes: 1 };
        let incoming = Key::new(line, dirties.into());
        let (slot, victim) = if (self.slots.len() as u64) < self.ways {
            self.slots.grow(incoming);
            (self.slots.len() - 1, Key::default())
        } else {
            let mut eviction = Eviction { slots: &self.slots, sizes: &[], note: 0 };
            let slot = self.policy.victim(touch, &mut eviction);
            let note = eviction.note;
            let held = self.slots.get_mut(slot).expect("a policy's victim is one of its slots");
            let victim = std::mem::replace(held, incoming);
            entries[victim.index()] = note & !RESIDENT;
            (slot, victim)
        };
        entries[key.index()] = RESIDENT | slot as u32;
        self.policy.fill(slot, touch);
        if key.0 & Key::REPEATED != 0 {
            self.policy.hit(slot, Touch { note: 0, ..touch });
        }
        Effect { marks: Effect::miss_of(key) | if dirties { Effect::DIRTIED } else { 0 }, victim }
    }

    /// Without sets to find or switches to heed, everything stays in registers.
    fn run_usual(&mut self, entries: &mut [u32], keys: &[Key], mut counts: Counts) -> Counts {
        for (i, &key) in keys.iter().enumerate() {
            prefetch(entries, keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index()));
            let effect = self.step(entries, key, key.is_write(), 0);
            if effect.has(Effect::MISSED) {
                effect.add_to(&mut counts);
            }
        }
        counts
    }
}

impl<P: Policy> Engine<P> {
    pub(crate) fn new(
        sets: u64,
        writes: WriteRules,
        new_set: impl Fn(u64) -> (u64, P) + Send + 'static,
    ) -> Self {
        Self {
            new_set: Box::new(new_set),
            set_map: SetMap::new(sets),
            sets: Vec::new(),
            entries: vec![0],
            sites: Vec::new(),
            writes,
            counts: Counts::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn holds(&self, key: Key) -> bool {
        self.entries[key.index()] & RESIDENT != 0
    }

    /// A [step](Cache::step) that heeds no switches.
    #[inline(always)]
    pub(crate) fn bring_in(&mut self, key: Key, dirties: bool, site: SiteId) -> Effect {
        self.sets[self.set_map.of(key.index())].step(&mut self.entries, key, dirties, site)
    }

    /// Its set and its slot.
    fn dirty_place(&self, line: LineId) -> Option<(usize, usize)> {
        let slot = self.entries[line as usize].checked_sub(RESIDENT)? as usize;
        let set = self.set_map.of(line as usize);
        self.sets[set].slots[slot].is_write().then_some((set, slot))
    }

    #[inline(always)]
    fn run_any(&mut self, keys: &[Key], mut note: impl FnMut(u8)) {
        let mut counts = self.counts;
        for (i, &key) in keys.iter().enumerate() {
            let ahead = keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index());
            prefetch(&self.entries, ahead);
            self.set_map.prefetch(ahead);
            let effect = self.step(key);
            effect.add_to(&mut counts);
            note(effect.marks);
        }
        self.counts = counts;
    }
}

impl<P: Policy> Counter for Engine<P> {
    fn meet(&mut self, lines: &[u64]) {
        self.entries.grow_to(self.entries.len() + lines.len(), 0);
        self.set_map.meet(lines, |number| {
            let (ways, policy) = (self.new_set)(number);
            self.sets.grow(Set { ways, slots: Vec::new(), policy });
        });
    }

    fn foresee(&mut self, sites: &[SiteId]) {
        self.sites.grow_by(sites.iter().rev().copied());
    }

    fn run(&mut self, keys: &[Key]) {
        P::around(|| match &mut self.sets[..] {
            [set] if self.writes.are_usual() && self.sites.is_empty() => {
                self.counts = set.run_usual(&mut self.entries, keys, self.counts);
            }
            _ => self.run_any(keys, drop),
        });
    }

    fn clean(&mut self, line: LineId) {
        if let Some((set, slot)) = self.dirty_place(line) {
            self.sets[set].slots[slot] = Key::new(line, 0);
            self.sets[set].policy.written_back(slot);
            self.counts.write_transfers += 1;
        }
    }

    fn counts(&mut self) -> Counts {
        Counts { dirty: self.dirty_lines().len() as u64, ..self.counts }
    }
}

impl<P: Policy> Cache for Engine<P> {
    #[inline(always)]
    fn step(&mut self, key: Key) -> Effect {
        let site = self.sites.pop().unwrap_or(0);
        if self.writes.no_allocate && key.is_write() && !self.holds(key) {
            return Effect { marks: Effect::MISSED | Effect::WRITTEN_AROUND, ..Effect::default() };
        }
        let is_through = key.is_write() && self.writes.write_through;
        let mut effect = self.bring_in(key, key.is_write() && !is_through, site);
        effect.marks |= if is_through { Effect::WRITTEN_AROUND } else { 0 };
        effect
    }

    fn is_dirty(&self, line: LineId) -> bool {
        self.dirty_place(line).is_some()
    }
}

impl<P: Policy> Marking for Engine<P> {
    fn run_marking(&mut self, keys: &[Key], marks: &mut Vec<u8>) {
        marks.make_room(keys.len());
        P::around(|| self.run_any(keys, |own| marks.push(own)));
    }

    fn dirty_lines(&self) -> Vec<LineId> {
        let held = self.sets.iter().flat_map(|set| &set.slots);
        let mut dirty = Vec::new();
        held.filter(|key| key.is_write()).for_each(|key| dirty.grow(key.line()));
        dirty
    }
}
