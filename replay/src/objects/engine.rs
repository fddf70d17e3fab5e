//! The loop around any [`Policy`] for objects. It owns their sizes and dirty bits, and the counters.

use std::ops::AddAssign;

use aram_traces::memory::Grow;

use super::Requests;
use super::admit::Rule;
use crate::cache::{Eviction, Policy, RESIDENT, Touch};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId};
use crate::{Error, Result};

/// Everything that decides one cache's counts, but for its policy and the requests.
#[derive(Clone, Copy)]
pub(crate) struct ObjectSetting {
    pub(crate) bytes: u64,
    pub(crate) omega: f64,
    pub(crate) admit: Rule,
    pub(crate) warmup: u64,
    /// The requests in each window of the counts.
    pub(crate) every: Option<u64>,
}

/// What a cache has done in one window. Each is a number of objects, and their bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Traffic {
    pub(crate) requested: [u64; 2],
    pub(crate) missed: [u64; 2],
    pub(crate) read: [u64; 2],
    /// Without the final flush.
    pub(crate) written: [u64; 2],
    /// At the end.
    pub(crate) dirty: [u64; 2],
    pub(crate) admitted: [u64; 2],
}

impl AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        let Self { requested, missed, read, written, dirty, admitted } = self;
        let more =
            [other.requested, other.missed, other.read, other.written, other.dirty, other.admitted];
        for (sum, more) in [requested, missed, read, written, dirty, admitted].into_iter().zip(more)
        {
            *sum = [sum[0] + more[0], sum[1] + more[1]];
        }
    }
}

#[inline(always)]
fn count(sum: &mut [u64; 2], bytes: u64, applies: bool) {
    *sum = [sum[0] + u64::from(applies), sum[1] + bytes * u64::from(applies)];
}

pub(crate) trait ObjectCache: Send {
    fn run(&mut self, requests: &Requests) -> Result<()>;

    /// That of each window, of which there is one at least.
    fn finish(self: Box<Self>) -> Vec<Traffic>;
}

pub(crate) struct ObjectEngine<P> {
    policy: P,
    setting: ObjectSetting,
    /// The bytes of the largest object that may be in.
    largest: u64,
    /// Whether an object enters before room is made for it.
    fills_first: bool,
    used: u64,
    /// By object, as in the engine for lines.
    entries: Vec<u32>,
    /// The highest number among the objects that have been requested.
    newest: LineId,
    /// By slot: its object, as a write if it is dirty; the size, or 0; with windows, that in which it became dirty.
    slots: Vec<Key>,
    sizes: Vec<u64>,
    dirtied: Vec<u32>,
    vacant: Vec<u32>,
    /// The requests so far, and their number where the warm-up or the window ends.
    position: u64,
    next_cut: u64,
    now: Traffic,
    earlier: Vec<Traffic>,
}

impl<P: Policy> ObjectEngine<P> {
    pub(crate) fn new(setting: &ObjectSetting, policy: P) -> Self {
        Self {
            policy,
            setting: *setting,
            largest: setting.bytes.min(setting.admit.largest()),
            fills_first: false,
            used: 0,
            entries: Vec::new(),
            newest: 0,
            slots: Vec::new(),
            sizes: Vec::new(),
            dirtied: Vec::new(),
            vacant: Vec::new(),
            position: 0,
            next_cut: setting.warmup,
            now: Traffic::default(),
            earlier: Vec::new(),
        }
    }

    pub(crate) fn filling_first(self) -> Self {
        Self { fills_first: true, ..self }
    }

    #[cold]
    fn cut(&mut self) {
        let past = std::mem::take(&mut self.now);
        if self.position > self.setting.warmup {
            self.earlier.grow(past);
        }
        self.next_cut = self.position.saturating_add(self.setting.every.unwrap_or(u64::MAX));
    }

    #[inline(always)]
    fn serve(&mut self, key: Key, bytes: u64) -> Result<()> {
        if self.position == self.next_cut {
            self.cut();
        }
        self.position += 1;
        count(&mut self.now.requested, bytes, true);
        let (entry, is_write) = (self.entries[key.index()], key.is_write());
        let touch =
            Touch { line: key.line(), is_write, is_dirty: is_write, note: 0, site: 0, bytes };
        match (entry & RESIDENT != 0).then_some((entry ^ RESIDENT) as usize) {
            Some(slot) if is_write => self.rewrite(slot, touch),
            Some(slot) => {
                let (is_dirty, bytes) = (self.slots[slot].is_write(), self.sizes[slot]);
                self.policy.hit(slot, Touch { is_dirty, bytes, ..touch });
                Ok(())
            }
            None => self.miss(Touch { note: entry, ..touch }),
        }
    }

