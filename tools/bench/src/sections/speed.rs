//! aram's whole process against a peer's simulation alone, in CPU time, at 10,000 lines.

use anyhow::{Result, ensure};

use crate::bench::{Bench, Run, Trace};
use crate::report::{at_least, at_most, geometric_mean, rate, row, table, times};
use crate::{peers, real};

/// Also aram's default.
pub(super) const LINES: u64 = 10_000;
/// The policies that libCacheSim also has, and whether it implements exactly the same rule.
const SHARED: [(&str, bool); 12] = [
    ("fifo", true),
    ("clock", true),
    ("random", false),
    ("lfu", true),
    ("2q", true),
    ("slru", true),
    ("arc", true),
    ("lirs", false),
    ("s3-fifo", true),
    ("sieve", true),
    ("w-tinylfu", false),
    ("belady", true),
];

pub(super) fn agree(ours: &Run, theirs: &Run, field: &str) -> Result<()> {
    let (ours, theirs) = (ours.number(field)?, theirs.number(field)?);
    ensure!(ours == theirs, "aram counts {ours} {field}, but its peer {theirs}");
    Ok(())
}

/// No copy serves these on a program. The other traces are replayed from one that `lru` has made.
pub fn policies(bench: &Bench) -> Result<()> {
    let (programs, blocks) = (real::excerpts(bench)?, real::block_traces(bench)?);
    let [_, zipf, _] = bench.standard_traces()?;
    let copied = Vec::from_iter(blocks.iter().chain([&zipf]));
    for Trace { file, line_bytes, .. } in &copied {
        bench.with_copies(&format!("replay {file} --line {line_bytes} --cache 8192"))?;
    }
    let names = ["policy", "programs"].into_iter().chain(copied.iter().map(|trace| trace.name));
    let title = "Other policies against the same in libCacheSim (target from a copy: 4×)";
    table(title, &Vec::from_iter(names.chain(["misses"])));
    for (policy, same_rule) in SHARED {
        let (mut ratios, mut furthest) = (Vec::new(), 0.0f64);
        for trace in programs.iter().chain(copied.iter().copied()) {
            let Trace { file, line_bytes, .. } = trace;
            let replay =
                format!("replay {file} --policy {policy} --line {line_bytes} --format json");
            let [ours, theirs] = bench.side_by_side([&|| bench.with_copies(&replay), &|| {
                peers::libcachesim(bench, policy, LINES, trace)
            }])?;
            if same_rule {
                agree(&ours, &theirs, "misses")?;
            }
            furthest =
                furthest.max((ours.number("misses")? / theirs.number("misses")? - 1.0).abs());
            ratios.push(theirs.cpu / ours.cpu);
        }
        let misses = if furthest == 0.0 {
            "equal".into()
        } else {
            format!("within {:.2}%", 100.0 * furthest)
        };
        let (on_programs, from_copies) = ratios.split_at(programs.len());
        let cells = [policy.to_owned(), times(geometric_mean(on_programs))].into_iter();
        let from_copies = from_copies.iter().map(|&ratio| at_least(ratio, 4.0));
        row(&Vec::from_iter(cells.chain(from_copies).chain([misses])));
    }
    bench.clean().map(drop)
}

pub fn ways(bench: &Bench) -> Result<()> {
    table("8-way `lru` (target: 10×)", &["trace", "aram (M/s)", "pycachesim (M/s)", "ratio"]);
    let mut ratios = Vec::new();
    for Trace { name, file, line_bytes, .. } in bench.standard_traces()? {
        let binary = bench.exported(&file, "din-binary", line_bytes)?;
        let [ours, theirs] = bench.side_by_side([
            &|| bench.aram(&format!("replay {file} --cache {LINES} --ways 8 --format json")),
            &|| peers::run(bench, &format!("pycachesim {LINES} 8 {binary}")),
        ])?;
        agree(&ours, &theirs, "misses")?;
        agree(&ours, &theirs, "write_transfers")?;
        let (accesses, ratio) = (ours.number("accesses")?, theirs.cpu / ours.cpu);
        row(&[name, &rate(accesses, ours.cpu), &rate(accesses, theirs.cpu), &times(ratio)]);
        ratios.push(ratio);
    }
    row(&["geometric mean", "", "", &at_least(geometric_mean(&ratios), 10.0)]);
    Ok(())
}

pub fn python(bench: &Bench) -> Result<()> {
    let package = bench.root.join("tools/python");
    bench.run(
        peers::python(bench)?
            .args(["-m", "pip", "install", "--force-reinstall", "--no-deps"])
            .arg(package),
    )?;
    table("`aram.replay` against the command line (target: at most 1.1×)", &["trace", "CPU time"]);
    for Trace { name, file: trace, .. } in bench.standard_traces()? {
        let [python, command] = bench
            .side_by_side([&|| peers::run(bench, &format!("aram {trace}")), &|| {
                bench.aram(&format!("replay {trace} --format json"))
            }])?;
        agree(&python, &command, "misses")?;
        row(&[name, &at_most(python.cpu / command.cpu, 1.1)]);
    }

    let title = "LRU written in Python, against libCacheSim's `PluginCache` (target: 2×)";
    table(title, &["trace", "speed"]);
    for trace in real::excerpts(bench)?.iter().chain(&real::block_traces(bench)?) {
        let Trace { name, file, line_bytes, .. } = trace;
        let [ours, theirs] = bench.side_by_side([
            &|| peers::run(bench, &format!("aram-policy {file} {line_bytes}")),
            &|| peers::libcachesim(bench, "plugin", LINES, trace),
        ])?;
        agree(&ours, &theirs, "misses")?;
        row(&[*name, &at_least(theirs.cpu / ours.cpu, 2.0)]);
    }
    Ok(())
}
