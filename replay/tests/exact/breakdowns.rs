use std::collections::BTreeMap;

use aram_replay::{By, Size, Sweep, Ways};
use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};
use proptest::prelude::*;

use crate::model::{self, Counts, Setup};
use crate::online::{ONLINE, for_policy, setups};
use crate::strategies::{accesses, mark_commands, push, seeded, trace, trace_for};

/// Phases change every 20 accesses; from the 50th on, "late" has the place of "early".
pub fn marked(accesses: &[Access], setup: &Setup) -> MemoryTrace {
    let mut batch = Batch::new();
    for (name, address) in [("twice", 0), ("early", 100), ("twice", 300)] {
        batch.mark(Marker::Allocate(Allocation::new(name, address, 100, 1)));
    }
    for (position, &access) in accesses.iter().enumerate() {
        match position % 80 {
            20 => batch.mark(Marker::BeginPhase("outer".into())),
            40 => batch.mark(Marker::BeginPhase("inner".into())),
            60 => [Marker::EndPhase, Marker::EndPhase].into_iter().for_each(|end| batch.mark(end)),
            _ => {}
        }
        if position == 50 {
            batch.mark(Marker::Free(100));
            batch.mark(Marker::Allocate(Allocation::new("late", 100, 100, 1)));
        }
        mark_commands(setup, position, &mut batch);
        push(setup, position, access, &mut batch);
    }
    mark_commands(setup, accesses.len(), &mut batch);
    let mut header = Header::new("test");
    header.reserved_bytes = setup.reserved_bytes;
    MemoryTrace::new(header, vec![batch])
}

pub fn array_of(position: usize, access: Access) -> &'static str {
    match access.address / 100 {
        0 | 3 => "twice",
        1 if position < 50 => "early",
        1 => "late",
        _ => "(none)",
    }
}

pub fn phase_of(position: usize) -> &'static str {
    ["(none)", "outer", "outer/inner", "(none)"][position % 80 / 20]
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn each_transfer_and_each_lines_wear_is_where_the_model_puts_it(
        setup in setups(),
        policy in prop::sample::select(&ONLINE[..]),
        accesses in accesses(200),
    ) {
        let setup = for_policy(&setup, policy, accesses.len());
        let expected = model::run(&setup, &accesses);
        let sweep = setup.sweep().breakdowns(true).wear(true);
        let found = sweep.run(&mut marked(&accesses, &setup)).unwrap().measurements.remove(0);
        prop_assert_eq!(Counts::from(&found.total), expected.total());
        for row in &found.by_array {
            let own = |i| row.array.as_deref() == Some(array_of(i, accesses[i]));
            prop_assert_eq!(Counts::from(row), expected.sum(own));
        }
        for row in &found.by_phase {
            prop_assert_eq!(Counts::from(row), expected.sum(|i| row.phase.as_deref() == Some(phase_of(i))));
        }
        for rows in [&found.by_array, &found.by_phase] {
            prop_assert_eq!(rows.iter().map(|row| row.accesses).sum::<u64>(), found.total.accesses);
            prop_assert_eq!(rows.iter().map(|row| row.cost).sum::<f64>(), found.total.cost);
        }

        let mut wear = BTreeMap::<u64, u64>::new();
        for &(address, _) in expected.transfers.iter().filter(|(_, write)| *write) {
            *wear.entry(address).or_default() += 1;
        }
        let mut wear: Vec<_> = wear.into_iter().collect();
        wear.sort_by_key(|&(_, transfers)| std::cmp::Reverse(transfers));
        let found = found.total.wear.unwrap();
        prop_assert_eq!(found.lines_written, wear.len() as u64);
        prop_assert_eq!(found.p50, wear.get(wear.len() / 2).map_or(0, |line| line.1));
        wear.truncate(10);
        let hottest = found.hottest_lines.iter().map(|line| (line.address, line.write_transfers));
        prop_assert_eq!(hottest.collect::<Vec<_>>(), wear);
    }

    #[test]
    fn rows_over_time_and_by_operation_are_the_models(
        setup in setups(),
        policy in prop::sample::select(&ONLINE[..]),
        accesses in accesses(200),
        (length, has_breakdowns) in (1..60usize, any::<bool>()),
    ) {
        let setup = for_policy(&setup, policy, accesses.len());
        let (expected, start) = (model::run(&setup, &accesses), setup.warmup);
        let sweep = setup.sweep().breakdowns(has_breakdowns);
        let rows = |sweep: Sweep| {
            let mut trace = if length % 2 == 0 { marked(&accesses, &setup) } else { trace_for(&setup, &accesses) };
            sweep.run(&mut trace).unwrap().rows()
        };
        let windows = rows(sweep.clone().every(length as u64));
        let counted = accesses.len() - start;
        prop_assert_eq!(windows.len(), counted.div_ceil(length).max(accesses.len().min(1)));
        for (window, row) in windows.iter().enumerate() {
            prop_assert_eq!(row.first_access, Some((start + window * length) as u64));
            prop_assert_eq!(row.accesses, length.min(counted - window * length) as u64);
            prop_assert_eq!(Counts::from(row), expected.sum(|i| i.saturating_sub(start) / length == window));
        }
        let operations = rows(sweep.by(By::Operation));
        prop_assert_eq!(operations.len(), 2);
        for (row, (name, is_write)) in operations.iter().zip([("read", false), ("write", true)]) {
            prop_assert_eq!(row.operation.as_deref(), Some(name));
            prop_assert_eq!(Counts::from(row), expected.sum(|i| accesses[i].is_write == is_write));
        }
    }

    #[test]
    fn the_trace_after_a_cache_is_the_models_transfers(
        setup in setups(),
        policy in prop::sample::select(&ONLINE[..]),
        accesses in accesses(200),
    ) {
        let setup = Setup { warmup: 0, ..for_policy(&setup, policy, accesses.len()) };
        let mut after = setup.sweep().after_cache(marked(&accesses, &setup)).unwrap();
        let after = MemoryTrace::load(&mut after).unwrap();
        let found: Vec<_> = after.accesses().map(|a| (a.address, a.is_write)).collect();
        prop_assert_eq!(found, model::run(&setup, &accesses).transfers);
    }
}

