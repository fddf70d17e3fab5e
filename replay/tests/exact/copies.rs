//! A condensed copy changes nothing but the time.

use std::fs;
use std::path::{Path, PathBuf};

use aram_replay::{By, Copies, Level, Outcome, PolicySpec, Size, Sweep, Ways};
use aram_traces::{
    Access, Allocation, Batch, Header, Marker, MemoryTrace, Piece, Site, Source, Summary, Unwanted,
};
use proptest::prelude::*;
use tempfile::TempDir;

use crate::model::{self, Counts, Setup};
use crate::online::{ONLINE, for_policy, setups};
use crate::programs::program;
use crate::strategies::{long_trace, mark_commands, seeded};
use crate::twins::split_mix;

/// A file that notes whether it has been read.
struct Spied(Box<dyn Source>, bool);

impl Source for Spied {
    fn header(&self) -> &Header {
        self.0.header()
    }

    fn read(&mut self, batch: &mut Batch) -> aram_traces::Result<bool> {
        self.1 = true;
        self.0.read(batch)
    }

    fn summary(&self) -> Option<&Summary> {
        self.0.summary()
    }

    fn leave_out(&mut self, unwanted: Unwanted) {
        self.0.leave_out(unwanted);
    }

    fn detach(&mut self, piece: &mut Piece) -> aram_traces::Result<bool> {
        self.0.detach(piece)
    }

    fn fingerprint(&mut self) -> Option<u128> {
        self.0.fingerprint()
    }
}

type Method = fn(&Sweep, &mut dyn Source) -> aram_replay::Result<Outcome>;

/// A trace with sites, arrays, a phase and the commands of a setup, and a folder for its copies.
struct Desk(TempDir);

impl Desk {
    fn new(setup: &Setup, accesses: &[Access]) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.save("trace.aram", setup, accesses);
        desk
    }

    fn plain(accesses: &[Access]) -> Self {
        Self::new(&Setup::plain("lru", 1, 1, 64), accesses)
    }

    fn save(&self, name: &str, setup: &Setup, accesses: &[Access]) {
        let mut batch = Batch::new();
        (0..5).for_each(|function| batch.define(Site::instruction(function)));
        batch.mark(Marker::Allocate(Allocation::new("scan", 0x10_8000, 20_000, 8)));
        batch.mark(Marker::Allocate(Allocation::new("heap", 0x7f3a_1200_0000, 50_000, 8)));
        for (position, &access) in accesses.iter().enumerate() {
            mark_commands(setup, position, &mut batch);
            (position == 1000).then(|| batch.mark(Marker::BeginPhase("late".into())));
            batch.push_at(access, 1 + split_mix(position as u64 / 3) as u32 % 5);
        }
        mark_commands(setup, accesses.len(), &mut batch);
        let mut trace = MemoryTrace::new(Header::new("test"), vec![batch]);
        aram_traces::save(&mut trace, self.0.path().join(name)).unwrap();
    }

    fn open(&self, name: &str) -> Spied {
        Spied(aram_traces::open(self.0.path().join(name), &Default::default()).unwrap(), false)
    }

    fn copies(&self) -> Copies {
        Copies::new(self.0.path().join("cache")).least_touches(4000).most_bytes(1 << 30)
    }

    fn files(&self) -> Vec<PathBuf> {
        self.copies().list().into_iter().map(|(path, _)| path).collect()
    }

    /// Whether copies alone gave the answer, which must be that without any.
    fn serves(&self, method: Method, sweep: &Sweep) -> bool {
        let mut source = self.open("trace.aram");
        let found = method(&sweep.clone().copies(self.copies()), &mut source);
        let expected = method(sweep, &mut self.open("trace.aram"));
        let [found, expected] = [found, expected].map(|own| own.map_err(|error| error.to_string()));
        let rows = |own: &Result<Outcome, String>| own.as_ref().map(Outcome::rows).ok();
        assert_eq!(rows(&found), rows(&expected), "{sweep:?}");
        assert_eq!(found, expected, "{sweep:?}");
        !source.1
    }
}

fn lru(lines: u64) -> Sweep {
    Sweep::new().caches([Size::Lines(lines)])
}

fn of(policy: &str, lines: u64) -> Sweep {
    lru(lines).policies([policy.parse().unwrap()])
}

fn behind(levels: &str, sweep: Sweep) -> Sweep {
    sweep.above(levels.split(',').map(|level| level.parse().unwrap()))
}

/// Mostly shapes that a standard copy serves, or nearly does.
fn shapes() -> impl Strategy<Value = (u64, u64)> {
    let likely = [(1, 512), (1, 700), (64, 8), (128, 9), (1001, 8), (3, 512)];
    let others = [(1, 511), (1, 30), (64, 7), (32, 16), (65, 8)];
    prop_oneof![4 => prop::sample::select(likely.to_vec()), 1 => prop::sample::select(others.to_vec())]
}

