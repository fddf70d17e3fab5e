//! What `curve --by` and `--every` add to the plain commands, and a study of all policies.

use anyhow::Result;

use crate::bench::{Bench, Trace};
use crate::real;
use crate::report::{at_most, geometric_mean, number_at_most, row, table, times};

pub fn curves(bench: &Bench) -> Result<()> {
    let title = "`curve --by` against `curve`, CPU time on one thread (target: 2×)";
    table(title, &["program", "array", "location", "from copies: array", "location"]);
    let mut all = Vec::new();
    for trace in real::recordings(bench)? {
        let commands = ["", "--by array", "--by location"]
            .map(|by| format!("curve {} --threads 1 {by}", trace.file));
        let first = bench.in_turns(&commands.each_ref().map(|command| || bench.aram(command)))?;
        commands.iter().try_for_each(|command| bench.with_copies(command).map(drop))?;
        let later =
            bench.in_turns(&commands.each_ref().map(|command| || bench.with_copies(command)))?;
        bench.clean()?;
        let ratios =
            [first, later].map(|runs| [1, 2].map(|by| runs[by].cpu / runs[0].cpu)).concat();
        row(&Vec::from_iter(
            [trace.name.to_owned()].into_iter().chain(ratios.iter().map(|&own| times(own))),
        ));
        all.push(ratios);
    }
    let mean =
        |i: usize| at_most(geometric_mean(&Vec::from_iter(all.iter().map(|own| own[i]))), 2.0);
    row(&Vec::from_iter(["geometric mean".to_owned()].into_iter().chain((0..4).map(mean))));
    Ok(())
}

pub fn names(bench: &Bench) -> Result<()> {
    let title =
        "`curve --by` with many names (targets: 10,000 add under 200 MB; a page under 10 MB)";
    table(title, &["names", "more memory (MB)", "page (MB)"]);
    let page = bench.file("curve.html", |_| Ok(()))?;
    let trace = bench.synthetic("located", 20_000_000)?;
    let cases = [
        ("10,000 arrays", bench.synthetic("named", 10_000)?, "array"),
        ("10,000 functions of 100,000 sites", trace, "function"),
    ];
    for (name, trace, by) in cases {
        let curve = |flags: &str| bench.aram(&format!("curve {trace} {flags}"));
        let [plain, divided] =
            bench.side_by_side([&|| curve(""), &|| curve(&format!("--by {by}"))])?;
        curve(&format!("--by {by} --html {page}"))?;
        let more = number_at_most((divided.peak_bytes - plain.peak_bytes) / 1e6, 200.0);
        row(&[name, &more, &number_at_most(bench.bytes(&page)? / 1e6, 10.0)]);
    }
    Ok(())
}

pub fn every(bench: &Bench) -> Result<()> {
    let title = "A first replay with `--every 1e6` against one without, CPU time (target: 1.2×)";
    table(title, &["trace", "without copies", "making one"]);
    let mut all = Vec::new();
    for trace in real::recordings(bench)?.iter().chain(&real::block_traces(bench)?) {
        let plain = format!("replay {} --line {} --threads 1", trace.file, trace.line_bytes);
        let every = format!("{plain} --every 1e6");
        let first = |command: &str| bench.clean().and_then(|_| bench.with_copies(command));
        let runs = bench.side_by_side([
            &|| bench.aram(&plain),
            &|| bench.aram(&every),
            &|| first(&plain),
            &|| first(&every),
        ])?;
        let ratios = [0, 2].map(|plain| runs[plain + 1].cpu / runs[plain].cpu);
        row(&[trace.name, &times(ratios[0]), &times(ratios[1])]);
        all.push(ratios);
    }
    let mean =
        |i: usize| at_most(geometric_mean(&Vec::from_iter(all.iter().map(|own| own[i]))), 1.2);
    row(&["geometric mean", &mean(0), &mean(1)]);
    bench.clean().map(drop)
}

/// Not a target, but the study in the manual.
pub fn policies(bench: &Bench) -> Result<()> {
    let names = Vec::from_iter(aram_replay::policies().iter().map(|policy| policy.name)).join(",");
    let files =
        |traces: Vec<Trace>| Vec::from_iter(traces.into_iter().map(|own| own.file)).join(" ");
    let blocks = [real::block_traces(bench)?, vec![real::import(bench, real::MSR)?]];
    let groups = [
        ("programs", files(real::recordings(bench)?), "--above 32KiB:8"),
        ("blocks", blocks.map(files).join(" "), "--line 4096 --skip-full-line-fetch"),
    ];
    for (group, sources, flags) in groups {
        let study =
            format!("--policy {names} --baseline lower-bound --omega 10 --cache 10% --ways 16");
        let run = bench.aram(&format!("replay {sources} {study} {flags} --svg study-{group}"))?;
        let chart = bench.folder.join(format!("study-{group}/across-omega-10.svg"));
        println!("\n### The study of the {group}: {}\n\n```\n{}```", chart.display(), run.output);
    }
    Ok(())
}