#[test]
fn misses_are_compulsory_capacity_or_conflict() {
    // Two sets of one line, against two lines in one set.
    let lines = [
        0, // compulsory
        2, // compulsory, and evicts 0
        0, // conflict: the other cache holds 0 and 2
        1, // compulsory; there it evicts 2
        2, // capacity
        1, // a hit in both
    ];
    let accesses = lines.map(|line| Access::read(line * 64, 1));
    let sweep = Sweep::new().caches([Size::Lines(2)]).ways([Ways::Count(1)]).classify_misses(true);
    let classes = sweep.run(&mut trace(&accesses, 0)).unwrap().rows()[0].miss_classes.unwrap();
    assert_eq!((classes.compulsory, classes.capacity, classes.conflict), (3, 1, 1));
}

#[test]
fn sites_after_millions_of_unused_ones_keep_their_names_and_callers() {
    use aram_traces::{Access, Batch, Header, MemoryTrace, Site};
    let named = |function: &str, caller| {
        let mut site = Site::default();
        (site.function, site.caller) = (Some(function.into()), caller);
        std::sync::Arc::new(site)
    };
    let (mut batch, unused, many) = (Batch::new(), named("unused", 0), 3 << 20);
    batch.define(named("main", 0));
    (1..many).for_each(|_| batch.define(unused.clone()));
    [named("outer", 1), unused, named("inner", many + 1)].into_iter().for_each(|s| batch.define(s));
    for (line, site) in (0..).zip([many + 3, many + 3, many + 3, many + 1, many + 1, 1]) {
        batch.push_at(Access::read(64 * line, 8), site);
    }
    for has_arrays in [false, true] {
        let sweep = aram_replay::Sweep::new().omegas([1.0]).by(aram_replay::By::Stack);
        let mut trace = MemoryTrace::new(Header::new("made"), vec![batch.clone()]);
        let rows = sweep.breakdowns(has_arrays).run(&mut trace).unwrap().rows();
        let found =
            Vec::from_iter(rows.iter().map(|row| (row.stack.as_deref().unwrap(), row.misses)));
        assert_eq!(found, [("main;outer;inner", 3), ("main;outer", 2), ("main", 1)]);
    }
}
