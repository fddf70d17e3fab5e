//! What arrays and phases put into a trace, and how a run ends.

use std::sync::mpsc;
use std::time::Duration;

use aram_tracer::{Failure, Memory, Recording, Traced, Value};
use aram_traces::{Access, Marker, MemoryTrace, Reader, Summary};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Node {
    key: u64,
    left: u32,
    right: u32,
}

fn example(memory: &Traced) -> Result<(), Failure> {
    let input = memory.load("input", vec![5u16; 40]);
    let _outer = memory.phase("outer");
    memory.filled("scratch", 2, 0u32).free();
    let _inner = memory.phase("inner");
    let mut nodes = memory.allocate::<Node>("nodes", 3);
    nodes.write_field(2, |node| &mut node.right, input.read(1).into());
    memory.result("right", u64::from(nodes.read(2).right));
    Ok(())
}

#[test]
fn arrays_are_aligned_reused_and_traced_by_field() {
    let mut trace = MemoryTrace::load(&mut Recording::new("t").live(example).unwrap()).unwrap();
    let expected = [
        Access::write(128, 4), // 80 bytes of input take two 64-byte blocks
        Access::write(132, 4),
        Access::read(2, 2),
        Access::write(128 + 32 + 12, 4), // the nodes reuse the scratch array's range
        Access::read(128 + 32, 16),
    ];
    assert_eq!(trace.accesses().collect::<Vec<_>>(), expected);
    let summary = Summary::of(&mut trace).unwrap();
    assert_eq!(
        summary.phases.iter().map(|p| &p.name).collect::<Vec<_>>(),
        ["outer", "outer/inner"]
    );
    assert_eq!(summary.result("right"), Some(&Value::Count(5)));
}

#[test]
fn an_element_or_a_range_is_written_back_and_an_empty_range_is_not() {
    let persist = |memory: &Traced| -> Result<(), Failure> {
        let (_first, log) = (memory.allocate::<u8>("first", 64), memory.allocate::<u32>("log", 10));
        log.write_back(2);
        log.write_back(3..3);
        log.write_back(1..=4);
        log.write_back(..);
        Ok(())
    };
    let trace = MemoryTrace::load(&mut Recording::new("t").live(persist).unwrap()).unwrap();
    let markers = trace.batches().iter().flat_map(|batch| batch.markers());
    let ranges = markers.filter_map(|(_, marker)| match *marker {
        Marker::WriteBack { first, last } => Some(first..=last),
        _ => None,
    });
    assert_eq!(ranges.collect::<Vec<_>>(), [72..=75, 68..=83, 64..=103]);
    assert_eq!(trace.accesses().count(), 0);
}

#[test]
fn a_file_holds_what_the_live_run_gives() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    Recording::new("t").to_file(&path, example).unwrap();
    let stored = MemoryTrace::load(&mut Reader::open(&path).unwrap()).unwrap();
    let live = MemoryTrace::load(&mut Recording::new("t").live(example).unwrap()).unwrap();
    assert_eq!(stored.batches(), live.batches());
}

#[test]
fn exceeding_the_reservation_is_an_error_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let record = |bytes| {
        Recording::new("t").reserve(bytes).to_file(folder.path().join("t.aram"), |memory| {
            let _first = memory.allocate_pinned::<u8>("first", 10);
            let _second = memory.allocate_pinned::<u8>("second", 10);
            Ok(())
        })
    };
    let error = record(73).unwrap_err().to_string();
    assert!(error.contains("\"second\"") && error.contains("reservation of 73"), "{error}");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    assert!(record(74).unwrap().arrays.iter().all(|array| array.pinned));
}

#[test]
fn a_failing_or_panicking_algorithm_is_the_readers_error() {
    let mut failed = Recording::new("t").live(|_| Err("not sorted".into())).unwrap();
    assert_eq!(Summary::of(&mut failed).unwrap_err().to_string(), "t: not sorted");
    let mut panicked = Recording::new("t").live(|_| panic!("on purpose")).unwrap();
    assert_eq!(Summary::of(&mut panicked).unwrap_err().to_string(), "t: the algorithm panicked");
}

#[test]
fn an_endless_algorithm_stops_when_its_reader_is_gone() {
    let (alive, watcher) = mpsc::channel::<()>();
    let trace = Recording::new("t").live(move |memory| {
        let _alive = alive;
        let array = memory.load("a", vec![0u8]);
        loop {
            array.read(0);
        }
    });
    drop(trace);
    let outcome = watcher.recv_timeout(Duration::from_secs(60));
    assert_eq!(outcome, Err(mpsc::RecvTimeoutError::Disconnected));
}

#[test]
fn on_request_each_access_has_the_line_that_made_it() {
    let first = line!() + 2;
    let work = |memory: &Traced| {
        let mut pair = memory.filled("pair", 2, 0u32);
        pair.write(0, pair.read(1));
        pair.swap(0, 1);
        Ok(())
    };
    let locations = |wanted| {
        let recording = Recording::new("t").locations(wanted);
        let trace = MemoryTrace::load(&mut recording.live(work).unwrap()).unwrap();
        let sites = Vec::from_iter(trace.batches().iter().flat_map(|batch| batch.new_sites()));
        let numbers = trace.batches().iter().flat_map(|batch| batch.sites());
        Vec::from_iter(numbers.map(|&number| sites[number as usize - 1].location_name()))
    };
    let expected = [0, 0, 1, 1, 2, 2, 2, 2].map(|line| format!("{}:{}", file!(), first + line));
    assert_eq!(locations(true), expected);
    assert!(locations(false).is_empty());
}
