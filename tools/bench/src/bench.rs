//! Runs and measures child processes.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use serde_json::Value;
use wait4::Wait4;

/// The commit of the last release.
pub const RELEASE: &str = "3a262db";

pub struct Bench {
    pub root: PathBuf,
    /// Holds the programs of this build.
    binaries: PathBuf,
    /// Every child runs here.
    pub folder: PathBuf,
    repeats: u32,
    /// The files made in this run. Older ones may come from another build, and are not trusted.
    made: RefCell<HashSet<String>>,
}

/// A `.aram` file, and the line size to replay it at.
pub struct Trace {
    pub name: &'static str,
    pub file: String,
    pub line_bytes: u64,
    /// What `aram record` makes it from, unless it is made up.
    pub source: Option<String>,
}

/// One run of a process.
#[derive(Clone)]
pub struct Run {
    /// User and system time of all its threads, in seconds.
    pub cpu: f64,
    pub wall: f64,
    pub peak_bytes: f64,
    pub output: String,
}

impl Run {
    pub fn json(&self) -> Result<Value> {
        serde_json::from_str(&self.output).with_context(|| format!("not JSON: {}", self.output))
    }

    /// A number from the printed object, or from the first of the printed rows.
    pub fn number(&self, field: &str) -> Result<f64> {
        let json = self.json()?;
        json.get(0).unwrap_or(&json)[field].as_f64().with_context(|| format!("no field {field}"))
    }
}

impl Bench {
    /// Builds `aram`, which `cargo run` of this crate alone would not.
    pub fn prepare(repeats: u32) -> Result<Self> {
        ensure!(!cfg!(debug_assertions), "run the benchmark with --release");
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let mut build = Command::new(env!("CARGO"));
        build.args(["build", "--release", "--quiet", "--bin", "aram"]).current_dir(&root);
        ensure!(build.status()?.success(), "aram does not build");
        let binaries = std::env::current_exe()?.with_file_name("");
        let folder = binaries.join("../bench");
        fs::create_dir_all(&folder)?;
        Ok(Self { root, binaries, folder, repeats, made: RefCell::default() })
    }

    /// Runs `aram` with `arguments`, which are split at spaces.
    pub fn aram(&self, arguments: &str) -> Result<Run> {
        self.run(&mut self.aram_command(arguments))
    }

    /// The same with condensed copies, which all other runs do without.
    pub fn with_copies(&self, arguments: &str) -> Result<Run> {
        self.run(&mut self.command_with_copies(arguments))
    }

    pub fn command_with_copies(&self, arguments: &str) -> Command {
        let mut command = self.aram_command(arguments);
        command.env("ARAM_COPIES", "100GiB");
        command
    }

    /// Removes the copies, and returns how many bytes they took.
    pub fn clean(&self) -> Result<f64> {
        let copies = aram_replay::Copies::new(self.folder.join("cache/aram")).clean()?;
        Ok(copies.iter().map(|(_, bytes)| *bytes as f64).sum())
    }

    /// Runs the last release.
    pub fn released(&self, arguments: &str) -> Result<Run> {
        self.run(&mut self.released_command(arguments)?)
    }

