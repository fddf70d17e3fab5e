//! Turns the tool's records into a trace. The program can overwrite them, so none is trusted.

mod arrays;
mod events;
mod heap;
mod sites;
mod threads;

use aram_traces::valgrind::NO_CHILDREN;
use aram_traces::{Batch, Kind, Marker, SiteId, limits};
use foldhash::HashMap;

use crate::program::names::allocators::Request;
use crate::program::names::code::{Code, Instruction, Watch};
use crate::program::tool::record::{Record, TAG_FIRST_ACCESS, TAG_JUMP, TAG_RESULT};
use arrays::{Arrays, Name};
use sites::Sites;
use threads::{Height, Thread};

/// No instruction moves more at once.
const LARGEST_ACCESS: u64 = 4096;

/// Only a wild address can have bytes beyond the last.
fn check_addresses(addresses: &[u64]) -> Result<(), Fault> {
    let is_wild = |address: u64| address > u64::MAX - LARGEST_ACCESS;
    if is_wild(addresses.iter().fold(0, |bits, address| bits | address))
        && let Some(address) = addresses.iter().find(|&&address| is_wild(address))
    {
        return Err(Fault::Damaged(format!("an access at {address:#x}")));
    }
    Ok(())
}

/// Why the recording cannot go on.
pub(super) enum Fault {
    /// The records are not what the tool writes.
    Damaged(String),
    /// The program does something that a trace cannot hold, or that was not asked for.
    Refused(String),
}

/// What a tag stands for.
#[derive(Clone, Copy)]
struct Meaning {
    action: Action,
    kind: Kind,
    /// That of its last recorded access, or 0; and the call that that was made under.
    site: SiteId,
    caller: SiteId,
    /// The call under which its records need no more than staging, or [`NEVER`].
    usual_under: SiteId,
}

/// Neither a site, nor what [`Recorder::caller`] gives for one that is not known yet.
const NEVER: SiteId = SiteId::MAX - 1;

impl Meaning {
    fn new(action: Action, kind: Kind) -> Self {
        Self { action, kind, site: 0, caller: 0, usual_under: NEVER }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Access,
    Call,
    Return,
    Entry,
    Event,
}

/// Accesses on their way into a batch.
struct Staged {
    addresses: [u64; Batch::USUAL_LEN],
    kinds: [Kind; Batch::USUAL_LEN],
    sites: [SiteId; Batch::USUAL_LEN],
    len: usize,
}

impl Staged {
    #[inline(always)]
    fn put(&mut self, place: usize, address: u64, kind: Kind, site: SiteId) {
        let place = place % Batch::USUAL_LEN;
        (self.addresses[place], self.kinds[place], self.sites[place]) = (address, kind, site);
    }
}

pub(super) struct Recorder {
    /// All by tag.
    meanings: Vec<Meaning>,
    instructions: Vec<Instruction>,
    /// The instruction whose site it gets.
    originals: Vec<Instruction>,
    sites: Sites,
    has_stacks: bool,
    staged: Box<Staged>,
    /// For the next event.
    arguments: Vec<u64>,
    text: Vec<u8>,

    code: Code,
    arrays: Arrays,
    watches: HashMap<u64, Watch>,
    newly_watched: Option<Vec<u64>>,
    /// By the tag of a call: the name that it gives to blocks, and whether it is the standard
    /// library's.
    callers: HashMap<u32, (Option<Name>, bool)>,
    /// A call of an allocator that has returned, but whose result is yet to come.
    returning: Option<(Request, Name)>,

