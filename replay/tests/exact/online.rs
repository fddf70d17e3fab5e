use aram_replay::{Prefetch, Size, Sweep, Ways};
use aram_traces::{Access, Addressing, Batch, Header, MemoryTrace};
use proptest::prelude::*;

use crate::model::{self, Counts, Setup};
use crate::strategies::{accesses, commands, long_trace, seeded, trace, trace_for};

pub const ONLINE: [&str; 26] = [
    "lru",
    "static",
    "split-pool",
    "split-pool:write-share=0.7",
    "fifo",
    "clock",
    "random:seed=7",
    "mru",
    "lfu",
    "plru",
    "srrip",
    "drrip",
    "ship",
    "slru",
    "2q",
    "arc",
    "lirs:hir=0.25",
    "s3-fifo",
    "sieve",
    "w-tinylfu:window=0.2:sample=8",
    "cflru",
    "lru-wsr",
    "ccf-lru",
    "ad-lru",
    "casa",
    "landlord",
];

fn prefetchers() -> impl Strategy<Value = &'static str> {
    prop_oneof![2 => Just("none"), 1 => prop::sample::select(&["always", "miss", "tagged"][..])]
}

/// A level, whose line is so many times shorter than the next one's.
fn levels() -> impl Strategy<Value = Setup> {
    let policy =
        prop_oneof![3 => Just("lru"), 1 => prop::sample::select(&["fifo", "arc", "cflru"][..])];
    let ways = prop_oneof![6 => 1..4u64, 1 => 8..20u64];
    (policy, 1..4u64, ways, prop_oneof![Just(0), 0..3u32], prefetchers()).prop_map(
        |(policy, sets, ways, shift, prefetch)| Setup {
            prefetch,
            ..Setup::plain(policy, sets, ways, 1 << shift)
        },
    )
}

/// Any switches around `lru`. The warm-up and the commands' places are shares of the trace until
/// [`for_policy`] is called.
pub fn setups() -> impl Strategy<Value = Setup> {
    let rare = || prop::bool::weighted(0.2);
    let shape = (prop_oneof![Just(1), 1..6u64], prop_oneof![1..10u64, 1..40u64], 0..7u32);
    let detail = (prop_oneof![3 => Just(0), 1 => 1..7u32], prefetchers());
    let above = prop_oneof![3 => Just(vec![]), 2 => prop::collection::vec(levels(), 1..3)];
    let warmup = prop_oneof![3 => Just(0), 1 => 0..=100usize];
    let switches = (rare(), rare(), rare(), rare(), rare(), rare());
    (shape, detail, switches, above, warmup, 0..200u64, commands()).prop_map(
        |(shape, (part_shift, prefetch), switches, mut above, warmup, reserved_bytes, commands)| {
            let (no_flush, skip_fetch, write_through, no_allocate, ignore_commands, persistent) =
                switches;
            let plain = Setup::plain("lru", shape.0, shape.1, 1 << shape.2);
            above.iter_mut().rev().fold(plain.line, |below, level| {
                level.line = (below / level.line).max(1);
                level.part = level.line;
                level.line
            });
            Setup {
                flush: !no_flush,
                skip_fetch,
                write_through,
                allocate: !no_allocate,
                above,
                part: (plain.line >> part_shift).max(1),
                prefetch,
                commands,
                ignore_commands,
                persistent,
                warmup,
                reserved_bytes,
                ..plain
            }
        },
    )
}

/// The nearest setup that has a meaning for `policy`.
pub fn for_policy(setup: &Setup, policy: &'static str, accesses: usize) -> Setup {
    let mut setup = Setup { policy, warmup: accesses * setup.warmup / 100, ..setup.clone() };
    setup.commands.iter_mut().for_each(|command| command.0 = accesses * command.0 / 1000);
    if policy == "plru" {
        setup.ways = setup.ways.next_power_of_two();
    } else if policy == "static" {
        setup.reserved_bytes = setup.reserved_bytes.min((setup.ways - 1) * setup.sets * setup.line);
    } else if policy.starts_with("split-pool") {
        (setup.ways, setup.write_through, setup.allocate) = (setup.ways.max(2), false, true);
    }
    setup
}

