//! Each thread's calls in progress, followed through its stack pointer.

use std::ops::Range;

use aram_traces::SiteId;

use super::arrays::Name;
use crate::program::names::allocators::Request;

/// More than valgrind ever runs at once. It reuses their numbers.
pub(super) const MOST_THREADS: u64 = 1 << 16;
/// No stack that valgrind allows holds more, so only damaged records get here.
const MOST_FRAMES: usize = 1 << 26;

/// How far out a stack address is. Addresses outside the thread's own stack, as of a signal handler
/// or a coroutine, count as deeper than all inside.
pub(super) type Height = u64;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// Of its return address.
    height: Height,
    /// The tag of the call's access or, if a function has jumped into another, of its entry.
    pub(super) call: u32,
    /// That of the calling function's entry, or 0.
    entry: u32,
    /// The call's site, or 0 until that is needed.
    pub(super) site: SiteId,
}

impl Frame {
    pub(super) fn is_jump(&self) -> bool {
        self.call == self.entry
    }
}

#[derive(Default)]
pub(super) struct Thread {
    pub(super) stack: Range<u64>,
    pub(super) frames: Vec<Frame>,
    /// The tag of the running function's entry, if entries are reported; and otherwise 0.
    entry: u32,
    /// The outermost call of an allocator that is in progress, and the name of its block.
    pub(super) allocating: Option<(Height, (Request, Name))>,
    /// The outermost call of a function that `--within` names.
    pub(super) within: Option<Height>,
    /// The thread in whose such call this one was started, while that lasts.
    pub(super) sponsor: Option<usize>,
}

impl Thread {
    pub(super) fn sponsored_by(sponsor: Option<usize>) -> Self {
        Self { sponsor, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn height(&self, address: u64) -> Height {
        u64::from(self.stack.contains(&address)) << 63 | address
    }

    /// Drops the frames that a stack pointer at `height` has left. Returns whether that also ends
    /// a watched call.
    #[inline(always)]
    pub(super) fn rise_to(&mut self, height: Height) -> bool {
        while let Some(left) = self.frames.pop_if(|frame| frame.height < height) {
            self.entry = left.entry;
        }
        let has_ended = |start: Height| start < height;
        self.within.is_some_and(has_ended)
            || self.allocating.as_ref().is_some_and(|call| has_ended(call.0))
    }

    #[inline(always)]
    pub(super) fn call(&mut self, height: Height, call: u32) {
        if self.frames.len() < MOST_FRAMES {
            self.frames.push(Frame {
                height,
                call,
                entry: std::mem::take(&mut self.entry),
                site: 0,
            });
        }
    }

    /// A function begins. If no call has led there, the running one has jumped, and stays on the
    /// stack as its caller. Jumps that go round in a circle add nothing.
    pub(super) fn begin(&mut self, height: Height, entry: u32, is_same: impl Fn(u32) -> bool) {
        if self.entry != 0 && !is_same(self.entry) {
            let is_level = |frame: &&Frame| frame.is_jump() && frame.height == height;
            match self.frames.iter().rev().take_while(is_level).position(|f| is_same(f.entry)) {
                Some(inner) => self.frames.truncate(self.frames.len() - 1 - inner),
                None => self.call(height, self.entry),
            }
        }
        self.entry = entry;
    }
}
