//! The loop around any [`Store`] of objects. It owns the cache's size, its admission rule and the counters.

use std::ops::AddAssign;

use aram_traces::memory::Grow;

use super::Requests;
use super::admit::Rule;
use super::store::{Held, Store};
use crate::Result;
use crate::cache::Touch;
use crate::touch::{Key, LineId};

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

pub(crate) struct ObjectEngine<S> {
    store: S,
    setting: ObjectSetting,
    /// The bytes of the largest object that may be in.
    largest: u64,
    /// Whether an object enters before room is made for it.
    fills_first: bool,
    used: u64,
    /// The highest number among the objects that have been requested.
    newest: LineId,
    /// With windows, by object: that in which it last became dirty.
    dirtied: Vec<u32>,
    /// The requests so far, and their number where the warm-up or the window ends.
    position: u64,
    next_cut: u64,
    now: Traffic,
    earlier: Vec<Traffic>,
}

impl<S: Store> ObjectEngine<S> {
    pub(crate) fn new(setting: &ObjectSetting, store: S) -> Self {
        Self {
            store,
            setting: *setting,
            largest: setting.bytes.min(setting.admit.largest()),
            fills_first: false,
            used: 0,
            newest: 0,
            dirtied: Vec::new(),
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
        let (line, is_write) = (key.line(), key.is_write());
        let touch = Touch { line, is_write, is_dirty: is_write, note: 0, site: 0, bytes };
        match self.store.find(line) {
            Ok(held) if is_write => self.rewrite(held, touch),
            Ok((held, bytes)) => {
                self.store.hit(Touch { is_dirty: held.is_write(), bytes, ..touch });
                Ok(())
            }
            Err(note) => self.miss(Touch { note, ..touch }),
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
        if !(is_admitted && self.store.missed(touch)) {
            count(&mut self.now.written, bytes, is_write);
            return Ok(());
        }
        self.used += bytes;
        if !self.fills_first {
            self.make_room(touch)?;
        }
        self.note_dirtying(line);
        self.store.fill(touch);
        self.settle(touch)
    }

    #[inline(always)]
    fn rewrite(&mut self, (key, bytes): Held, touch: Touch) -> Result<()> {
        if touch.bytes > self.largest {
            self.remove(touch.line);
            count(&mut self.now.written, touch.bytes, true);
            return Ok(());
        }
        if !key.is_write() {
            self.note_dirtying(touch.line);
        }
        self.used = self.used - bytes + touch.bytes;
        self.store.hit(touch);
        self.settle(touch)
    }

    /// Once an object is put in. It is not stored after all if it must leave at once.
    #[inline(always)]
    fn settle(&mut self, touch: Touch) -> Result<()> {
        let stays = self.make_room(touch)?;
        count(&mut self.now.admitted, touch.bytes, stays);
        Ok(())
    }

    /// Returns whether that has spared the object of `touch`.
    #[inline(always)]
    fn make_room(&mut self, touch: Touch) -> Result<bool> {
        let mut is_spared = true;
        while self.used > self.setting.bytes {
            let (key, bytes) = self.store.evict(touch)?;
            count(&mut self.window_of(key).written, bytes, key.is_write());
            self.used -= bytes;
            is_spared &= key.line() != touch.line;
        }
        Ok(is_spared)
    }

    fn remove(&mut self, line: LineId) {
        if let Ok((_, bytes)) = self.store.find(line) {
            self.store.remove(line);
            self.used -= bytes;
        }
    }

    #[inline(always)]
    fn note_dirtying(&mut self, line: LineId) {
        if let Some(window) = self.dirtied.get_mut(line as usize) {
            *window = self.earlier.len() as u32;
        }
    }

    /// The one that pays for writing this object.
    #[inline(always)]
    fn window_of(&mut self, key: Key) -> &mut Traffic {
        let window = self.dirtied.get(key.index());
        window.and_then(|&window| self.earlier.get_mut(window as usize)).unwrap_or(&mut self.now)
    }
}

impl<S: Store> ObjectCache for ObjectEngine<S> {
    fn run(&mut self, Requests { keys, sizes, objects }: &Requests) -> Result<()> {
        self.store.meet(*objects as usize + 1);
        if self.setting.every.is_some() {
            self.dirtied.grow_to(*objects as usize + 1, 0);
        }
        S::around(|| {
            for (i, (&key, &bytes)) in keys.iter().zip(sizes).enumerate() {
                self.store.foresee(&keys[i..]);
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
        for line in 1..=self.newest {
            if let Ok((key, bytes)) = self.store.find(line) {
                count(&mut self.window_of(key).dirty, bytes, key.is_write());
            }
        }
        self.earlier.grow(self.now);
        self.earlier
    }
}
