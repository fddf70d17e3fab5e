//! The simulators that aram is compared with, in a virtual environment of their own.

use std::process::Command;

use anyhow::Result;

use crate::bench::{Bench, Run, Trace};

const PACKAGES: [&str; 3] = ["libcachesim==0.3.5", "pycachesim==0.3.1", "numpy"];

/// A command that runs the environment's Python.
pub fn python(bench: &Bench) -> Result<Command> {
    let environment = bench.file("peers", |folder| {
        if !bench.folder.join(folder).join("bin/pip").exists() {
            bench.run(Command::new("python3").args(["-m", "venv", folder]))?;
        }
        bench.run(
            Command::new(bench.folder.join(folder).join("bin/pip")).arg("install").args(PACKAGES),
        )
    })?;
    Ok(Command::new(bench.folder.join(environment).join("bin/python")))
}

/// Runs `peers.py`. The run's CPU time is that of the simulation alone, as the script measured it.
pub fn run(bench: &Bench, arguments: &str) -> Result<Run> {
    let script = bench.root.join("tools/bench/src/peers.py");
    let run = bench.run(python(bench)?.arg(script).args(arguments.split_whitespace()))?;
    Ok(Run { cpu: run.number("cpu")?, ..run })
}

/// libCacheSim's `policy` with room for `lines` objects, on `trace` as an oracleGeneral file.
pub fn libcachesim(bench: &Bench, policy: &str, lines: u64, trace: &Trace) -> Result<Run> {
    let file = bench.exported(&trace.file, "oracle-general", trace.line_bytes)?;
    run(bench, &format!("libcachesim {policy} {lines} {file}"))
}
