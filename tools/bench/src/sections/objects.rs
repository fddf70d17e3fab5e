//! Caches of objects against libCacheSim's, and how their time and memory grow.

use anyhow::Result;

use super::speed::agree;
use crate::bench::Bench;
use crate::peers;
use crate::report::{at_least, at_most, geometric_mean, number_at_most, rate, row, table, times};

const REQUESTS: u64 = 5_000_000;
/// About a tenth of the distinct objects' bytes.
const CACHE_BYTES: u64 = 1 << 30;

pub fn objects(bench: &Bench) -> Result<()> {
    let made = |requests: u64| {
        bench.file(&format!("objects-{requests}.oracleGeneral"), |name| {
            bench.chore(&format!("generate-objects {requests} {name}"))
        })
    };
    let replay = |file: &str, flags: &str| {
        bench.aram(&format!("replay {file} --objects --omega 10 --threads 1 --format json {flags}"))
    };
    let (file, cache) = (made(REQUESTS)?, format!("--cache {CACHE_BYTES}B"));

    table("Memory for each distinct object under `lru` (target: 32 bytes)", &["cache", "bytes"]);
    let empty = replay(&file, "--cache 1B --limit 1e4")?.peak_bytes;
    let roomy = replay(&file, "--cache 1PiB")?;
    for (name, run) in [("1 GiB", &replay(&file, &cache)?), ("all fit", &roomy)] {
        row(&[name, &number_at_most((run.peak_bytes - empty) / roomy.number("misses")?, 32.0)]);
    }

    let title = "Objects against the same policy in libCacheSim, with equal misses (target: 3×)";
    table(title, &["policy", "aram (M/s)", "libCacheSim (M/s)", "ratio"]);
    let mut ratios = Vec::new();
    for policy in ["lru", "fifo", "clock", "sieve", "lfu", "s3-fifo", "arc", "gdsf"] {
        let [ours, theirs] = bench
            .side_by_side([&|| replay(&file, &format!("{cache} --policy {policy}")), &|| {
                peers::run(bench, &format!("libcachesim {policy} {CACHE_BYTES}B {file}"))
            }])?;
        agree(&ours, &theirs, "misses")?;
        ratios.push(theirs.cpu / ours.cpu);
        let [own, other] = [&ours, &theirs].map(|run| rate(REQUESTS as f64, run.cpu));
        row(&[policy, &own, &other, &times(theirs.cpu / ours.cpu)]);
    }
    row(&["geometric mean", "", "", &at_least(geometric_mean(&ratios), 3.0)]);

    table("Objects at ten times the length (target: at most 12×)", &["policy", "CPU time"]);
    let long = made(10 * REQUESTS)?;
    for policy in ["lru", "gdsf"] {
        let flags = format!("{cache} --policy {policy}");
        let [short, long] =
            bench.side_by_side([&|| replay(&file, &flags), &|| replay(&long, &flags)])?;
        row(&[policy, &at_most(long.cpu / short.cpu, 12.0)]);
    }
    bench.discard(&long);
    Ok(())
}
