//! Call stacks, and the views that show them.

use std::collections::BTreeMap;

use crate::harness::Desk;

const BUILD: &str = "-g -std=c++17 -pthread -Wl,-z,now";

fn recorded(arguments: &str) -> Desk {
    let desk = Desk::with_program("calls.cpp", BUILD);
    desk.run(&format!("record --call-stacks -o t.aram -- ./a {arguments}")).ok();
    desk
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn each_way_into_a_function_has_its_stack() {
    let desk = recorded("all");
    assert!(
        desk.run("record t.aram --array table -o table.aram")
            .ok()
            .stderr
            .contains("deeper than 128")
    );
    let stacks = desk.parts("stack", "table.aram");
    let lines = |end: &str| {
        let mut fitting = stacks.iter().filter(|(stack, _)| stack.ends_with(end));
        let (only, more) = (fitting.next(), fitting.next());
        assert!(only.is_some() && more.is_none(), "{end} in {stacks:#?}");
        only.unwrap().1[2]
    };
    let expected = [
        (";main;plain;touch", 1),
        (";main;outer_tail;tail;plain;touch", 2),
        (";main;recursive;touch", 1000),
        (";main;ping;touch", 1),
        (";main;ping;pong;ping;touch", 499),
        (";main;even;touch", 9),
        (";main;catcher;thrower;touch", 3),
        (";main;lander;jumper;touch", 5),
        (";main;lander;touch", 6),
        (";handler;touch", 7),
        (";worker;touch", 8),
        (";main;touch", 11),
        (">();touch", 13),
    ];
    for (end, written) in expected {
        assert_eq!(lines(end), written, "{end}");
    }
    // The compiler may move a handler into `catcher.cold`.
    let caught = stacks.iter().find(|(_, counts)| counts[2] == 4).unwrap().0;
    assert!(caught.contains(";main;catcher") && !caught.contains("throw"), "{caught}");
    assert_eq!(stacks.len(), expected.len() + 1);
    assert_eq!(stacks.keys().map(|stack| stack.split(';').count()).max(), Some(128));
    assert!(stacks.keys().all(|stack| stack.contains(";main;") != stack.contains("worker")));

    let rows = desk.json("replay table.aram --by function --omega 10");
    let inclusive = |name: &str| {
        let row = rows.as_array().unwrap().iter().find(|row| row["function"] == name).unwrap();
        ["cost", "inclusive_cost"].map(|key| row[key].as_u64().unwrap() / 11)
    };
    let found = ["touch", "main", "plain", "tail", "ping", "pong"].map(inclusive);
    assert_eq!(found, [[1569, 1569], [0, 1561], [0, 3], [0, 2], [0, 500], [0, 499]]);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn stacks_change_no_count_and_reach_outside_within() {
    let desk = Desk::with_program("containers.cpp", "-g");
    for by in ["function", "array"] {
        let mut with = desk.parts(by, "--within main --call-stacks -- ./a");
        with.retain(|_, counts| counts[0] > 0);
        assert_eq!(with, desk.parts(by, "--within main -- ./a"));
    }
    let stacks = desk.parts("stack", "--within main --call-stacks -- ./a");
    assert!(
        stacks.keys().all(|stack| stack.contains("_start;") && stack.contains(";main")),
        "{stacks:?}"
    );
}

/// The numbers that `callgrind_annotate` prints for each function, and for the whole.
fn annotated(desk: &Desk, arguments: &str) -> BTreeMap<String, Vec<u64>> {
    let flags = "--threshold=100 --auto=no --show-percs=no";
    let output = desk.shell(&format!("callgrind_annotate {flags} {arguments}")).ok();
    assert_eq!(output.stderr, "");
    let row = |line: &str| {
        let number =
            |word: &str| if word == "." { Some(0) } else { word.replace(',', "").parse().ok() };
        let numbers = Vec::from_iter(line.split_whitespace().map_while(number));
        let name = line.split_whitespace().nth(numbers.len())?.rsplit(':').next()?;
        Some((name.to_owned(), numbers))
    };
    // A function is listed once for each name of its file, the dearest first.
    output.stdout.lines().rev().filter_map(row).collect()
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn inclusive_accesses_are_callgrinds_and_its_reader_gets_our_totals() {
    let desk = recorded("");
    let flags = "--px-default=allregs-at-each-insn --px-file-backed=allregs-at-each-insn";
    desk.shell(&format!(
        "valgrind {flags} --tool=callgrind --cache-sim=yes --callgrind-out-file=theirs ./a"
    ))
    .ok();
    let theirs = annotated(&desk, "--inclusive=yes --show=Dr,Dw --sort=Dr,Dw theirs");
    let rows = desk.json("replay t.aram --by function --omega 2.5 --cache 100 --callgrind ours");
    let [own, inclusive] =
        ["no", "yes"].map(|is| annotated(&desk, &format!("--inclusive={is} ours")));
    for name in ["main", "touch", "plain", "tail", "outer_tail", "recursive", "ping", "pong"] {
        let row = rows.as_array().unwrap().iter().find(|row| row["function"] == name).unwrap();
        let ours = |prefix| {
            ["read_transfers", "write_transfers", "accesses"]
                .map(|key| row[format!("{prefix}{key}")].as_u64().unwrap())
        };
        assert_eq!(theirs[name].iter().sum::<u64>(), ours("inclusive_")[2], "{name}");
        assert_eq!(inclusive[name][1..], ours("inclusive_"), "{name}");
        let depths = [name.to_owned(), format!("{name}'2")];
        let sum = |event: usize| depths.iter().filter_map(|name| Some(own.get(name)?[event])).sum();
        assert_eq!([1, 2, 3].map::<_, u64>(sum), ours(""), "{name}");
    }
    let total = &desk.json("replay t.aram --omega 2.5 --cache 100")[0];
    let keys = ["cost", "read_transfers", "write_transfers", "accesses"];
    assert_eq!(own["PROGRAM"], keys.map(|key| total[key].as_f64().unwrap().round() as u64));
    // Without the stated totals, the reader adds up the lines.
    desk.shell("grep -v -e ^summary: -e ^totals: ours > lines").ok();
    assert_eq!(annotated(&desk, "lines")["PROGRAM"], own["PROGRAM"]);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn annotate_shows_the_recorded_source_or_says_why_not() {
    let desk = recorded("");
    let place = desk.place("calls.cpp", "write");
    let line = |flags: &str| {
        let output = desk.run(&format!("annotate t.aram --top 1 --omega 10 --format json {flags}"));
        let (notes, rows) = (output.stderr.clone(), output.json());
        let row = rows.as_array().unwrap().iter().find(|row| row["location"] == *place).unwrap();
        assert!(
            row["function"] == "touch"
                && row["array"] == "table"
                && row["write_transfers"].as_u64() >= Some(1523)
        );
        (row["text"].as_str().map(|text| text.ends_with("/* write */")), notes)
    };
    assert_eq!(line(""), (Some(true), String::new()));
    desk.shell("mkdir old; mv calls.cpp old").ok();
    assert!(matches!(line(""), (None, note) if note.contains("--source-dir")));
    desk.shell("(echo; cat old/calls.cpp) > calls.cpp").ok();
    assert!(matches!(line(""), (None, note) if note.contains("has changed")));
    assert_eq!(line("--source-dir old"), (Some(true), String::new()));
    // The source is now newer than the program.
    desk.run("record -o t.aram -- ./a").ok();
    assert!(matches!(line(""), (None, note) if note.contains("newer than the program")));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_walk_through_holds() {
    let desk = Desk::new();
    desk.write("lookups.c", include_str!("../../../../docs/examples/lookups.c"));
    desk.write("bitmap.patch", include_str!("../../../../docs/examples/bitmap.patch"));
    let record = |side: &str| {
        desk.build("lookups.c", "-g");
        desk.run(&format!("record --call-stacks -o {side}.aram -- ./a")).ok();
    };
    record("before");
    let dearest = &desk.json("annotate before.aram --omega 10 --top 1");
    let dearest =
        dearest.as_array().unwrap().iter().max_by_key(|row| row["cost"].as_u64()).unwrap();
    assert!(dearest["text"].as_str().unwrap().contains("last_used"), "{dearest}");
    desk.shell("patch lookups.c bitmap.patch").ok();
    record("after");
    desk.run("diff before.aram after.aram --omega 10 --fail-above -50%").ok();
    assert_eq!(desk.run("diff after.aram before.aram --omega 10 --fail-above 5%").status, Some(1));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_function_that_is_inlined_into_itself_does_not_multiply_its_sites() {
    let desk = Desk::new();
    desk.write("trees.c", include_str!("../../../bench/programs/trees.c"));
    desk.shell("cc -O2 -g trees.c -o a").ok();
    let sites = |flags: &str| {
        desk.run(&format!("record {flags} --within main --limit 8e7 -o t.aram -- ./a")).ok();
        desk.json("info t.aram")["sites"].as_u64().unwrap()
    };
    let (plain, with_stacks) = (sites(""), sites("--call-stacks"));
    assert!(with_stacks < 2 * plain, "{with_stacks} against {plain}");
}
