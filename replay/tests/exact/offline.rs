use std::collections::{BTreeMap, HashMap};

use aram_replay::{By, Row, Size, Sweep};
use aram_traces::Access;
use proptest::prelude::*;

use crate::breakdowns::{marked, phase_of};
use crate::model::{self, Counts, Setup, Touch};
use crate::online::{for_policy, replayed, setups};
use crate::strategies::{accesses, long_trace, seeded, trace, trace_for};

/// Looks ahead from each miss. Among lines never fetched again, the one first touched last goes.
/// It counts what the accesses that are `wanted` are to blame for.
fn belady(setup: &Setup, touches: &[Touch], wanted: impl Fn(usize) -> bool) -> Counts {
    let (mut counts, mut resident) = (Counts::default(), BTreeMap::<u64, Option<usize>>::new());
    let write_back = |position: usize, resident: &mut BTreeMap<u64, Option<usize>>| {
        let mut written = 0;
        for (first, last) in setup.commands_at(position) {
            for (_, dirty) in resident.range_mut(first / setup.line..=last / setup.line) {
                written += u64::from(dirty.take().is_some_and(&wanted) && position >= setup.warmup);
            }
        }
        written
    };
    for (now, touch) in touches.iter().enumerate() {
        if now == 0 || touches[now - 1].access != touch.access {
            counts.writes += write_back(touch.access, &mut resident);
        }
        let counted = u64::from(touch.access >= setup.warmup);
        let own = counted * u64::from(wanted(touch.access));
        counts.touches += own;
        if !resident.contains_key(&touch.line) {
            counts.misses += own;
            counts.reads += own * u64::from(touch.fetch);
            let rank = |line: &u64| {
                let next = touches[now..].iter().enumerate().find(|(_, later)| later.line == *line);
                let next =
                    next.filter(|(_, later)| later.fetch).map_or(usize::MAX, |(wait, _)| wait);
                (next, touches.iter().position(|any| any.line == *line))
            };
            let set = resident
                .keys()
                .copied()
                .filter(|line| line % setup.sets == touch.line % setup.sets);
            if set.clone().count() as u64 == setup.ways {
                let victim = set.max_by_key(rank).unwrap();
                counts.writes +=
                    counted * u64::from(resident.remove(&victim).unwrap().is_some_and(&wanted));
            }
        }
        let writer = resident.entry(touch.line).or_default();
        *writer = writer.or(touch.write.then_some(touch.access));
    }
    counts.writes += write_back(touches.last().map_or(0, |last| last.access + 1), &mut resident);
    counts.flushed = resident.values().filter(|writer| writer.is_some_and(&wanted)).count() as u64;
    counts.writes += if setup.flush { counts.flushed } else { 0 };
    counts
}

/// The least cost over every choice of victims.
fn optimum(setup: &Setup, touches: &[Touch], omega: f64) -> f64 {
    let mut states = HashMap::from([(BTreeMap::<u64, bool>::new(), 0.0)]);
    for touch in touches {
        let mut next = HashMap::new();
        for (cache, cost) in states {
            let set: Vec<u64> = cache
                .keys()
                .copied()
                .filter(|l| l % setup.sets == touch.line % setup.sets)
                .collect();
            let missed = !cache.contains_key(&touch.line);
            let victims = match missed && set.len() as u64 == setup.ways {
                true => set.into_iter().map(Some).collect(),
                false => vec![None],
            };
            for victim in victims {
                let mut cache = cache.clone();
                let written = victim.is_some_and(|line| cache.remove(&line).unwrap());
                *cache.entry(touch.line).or_default() |= touch.write;
                let cost = cost + f64::from(missed && touch.fetch) + omega * f64::from(written);
                let best = next.entry(cache).or_insert(f64::INFINITY);
                *best = best.min(cost);
            }
        }
        states = next;
    }
    let flushed =
        |cache: &BTreeMap<u64, bool>| cache.values().filter(|&&d| d && setup.flush).count();
    states
        .iter()
        .map(|(cache, cost)| cost + omega * flushed(cache) as f64)
        .fold(f64::INFINITY, f64::min)
}

