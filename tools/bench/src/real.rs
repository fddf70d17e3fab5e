//! Real programs, and real block traces.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::bench::{Bench, Trace};

/// Each program's name, the file in `programs` that it needs, and its command.
pub const PROGRAMS: [(&str, &str, &str); 7] = [
    ("std::sort", "sort.cpp", "./sort"),
    ("std::map", "map.cpp", "./map"),
    ("Rust collections", "collections.rs", "./collections"),
    ("malloc trees", "trees.c", "./trees"),
    ("sqlite3", "index.sql", "sqlite3 -init index.sql :memory: .quit"),
    ("xz", "text", "xz --keep --stdout text"),
    ("perl", "words.pl", "perl words.pl"),
];
/// `xz` compresses this much of the project's own source.
const TEXT_BYTES: usize = 600_000;

/// A trace's name, its path in `../shared/traces`, and how it is read.
type Public = (&'static str, &'static str, &'static str);

const BLOCK_TRACES: [Public; 2] = [
    ("CloudPhysics", "libcachesim/cloudPhysicsIO.csv.gz", ""),
    ("ARC P3", "field/P3.lis.zst", "--from arc"),
];
/// Too short to time.
pub const MSR: Public = ("MSR hm_0", "msr/hm_0-head.csv", "");
const SECTOR_BYTES: u64 = 512;

/// Builds or copies `source` into the benchmark's folder.
pub fn prepare(bench: &Bench, source: &str) -> Result<()> {
    let path = bench.root.join("tools/bench/programs").join(source);
    let (stem, extension) = source.split_once('.').unwrap_or((source, ""));
    let compile = |compiler: &str, optimise: &str| {
        bench.file(stem, |name| {
            bench.run(Command::new(compiler).args([optimise, "-g", "-o", name]).arg(&path))
        })
    };
    match extension {
        "c" => compile("cc", "-O2"),
        "cpp" => compile("c++", "-O2"),
        "rs" => compile("rustc", "-O"),
        "" => {
            bench.file(source, |name| Ok(fs::write(bench.folder.join(name), text(&bench.root)?)?))
        }
        _ => bench.file(source, |name| Ok(fs::copy(&path, bench.folder.join(name))?)),
    }
    .map(drop)
}

fn text(root: &Path) -> Result<Vec<u8>> {
    let mut pending =
        Vec::from(["traces/src", "replay/src", "algorithms/src"].map(|path| root.join(path)));
    let mut text = Vec::new();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(
                fs::read_dir(&path)?
                    .map(|entry| Ok(entry?.path()))
                    .collect::<Result<Vec<PathBuf>>>()?,
            );
            pending.sort();
        } else {
            text.extend(fs::read(path)?);
        }
    }
    text.truncate(TEXT_BYTES);
    Ok(text)
}

/// The whole recording of each program.
pub fn recordings(bench: &Bench) -> Result<Vec<Trace>> {
    record(bench, "")
}

/// Another recording of each, for a diff. A longer environment moves its stack.
pub fn second_recordings(bench: &Bench) -> Result<Vec<Trace>> {
    record(bench, "second-recording-")
}

fn record(bench: &Bench, prefix: &str) -> Result<Vec<Trace>> {
    let record = |(name, source, command): (&'static str, &str, &str)| {
        prepare(bench, source)?;
        let file = bench.file(&format!("{prefix}{source}.aram"), |file| {
            let mut aram = bench.aram_command(&format!("record -o {file} -- {command}"));
            bench.run(aram.env("PADDING", prefix))
        })?;
        Ok(Trace { name, file, line_bytes: 64, source: Some(format!("-- {command}")) })
    };
    PROGRAMS.into_iter().map(record).collect()
}

/// Thirty million accesses from the midst of each recording.
pub fn excerpts(bench: &Bench) -> Result<Vec<Trace>> {
    let cut = |whole: Trace| {
        let file = bench.file(&format!("part-{}", whole.file), |file| {
            bench.aram(&format!("record {} --skip 1e8 --limit 3e7 -o {file}", whole.file))
        })?;
        Ok(Trace { file, source: None, ..whole })
    };
    recordings(bench)?.into_iter().map(cut).collect()
}

/// With a line for each sector.
pub fn block_traces(bench: &Bench) -> Result<Vec<Trace>> {
    BLOCK_TRACES.into_iter().map(|trace| import(bench, trace)).collect()
}

pub fn import(bench: &Bench, (name, path, flags): Public) -> Result<Trace> {
    let path = bench.root.join("../shared/traces").join(path);
    ensure!(path.exists(), "this section needs the public trace {}", path.display());
    let copy = bench
        .file(&name.replace(' ', "-"), |copy| Ok(fs::copy(&path, bench.folder.join(copy))?))?;
    let source = format!("{copy} {flags}");
    let file = bench
        .file(&format!("{copy}.aram"), |file| bench.aram(&format!("record {source} -o {file}")))?;
    Ok(Trace { name, file, line_bytes: SECTOR_BYTES, source: Some(source) })
}
