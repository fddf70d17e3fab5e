use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};

use crate::harness::{Desk, Output, counts};
use crate::snapshot;

fn capped(desk: &Desk, kilobytes: u32, command: &str) -> Output {
    desk.shell(&format!("ulimit -v {kilobytes}; \"$0\" {command}"))
}

#[test]
fn one_large_write_is_an_error_with_advice() {
    let desk = Desk::new();
    desk.write("t.csv", include_str!("one-large-write.csv"));
    let output = capped(&desk, 300_000, "replay t.csv --line 1 --html x.html");
    assert!(output.stderr.contains("--line"), "{}", output.stderr);
    output.refused(1, "out of memory");
    assert_eq!(desk.files(), ["t.csv"]);
}

/// Each setting needs tables for a million lines.
const WIDE: &str = "--cache 1MiB,2MiB,4MiB,8MiB,16MiB,32MiB,64MiB --policy arc,lirs,s3-fifo --threads 2 --format json";

#[test]
fn a_wide_sweep_runs_in_passes_and_gives_the_same_rows() {
    let desk = Desk::new();
    desk.write("t.xdin", String::from_iter((0..16).map(|i| format!("w {:x} 400000\n", i << 22))));
    desk.run("record t.xdin -o t.aram").ok();
    let replay = format!("replay t.aram {WIDE}");
    let whole = desk.run(&replay).ok();
    assert_eq!(counts(&serde_json::from_str(&whole.stdout).unwrap()).len(), 42);
    assert_eq!(
        whole.stderr,
        "note: t.aram: read as xdin: Dinero IV's extended text: a type letter, a hex address and a hex size\n"
    );
    for parted in [desk.run(&format!("{replay} --memory 100MB")), capped(&desk, 300_000, &replay)] {
        let parted = parted.ok();
        assert!(parted.stderr.contains("passes"), "{}", parted.stderr);
        assert_eq!(parted.stdout, whole.stdout);
    }
    let piped = desk.shell(&format!("cat t.aram | \"$0\" replay - {WIDE} --memory 100MB"));
    piped.refused(1, "of --memory");
}

#[test]
fn a_small_file_of_many_edges_is_an_error() {
    let desk = Desk::new();
    let frame = zstd::encode_all("1 2\n2 3\n".repeat(500_000).as_bytes(), 1).unwrap();
    desk.write("g.txt.zst", frame.repeat(1000));
    desk.write("t.html", "old");
    let before = snapshot(&desk.path(""));
    let replay = "replay bfs:graph=g.txt.zst --html t.html";
    for output in [capped(&desk, 200_000, replay), desk.run(&format!("{replay} --memory 30MB"))] {
        assert!(output.stderr.contains("g.txt.zst"), "{}", output.stderr);
        output.refused(1, "out of memory");
        assert_eq!(snapshot(&desk.path("")), before);
    }
}

#[test]
fn what_is_far_too_large_is_refused_before_it_is_made() {
    let desk = Desk::new();
    for command in
        ["record quicksort:n=1e9 -o t.aram", "paper --table sort-strings --save tables/new"]
    {
        capped(&desk, 250_000, command).refused(1, "out of memory");
        assert!(desk.files().is_empty(), "{command}");
    }
}

#[test]
fn many_names_in_many_settings_fit() {
    let desk = Desk::new();
    let mut batch = Batch::new();
    for i in 0..100_000 {
        batch.mark(Marker::Allocate(Allocation::new(format!("array {i}"), i * 64, 64, 8)));
        batch.push(Access::write(i * 64, 8));
    }
    let mut trace = MemoryTrace::new(Header::new("names"), vec![batch]);
    aram_traces::save(&mut trace, desk.path("t.aram")).unwrap();
    let replay = "replay t.aram --by array --cache 1,2,4,8,16,32 --omega 10 --threads 2 --format csv | wc -l";
    let output = capped(&desk, 500_000, replay).ok();
    assert_eq!((output.stdout.trim(), &*output.stderr), ("600001", ""));
}