    /// The running thread is moved out of its place among the others.
    thread: Thread,
    running: usize,
    threads: Vec<Thread>,
    /// Each name of `--within`, and whether a function has it.
    within: Vec<(String, bool)>,
    is_recording: bool,
    has_entered: bool,
    open_phases: usize,
    has_reached_program: bool,
    has_forked: bool,
    has_ended: bool,
}

impl Recorder {
    pub(super) fn new(within: &[String], has_stacks: bool) -> Self {
        let kind = Kind::new(1, false);
        let events = TAG_FIRST_ACCESS as usize;
        Self {
            meanings: vec![Meaning::new(Action::Event, kind); events],
            instructions: vec![Instruction::default(); events],
            originals: vec![Instruction::default(); events],
            sites: Sites::default(),
            has_stacks,
            staged: Box::new(Staged {
                addresses: [0; Batch::USUAL_LEN],
                kinds: [kind; Batch::USUAL_LEN],
                sites: [0; Batch::USUAL_LEN],
                len: 0,
            }),
            arguments: Vec::new(),
            text: Vec::new(),
            code: Code::default(),
            arrays: Arrays::default(),
            watches: HashMap::default(),
            newly_watched: None,
            callers: HashMap::default(),
            returning: None,
            thread: Thread::default(),
            running: 0,
            threads: vec![Thread::default()],
            within: within.iter().map(|name| (name.clone(), false)).collect(),
            is_recording: within.is_empty(),
            has_entered: false,
            open_phases: 0,
            has_reached_program: false,
            has_forked: false,
            has_ended: false,
        }
    }

    pub(super) fn has_begun(&self) -> bool {
        self.meanings.len() > TAG_FIRST_ACCESS as usize
    }

    /// Whether the tool saw the program's end.
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The addresses to watch in newly mapped code, if there is any. The tool waits for them.
    pub(super) fn newly_watched(&mut self) -> Option<Vec<u64>> {
        self.newly_watched.take()
    }

    /// Fills the empty `batch` with what `records` say. They are at most a usual batch's length.
    pub(super) fn take(
        &mut self,
        mut records: impl Iterator<Item = Record>,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        while let Some(Record { value, tag }) = self.take_usual(&mut records) {
            let Some(&Meaning { action, kind, mut site, caller, .. }) =
                self.meanings.get(tag as usize)
            else {
                return Err(Fault::Damaged(format!("the unknown tag {tag}")));
            };
            if action == Action::Event {
                match tag {
                    TAG_RESULT if self.returning.is_none() => {}
                    TAG_JUMP => self.rise_to(self.thread.height(value), false),
                    _ => self.event(Record { value, tag }, &mut records)?,
                }
                continue;
            }
            if action == Action::Entry {
                let height = self.thread.height(value);
                self.rise_to(height, false);
                let instruction = |tag: u32| self.instructions[tag as usize];
                self.thread.begin(height, tag, |other| instruction(other) == instruction(tag));
                continue;
            }
            if self.is_recording {
                if site == 0 || caller != self.caller() {
                    site = self.find_site(tag, batch)?;
                }
                self.staged.put(self.staged.len, value, kind, site);
                self.staged.len += 1;
            }
            if action != Action::Access {
                let height = self.thread.height(value);
                self.rise_to(height.saturating_add(1), action == Action::Return);
                if action == Action::Call {
                    self.thread.call(height, tag);
                    if let Some(frame) = self.thread.frames.last_mut().filter(|_| self.is_recording)
                    {
                        frame.site = site;
                    }
                }
            }
        }
        let Staged { addresses, kinds, sites, len } = &mut *self.staged;
        let len = std::mem::take(len);
        batch.extend_with_sites(&addresses[..len], &kinds[..len], &sites[..len]);
        batch.swap_markers(&mut self.arrays.markers);
        check_addresses(batch.addresses())
    }

    /// Takes plain accesses of known sites and results that nobody awaits, and returns the first other record.
    #[inline(always)]
    fn take_usual(&mut self, records: &mut impl Iterator<Item = Record>) -> Option<Record> {
        let running = self.caller();
        self.meanings[TAG_RESULT as usize].usual_under =
            if self.returning.is_none() { running } else { NEVER };
        let (meanings, staged) = (self.meanings.as_slice(), &mut *self.staged);
        if !self.is_recording {
            let is_access =
                |tag: u32| meanings.get(tag as usize).is_some_and(|m| m.action == Action::Access);
            return records.find(|record| !is_access(record.tag));
        }
        let mut len = staged.len;
        let other = records.find(|record| match meanings.get(record.tag as usize) {
            Some(&Meaning { kind, site, usual_under, .. }) if usual_under == running => {
                staged.put(len, record.value, kind, site);
                len += usize::from(site != 0);
                false
            }
            _ => true,
        });
        staged.len = len;
        other
    }

