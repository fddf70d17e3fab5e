use std::time::SystemTime;

use aram_replay::{Diff, Size, Sweep};
use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace, Site, SourceFile};

use crate::strategies::{long_trace, trace};

fn diff(mut a: MemoryTrace, mut b: MemoryTrace) -> Diff {
    Sweep::new().caches([Size::Lines(1)]).omegas([10.0]).diff(&mut a, &mut b).unwrap().0
}

fn in_array(name: &str, accesses: impl IntoIterator<Item = Access>) -> MemoryTrace {
    let mut batch = Batch::new();
    batch.mark(Marker::Allocate(Allocation::new(name, 0, 1 << 20, 8)));
    batch.mark(Marker::BeginPhase("work".into()));
    accesses.into_iter().for_each(|access| batch.push(access));
    MemoryTrace::new(Header::new(name), vec![batch])
}

#[test]
fn batching_does_not_make_traces_differ_but_an_early_end_does() {
    let accesses = long_trace(20_000, 100);
    let same = diff(trace(&accesses, 0), accesses.iter().copied().collect());
    assert!(same.identical && same.first_difference.is_none());
    assert_eq!(same.settings[0].verdict, "A and B cost the same at every ω.");

    let cut = diff(trace(&accesses[..15_000], 0), trace(&accesses, 0));
    let first = cut.first_difference.unwrap();
    assert_eq!(
        (first.access, first.a, first.b.unwrap().address),
        (15_000, None, accesses[15_000].address)
    );
    assert_eq!(cut.settings[0].b.accesses, 20_000);
    assert_eq!(cut.settings[0].verdict, "A is cheaper at every ω.");
}

#[test]
fn a_trade_of_writes_for_reads_has_a_break_even() {
    // A: 3 RT and 2 WT. B: 8 RT and none. They meet at ω = 5 / 2.
    let a = in_array("x", [Access::read(0, 8), Access::write(64, 8), Access::write(128, 8)]);
    let b = in_array("y", (0..8).map(|line| Access::read(line * 64, 8)));
    let Diff { first_difference, settings, .. } = diff(a, b);
    let first = first_difference.unwrap();
    let in_b = first.b.unwrap();
    assert_eq!((first.access, in_b.array.as_deref(), in_b.index), (1, Some("y"), Some(8)));
    assert_eq!(in_b.phase.as_deref(), Some("work"));

    let setting = &settings[0];
    assert_eq!(setting.break_even_omega, Some(2.5));
    assert!(setting.verdict.starts_with("A is cheaper below ω = 2.50"), "{}", setting.verdict);
    let changes: Vec<_> =
        setting.arrays.iter().map(|part| (&*part.name, part.cost_change)).collect();
    assert_eq!(changes, [("x", -23.0), ("y", 8.0)]);
    assert_eq!(setting.phases[0].cost_change, -15.0);
}

#[test]
fn the_gate_passes_a_change_of_exactly_its_share() {
    let reads = |lines: u64| (0..lines).map(|line| Access::read(line * 64, 1)).collect();
    let setting = diff(reads(100), reads(129)).settings.remove(0);
    assert!(!setting.exceeds(0.29) && setting.exceeds(0.28));
}

/// As a workload's `Array`s have them: a file and a line, but no function.
#[test]
fn locations_follow_their_lines() {
    let folder = tempfile::tempdir().unwrap();
    let side = |text: &str| {
        let path = folder.path().join("sort.rs");
        std::fs::write(&path, text).unwrap();
        let file =
            SourceFile::new("sort.rs", path.to_string_lossy()).as_compiled(SystemTime::now());
        let mut batch = Batch::new();
        for (number, (line, statement)) in
            (1..).zip((1..).zip(text.lines()).filter(|line| line.1.contains('[')))
        {
            let mut site = Site::default();
            (site.file, site.line) = (Some(file.clone().into()), line);
            batch.define(site);
            (0..statement.len() as u64)
                .for_each(|i| batch.push_at(Access::write(64 * i, 8), number));
        }
        MemoryTrace::new(Header::new("sort"), vec![batch])
    };
    let Diff { settings, .. } =
        diff(side("a[i] = 1;\nb[i] = 22;"), side("// Why.\nb[i] = 22;\nc[i] = 333;\na[i] = 1;"));
    let parts = settings[0]
        .locations
        .iter()
        .map(|part| (&*part.name, part.name_a.as_deref(), part.cost_change));
    assert!(parts.eq([
        ("sort.rs:3", None, 121.0),
        ("sort.rs:2", None, 0.0),
        ("sort.rs:4", Some("sort.rs:1"), 0.0)
    ]));
}