/// One of the switches that a copy's name must cover, or a question of another kind.
fn varied(sweep: Sweep, setup: &Setup, change: usize) -> Sweep {
    match change {
        0 => sweep.flush(!setup.flush),
        1 => sweep.skip_full_line_fetch(!setup.skip_fetch),
        2 => sweep.write_through(!setup.write_through),
        3 => sweep.write_allocate(!setup.allocate),
        4 => sweep.ignore_write_backs(!setup.ignore_commands),
        5 => sweep.persistent_cache(!setup.persistent),
        6 => sweep.warmup(setup.warmup as u64 / 2 + 1),
        7 => sweep.lines([setup.line * 4]),
        8 => sweep.lines([setup.line, setup.line * 2]),
        9 => sweep.by(By::Function),
        10 => sweep.by(By::Array),
        11 => sweep.breakdowns(true),
        12 => sweep.wear(true),
        13 => sweep.classify_misses(true),
        14 => sweep.above([]),
        15 => behind("512:8,2048:16", sweep),
        16 => sweep.policies(["belady".parse().unwrap(), "ship".parse().unwrap()]),
        17 => sweep.ways([Ways::Full]).caches((1..=12).map(|size| Size::Lines(size * 512))),
        18 => sweep.prefetchers(["tagged".parse().unwrap()]),
        19 => sweep.every(7000),
        20 => sweep.every(300),
        21 => sweep.by(By::Operation),
        _ => sweep.caches([Size::Lines(2 * setup.sets * setup.ways)]),
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_question_gets_another_answer_after_any_other(
        setup in setups(),
        (sets, ways) in shapes(),
        policy in prop_oneof![3 => Just("lru"), 1 => prop::sample::select(&ONLINE[..])],
        (is_local, is_plain, seed) in (prop::bool::weighted(0.7), prop::bool::weighted(0.7), 0..9u64),
        changes in prop::collection::vec(0..23usize, 4),
    ) {
        let accesses = if is_local { program(50_000, seed) } else { long_trace(20_000, 40_000) };
        let mut setup = Setup { sets, ways, reserved_bytes: 0, ..setup };
        if is_plain {
            (setup.part, setup.prefetch) = (setup.line, "none");
            (setup.write_through, setup.allocate) = (false, true);
            setup.above.iter_mut().take(1).for_each(|first| (first.sets, first.ways) = (64, 8));
        }
        // They name lines that the trace touches.
        for (place, first, last) in setup.commands.iter_mut().filter(|own| own.2 < 2000) {
            let address = accesses[(accesses.len() - 1) * *place / 1000].address;
            (*first, *last) = (address, address + (*last - *first));
        }
        let setup = for_policy(&setup, policy, accesses.len());
        let (desk, sweep) = (Desk::new(&setup, &accesses), setup.sweep().threads(1 + seed as usize % 2));
        desk.serves(Sweep::run, &sweep);
        for change in changes {
            let other = varied(sweep.clone(), &setup, change);
            desk.serves(Sweep::run, &other);
            desk.serves(Sweep::run, &other);
            desk.serves(Sweep::curve, &other);
        }
        if policy != "ship" {
            let row = &sweep.copies(desk.copies()).run(&mut desk.open("trace.aram")).unwrap().rows()[0];
            prop_assert_eq!(Counts::from(row), model::run(&setup, &accesses).total());
        }
    }
}

#[test]
fn a_standard_copy_serves_lru_from_512_lines_and_nothing_else() {
    let (desk, ways) = (Desk::plain(&program(200_000, 1)), |ways| [Ways::Count(ways)]);
    assert!(!desk.serves(Sweep::run, &lru(10_000)));
    let served = [
        lru(512),
        lru(3000).lines([64, 256, 4096]),
        lru(512).ways(ways(8)).classify_misses(true),
        lru(3072).ways(ways(12)),
        lru(10_000).ways(ways(8)),
        lru(600).flush(false),
        behind("32KiB:8,128KiB:4", of("arc", 3000)),
        behind("512", lru(1000).prefetchers(["miss".parse().unwrap()])),
    ];
    served.iter().for_each(|sweep| assert!(desk.serves(Sweep::run, sweep), "{sweep:?}"));
    assert!(desk.serves(Sweep::curve, &lru(512)));
    let copies = desk.files().len();
    let others =
        [lru(511), lru(512).ways(ways(4)), of("fifo", 1000), lru(1000).write_through(true)];
    others.iter().for_each(|sweep| assert!(!desk.serves(Sweep::run, sweep), "{sweep:?}"));
    assert_eq!(desk.files().len(), copies);
    let measured = lru(1).capacities(["50%".parse().unwrap()]).copies(desk.copies());
    let mut source = desk.open("trace.aram");
    assert!(measured.measured(&mut source).is_ok() && !source.1);
}

#[test]
fn a_window_that_overflows_a_set_sends_the_replay_back_to_the_trace() {
    // Twelve lines take turns. They are spread over 64 sets, but share one of 1,001.
    let accesses = Vec::from_iter((0..60_000).map(|i| Access::write(i / 2 % 12 * 1001 * 64, 8)));
    let desk = Desk::plain(&accesses);
    desk.serves(Sweep::run, &lru(512));
    assert!(desk.serves(Sweep::run, &lru(8 * 1003).ways([Ways::Count(8)])));
    assert!(!desk.serves(Sweep::run, &lru(8 * 1001).ways([Ways::Count(8)])));
}

#[test]
fn a_curve_by_part_is_served_at_the_usual_sizes_and_all_large_ones() {
    let desk = Desk::plain(&program(100_000, 2));
    for sweep in
        [Sweep::new().by(By::Location), Sweep::new().by(By::Array).warmup(999).flush(false)]
    {
        let at = |sizes: [u64; 2]| {
            desk.serves(Sweep::curve, &sweep.clone().caches(sizes.map(Size::Lines)))
        };
        assert!(!desk.serves(Sweep::curve, &sweep));
        assert!(desk.serves(Sweep::curve, &sweep));
        assert!(at([30, 777]) && at([512, 513]) && !at([31, 777]));
    }
}

#[test]
fn blame_and_the_whole_curve_are_served_from_their_second_time_on() {
    let desk = Desk::plain(&program(100_000, 2));
    for sweep in [lru(900).by(By::Location), lru(900).by(By::Phase), lru(900).wear(true)] {
        assert!(!desk.serves(Sweep::run, &sweep));
        assert!(desk.serves(Sweep::run, &sweep.caches([Size::Lines(2000)])));
    }
    for sweep in [Sweep::new(), Sweep::new().warmup(30_000), Sweep::new().lines([256])] {
        assert!(!desk.serves(Sweep::curve, &sweep));
        assert!(desk.serves(Sweep::curve, &sweep));
        assert!(desk.serves(Sweep::curve, &sweep.caches([4, 511, 512, 777].map(Size::Lines))));
    }
    assert!(!desk.serves(Sweep::curve, &Sweep::new().sample(0.5)));
}

#[test]
fn every_policy_is_served_behind_levels_and_by_a_whole_copy() {
    struct LowestId;
    impl aram_replay::Policy for LowestId {
        fn hit(&mut self, _: usize, _: aram_replay::Touch) {}
        fn fill(&mut self, _: usize, _: aram_replay::Touch) {}
        fn victim(&mut self, _: aram_replay::Touch, set: &mut aram_replay::Eviction) -> usize {
            (0..set.ways()).min_by_key(|&slot| set.line_id(slot)).unwrap()
        }
    }
    let level: Level = "16:4:policy=fifo:prefetch=miss".parse().unwrap();
    for (accesses, above) in
        [(long_trace(50_000, 40_000), None), (program(100_000, 3), Some(level))]
    {
        let place = |sweep: Sweep| sweep.above(above);
        let desk = Desk::plain(&accesses);
        assert!(!desk.serves(Sweep::run, &place(lru(100))));
        let names = aram_replay::policies().iter().map(|policy| policy.name);
        let named = names.filter(|&name| name != "ship").map(|name| name.parse().unwrap());
        for policy in named.chain([PolicySpec::custom("lowest id", |_| LowestId)]) {
            assert!(desk.serves(Sweep::run, &place(lru(64).policies([policy]))));
        }
        assert!(desk.serves(Sweep::curve, &place(Sweep::new())));
        assert_eq!(desk.files().len(), 1);
    }
}

#[test]
fn a_trace_of_ids_is_kept_whole_however_often_it_repeats_them() {
    let (desk, mut header) = (Desk(TempDir::new().unwrap()), Header::new("test"));
    header.addressing = aram_traces::Addressing::Ids;
    let mut trace = MemoryTrace::new(header, vec![long_trace(20_000, 8).into_iter().collect()]);
    aram_traces::save(&mut trace, desk.0.path().join("trace.aram")).unwrap();
    assert!(!desk.serves(Sweep::run, &lru(1000)));
    assert!(desk.serves(Sweep::run, &of("lfu", 3).lines([4096])));
}

#[test]
fn a_diff_from_copies_finds_the_same_first_difference() {
    let mut accesses = program(4_400_000, 4);
    let (desk, setup) = (Desk::plain(&accesses), Setup::plain("lru", 1, 1, 64));
    accesses[4_399_000].address = 0x10_8040;
    desk.save("late.aram", &setup, &accesses);
    desk.save("short.aram", &setup, &accesses[..50_000]);
    for (other, access) in [("late", Some(4_399_000)), ("short", Some(50_000)), ("trace", None)] {
        let diff = |sweep: Sweep| {
            sweep.diff(&mut desk.open("trace.aram"), &mut desk.open(&format!("{other}.aram")))
        };
        let expected = diff(lru(700)).unwrap();
        assert_eq!(expected.0.first_difference.as_ref().map(|first| first.access), access);
        (0..2).for_each(|_| assert_eq!(diff(lru(700).copies(desk.copies())).unwrap(), expected));
    }
    assert_eq!(desk.files().len(), 3);
}

#[test]
fn a_copy_that_is_damaged_anywhere_is_dropped() {
    let (desk, sweep) = (Desk::plain(&long_trace(80_000, 40_000)), lru(100).by(By::Array));
    desk.serves(Sweep::run, &sweep);
    let path = desk.files().remove(0);
    let sound = fs::read(&path).unwrap();
    let ends = (0..50).step_by(7).flat_map(|offset| [offset, sound.len() - 1 - offset]);
    let flipped = ends.chain((1..20).map(|i| sound.len() * i / 20)).map(|place| {
        let mut bytes = sound.clone();
        bytes[place] ^= 0x40;
        bytes
    });
    let cut = [0, 15, 100_000, sound.len() - 1].map(|length| sound[..length].to_vec());
    let grown = [sound.clone(), vec![0; 16]].concat();
    for bytes in flipped.chain(cut).chain([grown]) {
        fs::write(&path, bytes).unwrap();
        assert!(!desk.serves(Sweep::run, &sweep));
        assert_eq!(fs::read(&path).unwrap(), sound, "it is made again");
    }
}

#[test]
fn a_copy_under_the_name_of_another_is_dropped() {
    let desk = Desk::plain(&long_trace(20_000, 40_000));
    desk.serves(Sweep::run, &lru(100));
    desk.serves(Sweep::run, &lru(100).lines([128]));
    let [first, second] = &desk.files()[..] else { panic!() };
    fs::copy(first, second).unwrap();
    assert!(!desk.serves(Sweep::run, &lru(100).lines([128])));
}

#[test]
fn a_copy_may_be_cut_or_removed_while_it_is_read() {
    struct Vandal(Option<Box<dyn FnOnce() + Send>>);
    impl aram_replay::Policy for Vandal {
        fn hit(&mut self, _: usize, _: aram_replay::Touch) {}
        fn fill(&mut self, _: usize, _: aram_replay::Touch) {
            self.0.take().into_iter().for_each(|deed| deed());
        }
        fn victim(&mut self, _: aram_replay::Touch, _: &mut aram_replay::Eviction) -> usize {
            0
        }
    }
    let desk = Desk::plain(&long_trace(200_000, 40_000));
    let cut = |path: &Path| drop(fs::write(path, ""));
    for (deed, is_served) in [(cut as fn(&Path), false), (|path| drop(fs::remove_file(path)), true)]
    {
        desk.serves(Sweep::run, &lru(100));
        let path = desk.files().remove(0);
        let vandal = PolicySpec::custom("vandal", move |_| {
            let path = path.clone();
            Vandal(Some(Box::new(move || deed(&path))))
        });
        assert_eq!(desk.serves(Sweep::run, &lru(100).policies([vandal]).threads(1)), is_served);
    }
}

#[test]
fn a_source_that_changes_during_its_replay_leaves_no_copy() {
    let desk = Desk::plain(&long_trace(20_000, 40_000));
    let mut source = desk.open("trace.aram");
    assert!(source.fingerprint().is_some());
    // The clock of a file's times has coarse ticks.
    std::thread::sleep(std::time::Duration::from_millis(30));
    let file = fs::File::open(desk.0.path().join("trace.aram")).unwrap();
    file.set_modified(file.metadata().unwrap().modified().unwrap()).unwrap();
    lru(100).copies(desk.copies()).run(&mut source).unwrap();
    assert_eq!(desk.files(), [] as [PathBuf; 0]);
}

#[test]
fn the_least_recently_used_make_room_and_one_beyond_the_limit_is_not_kept() {
    let desk = Desk::plain(&long_trace(20_000, 40_000));
    let replay = |warmup: u64, most_bytes: u64| {
        let sweep = lru(100).warmup(warmup).copies(desk.copies().most_bytes(most_bytes));
        sweep.run(&mut desk.open("trace.aram")).unwrap();
        desk.files()
    };
    assert!(replay(1, 50_000).is_empty());
    let first = replay(1, 1 << 30).remove(0);
    let room = fs::metadata(&first).unwrap().len() * 5 / 2;
    let second = replay(2, room).remove(1);
    assert_eq!(replay(1, room), [second.clone(), first.clone()]);
    let kept = replay(3, room);
    assert!(kept.len() == 2 && kept[0] == first && !second.exists());
    assert_eq!(replay(3, 0), kept);
}