    /// The release is built once, from the repository's history.
    pub fn released_command(&self, arguments: &str) -> Result<Command> {
        let program = self.folder.join(format!("released-{RELEASE}/bin/aram"));
        if !program.exists() {
            let repository = format!("file://{}", self.root.canonicalize()?.display());
            let mut cargo = Command::new(env!("CARGO"));
            cargo.args(["install", "--locked", "--git", &repository, "--rev", RELEASE]);
            self.run(cargo.args(["--root", &format!("released-{RELEASE}"), "aram"]))?;
        }
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace());
        Ok(command)
    }

    /// The same trace as the last release records it, since that cannot read a newer format.
    pub fn as_released(&self, trace: &Trace) -> Result<Trace> {
        let file = self.file(&format!("{RELEASE}-{}", trace.file), |file| {
            let exported = || self.exported(&trace.file, "xdin", trace.line_bytes);
            let source = trace.source.clone().map_or_else(exported, Ok)?;
            self.released(&format!("record -o {file} {source}"))
        })?;
        Ok(Trace { file, source: None, ..*trace })
    }

    pub fn aram_command(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.binaries.join("aram"));
        command.args(arguments.split_whitespace());
        command
    }

    /// Runs a [`Chore`](crate::chores::Chore). This process stays small that way, and a child's
    /// peak memory starts from its parent's.
    pub fn chore(&self, arguments: &str) -> Result<Run> {
        self.run(Command::new(std::env::current_exe()?).args(arguments.split_whitespace()))
    }

    pub fn run(&self, command: &mut Command) -> Result<Run> {
        self.start(command, 0)?()
    }

    /// Runs `commands` at the same time on one core, for their CPU times. A shared machine's speed
    /// swings by far more than a target of 10%, and this way it does so for all of them alike.
    pub fn at_once(&self, commands: &mut [Command]) -> Result<Vec<Run>> {
        let (all_cores, mut one_core) = (sched_getaffinity(None)?, CpuSet::new());
        one_core.set(sched_getcpu());
        sched_setaffinity(None, &one_core)?;
        let started =
            Vec::from_iter(commands.iter_mut().zip(0..).map(|(own, i)| self.start(own, i)));
        sched_setaffinity(None, &all_cores)?;
        started.into_iter().map(|finish| finish?()).collect()
    }

    /// Returns what waits for it. Each that runs at the same time needs another `number`.
    fn start(&self, command: &mut Command, number: u32) -> Result<impl FnOnce() -> Result<Run>> {
        let [output, errors] =
            ["stdout", "stderr"].map(|name| self.folder.join(format!("{name}-{number}")));
        command.current_dir(&self.folder).stdin(Stdio::null());
        if command.get_envs().all(|(name, _)| name != "ARAM_COPIES") {
            command.env("ARAM_COPIES", "0");
        }
        command.env("XDG_CACHE_HOME", self.folder.join("cache"));
        command.stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let start = Instant::now();
        let mut child = command.spawn().with_context(|| format!("cannot run {command:?}"))?;
        Ok(move || {
            let ended = child.wait4()?;
            let wall = start.elapsed().as_secs_f64();
            ensure!(ended.status.success(), "{command:?} failed: {}", fs::read_to_string(errors)?);
            Ok(Run {
                cpu: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
                wall,
                peak_bytes: ended.rusage.maxrss as f64,
                output: String::from_utf8_lossy(&fs::read(output)?).into_owned(),
            })
        })
    }

    /// Runs the `sides` in turns, and keeps each one's least times and memory.
    pub fn side_by_side<const N: usize>(
        &self,
        sides: [&dyn Fn() -> Result<Run>; N],
    ) -> Result<[Run; N]> {
        let best = self.in_turns(&sides)?;
        Ok(std::array::from_fn(|side| best[side].clone()))
    }

    /// The same for any number of sides.
    pub fn in_turns(&self, sides: &[impl Fn() -> Result<Run>]) -> Result<Vec<Run>> {
        self.best_of(|| sides.iter().map(|side| side()).collect())
    }

    /// Repeats a `round` of runs, and keeps each one's least times and memory.
    pub fn best_of(&self, round: impl Fn() -> Result<Vec<Run>>) -> Result<Vec<Run>> {
        let mut best = round()?;
        for _ in 1..self.repeats {
            for (run, best) in round()?.iter().zip(&mut best) {
                best.cpu = best.cpu.min(run.cpu);
                best.wall = best.wall.min(run.wall);
                best.peak_bytes = best.peak_bytes.min(run.peak_bytes);
            }
        }
        Ok(best)
    }

    /// Frees the disk of a large file, which [`file`](Self::file) would make again.
    pub fn discard(&self, name: &str) {
        self.made.borrow_mut().remove(name);
        let _ = fs::remove_file(self.folder.join(name));
    }

    /// Returns `name` after calling `make` with it, once per run of the benchmark.
    pub fn file<T>(&self, name: &str, make: impl FnOnce(&str) -> Result<T>) -> Result<String> {
        if self.made.borrow_mut().insert(name.to_owned()) {
            make(name)?;
        }
        Ok(name.to_owned())
    }

    /// The `.aram` file of a [synthetic](crate::synthetic) pattern.
    pub fn synthetic(&self, pattern: &str, accesses: u64) -> Result<String> {
        self.file(&format!("{pattern}-{accesses}.aram"), |name| {
            self.chore(&format!("generate {pattern} {accesses} {name}"))
        })
    }

    /// Three made-up traces: one that nearly always misses, one that often does, and a workload.
    pub fn standard_traces(&self) -> Result<[Trace; 3]> {
        let workload = "quicksort:n=1e6";
        let record = |name: &str| self.aram(&format!("record {workload} -o {name}"));
        Ok([
            ("uniform", self.synthetic("uniform", 20_000_000)?, None),
            ("Zipf 0.9", self.synthetic("zipf", 20_000_000)?, None),
            ("quicksort", self.file("quicksort.aram", record)?, Some(workload.into())),
        ]
        .map(|(name, file, source)| Trace { name, file, line_bytes: 64, source }))
    }

    pub fn exported(&self, trace: &str, format: &str, line_bytes: u64) -> Result<String> {
        self.file(&format!("{trace}.{format}"), |name| {
            self.aram(&format!("export {trace} --to {format} --line {line_bytes} -o {name}"))
        })
    }

    pub fn bytes(&self, file: &str) -> Result<f64> {
        Ok(self.folder.join(file).metadata()?.len() as f64)
    }
}

/// The traces take several gigabytes.
impl Drop for Bench {
    fn drop(&mut self) {
        let _ = self.clean();
        for name in self.made.borrow().iter() {
            let _ = fs::remove_file(self.folder.join(name));
        }
    }
}
