//! Turns the tool's records into a trace. The program can overwrite them, so none is trusted.

mod arrays;
mod calls;
mod events;
mod findings;
mod heap;
mod lives;
mod process;
mod sites;
mod stacks;
mod threads;

use std::sync::Arc;

use aram_traces::{Batch, Kind, SiteId};
use foldhash::HashMap;

use super::Options;
use super::names::code::{Code, Instruction};
use super::tool::record::{Record, TAG_CLOCK, TAG_FIRST_ACCESS, TAG_JUMP, TAG_RESULT};
use arrays::{Arrays, Log, Name, Space};
use calls::Wanted;
use findings::Findings;
pub(super) use process::Process;
use process::{Action, Meaning, NEVER};
use sites::{Context, Sites};
use threads::Step;

/// No instruction moves more at once.
const LARGEST_ACCESS: u64 = 4096;

/// Why the recording cannot go on.
pub(super) enum Fault {
    /// The records are not what the tool writes.
    Damaged(String),
    /// The program does something that a trace cannot hold, or that was not asked for.
    Refused(String),
}

/// Accesses on their way into a batch.
struct Staged {
    addresses: [u64; Batch::USUAL_LEN],
    kinds: [Kind; Batch::USUAL_LEN],
    sites: [SiteId; Batch::USUAL_LEN],
    len: usize,
    /// How many of them are in the counts of their thread.
    counted: usize,
}

impl Staged {
    #[inline(always)]
    fn put(&mut self, place: usize, address: u64, kind: Kind, site: SiteId) {
        let place = place % Batch::USUAL_LEN;
        (self.addresses[place], self.kinds[place], self.sites[place]) = (address, kind, site);
    }

    #[inline(always)]
    fn push(&mut self, address: u64, kind: Kind, site: SiteId) {
        self.put(self.len, address, kind, site);
        self.len += 1;
    }

    /// Moves them into `batch`, and up by `base`.
    fn move_into(&mut self, batch: &mut Batch, base: u64) -> Result<(), Fault> {
        let len = std::mem::take(&mut self.len);
        let addresses = &mut self.addresses[..len];
        if base != 0 {
            addresses.iter_mut().for_each(|address| *address = address.saturating_add(base));
        }
        // Only a wild address can have bytes beyond the last.
        let is_wild = |address: u64| address > u64::MAX - LARGEST_ACCESS;
        if is_wild(addresses.iter().fold(0, |bits, address| bits | address))
            && let Some(address) = addresses.iter().find(|&&address| is_wild(address))
        {
            return Err(Fault::Damaged(format!("an access at {address:#x}")));
        }
        batch.extend_with_sites(addresses, &self.kinds[..len], &self.sites[..len]);
        self.counted = 0;
        Ok(())
    }
}

pub(super) struct Recorder {
    options: Options,
    /// The one whose records are being taken.
    process: Process,
    staged: Box<Staged>,
    log: Log,
    code: Code,
    sites: Sites,
    /// By a call: the name that it gives to blocks, and whether it only passes the request on.
    callers: HashMap<Instruction, (Option<Name>, bool)>,
    /// Those that have lately given a name. A diff follows it through the sites of their lines.
    naming_calls: Vec<Instruction>,
    wanted: Vec<Wanted>,
    newly_watched: Option<Vec<u64>>,
    /// Each parent as it was at a fork, until the child joins.
    forks: HashMap<u64, Process>,
    /// Those of processes that have ended. They are freed only if another begins.
    abandoned: Vec<Space>,
    /// What the trace last said: the running thread, the open phases, and the block being filled.
    thread: Arc<str>,
    phases: Vec<Arc<str>>,
    filled: Option<Name>,
    findings: Findings,
}

impl Recorder {
    pub(super) fn new(options: &Options) -> Self {
        let (addresses, sites) = ([0; Batch::USUAL_LEN], [0; Batch::USUAL_LEN]);
        let kinds = [Kind::new(1, false); Batch::USUAL_LEN];
        let (process, log, callers, forks, abandoned, thread, phases, findings) =
            Default::default();
        Self {
            options: options.clone(),
            staged: Box::new(Staged { addresses, kinds, sites, len: 0, counted: 0 }),
            sites: Sites::new(options.call_stacks),
            code: Code::new(&options.source_dirs, &options.allocators),
            wanted: Wanted::all(options),
            naming_calls: Vec::new(),
            newly_watched: None,
            filled: None,
            process,
            log,
            callers,
            forks,
            abandoned,
            thread,
            phases,
            findings,
        }
    }

    /// The addresses to watch in newly mapped code, if there is any. The tool waits for them.
    pub(super) fn newly_watched(&mut self) -> Option<Vec<u64>> {
        self.newly_watched.take()
    }

    /// Fills the empty `batch` with what the `records` of `process` say. They are at most a usual
    /// batch's length.
    pub(super) fn take(
        &mut self,
        process: &mut Process,
        records: impl Iterator<Item = Record>,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        std::mem::swap(&mut self.process, process);
        self.announce_thread();
        self.announce_phases();
        self.announce_fill();
        self.take_all(records, batch)?;
        for call in self.naming_calls.drain(..) {
            self.sites.define_own_frames(call, &mut self.code, batch)?;
        }
        self.count_accesses();
        std::mem::swap(&mut self.process, process);
        self.staged.move_into(batch, process.space.base)?;
        batch.swap_markers(&mut self.log.markers);
        self.log.position = 0;
        Ok(())
    }

