//! Levels with lines of their own, prefetchers, sub-blocks and write-back commands.

use std::fs;

use anyhow::Result;

use super::speed::LINES;
use crate::bench::{Bench, Run};
use crate::report::{at_least, at_most, geometric_mean, row, table, times};
use crate::{peers, real};

const PAGES: &str = "--cache 64MiB --line 4096";

/// Each job's name, its flags and its target.
const JOBS: [(&str, &str, f64); 6] = [
    ("three levels", "--above 32KiB:8:line=64,1MiB:16:line=64 PAGES", 6.0),
    ("first prefetches", "--above 32KiB:8:line=64:prefetch=tagged,1MiB:16:line=64 PAGES", 3.0),
    ("second prefetches", "--above 32KiB:8:line=64,1MiB:16:line=64:prefetch=tagged PAGES", 3.0),
    ("third prefetches", "--above 32KiB:8:line=64,1MiB:16:line=64 PAGES --prefetch tagged", 3.0),
    ("`--prefetch` alone", "--prefetch tagged", 0.0),
    ("`--sub-block` alone", "--sub-block 16", 0.0),
];

pub fn levels(bench: &Bench) -> Result<()> {
    let title = "Lines of 64, 64 and 4,096 bytes against libCacheSim's one LRU (target: 6×; with a \
                 prefetcher, 3×)";
    table(title, &Vec::from_iter(["program"].into_iter().chain(JOBS.map(|job| job.0))));
    let mut all = Vec::new();
    for trace in &real::recordings(bench)? {
        let side = |flags: Option<String>| {
            move || match &flags {
                Some(flags) => bench.aram(&format!("replay {} --threads 1 {flags}", trace.file)),
                None => peers::libcachesim(bench, "lru", LINES, trace),
            }
        };
        let flags = JOBS.iter().map(|job| Some(job.1.replace("PAGES", PAGES)));
        let runs = bench.in_turns(&Vec::from_iter(flags.chain([None]).map(side)))?;
        bench.discard(&format!("{}.oracle-general", trace.file));
        let ratios: [f64; JOBS.len()] =
            std::array::from_fn(|job| runs[JOBS.len()].cpu / runs[job].cpu);
        row(&Vec::from_iter([trace.name.to_owned()].into_iter().chain(ratios.map(times))));
        all.push(ratios);
    }
    let mean = |job: usize| {
        at_least(geometric_mean(&Vec::from_iter(all.iter().map(|own| own[job]))), JOBS[job].2)
    };
    row(&Vec::from_iter(
        ["geometric mean".to_owned()].into_iter().chain((0..JOBS.len()).map(mean)),
    ));
    Ok(())
}

pub fn write_backs(bench: &Bench) -> Result<()> {
    let text = |letter: char| {
        bench.file(&format!("updates-{letter}.xdin"), |name| {
            let update = |i: u64| {
                let slot = 16 * (i.wrapping_pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44);
                format!("r {slot:x} 8\nw {0:x} 8\n{letter} {0:x} 8\n", slot + 8)
            };
            Ok(fs::write(bench.folder.join(name), String::from_iter((0..3_000_000).map(update)))?)
        })
    };
    let [commands, reads] = [text('c')?, text('r')?];
    let stored = |text: &str| bench.file(&format!("{text}.aram"), |_| Ok(()));
    let record = |text: &str| bench.aram(&format!("record {text} -o {}", stored(text)?));
    let replay = |text: &str| anyhow::Ok(format!("replay {} --threads 1", stored(text)?));
    let ratio = |job: &dyn Fn(&str) -> Result<Run>| {
        let [with, without] = bench.side_by_side([&|| job(&commands), &|| job(&reads)])?;
        anyhow::Ok(with.cpu / without.cpu)
    };
    let title = "Random updates with a write-back command after each, against a read in its place \
                 (target for replays: 3×)";
    table(title, &["`record`", "`replay`, no copies", "`replay`, later", "file size"]);
    let (recording, plain) = (ratio(&record)?, ratio(&|text| bench.aram(&replay(text)?))?);
    for text in [&commands, &reads] {
        bench.with_copies(&format!("{} --cache 8192", replay(text)?))?;
    }
    let later = ratio(&|text| bench.with_copies(&replay(text)?))?;
    let size = bench.bytes(&stored(&commands)?)? / bench.bytes(&stored(&reads)?)?;
    row(&[times(recording), at_most(plain, 3.0), at_most(later, 3.0), times(size)]);
    bench.clean().map(drop)
}
