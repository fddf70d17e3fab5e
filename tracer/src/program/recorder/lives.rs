//! Processes and threads: their beginnings, their names, their turns and their ends.

use std::sync::Arc;

use aram_traces::Marker;

use super::arrays::{Arrays, SPACE_BYTES};
use super::process::{Cause, Process};
use super::threads::Thread;
use super::{Fault, Recorder};
use crate::program::tool::record::{
    WISH_CHILDREN, WISH_CLOCKS, WISH_PAUSES, WISH_RECORDS, WISH_REPEATS,
};

const MOST_PROCESSES: u64 = u64::MAX / SPACE_BYTES;
/// Later threads share one name.
const NAMED_THREADS: u64 = 1 << 17;

impl Recorder {
    pub(crate) fn follows_children(&self) -> bool {
        self.options.children || !self.options.only.is_empty()
    }

    /// What to ask of a process that joins.
    pub(crate) fn wishes(&self, is_kept: bool) -> u64 {
        let wishes = [
            (WISH_RECORDS, is_kept),
            (WISH_CHILDREN, self.follows_children()),
            (WISH_CLOCKS, !self.options.within.is_empty()),
            (WISH_REPEATS, self.options.repeatable),
            (WISH_PAUSES, self.options.paused),
        ];
        wishes.iter().filter(|wish| wish.1).map(|wish| wish.0).sum()
    }

    /// Whether the records up to a child's `fork` have been taken.
    pub(crate) fn knows_fork(&self, fork: u64) -> bool {
        fork == 0 || self.forks.contains_key(&fork)
    }

    pub(super) fn fork(&mut self, number: u64) {
        self.findings.has_forked = true;
        if self.follows_children() {
            self.forks.insert(number, self.process.child());
        }
    }

    /// A new process of the `program`, unless its records are not wanted.
    pub(crate) fn admit(&mut self, program: &str, fork: u64) -> Result<Option<Process>, Fault> {
        let only = &self.options.only;
        self.findings.meet_program(program);
        if !only.is_empty() && !only.iter().any(|name| name == program) {
            return Ok(None);
        } else if self.findings.processes == MOST_PROCESSES {
            return Err(Fault::Refused(format!(
                "its processes exceed the limit of {MOST_PROCESSES}: choose some with --only"
            )));
        }
        for mut space in self.abandoned.drain(..) {
            Arrays { space: &mut space, log: &mut self.log }.release(0..SPACE_BYTES);
        }
        self.process = self.forks.remove(&fork).unwrap_or_else(|| Process::new(program));
        self.process.space.base = self.findings.processes * SPACE_BYTES;
        self.findings.processes += 1;
        self.process.name = format!("{program} #{}", self.findings.processes).into();
        if fork != 0 {
            self.process.thread.name = self.new_thread_name();
            self.arrays().announce_all();
        }
        self.follow_calls();
        Ok(Some(std::mem::take(&mut self.process)))
    }

    /// A process has ended at this count of instructions. Returns how.
    pub(crate) fn retire(&mut self, process: Process, clock: u64) -> u64 {
        self.process = process;
        self.read_clock(clock);
        let Process { space, phases, ending, accesses, loaded, .. } =
            std::mem::take(&mut self.process);
        self.findings.unended_phases +=
            phases.iter().filter(|phase| phase.cause == Cause::Mark).count();
        if accesses >= self.findings.on_building.0 {
            self.findings.on_building = (accesses, self.code.note(&loaded));
            self.findings.on_program = self.code.facts(&loaded);
        }
        self.abandoned.push(space);
        ending
    }

    fn new_thread_name(&mut self) -> Arc<str> {
        self.findings.threads += 1;
        match self.findings.threads {
            number @ ..=NAMED_THREADS => format!("{} #{number}", self.process.program).into(),
            _ => "(other)".into(),
        }
    }

    fn make_room_for(&mut self, thread: usize) {
        let threads = &mut self.process.threads;
        threads.resize_with(threads.len().max(thread + 1), Thread::default);
    }

    pub(super) fn switch_to(&mut self, next: usize) {
        self.count_accesses();
        self.make_room_for(next);
        let Process { thread, threads, running, .. } = &mut self.process;
        std::mem::swap(thread, &mut threads[*running]);
        std::mem::swap(thread, &mut threads[next]);
        *running = next;
        self.announce_thread();
        self.follow_calls();
    }

    pub(super) fn create_thread(&mut self, parent: usize, child: usize) {
        self.switch_to(parent);
        self.make_room_for(child);
        // An earlier thread of this number may have ended inside its call.
        self.end_sponsorship(child);
        let (mut new, parents) = (Thread::default(), &self.process.thread);
        new.sponsor = parents.sponsor.or(parents.is_within().then_some(parent));
        new.name = self.new_thread_name();
        self.process.threads[child] = new;
    }

    /// Makes the trace's running thread that of the process.
    pub(super) fn announce_thread(&mut self) {
        let Process { name, thread, .. } = &self.process;
        if !thread.name.is_empty() && !Arc::ptr_eq(&thread.name, &self.thread) {
            self.thread = thread.name.clone();
            self.log.mark(Marker::Switch { process: name.clone(), thread: thread.name.clone() });
        }
    }

    /// Gives the running thread the accesses that nobody has yet.
    pub(super) fn count_accesses(&mut self) {
        let (process, findings) = (&mut self.process, &mut self.findings);
        let new =
            (self.staged.len - std::mem::replace(&mut self.staged.counted, self.staged.len)) as u64;
        if new > 0 && !std::mem::replace(&mut process.thread.has_accesses, true) {
            process.threads_with_accesses += 1;
            findings.threads_with_accesses += 1;
            findings.processes_with_accesses += u64::from(process.threads_with_accesses == 1);
        }
        process.accesses += new;
        findings.accesses += new;
    }
}