    fn take_all(
        &mut self,
        mut records: impl Iterator<Item = Record>,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        while let Some(Record { value, tag }) = self.take_usual(&mut records) {
            let Some(&Meaning { action, kind, mut site, context, heeded, .. }) =
                self.process.meanings.get(tag as usize)
            else {
                return Err(Fault::Damaged(format!("the unknown tag {tag}")));
            };
            let height = self.process.thread.height(value);
            if action == Action::Event {
                match tag {
                    TAG_RESULT if self.process.returning.is_none() => {}
                    TAG_CLOCK => self.read_clock(value),
                    TAG_JUMP => self.rise_to(height, Step::Jump),
                    _ => self.event(Record { value, tag }, &mut records, batch)?,
                }
                continue;
            }
            if action == Action::Entry {
                self.rise_to(height, Step::Other);
                let Process { thread, instructions, .. } = &mut self.process;
                thread.begin(height, tag, |other| {
                    instructions[other as usize] == instructions[tag as usize]
                });
                continue;
            }
            let is_recording = self.process.is_recording;
            if is_recording {
                if site == 0 || context != self.context() & heeded {
                    site = self.find_site(tag, batch)?;
                }
                self.staged.push(value, kind, site);
            }
            match action {
                Action::Return => self.rise_to(height.saturating_add(1), Step::Return),
                Action::Call => {
                    self.rise_to(height.saturating_add(1), Step::Other);
                    let context = match self.options.call_stacks {
                        true => site * SiteId::from(is_recording),
                        false => Some(self.own_frame(tag, batch)?)
                            .filter(|&own| own != 0)
                            .unwrap_or(self.context()),
                    };
                    self.process.thread.call(height, tag, context);
                }
                // Once there are many, they need not be counted.
                Action::String if is_recording && self.findings.add_string_access() => {
                    self.process.meanings[tag as usize] = Meaning::new(Action::Access, kind);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Takes plain accesses of known sites, and results and clocks that nobody awaits. Returns the
    /// first other record.
    #[inline(always)]
    fn take_usual(&mut self, records: &mut impl Iterator<Item = Record>) -> Option<Record> {
        let running = self.context();
        let Process { meanings, returning, timing, next_timing, is_recording, .. } =
            &mut self.process;
        let unless = |is_awaited: bool| if is_awaited { NEVER } else { running };
        let events = &mut meanings[..TAG_FIRST_ACCESS as usize];
        events[TAG_RESULT as usize].usual_under = unless(returning.is_some());
        events[TAG_CLOCK as usize].usual_under = unless(timing != next_timing);
        let (meanings, staged) = (meanings.as_slice(), &mut *self.staged);
        if !*is_recording {
            let is_idle = |own: &Meaning| {
                matches!(own.action, Action::Access | Action::String) || own.usual_under == running
            };
            return records.find(|record| !meanings.get(record.tag as usize).is_some_and(is_idle));
        }
        let mut len = staged.len;
        let other = records.find(|record| match meanings.get(record.tag as usize) {
            Some(&Meaning { kind, site, usual_under, heeded, .. })
                if usual_under == running & heeded =>
            {
                if site != 0 {
                    staged.put(len, record.value, kind, site);
                    len += 1;
                }
                false
            }
            _ => true,
        });
        staged.len = len;
        other
    }

    /// Valgrind translates an instruction once for each way into it, so several tags share a site.
    fn find_site(&mut self, tag: u32, batch: &mut Batch) -> Result<SiteId, Fault> {
        let is_own = !self.options.call_stacks && self.own_frame(tag, batch)? != 0;
        let context = match self.context() {
            _ if is_own => 0,
            SiteId::MAX => self.known_context(batch)?,
            context => context,
        };
        let Process { originals, recent_sites, .. } = &mut self.process;
        let site = recent_sites.get_or(tag, context, || {
            self.sites.of(originals[tag as usize], context, &mut self.code, batch)
        })?;
        let meaning = &mut self.process.meanings[tag as usize];
        (meaning.site, meaning.context, meaning.heeded) =
            (site, context, if is_own { 0 } else { SiteId::MAX });
        meaning.usual_under = if meaning.action == Action::Access { context } else { NEVER };
        Ok(site)
    }

    #[inline(always)]
    fn own_frame(&mut self, tag: u32, batch: &mut Batch) -> Result<SiteId, Fault> {
        let Process { meanings, instructions, .. } = &mut self.process;
        let own_frame = &mut meanings[tag as usize].own_frame;
        if *own_frame == NEVER {
            *own_frame = self.sites.own_frame(instructions[tag as usize], &mut self.code, batch)?;
        }
        Ok(*own_frame)
    }

    /// The running thread's context, for which its calls get their sites if they have none yet.
    fn known_context(&mut self, batch: &mut Batch) -> Result<Context, Fault> {
        let Self { sites, code, process: Process { originals, thread, .. }, .. } = self;
        let frames = if self.options.call_stacks { &mut thread.frames[..] } else { &mut [] };
        let known = frames.iter().rposition(|frame| frame.context != 0);
        let mut caller = known.map_or(0, |known| frames[known].context);
        for frame in &mut frames[known.map_or(0, |known| known + 1)..] {
            caller = sites.of(originals[frame.call as usize], caller, code, batch)?;
            frame.context = caller;
        }
        Ok(self.context())
    }

    /// The running thread's context; or one that no tag has, if it is not known yet.
    #[inline(always)]
    fn context(&self) -> Context {
        match self.process.thread.frames.last() {
            Some(frame) if frame.context == 0 && self.options.call_stacks => SiteId::MAX,
            innermost => innermost.map_or(0, |frame| frame.context),
        }
    }

    #[inline(always)]
    fn arrays(&mut self) -> Arrays<'_> {
        Arrays { space: &mut self.process.space, log: &mut self.log }
    }
}