pub fn replayed(setup: &Setup, accesses: &[Access]) -> Counts {
    (&setup.sweep().run(&mut trace_for(setup, accesses)).unwrap().rows()[0]).into()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn each_policy_equals_its_twin(setup in setups(), accesses in accesses(400)) {
        for policy in ONLINE {
            let setup = for_policy(&setup, policy, accesses.len());
            prop_assert_eq!(replayed(&setup, &accesses), model::run(&setup, &accesses).total(), "{:?}", setup);
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn each_level_counts_as_in_the_model(setup in setups(), accesses in accesses(300)) {
        let setup = for_policy(&setup, "lru", accesses.len());
        let row = setup.sweep().run(&mut trace_for(&setup, &accesses)).unwrap().rows().remove(0);
        let expected = model::run(&setup, &accesses);
        prop_assert_eq!(Counts::from(&row), expected.total());
        prop_assert_eq!(Vec::from_iter(row.levels.iter().map(Counts::from)), expected.levels);
    }
}

#[test]
fn every_online_policy_has_a_twin() {
    for info in aram_replay::policies().iter().filter(|info| !info.help.starts_with("offline")) {
        assert!(
            ONLINE.iter().any(|name| name.split(':').next() == Some(info.name)),
            "{}",
            info.name
        );
    }
}

#[test]
fn the_fast_paths_equal_their_twins_over_many_blocks() {
    // Low lines go by their own numbers until the first far one.
    let mut accesses = long_trace(150_000, 3000);
    accesses.iter_mut().skip(100_000).step_by(3).for_each(|access| access.address <<= 30);
    let shapes = [(1, 1), (1, 70), (1, 500), (7, 8), (16, 16), (4, 29)];
    for ((sets, ways), policy) in shapes.into_iter().flat_map(|s| [(s, "lru"), (s, "fifo")]) {
        let mut setup = Setup::plain(policy, sets, ways, 64);
        // Most blocks have none.
        let command = |i: usize| (i, accesses[i - 3].address, accesses[i - 3].address);
        setup.commands = (70_000..70_040).map(command).collect();
        assert_eq!(replayed(&setup, &accesses), model::run(&setup, &accesses).total(), "{setup:?}");
    }
}

#[test]
fn sets_that_share_counters_equal_their_twins_once_those_have_moved() {
    // A loop that is too long for the cache, among a few lines that are used all the time.
    let line =
        |i: u64| if crate::model::site_of(i as usize) == 1 { 5000 + i % 300 } else { i % 2999 };
    let accesses = Vec::from_iter((0..60_000).map(|i| Access::read(64 * line(i), 1)));
    let misses = ["srrip", "drrip", "ship"].map(|policy| {
        let setup = Setup::plain(policy, 320, 4, 64);
        let counts = replayed(&setup, &accesses);
        assert_eq!(counts, model::run(&setup, &accesses).total(), "{policy}");
        counts.misses
    });
    assert!(misses[1] < misses[0] && misses[2] < misses[0], "{misses:?}");
}

#[test]
fn a_sweep_equals_its_settings_one_by_one_on_any_number_of_threads() {
    let accesses = long_trace(600_000, 3000);
    let policies = ["lru", "split-pool", "arc", "belady"].map(|name| name.parse().unwrap());
    let sweep = Sweep::new().policies(policies).caches([16, 256].map(Size::Lines)).lines([64, 256]);
    let rows = |sweep: Sweep| sweep.run(&mut trace(&accesses, 0)).unwrap().rows();
    let whole = rows(sweep.clone().threads(5));
    assert_eq!(whole.len(), 32);
    assert_eq!(rows(sweep.clone().threads(1)), whole);
    let parts = sweep.per_size().unwrap().into_iter().flat_map(|(_, _, part)| rows(part));
    assert_eq!(parts.collect::<Vec<_>>(), whole);
}

#[test]
fn a_line_keeps_its_identity_when_the_flat_table_grows_past_it() {
    // The far line is first hashed; 600,000 lines later the flat table may reach it.
    let lines = [4_500_000].into_iter().chain(0..600_000).chain([4_500_001, 4_500_000]);
    let mut trace: MemoryTrace = lines.map(|line| Access::read(line * 64, 1)).collect();
    let rows = Sweep::new().caches([Size::Lines(1_000_000)]).run(&mut trace).unwrap().rows();
    assert_eq!(rows[0].misses, 600_002);
}

#[test]
fn scattered_lines_cost_what_dense_ones_do() {
    let dense = long_trace(100_000, 50_000);
    let scatter = |&access: &Access| Access {
        address: access.address.wrapping_mul(0x9e37_79b9_7f4a_7c15),
        ..access
    };
    let scattered: Vec<Access> = dense.iter().map(scatter).collect();
    let setup = Setup::plain("lru", 1, 5000, 64);
    assert_eq!(replayed(&setup, &scattered), replayed(&setup, &dense));
}

#[test]
fn a_huge_cache_costs_only_what_is_touched() {
    let policies = aram_replay::policies().iter().map(|info| info.name.parse().unwrap());
    let sweep = Sweep::new().policies(policies).caches([Size::Lines(1 << 62)]);
    let accesses = [Access::write(0, 1), Access::read(u64::MAX, 1), Access::read(0, 1)];
    let outcome = sweep.ways([Ways::Full, Ways::Count(8)]).run(&mut trace(&accesses, 0)).unwrap();
    for row in outcome.rows() {
        assert_eq!((row.read_transfers, row.write_transfers), (2, 1), "{}", row.policy);
    }
}

#[test]
fn an_id_is_one_whole_line_at_any_line_size() {
    let mut header = Header::new("ids");
    header.addressing = Addressing::Ids;
    let batch = Batch::from_iter([Access::read(1, 4096), Access::write(2, 1), Access::read(1, 1)]);
    let sweep = Sweep::new().lines([1, 64]).skip_full_line_fetch(true);
    for row in sweep.run(&mut MemoryTrace::new(header, vec![batch])).unwrap().rows() {
        assert_eq!((row.touches, row.misses, row.read_transfers), (3, 2, 1));
    }
}

#[test]
fn settings_without_a_meaning_are_refused() {
    let with = |policy: &str| Sweep::new().policies([policy.parse().unwrap()]);
    let above = |level: &str| Sweep::new().above([level.parse().unwrap()]);
    let cases = [
        (with("lru").caches([Size::Lines(0)]), "at least one line"),
        (with("lru").caches([Size::Bytes(100)]), "whole number of 64-byte lines"),
        (with("lru").ways([Ways::Count(3)]), "does not divide"),
        (with("lru").lines([48]), "power of two"),
        (with("lru").omegas([f64::NAN]), "omega"),
        (with("lru").sample(0.5), "only a curve"),
        (with("lru").omegas((0..100_001).map(f64::from)), "limit of 100000"),
        (with("plru"), "power of two"),
        (with("split-pool").ways([Ways::Count(1)]), "a line in each pool"),
        (with("split-pool").write_through(true), "write-through"),
        (with("belady").write_allocate(false), "write-allocate"),
        (with("lower-bound").warmup(1), "warm-up"),
        (
            with("lower-bound").prefetchers([Prefetch::Miss]),
            "lower-bound is not defined with --prefetch",
        ),
        (with("belady").sub_blocks([Some(8)]), "belady is not defined with --sub-block"),
        (with("lru").sub_blocks([Some(8)]).classify_misses(true), "miss classes"),
        (with("lru").sub_blocks([Some(128)]), "from 1 to 64, found 128"),
        (with("lru").lines([4096]).sub_blocks([Some(32)]), "from 64 to 4096, found 32"),
        (above("8:line=128"), "the next cache only 64"),
        (above("8:policy=landlord"), "landlord depends on omega"),
        (above("8:policy=belady"), "belady is offline"),
        (above("8:policy=ship"), "ship needs sites"),
        (above("8:policy=static"), "static pins"),
        (above("6:3:policy=plru"), "power of two"),
    ];
    for (sweep, cause) in cases {
        let error = sweep.check().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let error = with("static").caches([Size::Lines(2)]).run(&mut trace(&[], 65)).unwrap_err();
    assert!(error.to_string().contains("leaves no line"), "{error}");
}
