//! Long traces with a program's locality, which are condensed, and decoded on several threads.

use aram_replay::{By, Size};
use aram_traces::{Access, Batch, Header, MemoryTrace, Reader, Site};
use proptest::prelude::*;

use crate::model::{self, Counts, Setup};
use crate::online::{for_policy, setups};
use crate::strategies::{mark_commands, seeded};
use crate::twins::split_mix;

const FUNCTIONS: u64 = 7;

/// A stack, a scan, and a drifting set of hot blocks. Some stretches have no locality at all.
pub fn program(length: u64, seed: u64) -> Vec<Access> {
    let access = |i: u64| {
        let bits = split_mix(i ^ seed << 32);
        let address = match bits % 16 {
            _ if i / 9000 % 8 == 5 => 0x7f3a_1200_0000 + (bits >> 20) % 900_000,
            0..8 => 0x1f_feff_f000 - (bits >> 20) % 25 * 8 - i / 700 % 5 * 64,
            8..12 => 0x10_8000 + i % 30_000,
            12..15 => 0x7f3a_1200_0000 + split_mix(i / 400 + (bits >> 20) % 4) % 90_000,
            // These share the low half of their addresses.
            _ => ((bits >> 20) % 3) << 32,
        };
        Access { address, size: [1, 8, 8, 4][(bits >> 8) as usize % 4], is_write: bits >> 61 == 0 }
    };
    (0..length).map(access).collect()
}

fn function_of(position: usize) -> u64 {
    split_mix(position as u64 / 3) % FUNCTIONS
}

fn with_sites(setup: &Setup, accesses: &[Access]) -> MemoryTrace {
    let mut batch = Batch::new();
    for function in 0..FUNCTIONS {
        let mut site = Site::default();
        site.function = Some(function.to_string().into());
        batch.define(site);
    }
    for (position, &access) in accesses.iter().enumerate() {
        mark_commands(setup, position, &mut batch);
        batch.push_at(access, 1 + function_of(position) as u32);
    }
    mark_commands(setup, accesses.len(), &mut batch);
    MemoryTrace::new(Header::new("test"), vec![batch])
}

/// From a file, with and without blame, alone and beside a second size.
fn check(setup: &Setup, accesses: &[Access], threads: usize) {
    let (expected, file) = (model::run(setup, accesses), tempfile::NamedTempFile::new().unwrap());
    aram_traces::save(&mut with_sites(setup, accesses), &file).unwrap();
    let run = |sweep: aram_replay::Sweep| {
        sweep.threads(threads).run(&mut Reader::open(&file).unwrap()).unwrap()
    };
    let sizes = [1, 2].map(|times| Size::Lines(times * setup.sets * setup.ways));
    for sweep in [setup.sweep(), setup.sweep().caches(sizes)] {
        assert_eq!(Counts::from(&run(sweep).rows()[0]), expected.total(), "{setup:?}");
    }
    let outcome = run(setup.sweep().by(By::Function));
    let rows = Vec::from_iter(outcome.measurements[0].parts(By::Function));
    assert_eq!(rows.len() as u64, FUNCTIONS);
    for row in rows {
        let function: u64 = row.function.as_ref().unwrap().parse().unwrap();
        assert_eq!(Counts::from(&row), expected.sum(|i| function_of(i) == function), "{setup:?}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_setting_equals_the_model(setup in setups(), seed in 0..99u64, threads in 1..4usize) {
        let accesses = program(60_000, seed);
        let ways = setup.ways * [1, 4][seed as usize % 2];
        let line = setup.line.max(1 << (seed % 8));
        let part = setup.part * (line / setup.line);
        let setup = Setup { line, part, ways, reserved_bytes: 0, ..setup };
        let setup = Setup { warmup: setup.warmup.min(90), ..setup };
        check(&for_policy(&setup, "lru", accesses.len()), &accesses, threads);
    }
}

#[test]
fn several_chunks_on_several_threads_equal_the_model() {
    let accesses = program(2_300_000, 1);
    let above = vec![Setup::plain("lru", 4, 8, 64), Setup::plain("lru", 16, 16, 64)];
    let levels = Setup { above, ..Setup::plain("lru", 64, 16, 64) };
    for setup in [Setup::plain("lru", 1, 60, 64), levels] {
        check(&setup, &accesses, 3);
    }
}
