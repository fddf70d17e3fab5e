//! What the recorder knows of one process. A child begins with a copy of its parent's.

use std::ops::Range;
use std::sync::Arc;

use aram_traces::{Kind, SiteId};
use foldhash::HashMap;

use super::arrays::{Name, Space};
use super::threads::{Fibers, Thread};
use crate::program::names::allocators::{Allocator, Request};
use crate::program::names::code::{Instruction, Loaded};
use crate::program::tool::record::TAG_FIRST_ACCESS;

/// Neither a site, nor what stands for one that is not known yet.
pub(super) const NEVER: SiteId = SiteId::MAX - 1;

/// What a tag stands for.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Meaning {
    pub(super) action: Action,
    pub(super) kind: Kind,
    /// That of its last recorded access, or 0; and the context that that was made in.
    pub(super) site: SiteId,
    pub(super) context: SiteId,
    /// The context in which its records need no more than staging, or [`NEVER`].
    pub(super) usual_under: SiteId,
    /// The bits of the context that matter to it: all, or none in the user's own source.
    pub(super) heeded: SiteId,
    /// Without call stacks, the context that it gives to what it calls. [`NEVER`] until it is known.
    pub(super) own_frame: SiteId,
}

impl Meaning {
    pub(super) fn new(action: Action, kind: Kind) -> Self {
        Self {
            action,
            kind,
            site: 0,
            context: 0,
            usual_under: NEVER,
            heeded: SiteId::MAX,
            own_frame: NEVER,
        }
    }
}

/// Some tags with a context and their site there, each at the one place that it hashes to. A function
/// that is called from several places in turn finds its sites here.
#[derive(Clone, Default)]
pub(super) struct RecentSites(Vec<[u32; 3]>);

impl RecentSites {
    const BITS: u32 = 13;

    #[inline(always)]
    pub(super) fn get_or<E>(
        &mut self,
        tag: u32,
        context: SiteId,
        find: impl FnOnce() -> Result<SiteId, E>,
    ) -> Result<SiteId, E> {
        self.0.resize(1 << Self::BITS, [0; 3]);
        // The tags of one function are neighbours, and stay so.
        let place = (context.wrapping_mul(0x9e37_79b1) >> 16).wrapping_add(tag) % (1 << Self::BITS);
        let entry = &mut self.0[place as usize];
        if entry[..2] != [tag, context] {
            *entry = [tag, context, find()?];
        }
        Ok(entry[2])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Access,
    /// The write of a string instruction.
    String,
    Call,
    Return,
    Entry,
    Event,
}

/// Why a function's entry is reported.
#[derive(Clone, Default)]
pub(super) struct Watch {
    pub(super) allocator: Option<Allocator>,
    /// Whether it is `pthread_attr_setstack`.
    pub(super) gives_stack: bool,
    /// Places among the recorder's wanted functions.
    pub(super) wanted: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Phase {
    pub(super) name: Arc<str>,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Mark,
    /// A mark of an ancestor.
    Inherited,
    Function(usize),
}

/// What becomes of the instructions that are executed.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Timing {
    #[default]
    Idle,
    Recorded,
    /// Left out, while another thread is recorded.
    Missed,
}

#[derive(Clone, Default)]
pub(crate) struct Process {
    pub(super) program: Arc<str>,
    pub(super) name: Arc<str>,
    /// All by tag.
    pub(super) meanings: Vec<Meaning>,
    pub(super) instructions: Vec<Instruction>,
    /// The instruction whose site it gets.
    pub(super) originals: Vec<Instruction>,
    pub(super) recent_sites: RecentSites,
    /// For the next event.
    pub(super) arguments: Vec<u64>,
    pub(super) text: Vec<u8>,

    pub(super) loaded: Loaded,
    pub(super) space: Space,
    pub(super) watches: HashMap<u64, Watch>,
    /// A call of an allocator that has returned, but whose result is yet to come.
    pub(super) returning: Option<(Request, Name)>,

    /// The running thread is moved out of its place among the others.
    pub(super) thread: Thread,
    pub(super) running: usize,
    pub(super) threads: Vec<Thread>,
    pub(super) fibers: Fibers,
    /// What the program has lately set aside as stacks for threads.
    pub(super) stacks: Vec<Range<u64>>,
    /// The outermost first.
    pub(super) phases: Vec<Phase>,

    pub(super) is_paused: bool,
    pub(super) is_recording: bool,
    /// Its count of instructions when `timing` last changed, and the timing that the next count begins.
    pub(super) clock: u64,
    pub(super) timing: Timing,
    pub(super) next_timing: Timing,
    pub(super) accesses: u64,
    pub(super) threads_with_accesses: u64,
    pub(super) has_reached_program: bool,
    pub(super) ending: u64,
}

impl Process {
    pub(super) fn new(program: &str) -> Self {
        let events = TAG_FIRST_ACCESS as usize;
        Self {
            program: program.into(),
            meanings: vec![Meaning::new(Action::Event, Kind::new(1, false)); events],
            instructions: vec![Instruction::default(); events],
            originals: vec![Instruction::default(); events],
            threads: vec![Thread::default()],
            ..Self::default()
        }
    }

    /// Only the thread that forks lives on in a child.
    pub(super) fn child(&self) -> Self {
        let mut child =
            Self { timing: Timing::Idle, accesses: 0, threads_with_accesses: 0, ..self.clone() };
        child.threads.fill(Thread::default());
        child.thread.has_accesses = false;
        for phase in child.phases.iter_mut().filter(|phase| phase.cause == Cause::Mark) {
            phase.cause = Cause::Inherited;
        }
        child
    }

    pub(super) fn all_threads(&self) -> impl Iterator<Item = &Thread> {
        self.threads.iter().chain([&self.thread])
    }
}
