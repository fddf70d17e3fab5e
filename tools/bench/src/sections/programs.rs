//! What tracing a native program costs.

use std::process::Command;

use anyhow::Result;

use crate::bench::{Bench, Run};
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
        "Recording a program against Cachegrind, wall time (target: 1×, 1.5× on each; 3 bits)";
    table(title, &["program", "accesses (M)", "aram", "Cachegrind", "ratio", "bits per access"]);
    let (file, mut ratios) = (bench.file("recording.aram", |_| Ok(()))?, Vec::new());
    // The first use builds the tracer.
    bench.aram(&format!("record -o {file} -- true"))?;
    for (name, source, command) in PROGRAMS {
        prepare(bench, source)?;
        let runs = bench
            .side_by_side([&|| bench.aram(&format!("record -o {file} -- {command}")), &|| {
                under_valgrind(bench, "cachegrind", command)
            }])?;
        let accesses = bench.aram(&format!("info {file} --format json"))?.number("accesses")?;
        let [ours, theirs] = runs.each_ref().map(|run| format!("{:.1} s", run.wall));
        let (ratio, bits) = (runs[0].wall / runs[1].wall, 8.0 * bench.bytes(&file)? / accesses);
        let millions = format!("{:.0}", accesses / 1e6);
        row(&[name, &millions, &ours, &theirs, &at_most(ratio, 1.5), &number_at_most(bits, 3.0)]);
        ratios.push(ratio);
    }
    row(&["geometric mean", "", "", "", &at_most(geometric_mean(&ratios), 1.0), ""]);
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
    let commands: [(&str, &dyn Fn(f64) -> Result<Run>); 2] =
        [("`record`", &record), ("`replay --by array`", &replay)];
    for (name, command) in commands {
        let [few, many] = bench.side_by_side([&|| command(FEW), &|| command(MANY)])?;
        row(&[
            name,
            &number_at_most(many.peak_bytes / MANY, 100.0),
            &at_most(many.cpu / few.cpu, 12.0),
        ]);
    }
    Ok(())
}
