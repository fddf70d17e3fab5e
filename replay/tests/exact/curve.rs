use aram_replay::{By, Size, Sweep};
use aram_traces::{Batch, Header, MemoryTrace, Site};
use proptest::prelude::*;

use crate::breakdowns::{array_of, marked, phase_of};
use crate::model::{self, Counts, Setup};
use crate::online::{for_policy, setups};
use crate::strategies::{accesses, long_trace, seeded, trace, trace_for};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_curve_equals_the_twin_at_each_of_its_sizes(setup in setups(), accesses in accesses(200)) {
        let setup = for_policy(&setup, "lru", accesses.len());
        let setup = Setup { sets: 1, write_through: false, allocate: true, ..setup.simple() };
        let sweep = setup.sweep().caches([1, 2, 3, 5, 11, 30, 100_000].map(Size::Lines));
        for row in sweep.curve(&mut trace_for(&setup, &accesses)).unwrap().rows() {
            let expected = model::run(&Setup { ways: row.cache_lines, ..setup.clone() }, &accesses);
            prop_assert_eq!(Counts::from(&row), expected.total());
        }
    }

    #[test]
    fn each_parts_curve_equals_the_twin(setup in setups(), accesses in accesses(200)) {
        let setup = for_policy(&setup, "lru", accesses.len());
        let setup = Setup { sets: 1, write_through: false, allocate: true, ..setup.simple() };
        let sweep = setup.sweep().caches([1, 2, 3, 5, 11, 30, 100_000].map(Size::Lines));
        for found in sweep.by(By::Array).curve(&mut marked(&accesses, &setup)).unwrap().measurements {
            let expected = model::run(&Setup { ways: found.total.cache_lines, ..setup.clone() }, &accesses);
            prop_assert_eq!(Counts::from(&found.total), expected.total());
            for row in found.by_array.iter().chain(&found.by_phase) {
                let own = |i| match row.part().unwrap() {
                    (By::Array, name) => name == array_of(i, accesses[i]),
                    (_, name) => name == phase_of(i),
                };
                prop_assert_eq!(Counts::from(row), expected.sum(own));
            }
        }
    }
}

#[test]
fn the_curves_of_many_sites_equal_replays_at_large_and_close_sizes() {
    let mut batch = Batch::new();
    (0..300).for_each(|instruction| batch.define(Site::instruction(instruction)));
    for (i, access) in (0..).zip(long_trace(150_000, 60_000)) {
        batch.push_at(access, 1 + (crate::twins::split_mix(!i) % 300) as u32);
    }
    let trace = || MemoryTrace::new(Header::new("sites"), vec![batch.clone()]);
    let sizes = [1, 64, 127, 128, 129, 1000, 4095, 4096, 4097, 4100, 20_000].map(Size::Lines);
    for flush in [true, false] {
        let sweep = Sweep::new().omegas([3.0]).by(By::Location).flush(flush).warmup(5000);
        let replay = |size| sweep.clone().caches([size]).run(&mut trace()).unwrap().rows();
        let curve = sweep.clone().caches(sizes).curve(&mut trace()).unwrap().rows();
        assert_eq!(curve.len(), 300 * sizes.len());
        assert_eq!(curve, sizes.map(replay).concat());
    }
}

#[test]
fn the_default_series_ends_at_the_footprint_and_equals_replay() {
    let accesses = long_trace(500_000, 100_000);
    let sweep = Sweep::new().omegas([10.0]);
    let curve = sweep.curve(&mut trace(&accesses, 0)).unwrap().rows();
    let last = curve.last().unwrap();
    let footprint =
        accesses.iter().map(|a| a.address).collect::<std::collections::HashSet<_>>().len();
    assert_eq!((last.cache_lines, last.misses), (footprint as u64, footprint as u64));
    for row in curve {
        let alone = sweep.clone().caches([Size::Lines(row.cache_lines)]);
        assert_eq!(alone.run(&mut trace(&accesses, 0)).unwrap().rows(), [row]);
    }
}

#[test]
fn a_sampled_curve_is_marked_and_close() {
    let accesses = long_trace(500_000, 100_000);
    let sweep = Sweep::new().caches([Size::Lines(5000)]).omegas([10.0]);
    let row = |sweep: Sweep| sweep.curve(&mut trace(&accesses, 0)).unwrap().rows().remove(0);
    let (exact, sampled) = (row(sweep.clone()), row(sweep.clone().sample(0.2)));
    assert!(sampled.approximate && !exact.approximate);
    assert_eq!(sampled.touches, exact.touches);
    assert!(sampled.cost != exact.cost && (sampled.cost / exact.cost - 1.0).abs() < 0.05);
    assert_eq!(row(sweep.sample(1.0)), exact);
}
