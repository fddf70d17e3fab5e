//! Traces an unmodified program, with its sites and arrays, through a small valgrind tool.
//!
//! The tool only writes raw records into shared memory. A recorder on another core does everything
//! else: names, call frames, the heap's blocks.
//!
//! ```no_run
//! use aram_tracer::program::{Options, trace};
//!
//! let mut run = trace(&["./sort".into(), "1000".into()], &Options::default())?;
//! aram_traces::save(&mut run, "sort.aram")?;
//! # Ok::<(), aram_tracer::Error>(())
//! ```

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod names;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod recorder;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod run;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod tool;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use aram_traces::spec::SpecError;
use aram_traces::{
    Batch, Error, FileUse, Header, Marker, ProgramOptions, Result, Source, Unwanted,
};

/// Which valgrind tool traces a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracer {
    /// Our own. It is built on first use, and kept in the user's cache folder.
    Aram,
    /// Valgrind's example tool: about fifty times slower, and without names, arrays or phases.
    Lackey,
}

impl FromStr for Tracer {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        match text {
            "aram" => Ok(Self::Aram),
            "lackey" => Ok(Self::Lackey),
            _ => Err(SpecError::unknown("tracer", text, ["aram", "lackey"])),
        }
    }
}

/// How to [`trace`] a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What both tracers take.
    pub run: ProgramOptions,
    /// By default our own, or lackey if that cannot be built or instruction fetches are wanted.
    pub tracer: Option<Tracer>,
    /// Unless empty, keep only the accesses made while one of these functions runs: by its thread,
    /// and by the threads that it starts.
    pub within: Vec<String>,
    /// Keep each access's callers.
    pub call_stacks: bool,
    /// Follow `fork` too. Each process has addresses of its own.
    pub children: bool,
    /// Unless empty, follow `fork`, and keep only the processes whose program has one of these file
    /// names.
    pub only: Vec<String>,
    /// Each of these functions is a phase, which is open while any thread runs it.
    pub as_phase: Vec<String>,
    /// Keep nothing until the program [starts](crate::marks::start) the recording, or this process
    /// gets `SIGUSR1`. `SIGUSR2` pauses it again.
    pub paused: bool,
    /// Pass `SIGINT` and `SIGTERM` on to the program, and keep its trace however it ends. A second
    /// signal kills it.
    pub until_stopped: bool,
    /// Count the buffers that the kernel reads and writes as accesses.
    pub system_calls: bool,
    /// Start its stack at a fixed address, and give it the same random bytes in every run.
    pub repeatable: bool,
    /// Unless empty, the folders of the user's own source. Files whose paths were remapped are looked
    /// for there too.
    pub source_dirs: Vec<PathBuf>,
    /// Functions that only hand out memory, so that a block is named after their caller.
    pub allocators: Vec<String>,
}

impl Options {
    /// The first flag that is given of those that lackey cannot serve.
    #[doc(hidden)]
    pub fn needs_own_tracer(&self) -> Option<&'static str> {
        let flags = [
            ("--within", !self.within.is_empty()),
            ("--call-stacks", self.call_stacks),
            ("--children", self.children),
            ("--only", !self.only.is_empty()),
            ("--as-phase", !self.as_phase.is_empty()),
            ("--paused", self.paused),
            ("--until-stopped", self.until_stopped),
            ("--system-calls", self.system_calls),
            ("--repeatable", self.repeatable),
            ("--allocator", !self.allocators.is_empty()),
            ("--tracer aram", self.tracer == Some(Tracer::Aram)),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }
}

/// Runs `command` (a program and its arguments, without a shell) under valgrind, and yields its
/// accesses as it makes them.
///
/// The program shares this process's standard input, output and error. If it fails, the source ends
/// in an [`Error::Producer`]. Dropping the source kills it. An `exec` is followed, and begins a new
/// process.
pub fn trace(command: &[OsString], options: &Options) -> Result<Box<dyn Source>> {
    let needs_own = options.needs_own_tracer();
    let needs_lackey = (options.tracer == Some(Tracer::Lackey)).then_some("--tracer lackey");
    let needs_lackey =
        needs_lackey.or(options.run.with_instructions.then_some("--with-instructions"));
    let note = match (needs_own, needs_lackey) {
        (Some(own), Some(lackey)) => {
            return Err(Error::InvalidOption(format!(
                "{own} needs aram's own tracer, but {lackey} needs lackey"
            )));
        }
        (None, Some(flag)) => format!("{flag} takes lackey, {LACKEY}"),
        _ => match run::start(command, options)? {
            Ok(source) => return Ok(source),
            Err(obstacle) if needs_own.is_some() => return Err(Error::Producer(obstacle)),
            Err(obstacle) => format!("{obstacle}; lackey stood in, {LACKEY}"),
        },
    };
    let source = aram_traces::trace_program(command, &options.run)?;
    Ok(Box::new(Noted { source, note: Some(note) }))
}

/// The files that a run of `command` reads, as far as can be told beforehand: the program, its
/// standard input, valgrind, and whatever an argument names.
pub fn files(command: &[OsString], options: &Options) -> Vec<FileUse> {
    let mut files = vec![FileUse::input("-", "")];
    let valgrind = options.run.valgrind.as_deref().unwrap_or(Path::new("valgrind"));
    for (program, role) in command
        .first()
        .map(|name| (Path::new(name), "the program"))
        .into_iter()
        .chain([(valgrind, "valgrind")])
    {
        #[cfg(unix)]
        let program = aram_traces::valgrind::find_program(program).unwrap_or_default();
        files.push(FileUse::input(program, role));
    }
    for argument in command.iter().skip(1) {
        let value = argument.to_str().and_then(|text| Some(Path::new(text.split_once('=')?.1)));
        files.extend(
            value
                .into_iter()
                .chain([argument.as_ref()])
                .map(|path| FileUse::input(path, "an argument of the program")),
        );
    }
    files
}

const LACKEY: &str = "which is far slower and records no names, arrays or phases";

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod run {
    use super::{Options, OsString, Result, Source};

    pub(super) fn start(_: &[OsString], _: &Options) -> Result<Result<Box<dyn Source>, String>> {
        Ok(Err("aram's own tracer is for x86-64 Linux".into()))
    }
}

/// A source with a note at its start.
struct Noted<S> {
    source: S,
    note: Option<String>,
}

impl<S: Source> Source for Noted<S> {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let Some(note) = self.note.take() else { return self.source.read(batch) };
        batch.clear();
        batch.mark(Marker::Note(note.into()));
        Ok(true)
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.source.leave_out(unwanted);
    }
}
