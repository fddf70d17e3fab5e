//! How time and memory grow with cores, the cache, the trace's length and its addresses.

use anyhow::{Result, ensure};

use crate::bench::{Bench, Run, Trace};
use crate::report::{at_least, at_most, megabytes, number_at_most, row, table, times};

pub fn sweep(bench: &Bench) -> Result<()> {
    let settings =
        "--policy lru,fifo,arc,s3-fifo --cache 100,300,1000,3000,10000,30000 --line 64,256";
    table("48 settings, wall time (target: 1.8×)", &["trace", "one core", "two cores", "ratio"]);
    for Trace { name, file: trace, .. } in bench.standard_traces()? {
        let on = |threads| {
            bench.aram(&format!("replay {trace} {settings} --threads {threads} --format csv"))
        };
        let [one, two] = bench.side_by_side([&|| on(1), &|| on(2)])?;
        ensure!(one.output == two.output, "the counts depend on the threads");
        let [on_one, on_two] = [&one, &two].map(|run| format!("{:.2} s", run.wall));
        row(&[name, &on_one, &on_two, &at_least(one.wall / two.wall, 1.8)]);
    }
    Ok(())
}

pub fn cache_size(bench: &Bench) -> Result<()> {
    let trace = bench.synthetic("zipf", 20_000_000)?;
    let title = "Time per access on Zipf 0.9 as M grows (target: at most as log M, 2.57×)";
    table(title, &["policy", "M = 2^7 (ns)", "2^12 (ns)", "2^18 (ns)", "growth"]);
    for policy in aram_replay::policies().iter().map(|policy| policy.name) {
        let at = |lines: u64| {
            bench.aram(&format!(
                "replay {trace} --policy {policy} --cache {lines} --omega 10 --threads 1"
            ))
        };
        let runs = bench.side_by_side([&|| at(1 << 7), &|| at(1 << 12), &|| at(1 << 18)])?;
        let [small, middle, large] =
            runs.each_ref().map(|run| format!("{:.1}", run.cpu / 20e6 * 1e9));
        row(&[policy, &small, &middle, &large, &at_most(runs[2].cpu / runs[0].cpu, 18.0 / 7.0)]);
    }
    Ok(())
}

pub fn memory(bench: &Bench) -> Result<()> {
    let (short, long) =
        (bench.synthetic("uniform", 20_000_000)?, bench.synthetic("uniform", 200_000_000)?);
    let title = "Peak resident memory at ten times the length (target: 1.05×; from a copy, 1.1×)";
    table(title, &["command", "20M accesses", "200M accesses", "ratio"]);
    let compare = |name: &str, target: f64, on: &dyn Fn(&str) -> Result<Run>| {
        let [short, long] =
            bench.side_by_side([&|| on(&short), &|| on(&long)])?.map(|run| run.peak_bytes);
        row(&[name, &megabytes(short), &megabytes(long), &at_most(long / short, target)]);
        anyhow::Ok(())
    };
    for command in ["replay", "curve", "replay --policy belady"] {
        compare(&format!("`{command}`"), 1.05, &|trace| bench.aram(&format!("{command} {trace}")))?;
    }
    for trace in [&short, &long] {
        bench.with_copies(&format!("replay {trace} --cache 8192"))?;
    }
    compare("`replay`, from a copy", 1.1, &|trace| bench.with_copies(&format!("replay {trace}")))?;
    bench.clean().map(drop)
}

pub fn names(bench: &Bench) -> Result<()> {
    let trace = bench.synthetic("named", 100_000)?;
    let title = "`--by array` on 100,000 names in six settings (target: under 300 bytes a row)";
    table(title, &["format", "peak memory", "bytes per row"]);
    for format in ["table", "csv", "json"] {
        let replay = format!("replay {trace} --by array --cache 10,100,1000,3000,10000,30000");
        // Its output is not read here, since the next child's peak would start from this process's.
        let mut shell = std::process::Command::new("sh");
        let aram = bench.aram_command(&format!("{replay} --omega 10 --format {format}"));
        shell
            .args(["-c", "exec \"$@\" > rows", "sh"])
            .arg(aram.get_program())
            .args(aram.get_args());
        let peak = bench.run(&mut shell)?.peak_bytes;
        bench.discard("rows");
        row(&[format, &megabytes(peak), &number_at_most(peak / 600_000.0, 300.0)]);
    }
    Ok(())
}

