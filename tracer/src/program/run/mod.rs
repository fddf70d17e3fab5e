//! A program under our own valgrind tool, from its start to its end.

mod complaints;
mod family;
mod signals;

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use aram_traces::valgrind::{Launch, Process};
use aram_traces::{Batch, Header, Marker, Result, Source, Value, facts};
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::{Pid, Signal, getpgrp, kill_process, kill_process_group};

use super::Options;
use super::names::elf;
use super::recorder::{Fault, Recorder};
use super::tool::door::Door;
use super::tool::install;
use super::tool::record::END_WELL;
use family::Family;
use signals::Signals;

/// `timeout` and some shells send a signal both to a process and to its group.
const ECHO: Duration = Duration::from_millis(50);

/// The trace, or else why the tool cannot be had.
pub(super) fn start(
    command: &[OsString],
    options: &Options,
) -> Result<Result<Box<dyn Source>, String>> {
    let mut launch = Launch::new(command, &options.run)?;
    if elf::is_32_bit(&launch.program) {
        return Ok(Err("aram's own tracer is for 64-bit programs".into()));
    }
    let connect = || -> io::Result<_> {
        let log = File::from(memfd_create("valgrind", MemfdFlags::CLOEXEC)?);
        Ok((Signals::take(options)?, Door::new()?, log.try_clone()?, log))
    };
    let (signals, (door, other_side), log, logged) = connect()
        .map_err(|cause| launch.failure(format!("cannot prepare the recording: {cause}")))?;
    let tool = match install::tool(&launch.valgrind) {
        Ok(tool) => tool,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    // A signal to our group would reach the program twice. But it can read a terminal only from there.
    let terminals_group =
        File::open("/dev/tty").ok().and_then(|own| rustix::termios::tcgetpgrp(own).ok());
    launch.has_own_group = options.until_stopped && terminals_group != Some(getpgrp());
    let descriptors =
        vec![(&["--door-fd"][..], other_side), (&["--log-fd", "--hide-fd"], logged.into())];
    let process = launch.start(&[tool.flag(), "--trace-children=yes".into()], descriptors)?;
    let pid = Pid::from_raw(process.id() as i32).expect("a child has an id");
    let mut header = launch.header("program");
    for (name, list) in [("within", &options.within), ("only", &options.only)] {
        header.parameters.extend((!list.is_empty()).then(|| (name.into(), list.join(", "))));
    }
    Ok(Ok(Box::new(Program {
        process,
        pid,
        family: Family::new(pid, door),
        tool,
        signals,
        launch,
        options: options.clone(),
        header,
        log,
        recorder: Recorder::new(options),
        stopped: None,
        stage: Stage::Running,
    })))
}

struct Program {
    // First, so that it is killed before it can find its socket closed.
    process: Process,
    pid: Pid,
    family: Family,
    tool: install::Tool,
    signals: Signals,
    launch: Launch,
    options: Options,
    header: Header,
    log: File,
    recorder: Recorder,
    /// When the first signal to stop came.
    stopped: Option<Instant>,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Running,
    /// The program has ended, and its last records are being read.
    Ending {
        status: ExitStatus,
        is_outlived: bool,
    },
    Finished,
}

impl Program {
    /// Takes the next records, if some come soon. Returns `false` once there are no more.
    fn follow(&mut self, batch: &mut Batch) -> Result<bool, Fault> {
        if self.family.read(&mut self.recorder, batch)? {
            return Ok(true);
        }
        if self.stage == Stage::Running {
            let status = self.process.status()?;
            self.pass_on_signal(status.is_none());
            if let Some(status) = status {
                let is_outlived = self.family.lives(&mut self.recorder)?;
                if !(is_outlived && self.options.until_stopped) {
                    self.stage = Stage::Ending { status, is_outlived };
                }
            }
        }
        if self.stage != Stage::Running && self.family.dismiss() {
            return Ok(false);
        }
        self.family.wait(&mut self.recorder, self.signals.switch())?;
        self.family.read(&mut self.recorder, batch).map(|_| true)
    }

    /// A process that cannot be signalled has just ended.
    fn pass_on_signal(&mut self, first_lives: bool) {
        let Some(stop) = self.signals.stop() else { return };
        let signal = match self.stopped {
            None => stop.signal,
            Some(first) if first.elapsed() < ECHO => return,
            Some(_) => Signal::KILL,
        };
        self.stopped.get_or_insert_with(Instant::now);
        if signal == Signal::KILL {
            self.family.kill();
        } else if stop.is_from_terminal && !self.launch.has_own_group {
            return;
        }
        let others = self.family.pids().filter(|&pid| pid != self.pid);
        let is_in_group = |pid: &Pid| {
            self.launch.has_own_group && rustix::process::getpgid(Some(*pid)) == Ok(self.pid)
        };
        for pid in others.chain(first_lives.then_some(self.pid)).filter(|pid| !is_in_group(pid)) {
            let _ = kill_process(pid, signal);
        }
        if self.launch.has_own_group {
            let _ = kill_process_group(self.pid, signal);
        }
    }

    fn finish(&mut self, status: ExitStatus, is_outlived: bool, batch: &mut Batch) -> Result<()> {
        let log = complaints::end_of(&self.log);
        let complaint = complaints::find(&log);
        match self.family.ending.filter(|_| self.recorder.has_begun()) {
            None if status.code().is_some() || self.stopped.is_some() => {
                return Err(self.launch.failure("valgrind could not run the program"));
            }
            Some(ending) if ending != END_WELL && status.code().is_some() => {
                let reason = complaint.as_deref().unwrap_or(complaints::UNLOGGED);
                return Err(self.launch.failure(format!("valgrind gave up: {reason}")));
            }
            _ => {}
        }
        let no_room = self.recorder.refused_mapping().map(complaints::no_room);
        let mut notes = match (self.launch.judge(status, &log), &no_room) {
            (Ok(notes), _) => notes,
            (Err(_), _) if self.stopped.is_some() => Vec::new(),
            (Err(_), _) if self.options.until_stopped => {
                vec![format!("the program ended by itself, with {status}")]
            }
            (Err(_), Some(cause)) => {
                return Err(self.launch.failure(format!("{cause}, and it ended with {status}")));
            }
            (Err(failure), None) => return Err(failure),
        };
        notes.extend(no_room);
        if self.recorder.follows_children() {
            notes.extend(
                is_outlived
                    .then(|| "some children outlived the program, and go on untraced".into()),
            );
            notes.extend(complaint.map(|reason| format!("valgrind gave up on a child: {reason}")));
            if self.launch.check_instructions(&log).is_err() {
                notes
                    .push("a child ran an instruction that valgrind lacks, such as AVX-512".into());
            }
        }
        self.recorder.finish(batch).map_err(|fault| explain(&self.launch, fault))?;
        batch.mark(Marker::Fact(facts::VALGRIND.into(), Value::Text(self.tool.version.clone())));
        notes.into_iter().for_each(|note| batch.mark(Marker::Note(note.into())));
        self.stage = Stage::Finished;
        Ok(())
    }
}

fn explain(launch: &Launch, fault: Fault) -> aram_traces::Error {
    launch.failure(match fault {
        Fault::Damaged(cause) => format!(
            "the tracer's records make no sense ({cause}): the program has probably written \
                 over them through a stray pointer"
        ),
        Fault::Refused(cause) => cause,
    })
}

impl Source for Program {
    fn header(&self) -> &Header {
        &self.header
    }

    /// While the program is silent, it yields an empty batch now and then.
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.clear();
        if self.stage == Stage::Finished {
            return Ok(false);
        }
        let has_more = self.follow(batch).map_err(|fault| explain(&self.launch, fault))?;
        if let (false, Stage::Ending { status, is_outlived }) = (has_more, self.stage) {
            self.finish(status, is_outlived, batch)?;
        }
        Ok(true)
    }
}
