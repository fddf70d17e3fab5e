//! Curves by part, cost over time, and policies across traces.

use serde_json::{Value, json};

use crate::harness::{Desk, counts};

fn column(rows: &Value, field: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

/// Writes line 0, reads 1 and 2, and then reads 0, writes 1 and reads 2.
const TWICE: &str = "w 0 1\nr 40 1\nr 80 1\nr 0 1\nw 40 1\nr 80 1\n";

#[test]
fn a_curve_by_part_has_the_rows_of_replay() {
    let desk = Desk::new();
    for by in ["array", "phase", "function", "location"] {
        let flags = format!("mergesort:n=3000 --by {by} --omega 7");
        let curve = desk.json(&format!("curve {flags}"));
        let mut sizes = column(&curve, "cache_lines").as_array().unwrap().clone();
        sizes.dedup();
        let replay = |size| desk.json(&format!("replay {flags} --cache {size}"));
        let rows = sizes.iter().flat_map(|size| replay(size).as_array().unwrap().clone());
        assert!(sizes.len() > 15);
        assert_eq!(curve, Value::from_iter(rows), "{by}");
    }
    desk.run("curve mergesort:n=100 --by array --sample 0.5").refused(2, "no breakdown");
}

#[test]
fn the_terminal_says_where_an_array_fits() {
    use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};
    let (desk, mut batch) = (Desk::new(), Batch::new());
    // First 40 rounds over 90 lines, and then 2 over 1,400.
    for (name, start, lines, rounds) in [("small", 0, 90, 40), ("large", 1 << 20, 1400, 2)] {
        batch.mark(Marker::Allocate(Allocation::new(name, start, 64 * lines, 8)));
        (0..lines * rounds).for_each(|i| batch.push(Access::read(start + i % lines * 64, 8)));
    }
    let mut trace = MemoryTrace::new(Header::new("loops"), vec![batch]);
    aram_traces::save(&mut trace, desk.path("t.aram")).unwrap();
    let text = desk.run("curve t.aram --by array").ok().stdout;
    let ending = "Where the cost falls most:
  From 70 to 100 lines (6.2 KiB), Q at ω = 10 falls by 55%: array small then fits.
  From 1,000 to 1,490 lines (93 KiB), Q at ω = 10 falls by 48%: array large then fits.
";
    assert!(text.ends_with(ending), "{text}");
}

#[test]
fn a_write_counts_when_it_makes_its_line_dirty() {
    let desk = Desk::new();
    desk.write("t.xdin", TWICE);
    let rows = desk.json("replay t.xdin --cache 2 --omega 1 --every 4");
    assert_eq!(column(&rows, "first_access"), json!([0, 4]));
    assert_eq!(counts(&rows), [[4, 4, 1, 0], [2, 2, 1, 1]]);
    let rows = desk.json("replay t.xdin --cache 3 --omega 1 --by operation");
    assert_eq!(column(&rows, "operation"), json!(["read", "write"]));
    assert_eq!(column(&rows, "miss_ratio"), json!([0.5, 0.5]));
    assert_eq!(counts(&rows), [[2, 2, 0, 0], [1, 1, 2, 2]]);
    let csv = desk.run("replay t.xdin --every 4 --format csv").ok().stdout;
    assert!(csv.lines().next().unwrap().contains("first_access") && csv.lines().count() == 5);

    desk.run("replay t.xdin --every 0").refused(2, "at least one access");
    desk.run("replay t.xdin --every 2 --by array").refused(2, "not both");
    desk.run("replay t.xdin --every 2 --policy lower-bound").refused(2, "no breakdown");
    desk.run("record quicksort:n=1e5 -o q.aram").ok();
    desk.run("replay q.aram --every 1").refused(1, "more rows than the limit");
}

#[test]
fn a_stretch_costs_what_its_recording_does() {
    let desk = Desk::new();
    desk.run("record quicksort:n=3000 -o t.aram").ok();
    let stretch = "--skip 5000 --limit 20000";
    let commands = ["replay t.aram --cache 10% --by array", "curve t.aram", "diff t.aram t.aram"];
    let found = commands.map(|command| desk.json(&format!("{command} {stretch}")));
    desk.run(&format!("record quicksort:n=3000 -o t.aram {stretch}")).ok();
    assert_eq!(found, commands.map(|command| desk.json(command)));
    assert_eq!(found[1][0]["accesses"], 20000);
}

#[test]
fn policies_are_summed_up_against_the_baseline() {
    let desk = Desk::new();
    // In half of their four lines, lru misses 8 and 4 times, and mru 6 and 5 times.
    let lines =
        |lines: &[u64]| String::from_iter(lines.iter().map(|n| format!("r {:x} 1\n", 64 * n)));
    desk.write("a.xdin", lines(&[0, 1, 2, 3, 0, 1, 2, 3]));
    desk.write("b.xdin", lines(&[0, 1, 2, 3, 2]));
    let command = "replay a.xdin b.xdin --cache 50% --omega 1 --policy mru --baseline lru";
    let rows = desk.json(command);
    assert_eq!(column(&rows, "policy"), json!(["mru", "lru", "mru", "lru"]));
    assert_eq!(column(&rows, "cost_over_baseline"), json!([0.75, 1.0, 1.25, 1.0]));
    assert_eq!(column(&rows, "cache_share"), json!([0.5, 0.5, 0.5, 0.5]));
    let text = desk.run(command).ok().stdout;
    let summary = Vec::from_iter(text.lines().rev().nth(1).unwrap().split_whitespace());
    // √(0.75 · 1.25)
    assert_eq!(summary, ["1", "50%", "mru", "0.968", "0.750", "1.250"], "{text}");

    let halves =
        desk.json("replay a.xdin --cache 2 --omega 1 --policy mru,lru --baseline lru --every 4");
    assert_eq!(column(&halves, "cost_over_baseline"), json!([1.0, 0.5, 1.0, 1.0]));
    assert_eq!(desk.json("replay a.xdin --cache 57.7%")[0]["cache_share"], 0.577);
    desk.run("replay a.xdin --baseline nope").refused(2, "nope");
}
