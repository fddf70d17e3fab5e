//! What tracing a native program costs.

use std::process::Command;

use anyhow::Result;

use crate::bench::{Bench, RELEASE, Run};
use crate::real::{PROGRAMS, prepare};
use crate::report::{at_most, geometric_mean, number_at_most, row, table};

fn under_valgrind(bench: &Bench, tool: &str, command: &str) -> Result<Run> {
    let flags = [
        format!("--tool={tool}"),
        "--cache-sim=yes".into(),
        format!("--{tool}-out-file={tool}.out"),
    ];
    bench.run(Command::new("valgrind").args(flags).args(command.split_whitespace()))
}

pub fn record(bench: &Bench) -> Result<()> {
    let title =
        "Recording a program against Cachegrind, wall time (target: 0.9×, 1.3× on each; 3 bits)";
    against(bench, title, "", "Cachegrind", [0.9, 1.3, 3.0])
}

pub fn released(bench: &Bench) -> Result<()> {
    table(&format!("Recording against {RELEASE}, wall time (target: 1.1×)"), &["program", "ratio"]);
    let file = bench.file("recording.aram", |_| Ok(()))?;
    let record = |command: &str| {
        let record = format!("record -o {file} -- {command}");
        bench.side_by_side([&|| bench.aram(&record), &|| bench.released(&record)])
    };
    record("true")?;
    for (name, source, command) in PROGRAMS {
        let [now, then] = prepare(bench, source).and_then(|()| record(command))?;
        row(&[name, &at_most(now.wall / then.wall, 1.1)]);
    }
    Ok(())
}

pub fn stacks(bench: &Bench) -> Result<()> {
    let title = "Recording with call stacks against Callgrind, wall time (target: 1×; 5 bits)";
    against(bench, title, "--call-stacks", "Callgrind", [1.0, 1.0, 5.0])
}

fn against(
    bench: &Bench,
    title: &str,
    flags: &str,
    peer: &str,
    [mean, most, most_bits]: [f64; 3],
) -> Result<()> {
    table(title, &["program", "accesses (M)", "aram", peer, "ratio", "bits per access"]);
    let (file, mut ratios) = (bench.file("recording.aram", |_| Ok(()))?, Vec::new());
    // The first use builds the tracer.
    bench.aram(&format!("record -o {file} -- true"))?;
    for (name, source, command) in PROGRAMS {
        prepare(bench, source)?;
        let record = || bench.aram(&format!("record {flags} -o {file} -- {command}"));
        let simulate = || under_valgrind(bench, &peer.to_lowercase(), command);
        let runs = bench.side_by_side([&record, &simulate])?;
        let accesses = bench.aram(&format!("info {file} --format json"))?.number("accesses")?;
        let [ours, theirs] = runs.each_ref().map(|run| format!("{:.1} s", run.wall));
        let (ratio, bits) = (runs[0].wall / runs[1].wall, 8.0 * bench.bytes(&file)? / accesses);
        let millions = format!("{:.0}", accesses / 1e6);
        row(&[
            name,
            &millions,
            &ours,
            &theirs,
            &at_most(ratio, most),
            &number_at_most(bits, most_bits),
        ]);
        ratios.push(ratio);
    }
    row(&["geometric mean", "", "", "", &at_most(geometric_mean(&ratios), mean), ""]);
    Ok(())
}

pub fn applications(bench: &Bench) -> Result<()> {
    table("Recording applications, wall time", &["what", "against", "ratio", "target"]);
    let file = bench.file("recording.aram", |_| Ok(()))?;
    let record = |arguments: &str| bench.aram(&format!("record -o {file} {arguments}"));
    record("-- true")?;
    let function = |n| {
        format!(
            "int f{n}(int *a, int n) {{ int s = 0; for (int i = 0; i < n; i++) s += a[i] * {n} > s ? a[i] : i / {n}; return s; }}\n"
        )
    };
    bench.file("large.c", |name| {
        Ok(std::fs::write(bench.folder.join(name), String::from_iter((3..200).map(function)))?)
    })?;
    bench.file("imports.py", |name| {
        Ok(std::fs::write(bench.folder.join(name), "import json, decimal, argparse")?)
    })?;
    let cases = [
        (
            "`gcc -O2`, `--children`",
            "--children",
            "Cachegrind",
            "--trace-children=yes",
            "gcc -O2 -c large.c",
        ),
        (
            "Python's imports, `--call-stacks`",
            "--call-stacks",
            "Callgrind",
            "",
            "/usr/bin/python3 imports.py",
        ),
    ];
    for (name, flags, peer, peers_flags, command) in cases {
        let simulate =
            || under_valgrind(bench, &peer.to_lowercase(), &format!("{peers_flags} {command}"));
        let [ours, theirs] =
            bench.side_by_side([&|| record(&format!("{flags} -- {command}")), &simulate])?;
        row(&[name, peer, &at_most(ours.wall / theirs.wall, 1.0), "1×"]);
    }
    let mut ratios = Vec::new();
    for (_, source, command) in PROGRAMS {
        prepare(bench, source)?;
        let [paused, recorded] = bench
            .side_by_side([&|| record(&format!("--paused -- {command}")), &|| {
                record(&format!("-- {command}"))
            }])?;
        ratios.push(paused.wall / recorded.wall);
    }
    row(&[
        "The programs, `--paused`",
        "recording them",
        &at_most(geometric_mean(&ratios), 0.5),
        "0.5×",
    ]);
    Ok(())
}

