//! Each thread's calls in progress, followed through its stack pointer.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use aram_traces::SiteId;

use super::arrays::Name;
use crate::program::names::allocators::Request;

/// More than valgrind ever runs at once. It reuses their numbers.
pub(super) const MOST_THREADS: u64 = 1 << 16;
/// No stack that valgrind allows holds more, so only damaged records get here.
const MOST_FRAMES: usize = 1 << 26;
/// More are probably left over from exceptions.
const MOST_FIBERS: usize = 1 << 20;
/// Stack pointers that are nearer than this are taken to be in one stack.
const STACKS_APART: u64 = 4096;
const IN_OWN_STACK: Height = 1 << 63;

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
    /// That of what it calls. With call stacks, 0 until that is needed.
    pub(super) context: SiteId,
}

impl Frame {
    pub(super) fn is_jump(&self) -> bool {
        self.call == self.entry
    }
}

/// Why a call is watched.
#[derive(Clone, Copy)]
pub(super) enum Watched {
    Within,
    /// With its place among the functions of `--as-phase`.
    Phase(usize),
    /// With the name of its block.
    Allocator(Request, Name),
}

/// How a stack pointer is seen.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Return,
    Jump,
    Other,
}

#[derive(Clone, Default)]
pub(super) struct Thread {
    pub(super) name: Arc<str>,
    pub(super) has_accesses: bool,
    pub(super) stack: Range<u64>,
    /// The array that its stack was a part of, and is again after its end.
    pub(super) lender: Option<Name>,
    pub(super) frames: Vec<Frame>,
    /// The tag of the running function's entry, if entries are reported; and otherwise 0.
    entry: u32,
    /// The outermost call of each kind that is in progress, the innermost last.
    pub(super) watched: Vec<(Height, Watched)>,
    /// The thread in whose call of a function of `--within` this one was started, while that lasts.
    pub(super) sponsor: Option<usize>,
}

/// The calls on a stack that its thread has left, as a coroutine does when it yields.
#[derive(Clone)]
pub(super) struct Fiber {
    frames: Vec<Frame>,
    entry: u32,
    watched: Vec<(Height, Watched)>,
}

/// By the height of the innermost frame. Any thread may resume one.
pub(super) type Fibers = BTreeMap<Height, Fiber>;

impl Thread {
    pub(super) fn is_within(&self) -> bool {
        self.watched.iter().any(|call| matches!(call.1, Watched::Within))
    }

    pub(super) fn is_in_phase(&self, phase: usize) -> bool {
        self.watched.iter().any(|call| matches!(call.1, Watched::Phase(own) if own == phase))
    }

    pub(super) fn is_allocating(&self) -> bool {
        self.watched.iter().any(|call| matches!(call.1, Watched::Allocator(..)))
    }

    /// The name of the block that its allocator fills, if it does.
    pub(super) fn filled(&self) -> Option<Name> {
        self.watched.iter().find_map(|call| match call.1 {
            Watched::Allocator(request, name) if request.fills => Some(name),
            _ => None,
        })
    }

    /// Unless a return or a jump to `height` stays in its own stack, or ends the innermost call.
    #[inline(always)]
    pub(super) fn may_change_stacks(&self, height: Height) -> bool {
        let top = self.frames.last().map_or(IN_OWN_STACK, |frame| frame.height);
        top & height & IN_OWN_STACK == 0 && top + 1 != height
    }

    /// Puts aside the frames of a stack that is left, and takes up those of one that is returned to.
    /// Returns whether that has moved any watched calls.
    #[cold]
    pub(super) fn change_stacks(
        &mut self,
        height: Height,
        step: Step,
        fibers: &mut Fibers,
    ) -> bool {
        let top = self.frames.last().map_or(IN_OWN_STACK, |frame| frame.height);
        if top.abs_diff(height) < STACKS_APART {
            return false;
        }
        // A jump has already popped the return address.
        let resumed = fibers.remove(&height.wrapping_sub(if step == Step::Jump { 8 } else { 1 }));
        let mut has_moved = false;
        if top < IN_OWN_STACK
            && (height >= IN_OWN_STACK || step == Step::Return || resumed.is_some())
        {
            let after = |last: Option<usize>| last.map_or(0, |last| last + 1);
            let frames = after(self.frames.iter().rposition(|frame| frame.height >= IN_OWN_STACK));
            let watched = after(self.watched.iter().rposition(|call| call.0 >= IN_OWN_STACK));
            let (frames, watched) =
                (self.frames.split_off(frames), self.watched.split_off(watched));
            let entry = std::mem::replace(&mut self.entry, frames[0].entry);
            has_moved = !watched.is_empty();
            if fibers.len() == MOST_FIBERS {
                fibers.clear();
            }
            fibers.insert(top, Fiber { frames, entry, watched });
        }
        if let Some(Fiber { frames, entry, watched }) = resumed {
            has_moved |= !watched.is_empty();
            self.frames.extend(frames);
            self.watched.extend(watched);
            self.entry = entry;
        }
        has_moved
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
        self.watched.last().is_some_and(|call| call.0 < height)
    }

    #[inline(always)]
    pub(super) fn call(&mut self, height: Height, call: u32, context: SiteId) {
        if self.frames.len() < MOST_FRAMES {
            self.frames.push(Frame {
                height,
                call,
                entry: std::mem::take(&mut self.entry),
                context,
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
                None => self.call(height, self.entry, 0),
            }
        }
        self.entry = entry;
    }
}
