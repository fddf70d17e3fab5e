//! The jobs that people run, each against libCacheSim's one LRU of 10,000 lines: aram's whole
//! process against the peer's simulation alone, in CPU time. Both have one thread.

use std::cell::Cell;
use std::process::Command;

use anyhow::{Result, ensure};

use super::speed::{LINES, agree};
use crate::bench::{Bench, RELEASE, Run, Trace};
use crate::report::{at_least, at_most, geometric_mean, megabytes, rate, row, table, times};
use crate::{peers, real};

const LEVELS: &str = "--above 32KiB:8,1MiB:16 --ways 16";

struct Job {
    name: &'static str,
    /// `TRACE` stands for the file, `OTHER` for a second one and `LEVELS` for [`LEVELS`].
    command: &'static str,
    /// The flags of its first replay, and of a later one, which asks what the first did not.
    flags: [&'static str; 2],
    /// For a later replay of the programs.
    target: f64,
}

const fn job(name: &'static str, command: &'static str, target: f64) -> Job {
    Job { name, command, flags: ["--cache 8192", "--cache 10000"], target }
}

const JOBS: [Job; 8] = [
    job("`lru`", "replay TRACE", 25.0),
    job("8-way", "replay TRACE --ways 8", 25.0),
    Job { flags: ["--cache 4MiB", "--cache 8MiB"], ..job("levels", "replay TRACE LEVELS", 25.0) },
    job("`--by function`", "replay TRACE --by function", 12.0),
    job("`--by array`", "replay TRACE --by array", 12.0),
    job("`--wear`", "replay TRACE --wear", 0.0),
    job("`diff`, a side", "diff TRACE OTHER", 12.0),
    Job {
        flags: ["", "--cache 4,40,400,4000,40000,400000"],
        ..job("`curve`", "curve TRACE", 10.0)
    },
];

fn run(bench: &Bench, command: &str, trace: &Trace) -> Result<Run> {
    bench.aram(&arguments(command, trace, trace))
}

fn arguments(command: &str, trace: &Trace, other: &Trace) -> String {
    let command = command.replace("TRACE", &trace.file).replace("OTHER", &other.file);
    let threads = if command.contains("--threads") { "" } else { "--threads 1" };
    let command = command.replace("LEVELS", LEVELS);
    format!("{command} {threads} --line {} --format json", trace.line_bytes)
}

/// One job on one trace. Times are for one side of a diff.
struct Measured {
    peer: f64,
    released: f64,
    without_copies: f64,
    first: f64,
    later: f64,
    copy_bytes: f64,
    file_bytes: f64,
}

/// All jobs on `trace`, and libCacheSim's speed there.
fn measure(bench: &Bench, trace: &Trace, other: &Trace) -> Result<(Vec<Measured>, String)> {
    let [peer] = bench.side_by_side([&|| peers::libcachesim(bench, "lru", LINES, trace)])?;
    bench.discard(&format!("{}.oracle-general", trace.file));
    let (mut all, mut speed) = (Vec::new(), String::new());
    let [old, other_old] = [bench.as_released(trace)?, bench.as_released(other)?];
    for job in &JOBS {
        let released = arguments(&format!("{} {}", job.command, job.flags[0]), &old, &other_old);
        let [first, later] =
            job.flags.map(|flags| arguments(&format!("{} {flags}", job.command), trace, other));
        let copy_bytes = Cell::new(0.0);
        let runs = bench.best_of(|| {
            let mut runs = bench.at_once(&mut [
                bench.released_command(&released)?,
                bench.aram_command(&first),
                bench.command_with_copies(&first),
            ])?;
            runs.push(bench.with_copies(&later)?);
            copy_bytes.set(bench.clean()?);
            Ok(runs)
        })?;
        ensure!(runs[1].output == runs[2].output, "making a copy changes {first}");
        if all.is_empty() {
            agree(&runs[3], &peer, "misses")?;
            speed = rate(runs[3].number("touches")?, peer.cpu);
        }
        let is_diff = job.command.contains("OTHER");
        let [released, without_copies, first, later] =
            std::array::from_fn(|side| runs[side].cpu / if is_diff { 2.0 } else { 1.0 });
        let copy_bytes =
            copy_bytes.get() / if is_diff && trace.file != other.file { 2.0 } else { 1.0 };
        let (peer, file_bytes) = (peer.cpu, bench.bytes(&trace.file)?);
        all.push(Measured { peer, released, without_copies, first, later, copy_bytes, file_bytes });
    }
    Ok((all, speed))
}

/// Prints the later replays of each of `traces`, and then all that is measured as geometric means.
fn compare(
    bench: &Bench,
    what: &str,
    traces: &[Trace],
    others: &[Trace],
    target: fn(&Job) -> f64,
) -> Result<()> {
    let names = ["trace", "libCacheSim (M/s)", "file", "`lru`'s copy"].into_iter();
    let title = format!("{what}: later replays, as multiples of libCacheSim's speed");
    table(&title, &Vec::from_iter(names.chain(JOBS.iter().map(|job| job.name))));
    let mut all = Vec::new();
    for (trace, other) in traces.iter().zip(others) {
        let (jobs, speed) = measure(bench, trace, other)?;
        let [file, copy] = [jobs[0].file_bytes, jobs[0].copy_bytes].map(megabytes);
        let later = jobs.iter().map(|job| times(job.peer / job.later));
        row(&Vec::from_iter([trace.name.to_owned(), speed, file, copy].into_iter().chain(later)));
        all.push(jobs);
    }
    let title = format!("{what}: geometric means (targets against {RELEASE}: 1.1× and 1.3×)");
    let speeds = ["job", "speed: no copies", "first", "later", "target", "copy / file"];
    let against = [format!("time / {RELEASE}: no copies"), "first".to_owned()];
    table(&title, &[&speeds[..], &against.each_ref().map(String::as_str)].concat());
    for (index, job) in JOBS.iter().enumerate() {
        let mean = |ratio: fn(&Measured) -> f64| {
            geometric_mean(&Vec::from_iter(all.iter().map(|jobs| ratio(&jobs[index]))))
        };
        row(&[
            job.name.to_owned(),
            times(mean(|own| own.peer / own.without_copies)),
            times(mean(|own| own.peer / own.first)),
            at_least(mean(|own| own.peer / own.later), target(job)),
            if target(job) > 0.0 { format!("{}×", target(job)) } else { String::new() },
            times(mean(|own| own.copy_bytes / own.file_bytes)),
            at_most(mean(|own| own.without_copies / own.released), 1.1),
            at_most(mean(|own| own.first / own.released), 1.3),
        ]);
    }
    Ok(())
}

fn for_lru_alone(job: &Job) -> f64 {
    if job.name == JOBS[0].name { 12.0 } else { 0.0 }
}

pub fn real(bench: &Bench) -> Result<()> {
    let (programs, others) = (real::recordings(bench)?, real::second_recordings(bench)?);
    compare(bench, "Programs", &programs, &others, |job| job.target)?;
    let blocks = real::block_traces(bench)?;
    compare(bench, "Block traces", &blocks, &blocks, for_lru_alone)
}

pub fn made_up(bench: &Bench) -> Result<()> {
    let traces = bench.standard_traces()?;
    compare(bench, "Made-up traces", &traces, &traces, for_lru_alone)
}

pub fn sharing(bench: &Bench) -> Result<()> {
    let title = "One setting on two cores against one, wall time (target: 1.5×); 16 last-level sizes \
                 against one, CPU time (target: at most 2×)";
    table(title, &["trace", "two cores", "16 sizes"]);
    let sizes = Vec::from_iter((1..=16).map(|size| format!("{}MiB", 2 * size))).join(",");
    let commands = [
        "replay TRACE --threads 1".to_owned(),
        "replay TRACE --threads 2".to_owned(),
        "replay TRACE LEVELS --cache 8MiB".to_owned(),
        format!("replay TRACE LEVELS --cache {sizes}"),
    ];
    let (mut speedups, mut slowdowns) = (Vec::new(), Vec::new());
    for trace in real::recordings(bench)?.iter().chain(&real::block_traces(bench)?) {
        let runs =
            bench.in_turns(&commands.each_ref().map(|command| || run(bench, command, trace)))?;
        let (speedup, slowdown) = (runs[0].wall / runs[1].wall, runs[3].cpu / runs[2].cpu);
        row(&[trace.name, &times(speedup), &times(slowdown)]);
        speedups.push(speedup);
        slowdowns.push(slowdown);
    }
    let [speedup, slowdown] = [speedups, slowdowns].map(|ratios| geometric_mean(&ratios));
    row(&["geometric mean", &at_least(speedup, 1.5), &at_most(slowdown, 2.0)]);
    Ok(())
}

/// On the excerpts. It needs a processor and a kernel that can trap CPUID.
pub fn vectors(bench: &Bench) -> Result<()> {
    if !std::fs::read_to_string("/proc/cpuinfo")?.contains("avx512f") {
        println!("\nThis processor has no AVX-512 to compare AVX2 with.");
        return Ok(());
    }
    let source = bench.root.join("tools/bench/programs/hide-avx512.c");
    let library = bench.file("hide-avx512.so", |name| {
        bench.run(Command::new("cc").args(["-O2", "-shared", "-fPIC", "-o", name]).arg(&source))
    })?;
    let names = ["trace"].into_iter().chain(JOBS.iter().map(|job| job.name));
    table("CPU time with AVX2 against that with AVX-512", &Vec::from_iter(names));
    let (traces, mut cells) = (real::excerpts(bench)?, vec!["geometric mean".to_owned()]);
    for job in &JOBS {
        let slowdown = |trace: &Trace| {
            let arguments = arguments(&format!("{} {}", job.command, job.flags[0]), trace, trace);
            let hidden = || {
                let mut aram = bench.aram_command(&arguments);
                bench.run(aram.env("LD_PRELOAD", bench.folder.join(&library)))
            };
            let [narrow, wide] = bench.side_by_side([&hidden, &|| bench.aram(&arguments)])?;
            ensure!(narrow.output == wide.output, "the counts differ for {arguments}");
            Ok(narrow.cpu / wide.cpu)
        };
        cells
            .push(times(geometric_mean(&traces.iter().map(slowdown).collect::<Result<Vec<_>>>()?)));
    }
    row(&cells);
    Ok(())
}
