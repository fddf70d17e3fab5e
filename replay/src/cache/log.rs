//! What each touch caused.

use aram_traces::memory::Grow;

use super::Step;
use crate::counts::Counts;
use crate::touch::{Key, LineId};

#[derive(Default)]
pub(crate) struct Log {
    /// For each touch, some of the bits below.
    pub(crate) marks: Vec<u8>,
    /// The dirty lines that were evicted, each after the position of the touch that did it.
    pub(crate) victims: Vec<(u32, LineId)>,
}

impl Log {
    /// It made its line dirty. One write transfer will follow, or the line stays so to the end.
    pub(crate) const DIRTIED: u8 = 1;
    /// A read transfer.
    pub(crate) const FETCHED: u8 = 2;
    pub(crate) const MISSED: u8 = 4;
    /// It was itself written to memory, and left no line dirty.
    pub(crate) const WRITTEN_AROUND: u8 = 8;

    /// Makes it that of so many touches that caused nothing.
    pub(crate) fn reset(&mut self, touches: usize) -> &mut Self {
        self.marks.clear();
        self.marks.grow_to(touches, 0);
        self.victims.clear();
        self
    }

    /// Each touch's marks, and its victims.
    pub(crate) fn touches(&self) -> impl Iterator<Item = (u8, impl Iterator<Item = LineId>)> {
        let mut rest = &self.victims[..];
        self.marks.iter().zip(0..).map(move |(&marks, touch)| {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|victim| victim.0 == touch).count());
            (marks, own.iter().map(|victim| victim.1))
        })
    }
}

/// Counts what happens, and logs it if asked to.
pub(crate) struct Ledger<'a> {
    pub(crate) counts: Counts,
    pub(crate) log: Option<&'a mut Log>,
}

impl Ledger<'_> {
    #[inline(always)]
    pub(crate) fn miss(&mut self, touch: usize, fetched: bool) {
        self.counts.misses += 1;
        self.counts.read_transfers += u64::from(fetched);
        self.mark(touch, Log::MISSED | if fetched { Log::FETCHED } else { 0 });
    }

    #[inline(always)]
    pub(crate) fn evict(&mut self, touch: usize, victim: Key) {
        self.counts.write_transfers += u64::from(victim.is_write());
        if let Some(log) = self.log.as_mut().filter(|_| victim.is_write()) {
            log.victims.grow((touch as u32, victim.line()));
        }
    }

    #[inline(always)]
    pub(crate) fn write_around(&mut self, touch: usize) {
        self.counts.write_transfers += 1;
        self.mark(touch, Log::WRITTEN_AROUND);
    }

    /// After a touch that `dirties` its line, if that was clean.
    #[inline(always)]
    pub(crate) fn step(&mut self, touch: usize, dirties: bool, step: &Step) {
        let is_new = dirties && !matches!(step, Step::Hit { was_dirty: true });
        self.mark(touch, if is_new { Log::DIRTIED } else { 0 });
    }

    #[inline(always)]
    fn mark(&mut self, touch: usize, marks: u8) {
        if let Some(log) = &mut self.log {
            log.marks[touch] |= marks;
        }
    }
}
