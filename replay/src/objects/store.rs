//! Where a cache keeps its objects.

use aram_traces::memory::Grow;

use crate::cache::{Eviction, Policy, RESIDENT, Touch};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId};
use crate::{Error, Result};

/// An object in the cache: its number, as a write if it is dirty; and its bytes.
pub(crate) type Held = (Key, u64);

/// Holds objects, and decides which leaves next. It knows nothing of the cache's size.
pub(crate) trait Store: Send + 'static {
    /// Makes room for the numbers below `end`.
    fn meet(&mut self, end: usize);

    /// Starts loading what the next of `coming` will need.
    fn foresee(&self, coming: &[Key]);

    /// The object, or else the [note](Touch::note) that it left with.
    fn find(&self, line: LineId) -> Result<Held, u32>;

    /// `touch` says what the object is afterwards.
    fn hit(&mut self, touch: Touch);

    /// As [`Policy::missed`].
    fn missed(&mut self, _: Touch) -> bool {
        true
    }

    fn fill(&mut self, touch: Touch);

    /// Removes a victim. It must not be empty.
    fn evict(&mut self, touch: Touch) -> Result<Held>;

    /// The object must be in.
    fn remove(&mut self, line: LineId);

    /// As [`Policy::around`].
    #[inline(always)]
    fn around<T>(calls: impl FnOnce() -> T) -> T {
        calls()
    }
}

/// A slot for each object, and any [`Policy`] to choose among them.
pub(crate) struct Slots<P> {
    policy: P,
    /// By object, as in the engine for lines.
    entries: Vec<u32>,
    /// By slot. A vacant one has the size 0.
    keys: Vec<Key>,
    sizes: Vec<u64>,
    vacant: Vec<u32>,
}

impl<P: Policy> Slots<P> {
    pub(crate) fn new(policy: P) -> Self {
        Self { policy, entries: vec![], keys: vec![], sizes: vec![], vacant: vec![] }
    }

    #[inline(always)]
    fn slot_of(&self, line: LineId) -> usize {
        (self.entries[line as usize] ^ RESIDENT) as usize
    }

    #[inline(always)]
    fn put(&mut self, slot: usize, touch: Touch) {
        self.keys[slot] = Key::new(touch.line, touch.is_dirty.into());
        self.sizes[slot] = touch.bytes;
    }

    #[inline(always)]
    fn vacate(&mut self, slot: usize, note: u32) -> Held {
        let key = std::mem::take(&mut self.keys[slot]);
        self.entries[key.index()] = note & !RESIDENT;
        self.vacant.grow(slot as u32);
        (key, std::mem::take(&mut self.sizes[slot]))
    }

    fn new_slot(&mut self) -> usize {
        self.keys.grow(Key::default());
        self.sizes.grow(0);
        self.keys.len() - 1
    }
}

impl<P: Policy> Store for Slots<P> {
    fn meet(&mut self, end: usize) {
        self.entries.grow_to(end, 0);
    }

    #[inline(always)]
    fn foresee(&self, coming: &[Key]) {
        prefetch(&self.entries, coming.get(LOOKAHEAD).map_or(0, |ahead| ahead.index()));
    }

    #[inline(always)]
    fn find(&self, line: LineId) -> Result<Held, u32> {
        let entry = self.entries[line as usize];
        let slot = entry.checked_sub(RESIDENT).ok_or(entry)? as usize;
        Ok((self.keys[slot], self.sizes[slot]))
    }

    #[inline(always)]
    fn hit(&mut self, touch: Touch) {
        let slot = self.slot_of(touch.line);
        if touch.is_write {
            self.put(slot, touch);
        }
        self.policy.hit(slot, touch);
    }

    #[inline(always)]
    fn missed(&mut self, touch: Touch) -> bool {
        self.policy.missed(touch)
    }

    #[inline(always)]
    fn fill(&mut self, touch: Touch) {
        let slot = self.vacant.pop().map_or_else(|| self.new_slot(), |slot| slot as usize);
        self.put(slot, touch);
        self.entries[touch.line as usize] = RESIDENT | slot as u32;
        self.policy.fill(slot, touch);
    }

    #[inline(always)]
    fn evict(&mut self, touch: Touch) -> Result<Held> {
        let mut eviction = Eviction { slots: &self.keys, sizes: &self.sizes, note: 0 };
        let (slot, note) = (self.policy.victim(touch, &mut eviction), eviction.note);
        match self.keys.get(slot) {
            Some(Key(1..)) => Ok(self.vacate(slot, note)),
            _ => Err(no_victim(slot)),
        }
    }

    fn remove(&mut self, line: LineId) {
        let slot = self.slot_of(line);
        self.policy.removed(slot);
        self.vacate(slot, 0);
    }

    #[inline(always)]
    fn around<T>(calls: impl FnOnce() -> T) -> T {
        P::around(calls)
    }
}

#[cold]
fn no_victim(slot: usize) -> Error {
    Error::Mismatch(format!("a policy's victim is slot {slot}, which holds no object"))
}
