//! Budgets, suites of recordings, and what goes into a pull request.

use aram_traces::{Access, Allocation, Batch, Header, Marker, Value, Writer, facts};

use crate::harness::Desk;

/// Writes so many lines, of the array `name`.
fn record(desk: &Desk, file: &str, lines: u64, name: &str) {
    std::fs::create_dir_all(desk.path(file).parent().unwrap()).unwrap();
    let (mut writer, mut batch) =
        (Writer::create(desk.path(file), &Header::new("test")).unwrap(), Batch::new());
    batch.mark(Marker::Allocate(Allocation::new(name, 0, 1 << 20, 8)));
    batch.mark(Marker::Fact(facts::C_LIBRARY.into(), Value::Text(format!("libc {}", name.len()))));
    (0..lines).for_each(|line| batch.push(Access::write(64 * line, 8)));
    writer.write(&batch).unwrap();
    writer.finish().unwrap();
}

fn fails(desk: &Desk, arguments: &str, cause: &str) -> String {
    let run = desk.run(arguments);
    assert!(run.status == Some(1) && run.stderr.contains(cause), "{arguments}: {}", run.stderr);
    run.stdout
}

#[test]
fn a_gate_fails_on_a_side_that_is_empty_or_partial() {
    let desk = Desk::new();
    record(&desk, "some.aram", 100, "cells");
    record(&desk, "none.aram", 0, "cells");
    assert!(
        fails(&desk, "diff some.aram none.aram --fail-above 5%", "none.aram has no access")
            .contains("nothing to compare")
    );
    fails(&desk, "diff none.aram none.aram --fail-above 5%", "has no access");
    fails(&desk, "replay none.aram --max-cost 1", "has no access");
    desk.run("diff some.aram none.aram").ok();
    desk.run("record quicksort:n=5e4 -o whole.aram").ok();
    let whole = desk.read("whole.aram");
    desk.write("cut.aram", &whole[..whole.len() / 2]);
    desk.run("recover cut.aram -o part.aram").ok();
    fails(&desk, "diff whole.aram part.aram --fail-above 5%", "part.aram is partial");
}

#[test]
fn another_c_library_gets_a_note() {
    let desk = Desk::new();
    record(&desk, "a.aram", 1, "x");
    record(&desk, "b.aram", 1, "xy");
    assert!(desk.run("diff a.aram b.aram").ok().stderr.contains("C libraries (libc 1; libc 2)"));
    assert_eq!(desk.run("diff a.aram a.aram").ok().stderr, "");
}

#[test]
fn a_budget_holds_for_every_row() {
    let desk = Desk::new();
    record(&desk, "t.aram", 100, "cells");
    desk.run("replay t.aram --omega 1,10 --max-cost 1100").ok();
    assert!(
        fails(
            &desk,
            "replay t.aram --omega 1,10 --max-cost 1099",
            "costs 1,100, above the budget of 1,099"
        )
        .contains("1,100")
    );
    assert_eq!(desk.run("replay t.aram --max-cost nan").status, Some(2));
}

#[test]
fn two_folders_are_paired_by_name() {
    let desk = Desk::new();
    for (file, lines) in [("a/x", 100), ("b/x", 104), ("a/y", 100), ("b/y", 50), ("b/new", 1)] {
        record(&desk, &format!("{file}.aram"), lines, "cells");
    }
    let table = desk.run("diff a b --omega 10 --fail-above 4%").ok().stdout;
    assert!(table.starts_with("Recordings in B: 1 dearer, 1 cheaper, 1 new."), "{table}");
    assert!(table.contains("+4.0%") && table.contains("-50.0%") && table.contains("(new in B)"));
    fails(&desk, "diff a b --fail-above 3%", "x: B's cost is +4.0%");
    fails(&desk, "diff b a --fail-above 500%", "new is missing in a");
    let pairs = desk.json("diff b a --omega 1");
    assert_eq!([&pairs[0]["only_in"], &pairs[1]["name"]], ["a", "y"]);
    assert_eq!(pairs[1]["settings"][0]["cost_change"], 100);
    assert_eq!(
        desk.run("diff a b --omega 1 --format csv").ok().stdout.matches(",total,").count(),
        2
    );
    std::fs::create_dir(desk.path("empty")).unwrap();
    fails(&desk, "diff a empty --fail-above 5%", "is missing");
    fails(&desk, "diff empty a --fail-above 5%", "has no recording");
    desk.run("diff a lost").refused(1, "lost: no such folder");
    desk.run("diff a b --html page.html").refused(2, "two folders");

    desk.write("sort-0123456789abcdef", desk.read("a/x.aram"));
    desk.run("record sort-0123456789abcdef -o made/here/").ok();
    assert_eq!(desk.json("info made/here/sort.aram")["accesses"], 100);
}

#[test]
fn names_stay_text_in_markdown() {
    let desk = Desk::new();
    let name = "@all `|<b>[x](y)\n#1";
    record(&desk, "a/t.aram", 100, name);
    record(&desk, "b/t.aram", 200, name);
    for command in [
        "diff a/t.aram b/t.aram --fail-above 5%",
        "diff a b",
        "replay a/t.aram --by array --max-cost 1",
    ] {
        let text = desk.run(&format!("{command} --omega 10 --format markdown")).stdout;
        assert!(text.starts_with("**") && text.contains("@all"), "{text}");
        let outside_code = String::from_iter(text.split("``").step_by(2));
        assert!(!outside_code.contains(['@', '<', '[', '#']), "{text}");
        let columns = text
            .lines()
            .filter(|line| line.starts_with('|'))
            .map(|line| line.replace("\\|", "").matches('|').count());
        let columns = Vec::from_iter(columns);
        assert!(columns.len() > 2 && columns.iter().all(|&count| count == columns[0]), "{text}");
    }
    assert_eq!(desk.run("info a/t.aram --format markdown").status, Some(2));
}
