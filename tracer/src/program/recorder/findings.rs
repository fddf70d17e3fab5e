//! What is learnt about a run as a whole, and becomes the facts and the notes at its trace's end.

use aram_traces::text::with_commas;
use aram_traces::{Batch, Marker, Value, facts, limits};
use indexmap::IndexSet;

use super::process::Timing;
use super::{Fault, Recorder, sites};

/// A program's start-up has a few.
const MANY_STRING_ACCESSES: u64 = 1 << 14;
const MANY_KERNEL_BYTES: u64 = 1 << 20;
const LISTED_PROGRAMS: usize = 20;

#[derive(Default)]
pub(super) struct Findings {
    /// Of those whose records are wanted.
    pub(super) processes: u64,
    pub(super) threads: u64,
    pub(super) processes_with_accesses: u64,
    pub(super) threads_with_accesses: u64,
    pub(super) accesses: u64,
    instructions: u64,
    missed_instructions: u64,
    string_accesses: u64,
    /// Those that are left out.
    pub(super) kernel_bytes: u64,
    programs: IndexSet<String>,
    untraced: IndexSet<String>,
    /// The accesses of the busiest process, and any note on how its program was built.
    pub(super) on_building: (u64, Option<String>),
    /// The facts about that program.
    pub(super) on_program: Vec<(&'static str, String)>,
    pub(super) unended_phases: usize,
    pub(super) has_code: bool,
    pub(super) has_forked: bool,
    pub(super) has_goroutines: bool,
    /// Whether it has asked to toggle Callgrind's collection; and to start or stop.
    pub(super) unheeded: [bool; 2],
    pub(super) refused_mapping: Option<u64>,
}

fn meet(names: &mut IndexSet<String>, name: &str) {
    if names.len() < LISTED_PROGRAMS {
        names.insert(format!("{name:.100}"));
    }
}

fn listed(names: &IndexSet<String>) -> String {
    Vec::from_iter(names.iter().map(String::as_str)).join(", ")
}

impl Findings {
    pub(super) fn meet_program(&mut self, name: &str) {
        meet(&mut self.programs, name);
    }

    pub(super) fn add_instructions(&mut self, timing: Timing, count: u64) {
        match timing {
            Timing::Recorded => self.instructions = self.instructions.saturating_add(count),
            Timing::Missed => {
                self.missed_instructions = self.missed_instructions.saturating_add(count)
            }
            Timing::Idle => {}
        }
    }

    /// Returns whether they are many.
    pub(super) fn add_string_access(&mut self) -> bool {
        self.string_accesses += 1;
        self.string_accesses >= MANY_STRING_ACCESSES
    }
}

impl Recorder {
    /// Whether any program has run, or was not meant to be recorded.
    pub(crate) fn has_begun(&self) -> bool {
        self.findings.has_code || self.findings.processes == 0
    }

    pub(crate) fn refused_mapping(&self) -> Option<u64> {
        self.findings.refused_mapping
    }

    /// A program runs untraced.
    pub(crate) fn miss(&mut self, program: &str) {
        meet(&mut self.findings.untraced, program);
    }

    /// Ends the trace, once all processes have been retired.
    pub(crate) fn finish(&mut self, batch: &mut Batch) -> Result<(), Fault> {
        if self.findings.processes == 0 && !self.options.only.is_empty() {
            let (only, programs) =
                (self.options.only.join(" or "), listed(&self.findings.programs));
            return Err(Fault::Refused(format!("--only: no process ran {only}, only {programs}")));
        }
        self.check_wanted_are_known()?;
        self.announce_phases();
        batch.swap_markers(&mut self.log.markers);
        let found = &self.findings;
        let facts = [
            (facts::INSTRUCTIONS, Some(found.instructions)),
            (facts::REPEATABLE, self.options.repeatable.then_some(1)),
            (facts::PROCESSES, Some(found.processes_with_accesses)),
            (facts::THREADS, Some(found.threads_with_accesses)),
            (facts::STREAMING_SITES, Some(self.sites.streaming).filter(|&count| count > 0)),
            (
                facts::STRING_INSTRUCTIONS,
                (found.string_accesses >= MANY_STRING_ACCESSES).then_some(1),
            ),
        ];
        for (name, count) in facts {
            count.into_iter().for_each(|count| batch.mark(Marker::Fact(name.into(), count.into())));
        }
        for (name, text) in &found.on_program {
            batch.mark(Marker::Fact((*name).into(), Value::Text(text.clone())));
        }
        self.notes().into_iter().for_each(|note| batch.mark(Marker::Note(note.into())));
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let (found, mut notes) =
            (&self.findings, Vec::from_iter(self.findings.on_building.1.clone()));
        let mut add = |holds: bool, note: &str| notes.extend(holds.then(|| note.to_owned()));
        add(
            found.has_forked && !self.follows_children(),
            "the trace holds all threads of the program, but no process that it started: --children follows those",
        );
        add(
            !found.untraced.is_empty(),
            &format!(
                "{} ran untraced: valgrind cannot follow a program that is setuid, unreadable or of 32 bits",
                listed(&found.untraced)
            ),
        );
        add(found.threads_with_accesses > found.processes_with_accesses, facts::NO_COHERENCE);
        add(
            found.missed_instructions > found.instructions / 100,
            &format!(
                "while the function of --within ran, other threads executed {} instructions that are left out, as a thread pool's are: --as-phase counts all threads",
                with_commas(found.missed_instructions)
            ),
        );
        add(
            found.kernel_bytes >= MANY_KERNEL_BYTES.max(found.accesses),
            &format!(
                "the kernel read or wrote {} bytes of its buffers, which are left out: --system-calls counts them",
                with_commas(found.kernel_bytes)
            ),
        );
        add(
            found.has_goroutines && !self.wanted.is_empty(),
            "Go moves its goroutines between stacks, so a call may seem to end early: record it all, and use --by function",
        );
        add(
            self.options.repeatable,
            "its random bytes came from a fixed seed, so no key or token that it made is secret",
        );
        add(found.unheeded[1], "it asks to start or stop the recording, which only --paused heeds");
        add(
            found.unheeded[0],
            "CALLGRIND_TOGGLE_COLLECT is ignored: use ARAM_START and ARAM_STOP, with --paused",
        );
        add(
            self.options.paused && found.accesses == 0,
            "the recording was never started, by SIGUSR1 or ARAM_START()",
        );
        add(
            found.unended_phases > 0,
            &format!("{} of its phases never ended, and so last to the end", found.unended_phases),
        );
        for flag in ["--within", "--as-phase"] {
            let wanted = || self.wanted.iter().filter(|wanted| wanted.flag() == flag);
            add(
                wanted().next().is_some() && !wanted().any(|wanted| wanted.is_called),
                &format!("the function of {flag} was never called, or only where it is inlined"),
            );
        }
        add(
            self.sites.is_too_deep,
            &format!(
                "some call stacks are deeper than {}, and lack the callers beyond that",
                limits::STACK_DEPTH
            ),
        );
        add(
            self.sites.lacks_callers,
            &format!(
                "after {} sites, new ones have only their innermost function",
                sites::MOST_WITH_CALLERS
            ),
        );
        add(
            self.log.lacks_names,
            "there are too many names: some globals go by their file, or some blocks as (other)",
        );
        notes
    }
}
