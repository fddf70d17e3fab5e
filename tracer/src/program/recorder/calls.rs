//! The calls that the user has asked about, and what follows from them: whether accesses and
//! instructions are recorded, and which phases are open.

use std::sync::Arc;

use aram_traces::{Marker, limits};

use super::process::{Cause, Phase, Process, Timing};
use super::threads::{Height, Step, Watched};
use super::{Fault, Recorder};
use crate::program::Options;
use crate::program::names::symbols;

/// A function of `--within` or `--as-phase`.
pub(super) struct Wanted {
    pub(super) name: Arc<str>,
    is_phase: bool,
    pub(super) is_found: bool,
    pub(super) is_called: bool,
}

impl Wanted {
    pub(super) fn all(options: &Options) -> Vec<Self> {
        let lists = [(&options.within, false), (&options.as_phase, true)];
        let wanted = |name: &String, is_phase| Self {
            name: symbols::bounded(name),
            is_phase,
            is_found: false,
            is_called: false,
        };
        let each = lists.iter().flat_map(|&(names, is_phase)| {
            let is_first = move |&(index, name): &(usize, &String)| !names[..index].contains(name);
            names.iter().enumerate().filter(is_first).map(move |(_, name)| wanted(name, is_phase))
        });
        each.collect()
    }

    pub(super) fn flag(&self) -> &'static str {
        if self.is_phase { "--as-phase" } else { "--within" }
    }
}

impl Recorder {
    pub(super) fn enter(&mut self, entry: u64, stack: u64, arguments: [u64; 4]) {
        let Process { thread, watches, .. } = &mut self.process;
        let Some(watch) = watches.get(&entry) else { return };
        let (height, before, allocator) =
            (thread.height(stack), thread.watched.len(), watch.allocator);
        let stack =
            watch.gives_stack.then(|| arguments[1]..arguments[1].saturating_add(arguments[2]));
        for &index in &watch.wanted {
            let wanted = &mut self.wanted[index];
            wanted.is_called = true;
            match wanted.is_phase {
                true if !thread.is_in_phase(index) => {
                    thread.watched.push((height, Watched::Phase(index)))
                }
                false if !thread.is_within() => thread.watched.push((height, Watched::Within)),
                _ => {}
            }
        }
        if thread.watched.len() > before {
            self.follow_calls();
        }
        stack.into_iter().for_each(|stack| self.set_stack_aside(stack));
        allocator
            .into_iter()
            .for_each(|allocator| self.begin_allocating(height, allocator, arguments));
    }

    #[inline(always)]
    pub(super) fn rise_to(&mut self, height: Height, step: Step) {
        let Process { thread, fibers, .. } = &mut self.process;
        if step != Step::Other
            && thread.may_change_stacks(height)
            && thread.change_stacks(height, step, fibers)
        {
            self.follow_calls();
        }
        if self.process.thread.rise_to(height) {
            self.end_watched_calls(height, step);
        }
    }

    fn end_watched_calls(&mut self, height: Height, step: Step) {
        while let Some((start, call)) = self.process.thread.watched.pop_if(|call| call.0 < height) {
            match call {
                Watched::Allocator(request, name) => {
                    // One that is left by an exception has no result.
                    let has_result =
                        step == Step::Return && start + 1 == height && request.new_bytes.is_some();
                    self.process.returning = has_result.then_some((request, name));
                    if request.fills {
                        self.announce_fill();
                    }
                    continue;
                }
                Watched::Within => self.end_sponsorship(self.process.running),
                Watched::Phase(_) => {}
            }
            self.follow_calls();
        }
    }

    pub(super) fn end_sponsorship(&mut self, sponsor: usize) {
        for thread in &mut self.process.threads {
            thread.sponsor.take_if(|own| *own == sponsor);
        }
    }

    /// After a change of the running thread, of its watched calls or of the pause.
    pub(super) fn follow_calls(&mut self) {
        let process = &mut self.process;
        let is_chosen = self.options.within.is_empty()
            || process.thread.is_within()
            || process.thread.sponsor.is_some();
        process.is_recording = is_chosen && !process.is_paused;
        process.next_timing = match is_chosen {
            _ if process.is_paused => Timing::Idle,
            true => Timing::Recorded,
            false if process.threads.iter().any(|other| other.is_within()) => Timing::Missed,
            false => Timing::Idle,
        };
        for (index, wanted) in self.wanted.iter().enumerate().filter(|own| own.1.is_phase) {
            let (cause, is_running) =
                (Cause::Function(index), process.all_threads().any(|own| own.is_in_phase(index)));
            if !is_running {
                process.phases.retain(|phase| phase.cause != cause);
            } else if process.phases.iter().all(|phase| phase.cause != cause) {
                process.phases.push(Phase { name: wanted.name.clone(), cause });
            }
        }
        self.announce_phases();
        self.announce_fill();
    }

    pub(super) fn read_clock(&mut self, clock: u64) {
        let process = &mut self.process;
        let elapsed = clock.saturating_sub(std::mem::replace(&mut process.clock, clock));
        self.findings
            .add_instructions(std::mem::replace(&mut process.timing, process.next_timing), elapsed);
    }

    pub(super) fn begin_phase(&mut self, name: &str) -> Result<(), Fault> {
        if self.process.phases.len() >= limits::PHASE_DEPTH {
            return Err(Fault::Refused(format!(
                "phase {name:?} is nested deeper than the limit of {}: is an ARAM_PHASE_END missing?",
                limits::PHASE_DEPTH
            )));
        }
        self.process.phases.push(Phase { name: symbols::bounded(name), cause: Cause::Mark });
        self.announce_phases();
        Ok(())
    }

    pub(super) fn end_phase(&mut self) -> Result<(), Fault> {
        let innermost = self
            .process
            .phases
            .iter()
            .rposition(|phase| !matches!(phase.cause, Cause::Function(_)));
        let unmatched =
            || Fault::Refused("ARAM_PHASE_END was reached, but no phase is open".into());
        self.process.phases.remove(innermost.ok_or_else(unmatched)?);
        self.announce_phases();
        Ok(())
    }

    /// Makes the trace's open phases those of the process.
    pub(super) fn announce_phases(&mut self) {
        let Self { phases, process, log, .. } = self;
        log.position = self.staged.len;
        let common =
            phases.iter().zip(&process.phases).take_while(|(open, own)| **open == own.name).count();
        phases.drain(common..).for_each(|_| log.mark(Marker::EndPhase));
        for Phase { name, .. } in &process.phases[common..] {
            phases.push(name.clone());
            log.mark(Marker::BeginPhase(name.clone()));
        }
    }

    pub(super) fn check_wanted_are_known(&self) -> Result<(), Fault> {
        let Some(wanted) = self.wanted.iter().find(|wanted| !wanted.is_found) else {
            return Ok(());
        };
        Err(Fault::Refused(format!(
            "{}: no function is called {:?}; if the compiler has inlined it, mark it noinline (Rust: #[inline(never)]), and do not strip the program. It may also have been merged with another function that has the same code",
            wanted.flag(),
            wanted.name
        )))
    }
}
