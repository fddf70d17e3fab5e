//! Starting valgrind, and judging how it ended. Shared with `aram-tracer`, and no stable interface.

use std::ffi::OsString;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc;

use rustix::fs::{Access, access};
use rustix::io::{FdFlags, fcntl_dupfd_cloexec, fcntl_setfd};
use rustix::process::{Resource, Signal, getrlimit};

use crate::text::shell_word;
use crate::{Error, Header, ProgramOptions, Result};

/// Above the descriptors that programs and shell scripts use by number.
const LEAST_DESCRIPTOR: i32 = 100;
/// In valgrind's log, the bytes of an instruction that it cannot run follow this.
const UNKNOWN_INSTRUCTION: &str = "unhandled instruction bytes:";

/// Valgrind prepares each at every start, which takes about 7 KB.
pub const MOST_THREADS: usize = 2000;
/// Valgrind's own limit on the first thread's stack, and ours.
const STACK_BYTES: std::ops::RangeInclusive<u64> = 16 << 20..=1 << 30;

const FLAGS: [&str; 6] = [
    // A .valgrindrc or VALGRIND_OPTS could silence the log or send it elsewhere.
    "--command-line-only=yes",
    // A forked child has an address space of its own.
    "--child-silent-after-fork=yes",
    // The debugger's pipes would stay behind after a kill.
    "--vgdb=no",
    // Otherwise a load whose value is never used is dropped before any tool sees it.
    "--px-default=allregs-at-each-insn",
    "--px-file-backed=allregs-at-each-insn",
    // Threads take turns in order, so that runs differ as little as they can.
    "--fair-sched=try",
];

/// A program that can be run, and the valgrind to run it.
#[derive(Clone, Debug)]
pub struct Launch {
    /// The valgrind executable.
    pub valgrind: PathBuf,
    /// The program's.
    pub program: PathBuf,
    /// Whether it is to lead a process group of its own.
    pub has_own_group: bool,
    command: Vec<OsString>,
    options: ProgramOptions,
}

/// Valgrind at work. Dropping this, or the death of this process, kills it.
#[derive(Debug)]
pub struct Process {
    child: Child,
    _parent: mpsc::Sender<()>,
}

impl Launch {
    /// Refuses a missing program or valgrind.
    pub fn new(command: &[OsString], options: &ProgramOptions) -> Result<Self> {
        let Some(program) = command.first() else {
            return Err(Error::InvalidOption("expected a program to trace".into()));
        };
        let valgrind = options.valgrind.clone().unwrap_or("valgrind".into());
        let launch = Self {
            valgrind,
            program: program.into(),
            has_own_group: false,
            command: command.to_vec(),
            options: options.clone(),
        };
        let valgrind = find_program(&launch.valgrind).map_err(|cause| {
            let name = launch.valgrind.display();
            launch.failure(format!(
                "tracing a program needs valgrind, so install it ({name}: {cause})"
            ))
        })?;
        // Valgrind would report a missing program as if the program itself had failed.
        let program = find_program(&launch.program).map_err(|cause| launch.failure(cause))?;
        // Debian's `valgrind` is a script that changes the program's environment and its allocators.
        let unwrapped = valgrind.canonicalize().map(|real| real.with_file_name("valgrind.bin"));
        let is_script = std::fs::File::open(&valgrind).is_ok_and(|file| {
            let mut start = [0; 2];
            file.read_exact_at(&mut start, 0).is_ok() && start == *b"#!"
        });
        let valgrind = unwrapped
            .ok()
            .filter(|_| is_script)
            .and_then(|path| find_program(&path).ok())
            .unwrap_or(valgrind);
        Ok(Self { valgrind, program, ..launch })
    }

