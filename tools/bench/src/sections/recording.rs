//! What recording costs, in time and in bytes.

use anyhow::Result;

use crate::bench::Bench;
use crate::report::{at_least, at_most, number_at_most, row, table};

pub fn time(bench: &Bench) -> Result<()> {
    let workload = "quicksort:n=1e7";
    let file = bench.file("recording.aram", |_| Ok(()))?;
    let [untraced, recorded] = bench
        .side_by_side([&|| bench.chore(&format!("untraced {workload}")), &|| {
            bench.aram(&format!("record {workload} -o {file}"))
        }])?;
    let accesses = bench.aram(&format!("info {file} --format json"))?.number("accesses")?;
    let bits = 8.0 * bench.bytes(&file)? / accesses;
    let title = "Recording quicksort of 10^7 doubles (target: at most 3× and 2 bits)";
    table(title, &["untraced", "recorded", "wall time", "bits per access"]);
    let [before, after] = [&untraced, &recorded].map(|run| format!("{:.2} s", run.wall));
    row(&[
        &before,
        &after,
        &at_most(recorded.wall / untraced.wall, 3.0),
        &number_at_most(bits, 2.0),
    ]);
    Ok(())
}

pub fn indexing(bench: &Bench) -> Result<()> {
    bench.file("recording.aram", |_| Ok(()))?;
    let sides = ["vec", "native", "read-and-write", "indexed"];
    let runs =
        bench.in_turns(&sides.map(|side| move || bench.chore(&format!("heapsort {side}"))))?;
    table(
        "A heapsort through `a[i]`, CPU time (target: at most 1.1×)",
        &["on `Native` / a `Vec`", "recorded / through `read`"],
    );
    row(&[1, 3].map(|side| at_most(runs[side].cpu / runs[side - 1].cpu, 1.1)));
    Ok(())
}

/// Parameters for a run of a few seconds.
fn parameters(workload: &str) -> &'static [&'static str] {
    match workload {
        "quicksort" | "mergesort" | "bst-sort" | "samplesort" => &["n=1e6"],
        "hash" => &["n=1e6,k=2,queries=1"],
        "tree" => &["kind=avl,n=2e5", "kind=treap,n=2e5,batch=1000"],
        _ => &["graph=grid2d,queries=1", "graph=grid3d,queries=1"],
    }
}

pub fn size(bench: &Bench) -> Result<()> {
    let title = "Recordings against their 64-bit addresses under `zstd -3` (target: smaller; 5× on \
                 quicksort and mergesort)";
    table(title, &["workload", "bits per access", "zstd", "smaller by"]);
    let file = bench.file("recording.aram", |_| Ok(()))?;
    for name in aram_algorithms::workloads::catalog().iter().map(|workload| workload.name) {
        for parameters in parameters(name) {
            bench.aram(&format!("record {name}:{parameters} -o {file}"))?;
            let accesses = bench.aram(&format!("info {file} --format json"))?.number("accesses")?;
            let ours = bench.bytes(&file)?;
            let raw = bench.chore(&format!("zstd-addresses {file}"))?.number("bytes")?;
            let [our_bits, raw_bits] =
                [ours, raw].map(|bytes| format!("{:.2}", 8.0 * bytes / accesses));
            let target = if matches!(name, "quicksort" | "mergesort") { 5.0 } else { 1.0 };
            row(&[
                &format!("`{name}:{parameters}`"),
                &our_bits,
                &raw_bits,
                &at_least(raw / ours, target),
            ]);
        }
    }
    Ok(())
}
