use aram_traces::{Access, Batch, Header, Marker, MemoryTrace, Site};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::model::{SITES, Setup, site_of};

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(2018);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Skewed towards a few lines, with repeats, straddling, whole lines and the last address.
pub fn accesses(most: usize) -> impl Strategy<Value = Vec<Access>> {
    let region = prop_oneof![6 => Just(0), 1 => Just(1 << 40), 1 => Just(u64::MAX - 1023)];
    let offset = prop_oneof![0..64u64, 0..256u64, 0..1024u64, (0..64u64).prop_map(|i| i * 16)];
    let size = prop_oneof![4 => Just(1u64), 2 => Just(16), 1 => 1..50u64];
    let access =
        (region, offset, size, any::<bool>()).prop_map(|(region, offset, size, is_write)| Access {
            address: region + offset,
            size: size.min(1024 - offset) as u32,
            is_write,
        });
    let run = (access, prop_oneof![3 => Just(1), 1 => 2..5usize], any::<bool>()).prop_map(
        |(access, length, is_write)| {
            [access].into_iter().chain([Access { is_write, ..access }; 4]).take(length)
        },
    );
    prop::collection::vec(run, 0..most * 2 / 3)
        .prop_map(|runs| runs.into_iter().flatten().collect())
}

/// A long, skewed trace of one-byte accesses to 64-byte lines.
pub fn long_trace(length: u64, lines: u64) -> Vec<Access> {
    let access = |i: u64| {
        let bits = crate::twins::split_mix(i);
        let line = (bits >> 8) % lines / (1 + (bits >> 4) % 8).pow(2);
        Access { address: line * 64, size: 1, is_write: bits % 10 < 3 }
    };
    (0..length).map(access).collect()
}

/// Write-back commands, each after so many thousandths of a trace: for a byte, some lines, or all.
pub fn commands() -> impl Strategy<Value = Vec<(usize, u64, u64)>> {
    let near = (prop_oneof![0..64u64, 0..1024u64], prop_oneof![Just(0), 0..100u64]);
    let range = prop_oneof![
        20 => near.prop_map(|(first, more)| (first, first + more)),
        1 => (0..500u64).prop_map(|first| (first, 1 << 40)),
        1 => Just((0, u64::MAX)),
    ];
    let command = (0..=1000usize, range).prop_map(|(place, (first, last))| (place, first, last));
    prop_oneof![Just(vec![]), prop::collection::vec(command, 1..150)]
}

pub fn mark_commands(setup: &Setup, position: usize, batch: &mut Batch) {
    setup
        .commands_at(position)
        .for_each(|(first, last)| batch.mark(Marker::WriteBack { first, last }));
}

/// With its site, if the policy asks for that.
pub fn push(setup: &Setup, position: usize, access: Access, batch: &mut Batch) {
    let has_sites = setup.policy == "ship";
    (0..SITES).filter(|_| has_sites && position == 0).for_each(|_| batch.define(Site::default()));
    batch.push_at(access, if has_sites { site_of(position) as u32 } else { 0 });
}

/// In batches of a few accesses, so that some take the path for accesses within a line.
pub fn trace_for(setup: &Setup, accesses: &[Access]) -> MemoryTrace {
    let mut header = Header::new("test");
    header.reserved_bytes = setup.reserved_bytes;
    let length = if accesses.len() < 1000 { 5 } else { 5000 };
    let mut batches = vec![Batch::new(); accesses.len() / length + 1];
    for position in 0..=accesses.len() {
        let batch = &mut batches[position / length];
        mark_commands(setup, position, batch);
        accesses.get(position).into_iter().for_each(|&access| push(setup, position, access, batch));
    }
    MemoryTrace::new(header, batches)
}

pub fn trace(accesses: &[Access], reserved_bytes: u64) -> MemoryTrace {
    trace_for(&Setup { reserved_bytes, ..Setup::plain("lru", 1, 1, 1) }, accesses)
}