    /// An error that names the program.
    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        let name = self.command[0].to_string_lossy().replace(char::is_control, " ");
        Error::Producer(format!("{name}: {cause}"))
    }

    /// The header of the trace that `tool` makes.
    pub fn header(&self, tool: &str) -> Header {
        let words =
            Vec::from_iter(self.command.iter().map(|word| shell_word(&word.to_string_lossy())));
        Header { parameters: vec![("command".into(), words.join(" "))], ..Header::new(tool) }
    }

    /// Runs valgrind with `flags`. Each of `descriptors` is inherited, and its number is given to
    /// the flags beside it.
    pub fn start(
        &self,
        flags: &[OsString],
        descriptors: Vec<(&[&str], OwnedFd)>,
    ) -> Result<Process> {
        let mut command = Command::new(&self.valgrind);
        command.args(FLAGS).args(flags).arg(format!("--max-threads={MOST_THREADS}"));
        let stack = getrlimit(Resource::Stack).current.unwrap_or(u64::MAX);
        if stack > *STACK_BYTES.start() {
            command.arg(format!("--main-stacksize={}", stack.min(*STACK_BYTES.end())));
        }
        if self.has_own_group {
            command.process_group(0);
        }
        let mut inherited = Vec::new();
        for (flags, descriptor) in descriptors {
            let raised = fcntl_dupfd_cloexec(&descriptor, LEAST_DESCRIPTOR).unwrap_or(descriptor);
            command.args(flags.iter().map(|flag| format!("{flag}={}", raised.as_raw_fd())));
            inherited.push(raised);
        }
        command.arg("--").args(&self.command);
        if self.options.output_to_stderr {
            command.stdout(io::stderr());
        }
        Process::spawn(command, &inherited).map_err(|cause| {
            self.failure(format!("cannot start {}: {cause}", self.valgrind.display()))
        })
    }

    /// Refuses a run that failed, and otherwise says what its trace lacks.
    pub fn judge(&self, status: ExitStatus, log: &[u8]) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        match status.code() {
            Some(0) => {}
            Some(code) if self.options.allow_failure => {
                notes.push(format!("the program's exit status was {code}"));
            }
            Some(code) => {
                return Err(self.failure(format!(
                    "the program failed with exit status {code} (--allow-failure keeps its trace)"
                )));
            }
            None if status.signal() == Some(Signal::ILL.as_raw()) => {
                self.check_instructions(log)?
            }
            None => {}
        }
        if status.code().is_none() {
            return Err(self.failure(format!("the program was killed by {status}")));
        }
        Ok(notes)
    }

    /// Fails if `log` tells of an instruction that valgrind lacks.
    pub fn check_instructions(&self, log: &[u8]) -> Result<()> {
        let Some(start) = memchr::memmem::rfind(log, UNKNOWN_INSTRUCTION.as_bytes()) else {
            return Ok(());
        };
        let rest = String::from_utf8_lossy(&log[start + UNKNOWN_INSTRUCTION.len()..]);
        let bytes = Vec::from_iter(rest.split_whitespace().take(6)).join(" ");
        let kind = if bytes.starts_with("0x62 ") { ", which is AVX-512" } else { "" };
        Err(self.failure(format!(
            "valgrind lacks an instruction that the program ran ({bytes} …{kind}): rebuild the \
             program without -march=native, or with -march=x86-64-v3 (Rust: -C target-cpu=x86-64-v3)"
        )))
    }
}

impl Process {
    /// The signal at a parent's death comes when the *thread* that spawned ends, so that is one
    /// which lives as long as this.
    fn spawn(mut command: Command, inherited: &[OwnedFd]) -> io::Result<Self> {
        prepare_child(&mut command, inherited);
        let (_parent, dropped) = mpsc::channel();
        let (send, spawned) = mpsc::channel();
        std::thread::Builder::new().name("parent".into()).spawn(move || {
            let _ = send.send(command.spawn());
            let _ = dropped.recv();
        })?;
        Ok(Self { child: spawned.recv().map_err(io::Error::other)??, _parent })
    }

    /// Its process id.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// How it ended, if it has.
    pub fn status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.child.try_wait()
    }
}

#[allow(unsafe_code)]
fn prepare_child(command: &mut Command, inherited: &[OwnedFd]) {
    let inherited = Vec::from_iter(inherited.iter().map(AsRawFd::as_raw_fd));
    let parent = rustix::process::getpid();
    let prepare = move || {
        for &descriptor in &inherited {
            // SAFETY: the caller keeps these open until the child has been spawned.
            fcntl_setfd(unsafe { BorrowedFd::borrow_raw(descriptor) }, FdFlags::empty())?;
        }
        #[cfg(target_os = "linux")]
        rustix::process::set_parent_process_death_signal(Some(Signal::KILL))?;
        match rustix::process::getppid() == Some(parent) {
            true => Ok(()),
            false => Err(io::ErrorKind::Interrupted.into()),
        }
    };
    // SAFETY: between fork and exec it only makes system calls, without locking or allocating.
    unsafe { command.pre_exec(prepare) };
}

impl Drop for Process {
    fn drop(&mut self) {
        // Both do nothing if the program has ended and been waited for.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The file that a shell would run for `program`.
pub fn find_program(program: &Path) -> Result<PathBuf, String> {
    let check = |path: PathBuf| match path.metadata() {
        Ok(file) if file.is_file() && access(&path, Access::EXEC_OK).is_ok() => Ok(path),
        Ok(_) => Err("not an executable file".to_owned()),
        Err(cause) => Err(cause.to_string()),
    };
    if program.as_os_str().as_encoded_bytes().contains(&b'/') {
        return check(program.to_owned());
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    match std::env::split_paths(&path).find_map(|folder| check(folder.join(program)).ok()) {
        Some(found) => Ok(found),
        None if check(program.to_owned()).is_ok() => {
            Err("not on PATH: put ./ before a program in this folder".into())
        }
        None => Err("no such program on PATH".into()),
    }
}
