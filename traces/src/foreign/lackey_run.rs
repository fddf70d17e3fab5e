//! Lackey's log, through a pipe.

use std::ffi::OsString;
use std::io::{self, PipeReader, Read};
use std::process::ExitStatus;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::text::stream::Stream;
use crate::valgrind::{Launch, Process};
use crate::{
    Batch, Error, Header, Marker, OpenOptions, ProgramOptions, Result, Source, Unwanted, foreign,
};

/// Lackey writes each line on its own. A pause lets many gather, yet is too short to fill the pipe.
const PAUSE: Duration = Duration::from_millis(1);
/// More than the importer reads ahead of a line that it refuses.
const TAIL_BYTES: usize = 1 << 20;

const NO_CHILDREN: &str =
    "the trace holds all threads of the program, but no process that it started";
const NO_EXEC: &str = "the program replaced itself with another (exec), which was NOT traced: to trace that one, run it without its wrapper";

/// What the reader of the pipe has seen.
#[derive(Default)]
struct Seen {
    status: Option<ExitStatus>,
    /// The last bytes read.
    tail: Vec<u8>,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Seen>>);

impl Shared {
    fn get(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Program {
    launch: Launch,
    header: Header,
    log: Box<dyn Source>,
    seen: Shared,
    is_finished: bool,
}

pub(super) fn start(command: &[OsString], options: &ProgramOptions) -> Result<Program> {
    let launch = Launch::new(command, options)?;
    let pipe = io::pipe().and_then(|(reader, writer)| {
        rustix::io::ioctl_fionbio(&reader, true)?;
        Ok((reader, writer))
    });
    let (pipe, writer) =
        pipe.map_err(|cause| launch.failure(format!("cannot make a pipe: {cause}")))?;
    let flags = ["--tool=lackey", "--trace-mem=yes", "--basic-counts=no"].map(OsString::from);
    let process = launch.start(&flags, vec![(&["--log-fd"], writer.into())])?;
    let seen = Shared::default();
    let log = Log { pipe, process, is_drained: true, seen: seen.clone() };
    let reading =
        OpenOptions { with_instructions: options.with_instructions, ..OpenOptions::default() };
    let log =
        foreign::import(Stream::plain("valgrind's log", log), foreign::named("lackey"), &reading)?;
    Ok(Program { header: launch.header("lackey"), launch, log, seen, is_finished: false })
}

impl Source for Program {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        match self.log.read(batch) {
            Ok(false) if !self.is_finished => {
                let Seen { status, tail } = &*self.seen.get();
                let status = status.ok_or_else(|| self.launch.failure("the log ended early"))?;
                let is_closed = tail.trim_ascii_end().ends_with(b"==");
                let notes = self.launch.judge(status, tail)?;
                let lacking = if is_closed { NO_CHILDREN } else { NO_EXEC };
                for note in notes.into_iter().chain([lacking.into()]) {
                    batch.mark(Marker::Note(note.into()));
                }
                self.is_finished = true;
                Ok(true)
            }
            // The log has no record at all, and valgrind has said why on standard error.
            Err(Error::Unreadable { .. }) => {
                Err(self.launch.failure("valgrind could not run the program"))
            }
            Err(cause) => {
                self.launch.check_instructions(&self.seen.get().tail)?;
                Err(self.launch.failure(cause))
            }
            more => more,
        }
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.log.leave_out(unwanted);
    }
}

struct Log {
    pipe: PipeReader,
    process: Process,
    is_drained: bool,
    seen: Shared,
}

impl Read for Log {
    /// The log ends when the program does. A daemon that it left behind may hold the pipe open
    /// for much longer.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Seen { status, tail } = &mut *self.seen.get();
        loop {
            if self.is_drained && status.is_none() {
                std::thread::sleep(PAUSE);
                *status = self.process.status()?;
            }
            let count = match self.pipe.read(buffer) {
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => 0,
                result => result?,
            };
            self.is_drained = count < buffer.len().min(32 << 10);
            if count > 0 || buffer.is_empty() || status.is_some() {
                if tail.len() > 4 * TAIL_BYTES {
                    tail.drain(..3 * TAIL_BYTES);
                }
                tail.extend(&buffer[..count]);
                return Ok(count);
            }
        }
    }
}
