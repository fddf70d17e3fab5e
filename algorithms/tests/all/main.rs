//! Each structure and algorithm against the standard library or a plain twin.

mod choices;
mod graph_files;
mod growth;
mod hash;
mod reference;
mod searches;
mod sorts;
mod trees;
mod workloads;

use aram_algorithms::workloads::Workload;
use aram_traces::Summary;
use proptest::test_runner::{Config, RngSeed};

fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn run(spec: &str) -> Summary {
    let mut trace = Workload::parse(spec).unwrap().live().unwrap();
    Summary::of(&mut trace).unwrap_or_else(|error| panic!("{spec}: {error}"))
}

fn result(summary: &Summary, name: &str) -> f64 {
    summary.result(name).and_then(|value| value.as_f64()).unwrap_or_else(|| panic!("no {name}"))
}

/// The error of a workload that is refused, or that fails.
fn failure(spec: &str) -> String {
    match Workload::parse(spec) {
        Ok(workload) => Summary::of(&mut workload.live().unwrap()).unwrap_err().to_string(),
        Err(error) => error.to_string(),
    }
}
