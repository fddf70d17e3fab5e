//! A program under our own valgrind tool.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::time::Duration;

use aram_traces::valgrind::{Launch, Process};
use aram_traces::{Batch, Header, Marker, Result, Source};
use rustix::fs::{MemfdFlags, memfd_create};

use super::Options;
use super::names::elf;
use super::recorder::{Fault, Recorder};
use super::tool::install;
use super::tool::ring::{Arrival, Ring};

/// Of valgrind's log, only this much of the end is looked at.
const LOG_BYTES: u64 = 1 << 20;
/// Between looks at a program that has outlived the tool, by `exec`.
const PAUSE: Duration = Duration::from_millis(2);

/// The trace, or else why the tool cannot be had.
pub(super) fn start(
    command: &[OsString],
    options: &Options,
) -> Result<Result<Box<dyn Source>, String>> {
    let launch = Launch::new(command, &options.run)?;
    if elf::is_32_bit(&launch.program) {
        return Ok(Err("aram's own tracer is for 64-bit programs".into()));
    }
    let tool = match install::tool(&launch.valgrind) {
        Ok(tool) => tool,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    let connect = || -> io::Result<_> {
        let log = File::from(memfd_create("valgrind", MemfdFlags::CLOEXEC)?);
        Ok((Ring::new()?, log.try_clone()?, log))
    };
    let ((ring, [memory, socket]), log, logged) =
        connect().map_err(|cause| launch.failure(format!("cannot share memory: {cause}")))?;
    let descriptors = vec![
        (&["--memory-fd"][..], memory),
        (&["--socket-fd"], socket),
        (&["--log-fd", "--close-fd"], logged.into()),
    ];
    let process = launch.start(&[tool.flag()], descriptors)?;
    let mut header = launch.header("program");
    header
        .parameters
        .extend((!options.within.is_empty()).then(|| ("within".into(), options.within.join(", "))));
    Ok(Ok(Box::new(Program {
        process,
        _tool: tool,
        launch,
        header,
        log,
        ring,
        recorder: Recorder::new(&options.within, options.call_stacks),
        stage: Stage::Running,
    })))
}

struct Program {
    // First, so that it is killed before it can find its socket closed.
    process: Process,
    _tool: install::Tool,
    launch: Launch,
    header: Header,
    log: File,
    ring: Ring,
    recorder: Recorder,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Running,
    /// The tool has gone, and the process's end is awaited.
    Ending,
    Finished,
}

impl Program {
    /// Takes the next records, if some come soon.
    fn follow(&mut self, batch: &mut Batch) -> Result<(), Fault> {
        if self.ring.is_drained() {
            match self.ring.wait().map_err(|cause| Fault::Damaged(cause.to_string()))? {
                Arrival::Buffer => {}
                // A process that was started before the tool could hide the socket may still hold it.
                Arrival::NotYet if !matches!(self.process.status(), Ok(Some(_))) => return Ok(()),
                Arrival::NotYet if matches!(self.ring.wait(), Ok(Arrival::Buffer)) => {}
                Arrival::NotYet | Arrival::Closed => {
                    self.stage = Stage::Ending;
                    return Ok(());
                }
            }
        }
        self.recorder.take(self.ring.take(Batch::USUAL_LEN), batch)?;
        if self.ring.is_drained() {
            self.ring.give_back(self.recorder.newly_watched());
        }
        Ok(())
    }

    fn finish(&mut self, batch: &mut Batch) -> Result<()> {
        let status = self.process.status().map_err(|cause| self.launch.failure(cause))?;
        let Some(status) = status else {
            std::thread::sleep(PAUSE);
            return Ok(());
        };
        let log = self.log_end().unwrap_or_default();
        if status.code().is_some() && !self.recorder.has_begun() {
            return Err(self.launch.failure("valgrind could not run the program"));
        }
        if let Some(complaint) =
            complaint_in(&log).filter(|_| status.code().is_some() && !self.recorder.has_ended())
        {
            return Err(self.launch.failure(format!("valgrind gave up: {complaint}")));
        }
        let notes = self.launch.judge(status, self.recorder.has_ended(), &log)?;
        self.recorder.finish(batch).map_err(|fault| explain(&self.launch, fault))?;
        notes.into_iter().for_each(|note| batch.mark(Marker::Note(note.into())));
        self.stage = Stage::Finished;
        Ok(())
    }

    fn log_end(&mut self) -> io::Result<Vec<u8>> {
        let (length, mut end) = (self.log.metadata()?.len(), Vec::new());
        self.log.seek(io::SeekFrom::Start(length.saturating_sub(LOG_BYTES)))?;
        self.log.by_ref().take(LOG_BYTES).read_to_end(&mut end).map(|_| end)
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

/// The line with which valgrind itself failed.
fn complaint_in(log: &[u8]) -> Option<String> {
    let signs = ["valgrind: ", "aram: ", "vex: ", "out of memory", "Max number of threads"];
    let log = String::from_utf8_lossy(log);
    let is_complaint =
        |line: &&str| !line.contains("Command: ") && signs.iter().any(|sign| line.contains(sign));
    log.lines().find(is_complaint).map(|line| format!("{:.300}", line.trim()))
}

impl Source for Program {
    fn header(&self) -> &Header {
        &self.header
    }

    /// While the program is silent, it yields an empty batch now and then.
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.clear();
        match self.stage {
            Stage::Running => self.follow(batch).map_err(|fault| explain(&self.launch, fault))?,
            Stage::Ending => self.finish(batch)?,
            Stage::Finished => return Ok(false),
        }
        Ok(true)
    }
}
