//! Results that could mislead.

use aram_traces::{Access, Allocation, Batch, Header, Marker, MemoryTrace};

use crate::XDIN;
use crate::harness::Desk;

/// Has `t.aram`, which writes an array called `name` once, and reads outside it twice.
fn desk_with_array(name: &str) -> Desk {
    let (desk, mut batch) = (Desk::new(), Batch::new());
    batch.mark(Marker::Allocate(Allocation::new(name, 0, 64, 8)));
    for access in [Access::write(0, 8), Access::read(64, 8), Access::read(128, 8)] {
        batch.push(access);
    }
    let mut trace = MemoryTrace::new(Header::new("named"), vec![batch]);
    aram_traces::save(&mut trace, desk.path("t.aram")).unwrap();
    desk
}

#[test]
fn control_and_direction_characters_are_spelt_out() {
    let desk = desk_with_array("a\x1b[2Jb\0c\u{202e}d");
    for command in [
        "replay t.aram --by array --html t.html",
        "replay t.aram --by array --format csv",
        "diff t.aram t.aram --html d.html",
        "diff t.aram t.aram --format csv",
        "export t.aram --to csv",
        "info t.aram",
    ] {
        let text = desk.run(command).ok().stdout;
        assert!(text.contains("[2Jb"), "{command}: {text}");
        assert!(!text.contains(['\x1b', '\0']), "{command}");
        assert!(command.contains("csv") || !text.contains('\u{202e}'), "{command}");
    }
    for page in ["t.html", "d.html"].map(|name| String::from_utf8(desk.read(name)).unwrap()) {
        assert!(page.contains("[2Jb") && !page.contains(['\x1b', '\0', '\u{202e}']));
    }
    let rows = desk.json("replay t.aram --by array");
    assert_eq!(rows[0]["array"], "a\x1b[2Jb\0c\u{202e}d");
}

#[test]
fn an_array_named_none_has_a_row_of_its_own() {
    let rows = desk_with_array("(none)").json("replay t.aram --by array --omega 10");
    let rows = rows.as_array().unwrap().iter();
    let mut misses =
        Vec::from_iter(rows.map(|row| (row["array"].as_str().unwrap(), row["misses"].as_u64())));
    misses.sort();
    assert_eq!(misses, [("(none)", Some(2)), ("\\(none)", Some(1))]);
}

#[test]
fn the_gate_sees_one_read_at_any_omega() {
    let desk = Desk::new();
    desk.write("a.xdin", XDIN);
    desk.write("b.xdin", format!("{XDIN}r c0 8\n"));
    for omega in ["1", "1e17", "1e18"] {
        let gate = |sides| desk.run(&format!("diff {sides} --omega {omega} --fail-above 0")).status;
        assert_eq!([gate("a.xdin b.xdin"), gate("b.xdin a.xdin")], [Some(1), Some(0)], "{omega}");
    }
}

#[test]
fn a_sample_of_no_line_is_an_error() {
    let desk = Desk::new();
    desk.write("t.xdin", "w 40 8\nr 80 8\n");
    desk.run("curve t.xdin --sample 0.0001").refused(1, "keeps none of its lines");
}

#[test]
fn csv_without_rows_has_its_header() {
    let desk = desk_with_array("a");
    let mut nothing = MemoryTrace::new(Header::new("named"), Vec::new());
    aram_traces::save(&mut nothing, desk.path("empty.aram")).unwrap();
    for by in ["array", "phase"] {
        let csv = |name| desk.run(&format!("replay {name} --by {by} --format csv")).ok().stdout;
        let (empty, full) = (csv("empty.aram"), csv("t.aram"));
        assert_eq!(Vec::from_iter(empty.lines()), Vec::from_iter(full.lines().take(1)));
    }
}