    #[inline(always)]
    fn miss(&mut self, touch: Touch) -> Result<()> {
        let Touch { line, is_write, bytes, .. } = touch;
        count(&mut self.now.missed, bytes, true);
        count(&mut self.now.read, bytes, !is_write);
        let is_first = line > self.newest;
        self.newest = self.newest.max(line);
        let is_admitted =
            bytes <= self.largest && self.setting.admit.admits(self.position - 1, is_first);
        if !(is_admitted && self.policy.missed(touch)) {
            count(&mut self.now.written, bytes, is_write);
            return Ok(());
        }
        self.used += bytes;
        if !self.fills_first {
            self.make_room(touch)?;
        }
        let slot = self.vacant.pop().map_or_else(|| self.new_slot(), |slot| slot as usize);
        (self.slots[slot], self.sizes[slot]) = (Key::new(line, is_write.into()), bytes);
        self.entries[line as usize] = RESIDENT | slot as u32;
        self.note_dirtying(slot);
        self.policy.fill(slot, touch);
        self.settle(slot, touch)
    }

    #[inline(always)]
    fn rewrite(&mut self, slot: usize, touch: Touch) -> Result<()> {
        if touch.bytes > self.largest {
            self.remove(touch.line);
            count(&mut self.now.written, touch.bytes, true);
            return Ok(());
        }
        if !self.slots[slot].is_write() {
            self.note_dirtying(slot);
        }
        self.slots[slot].0 |= Key::WRITE;
        self.used = self.used - std::mem::replace(&mut self.sizes[slot], touch.bytes) + touch.bytes;
        self.policy.hit(slot, touch);
        self.settle(slot, touch)
    }

    /// Once an object is put into `slot`. It is not stored after all if it must leave at once.
    #[inline(always)]
    fn settle(&mut self, slot: usize, touch: Touch) -> Result<()> {
        self.make_room(touch)?;
        count(&mut self.now.admitted, touch.bytes, self.sizes[slot] > 0);
        Ok(())
    }

    #[inline(always)]
    fn make_room(&mut self, touch: Touch) -> Result<()> {
        while self.used > self.setting.bytes {
            let mut eviction = Eviction { slots: &self.slots, sizes: &self.sizes, note: 0 };
            let (slot, note) = (self.policy.victim(touch, &mut eviction), eviction.note);
            let Some(&bytes @ 1..) = self.sizes.get(slot) else { return Err(no_victim(slot)) };
            let is_dirty = self.slots[slot].is_write();
            count(&mut self.window_of(slot).written, bytes, is_dirty);
            self.vacate(slot, note);
        }
        Ok(())
    }

    fn remove(&mut self, line: LineId) {
        if let Some(slot) = self.entries[line as usize].checked_sub(RESIDENT) {
            self.policy.removed(slot as usize);
            self.vacate(slot as usize, 0);
        }
    }

    #[inline(always)]
    fn vacate(&mut self, slot: usize, note: u32) {
        self.entries[std::mem::take(&mut self.slots[slot]).index()] = note & !RESIDENT;
        self.used -= std::mem::take(&mut self.sizes[slot]);
        self.vacant.grow(slot as u32);
    }

    fn new_slot(&mut self) -> usize {
        self.slots.grow(Key::default());
        self.sizes.grow(0);
        if self.setting.every.is_some() {
            self.dirtied.grow(0);
        }
        self.slots.len() - 1
    }

    #[inline(always)]
    fn note_dirtying(&mut self, slot: usize) {
        if let Some(window) = self.dirtied.get_mut(slot) {
            *window = self.earlier.len() as u32;
        }
    }

    /// The one that pays for writing the object in `slot`.
    #[inline(always)]
    fn window_of(&mut self, slot: usize) -> &mut Traffic {
        let earlier =
            self.dirtied.get(slot).and_then(|&window| self.earlier.get_mut(window as usize));
        earlier.unwrap_or(&mut self.now)
    }
}

#[cold]
fn no_victim(slot: usize) -> Error {
    Error::Mismatch(format!("a policy's victim is slot {slot}, which holds no object"))
}

impl<P: Policy> ObjectCache for ObjectEngine<P> {
    fn run(&mut self, Requests { keys, sizes, objects }: &Requests) -> Result<()> {
        self.entries.grow_to(*objects as usize + 1, 0);
        P::around(|| {
            for (i, (&key, &bytes)) in keys.iter().zip(sizes).enumerate() {
                prefetch(&self.entries, keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index()));
                if bytes == 0 {
                    self.remove(key.line());
                } else {
                    self.serve(key, bytes)?;
                }
            }
            Ok(())
        })
    }

    fn finish(mut self: Box<Self>) -> Vec<Traffic> {
        if self.position == self.setting.warmup {
            self.cut();
        }
        for slot in 0..self.slots.len() {
            let (bytes, is_dirty) = (self.sizes[slot], self.slots[slot].is_write());
            count(&mut self.window_of(slot).dirty, bytes, is_dirty);
        }
        self.earlier.grow(self.now);
        self.earlier
    }
}