    /// Valgrind translates an instruction once for each way into it, so several tags share a site.
    fn find_site(&mut self, tag: u32, batch: &mut Batch) -> Result<SiteId, Fault> {
        let Self { sites, code, originals, thread, .. } = self;
        let frames = if self.has_stacks { &mut thread.frames[..] } else { &mut [] };
        let known = frames.iter().rposition(|frame| frame.site != 0);
        let mut caller = known.map_or(0, |known| frames[known].site);
        for frame in &mut frames[known.map_or(0, |known| known + 1)..] {
            caller = sites.of(originals[frame.call as usize], caller, code, batch)?;
            frame.site = caller;
        }
        let site = sites.of(originals[tag as usize], caller, code, batch)?;
        let meaning = &mut self.meanings[tag as usize];
        (meaning.site, meaning.caller) = (site, caller);
        meaning.usual_under = if meaning.action == Action::Access { caller } else { NEVER };
        Ok(site)
    }

    /// The site of the innermost call; 0 for none; or one that no tag has, if it is not known yet.
    #[inline(always)]
    fn caller(&self) -> SiteId {
        match self.thread.frames.last().filter(|_| self.has_stacks) {
            Some(frame) if frame.site == 0 => SiteId::MAX,
            innermost => innermost.map_or(0, |frame| frame.site),
        }
    }

    #[inline(always)]
    fn rise_to(&mut self, height: Height, by_return: bool) {
        if self.thread.rise_to(height) {
            self.end_watched_calls(height, by_return);
        }
    }

    fn end_watched_calls(&mut self, height: Height, by_return: bool) {
        if let Some((start, request)) = self.thread.allocating.take_if(|call| call.0 < height) {
            // One that is left by an exception has no result.
            let has_result = by_return && start + 1 == height && request.0.new_bytes.is_some();
            self.returning = has_result.then_some(request);
        }
        if self.thread.within.take_if(|start| *start < height).is_some() {
            self.end_sponsorship(self.running);
            self.update_recording();
        }
    }

    fn end_sponsorship(&mut self, sponsor: usize) {
        for thread in &mut self.threads {
            thread.sponsor.take_if(|own| *own == sponsor);
        }
    }

    fn update_recording(&mut self) {
        let Thread { within, sponsor, .. } = self.thread;
        self.is_recording = self.within.is_empty() || within.is_some() || sponsor.is_some();
    }

    fn check_within_is_known(&self) -> Result<(), Fault> {
        match self.within.iter().find(|(_, is_found)| !is_found) {
            Some((name, _)) => Err(Fault::Refused(format!(
                "--within: no function is called {name:?}; if the compiler has inlined it, mark it \
                 noinline (Rust: #[inline(never)]), and do not strip the program"
            ))),
            None => Ok(()),
        }
    }

    /// Ends the trace of a program that has ended well.
    pub(super) fn finish(&mut self, batch: &mut Batch) -> Result<(), Fault> {
        self.check_within_is_known()?;
        (0..self.open_phases).for_each(|_| batch.mark(Marker::EndPhase));
        let notes = [
            self.code.note(),
            self.has_forked.then(|| NO_CHILDREN.into()),
            (self.open_phases > 0).then(|| {
                format!("{} of its phases never ended, and so last to the end", self.open_phases)
            }),
            (!self.within.is_empty() && !self.has_entered).then(|| {
                "the function of --within was never called, or only where it is inlined".into()
            }),
            self.sites.is_too_deep.then(|| {
                let most = limits::STACK_DEPTH;
                format!("some call stacks are deeper than {most}, and lack the callers beyond that")
            }),
            self.sites.lacks_callers.then(|| {
                let most = sites::MOST_WITH_CALLERS;
                format!("after {most} sites, new call stacks have only their innermost function")
            }),
            self.arrays.lacks_names.then(|| {
                "there are too many names: some globals go by their file, or some blocks as (other)".into()
            }),
        ];
        notes.into_iter().flatten().for_each(|note| batch.mark(Marker::Note(note.into())));
        Ok(())
    }
}
