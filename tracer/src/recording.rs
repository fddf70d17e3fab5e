use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::thread;

use aram_traces::memory::{catch, no_thread};
use aram_traces::{Error, Header, Receiver, Sender, Summary, Writer, channel};

use crate::Traced;
use crate::traced::Stopped;

/// Any error by which an algorithm reports that it failed. Its trace is then not kept.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Room for deep recursion on the thread of a live run. Only the pages in use cost memory.
const LIVE_STACK_BYTES: usize = 64 << 20;

/// Describes one run of an algorithm, then runs it into a file or a channel.
///
/// If the trace cannot be delivered (a full disk, a consumer that is gone) or the pinned
/// reservation is exceeded, the algorithm is unwound and the run returns the error.
#[derive(Clone, Debug)]
#[must_use = "nothing runs until `to_file` or `live` is called"]
pub struct Recording {
    header: Header,
    with_locations: bool,
}

impl Recording {
    /// A run of the algorithm called `workload`.
    pub fn new(workload: &str) -> Self {
        Self { header: Header::new(workload), with_locations: false }
    }

    /// Notes a parameter in the trace.
    pub fn parameter(mut self, name: &str, value: impl ToString) -> Self {
        self.header.parameters.push((name.to_owned(), value.to_string()));
        self
    }

    /// Reserves room for [pinned arrays](crate::Memory::allocate_pinned).
    pub fn reserve(mut self, bytes: u64) -> Self {
        self.header.reserved_bytes = bytes;
        self
    }

    /// Notes that the algorithm is tuned for a cache of this size.
    pub fn tuned_for(mut self, cache_bytes: u64) -> Self {
        self.header.tuned_for_bytes = Some(cache_bytes);
        self
    }

    /// Whether each access gets the place in the source that made it as its site. That makes
    /// recording several times slower. A helper marked `#[track_caller]` passes on its caller's.
    pub fn locations(self, with_locations: bool) -> Self {
        Self { with_locations, ..self }
    }

    /// Runs `algorithm` on this thread while others compress its trace into the file at `path`.
    /// The file appears only if the run succeeds.
    pub fn to_file(
        self,
        path: impl AsRef<Path>,
        algorithm: impl FnOnce(&Traced) -> Result<(), Failure>,
    ) -> Result<Summary, Error> {
        let writer = Writer::create(path, &self.header)?;
        let (sender, mut receiver) = channel(self.header.clone());
        thread::scope(|scope| {
            let saver = thread::Builder::new()
                .spawn_scoped(scope, move || writer.write_all(&mut receiver))
                .map_err(|cause| no_thread("saving the trace needs a thread", &cause))?;
            let produced = run(sender, &self, algorithm);
            let saved = saver.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
            saved.and_then(|summary| produced.map(|()| summary))
        })
    }

    /// Starts `algorithm` on a new thread and returns its trace, to be read as it is made.
    /// Dropping the trace stops the algorithm; the algorithm's failure is the reader's error.
    pub fn live(
        self,
        algorithm: impl FnOnce(&Traced) -> Result<(), Failure> + Send + 'static,
    ) -> Result<Receiver, Error> {
        let (sender, receiver) = channel(self.header.clone());
        thread::Builder::new()
            .name("algorithm".into())
            .stack_size(LIVE_STACK_BYTES)
            .spawn(move || run(sender, &self, algorithm))
            .map_err(|cause| {
                let stack = LIVE_STACK_BYTES >> 20;
                no_thread(
                    &format!("the algorithm needs a thread with {stack} MiB of stack"),
                    &cause,
                )
            })?;
        Ok(receiver)
    }
}

fn run(
    sender: Sender,
    recording: &Recording,
    algorithm: impl FnOnce(&Traced) -> Result<(), Failure>,
) -> Result<(), Error> {
    let memory = Traced::new(sender, recording.header.reserved_bytes, recording.with_locations);
    let what = || format!("the data of {}", recording.header.workload);
    let run = || algorithm(&memory).map_err(|cause| Error::Producer(cause.to_string()));
    match panic::catch_unwind(AssertUnwindSafe(|| catch(what, "try a smaller input", run))) {
        Ok(outcome) => memory.end(outcome.err()),
        Err(payload) if payload.is::<Stopped>() => memory.end(None),
        Err(payload) => {
            let _ = memory.end(Some(Error::Producer("the algorithm panicked".into())));
            panic::resume_unwind(payload)
        }
    }
}