pub fn diffs(bench: &Bench) -> Result<()> {
    table(
        "`diff` against its two replays, both `--by location` (target: 1.2×)",
        &["trace", "without copies", "from copies"],
    );
    let programs = crate::real::recordings(bench)?.into_iter();
    let programs = programs.map(|trace| (trace.name, [trace.file.clone(), trace.file]));
    let edited = [bench.synthetic("located", 20_000_000)?, bench.synthetic("edited", 20_000_000)?];
    for (name, [a, b]) in programs.take(3).chain([("100,000 locations, all moved", edited)]) {
        let [diff, replay] =
            ["diff", "replay"].map(|command| format!("{command} {a} {b} --by location"));
        let plain = bench.side_by_side([&|| bench.aram(&diff), &|| bench.aram(&replay)])?;
        bench.with_copies(&replay)?;
        bench.with_copies(&diff)?;
        let later =
            bench.side_by_side([&|| bench.with_copies(&diff), &|| bench.with_copies(&replay)])?;
        let [plain, later] =
            [plain, later].map(|[diff, replay]| at_most(diff.cpu / replay.cpu, 1.2));
        row(&[name, &plain, &later]);
    }
    bench.clean().map(drop)
}

pub fn long(bench: &Bench) -> Result<()> {
    let title = "A trace of 5 × 10^9 accesses (target: exact, and time per access within 1.2×)";
    table(title, &["command", "RT", "WT", "time per access against 10^8"]);
    let (short, long) =
        (bench.synthetic("loop", 100_000_000)?, bench.synthetic("loop", 5_000_000_000)?);
    for command in ["replay", "replay --policy fifo", "curve --cache 10000"] {
        let on = |trace: &str| bench.aram(&format!("{command} {trace} --format json"));
        let [short] = bench.side_by_side([&|| on(&short)])?;
        let long = on(&long)?;
        // Every touch of the loop misses, and nine in ten write.
        let counts = [long.number("read_transfers")?, long.number("write_transfers")?];
        ensure!(counts == [5e9, 4.5e9], "wrong counts: {counts:?}");
        let ratio = at_most(long.cpu / 50.0 / short.cpu, 1.2);
        row(&[&format!("`{command}`"), &counts[0].to_string(), &counts[1].to_string(), &ratio]);
    }
    Ok(())
}

pub fn addresses(bench: &Bench) -> Result<()> {
    let title = "Other addresses against low, dense ones (target: 1.3× if moved, 3× if sparse)";
    table(title, &["lines", "CPU time", "memory"]);
    let on = |pattern| {
        bench.aram(&format!("replay {} --format json", bench.synthetic(pattern, 20_000_000)?))
    };
    let pairs = [
        ("uniform, moved up by 0x7f3a12000000", "high-uniform", "uniform", 1.3),
        ("Zipf, moved up likewise", "high-zipf", "zipf", 1.3),
        ("scattered over 64 bits", "scattered", "uniform", 3.0),
        ("2^40 bytes apart", "strided", "uniform", 3.0),
    ];
    for (name, pattern, dense, target) in pairs {
        let [run, dense] = bench.side_by_side([&|| on(pattern), &|| on(dense)])?;
        ensure!(run.number("cost")? == dense.number("cost")?, "the cost depends on the addresses");
        row(&[
            name,
            &at_most(run.cpu / dense.cpu, target),
            &times(run.peak_bytes / dense.peak_bytes),
        ]);
    }
    Ok(())
}
