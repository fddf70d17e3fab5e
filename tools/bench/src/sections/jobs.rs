//! The jobs that people run, each against libCacheSim's one LRU of 10,000 lines: aram's whole
//! process against the peer's simulation alone, in CPU time. Both have one thread, but for one job.

use std::process::Command;

use anyhow::{Result, ensure};

use super::speed::{LINES, agree};
use crate::bench::{Bench, Run, Trace};
use crate::report::{at_least, at_most, geometric_mean, rate, row, table, times};
use crate::{peers, real};

const LEVELS: &str = "--above 32KiB:8,1MiB:16 --ways 16";

struct Job {
    name: &'static str,
    /// `TRACE` stands for the file and `LEVELS` for [`LEVELS`].
    command: &'static str,
    /// How many traces it replays.
    sides: f64,
    /// On real traces and on the made-up ones.
    targets: [f64; 2],
}

const fn job(name: &'static str, command: &'static str, targets: [f64; 2]) -> Job {
    Job { name, command, sides: 1.0, targets }
}

const JOBS: [Job; 9] = [
    job("`lru`", "replay TRACE", [12.0, 12.0]),
    job("`lru`, two threads", "replay TRACE --threads 2", [12.0, 12.0]),
    job("8-way", "replay TRACE --ways 8", [12.0, 0.0]),
    job("levels", "replay TRACE LEVELS --cache 8MiB", [8.0, 3.0]),
    job("`--by function`", "replay TRACE --by function", [5.0, 3.0]),
    job("`--by array`", "replay TRACE --by array", [5.0, 3.0]),
    job("`--wear`", "replay TRACE --wear", [5.0, 0.0]),
    Job { sides: 2.0, ..job("`diff`, a side", "diff TRACE TRACE", [5.0, 0.0]) },
    job("`curve`", "curve TRACE", [5.0, 3.0]),
];

fn run(bench: &Bench, command: &str, trace: &Trace) -> Result<Run> {
    bench.aram(&arguments(command, trace))
}

fn arguments(command: &str, trace: &Trace) -> String {
    let command = command.replace("TRACE", &trace.file).replace("LEVELS", LEVELS);
    let threads = if command.contains("--threads") { "" } else { "--threads 1" };
    format!("{command} {threads} --line {} --format json", trace.line_bytes)
}

/// One row for each trace. Returns each job's ratios.
fn compare(bench: &Bench, traces: &[Trace]) -> Result<Vec<Vec<f64>>> {
    let mut ratios = vec![Vec::new(); JOBS.len()];
    for trace in traces {
        let side = |job: Option<&'static Job>| {
            move || match job {
                Some(job) => run(bench, job.command, trace),
                None => peers::libcachesim(bench, "lru", LINES, trace),
            }
        };
        let runs =
            bench.in_turns(&Vec::from_iter(JOBS.iter().map(Some).chain([None]).map(side)))?;
        bench.discard(&format!("{}.oracle-general", trace.file));
        let (lru, peer) = (&runs[0], &runs[JOBS.len()]);
        agree(lru, peer, "misses")?;
        let mut cells = vec![trace.name.to_owned(), rate(lru.number("touches")?, peer.cpu)];
        for ((job, ours), ratios) in JOBS.iter().zip(&runs).zip(&mut ratios) {
            ratios.push(peer.cpu / (ours.cpu / job.sides));
            cells.push(times(ratios[ratios.len() - 1]));
        }
        row(&cells);
    }
    Ok(ratios)
}

fn heading(title: &str) {
    let names = ["trace", "libCacheSim (M/s)"].into_iter().chain(JOBS.iter().map(|job| job.name));
    table(title, &Vec::from_iter(names));
}

fn means(label: &str, ratios: &[Vec<f64>], traces: usize, target: impl Fn(usize) -> f64) {
    let mean = |(job, ratios): (usize, &Vec<f64>)| {
        at_least(geometric_mean(&ratios[..traces]), target(job))
    };
    row(&Vec::from_iter(
        [label.into(), String::new()].into_iter().chain(ratios.iter().enumerate().map(mean)),
    ));
}

fn targets(kind: usize) {
    let cell = |job: &Job| {
        Some(job.targets[kind]).filter(|&target| target > 0.0).map(|target| format!("{target}×"))
    };
    row(&Vec::from_iter(
        ["target".into(), String::new()]
            .into_iter()
            .chain(JOBS.iter().map(|job| cell(job).unwrap_or_default())),
    ));
}

pub fn real(bench: &Bench) -> Result<()> {
    let mut traces = real::recordings(bench)?;
    let programs = traces.len();
    traces.extend(real::block_traces(bench)?);
    heading(
        "Real programs and block traces against libCacheSim (target for `lru` on the programs: 8×)",
    );
    let ratios = compare(bench, &traces)?;
    means("geometric mean, programs", &ratios, programs, |job| if job < 2 { 8.0 } else { 0.0 });
    means("geometric mean, all", &ratios, traces.len(), |job| JOBS[job].targets[0]);
    targets(0);
    Ok(())
}

pub fn made_up(bench: &Bench) -> Result<()> {
    let traces = bench.standard_traces()?;
    heading("Made-up traces against libCacheSim");
    means("geometric mean", &compare(bench, &traces)?, traces.len(), |job| JOBS[job].targets[1]);
    targets(1);
    Ok(())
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
    let source = bench.root.join("tools/bench/programs/hide-avx512.c");
    let library = bench.file("hide-avx512.so", |name| {
        bench.run(Command::new("cc").args(["-O2", "-shared", "-fPIC", "-o", name]).arg(&source))
    })?;
    let names = ["trace"].into_iter().chain(JOBS.iter().map(|job| job.name));
    table("CPU time with AVX2 against that with AVX-512", &Vec::from_iter(names));
    let (traces, mut cells) = (real::excerpts(bench)?, vec!["geometric mean".to_owned()]);
    for job in &JOBS {
        let slowdown = |trace: &Trace| {
            let arguments = arguments(job.command, trace);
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