fn bracket(sweep: Sweep, accesses: &[Access]) -> [Row; 3] {
    let policies =
        ["lower-bound", "offline-write-aware", "belady"].map(|name| name.parse().unwrap());
    sweep.policies(policies).run(&mut trace(accesses, 0)).unwrap().rows().try_into().unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn belady_equals_its_twin(setup in setups(), accesses in accesses(60)) {
        let setup = for_policy(&setup, "belady", accesses.len());
        let line = setup.line.max(8);
        let setup = Setup { write_through: false, allocate: true, above: vec![], line, ..setup }.simple();
        let setup = Setup { ignore_commands: false, persistent: false, ..setup };
        let touches = model::touches(&accesses, setup.line, setup.skip_fetch);
        prop_assert_eq!(replayed(&setup, &accesses), belady(&setup, &touches, |_| true));
        for row in setup.sweep().by(By::Phase).run(&mut marked(&accesses, &setup)).unwrap().rows() {
            let own = |i| row.phase.as_deref() == Some(phase_of(i));
            prop_assert_eq!(Counts::from(&row), belady(&setup, &touches, own));
        }
    }

    #[test]
    fn the_bound_and_the_schedule_bracket_the_optimum(
        (sets, ways, flush, skip_fetch) in (1..3u64, 1..5u64, any::<bool>(), any::<bool>()),
        omega in prop::sample::select(vec![0.0, 0.5, 1.0, 2.5, 10.0, 100.0]),
        lines in prop::collection::vec((0..7u64, 1..3u32, prop::bool::weighted(0.35)), 0..60),
    ) {
        let access = |(line, size, is_write)| Access { address: line * 2, size, is_write };
        let accesses: Vec<Access> = lines.into_iter().map(access).collect();
        let setup = Setup { omega, flush, skip_fetch, ..Setup::plain("lru", sets, ways, 2) };
        let touches = model::touches(&accesses, 2, skip_fetch);
        let [bound, schedule, belady] = bracket(setup.sweep(), &accesses);
        let best = optimum(&setup, &touches, omega);
        prop_assert!(bound.cost <= best && best <= schedule.cost, "{bound:?} {best} {schedule:?}");
        prop_assert!(schedule.cost <= belady.cost);
        prop_assert_eq!(belady.read_transfers as f64, optimum(&setup, &touches, 0.0));
    }
}

#[test]
fn only_belady_takes_write_back_commands() {
    for policy in ["lower-bound", "offline-write-aware"] {
        let setup = Setup { commands: vec![(1, 0, 0)], ..Setup::plain(policy, 1, 2, 64) };
        let mut trace = trace_for(&setup, &[Access::write(0, 1)]);
        let error = setup.sweep().run(&mut trace.clone()).unwrap_err().to_string();
        assert!(error.starts_with(policy) && error.contains("--ignore-write-backs"), "{error}");
        let rows = setup.sweep().ignore_write_backs(true).run(&mut trace).unwrap().rows();
        assert_eq!(rows[0].write_transfers, 1);
    }
}

#[test]
fn the_write_aware_schedule_is_the_same_with_blame_and_its_writes_go_to_the_writers() {
    // Only phase "outer" writes.
    let mut accesses = long_trace(100_000, 20_000);
    accesses
        .iter_mut()
        .enumerate()
        .for_each(|(i, access)| access.is_write = phase_of(i) == "outer");
    let setup = Setup { omega: 10.0, ..Setup::plain("offline-write-aware", 1, 300, 64) };
    let rows = setup.sweep().by(By::Phase).run(&mut marked(&accesses, &setup)).unwrap().rows();
    let total = replayed(&setup, &accesses);
    assert_eq!(rows.iter().map(|row| row.read_transfers).sum::<u64>(), total.reads);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.write_transfers)), [0, total.writes, 0]);
    assert!(total.writes < replayed(&Setup { policy: "belady", ..setup }, &accesses).writes);
}

#[test]
fn the_bound_sees_reads_and_writes_compete() {
    let accesses = long_trace(100_000, 20_000);
    let sweep = Sweep::new().caches([Size::Lines(300)]).omegas([10.0]);
    let [bound, schedule, belady] = bracket(sweep, &accesses);
    assert!(bound.read_transfers > belady.read_transfers);
    assert!(schedule.cost < belady.cost);
    assert_eq!(schedule.cost_over_bound, Some(schedule.cost / bound.cost));
}

#[test]
fn belady_is_exact_on_a_trace_that_spills_to_disk() {
    // On a loop over M + 1 lines, one touch in M misses once the cache is full.
    let (lines, length) = (100, 5_000_100);
    let mut looped = (0..length)
        .map(|i| Access::read(i % (lines + 1) * 64, 1))
        .collect::<aram_traces::MemoryTrace>();
    let sweep = Sweep::new().policies(["belady".parse().unwrap()]).caches([Size::Lines(lines)]);
    assert_eq!(sweep.run(&mut looped).unwrap().rows()[0].misses, lines + (length - lines) / lines);
}