pub fn blame(bench: &Bench) -> Result<()> {
    let title = "Shares of the cost at ω = 10 (targets: over 95% on own lines with `--own-code`, under 1% with no array)";
    table(title, &["program", "on own lines", "with `--own-code`", "with no array"]);
    for (trace, (_, source, command)) in crate::real::recordings(bench)?.iter().zip(PROGRAMS) {
        let share = |by: &str, flags: &str, start: &str| {
            let rows = bench
                .aram(&format!("replay {} --by {by} {flags} --omega 10 --format json", trace.file))?
                .json()?;
            let cost = |start: &str| {
                let is_meant = |name: &str| {
                    name.rsplit('/').next().is_some_and(|file| file.starts_with(start))
                };
                let rows = rows
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|row| row[by].as_str().is_some_and(is_meant));
                rows.filter_map(|row| row["cost"].as_f64()).sum::<f64>()
            };
            anyhow::Ok(format!("{:.2}%", 100.0 * cost(start).abs() / cost("")))
        };
        let own = |flags| {
            if command.starts_with("./") {
                share("location", flags, &format!("{source}:"))
            } else {
                Ok(String::new())
            }
        };
        row(&[trace.name, &own("")?, &own("--own-code")?, &share("array", "", "(none)")?]);
    }
    Ok(())
}

/// Not a target, but a study.
pub fn libraries(bench: &Bench) -> Result<()> {
    const N: f64 = 1e6;
    let sources = [
        ("`quicksort`", "quicksort:n=1e6"),
        ("`mergesort`", "mergesort:n=1e6"),
        ("`samplesort`", "samplesort:n=1e6"),
        ("C++ `std::sort`", "--within measured -- ./standard-cpp sort"),
        ("C++ `std::stable_sort`", "--within measured -- ./standard-cpp stable"),
        ("Rust `sort_unstable_by`", "--within measured -- ./standard-rust sort"),
        ("Rust `sort_by`", "--within measured -- ./standard-rust stable"),
        ("`hash:k=1`", "hash:n=1e6,k=1"),
        ("`hash:k=2`", "hash:n=1e6,k=2"),
        ("`hash:k=3`", "hash:n=1e6,k=3"),
        ("C++ `std::unordered_set`", "--within measured -- ./standard-cpp hash"),
        ("Rust `HashSet`", "--within measured -- ./standard-rust hash"),
    ];
    ["standard-cpp.cpp", "standard-rust.rs"]
        .iter()
        .try_for_each(|source| prepare(bench, source))?;
    let heading = ["per entry or key", "RT", "WT", "Q (ω = 10)", "Q (ω = 100)"];
    table("The paper's algorithms against the standard libraries', at 10,000 lines", &heading);
    for (name, source) in sources {
        let run = bench.aram(&format!("replay --format json {source}"))?;
        let (reads, writes) =
            (run.number("read_transfers")? / N, run.number("write_transfers")? / N);
        let cells = [reads, writes, reads + 10.0 * writes, reads + 100.0 * writes];
        row(&Vec::from_iter([name.to_owned()].into_iter().chain(cells.map(|n| format!("{n:.2}")))));
    }
    Ok(())
}

pub fn blocks(bench: &Bench) -> Result<()> {
    const FEW: f64 = 1e6;
    const MANY: f64 = 1e7;
    prepare(bench, "blocks.c")?;
    let title = "Ten million live heap blocks against one million (target: under 100 bytes each, and \
                 linear time: at most 12×)";
    table(title, &["command", "bytes per block", "CPU time"]);
    let file = |blocks: f64| bench.file(&format!("blocks-{blocks}.aram"), |_| Ok(()));
    let record =
        |blocks: f64| bench.aram(&format!("record -o {} -- ./blocks {blocks}", file(blocks)?));
    let replay = |blocks: f64| bench.aram(&format!("replay {} --by array", file(blocks)?));
    for (name, command) in
        [("`record`", &record as &dyn Fn(_) -> _), ("`replay --by array`", &replay)]
    {
        let [few, many] = bench.side_by_side([&|| command(FEW), &|| command(MANY)])?;
        row(&[
            name,
            &number_at_most(many.peak_bytes / MANY, 100.0),
            &at_most(many.cpu / few.cpu, 12.0),
        ]);
    }
    Ok(())
}
