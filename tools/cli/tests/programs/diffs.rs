//! Diffs across edits of the source, and runs that can be repeated.

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::harness::Desk;

const SOURCE: &str = include_str!("sources/edited.c");

fn record(desk: &Desk, side: &str, (file, text): (&str, &str), flags: &str) {
    desk.write(file, text);
    desk.shell(&format!(
        "cc -O2 -g {file} -o {side} && $0 record --repeatable {flags} -o {side}.aram -- ./{side}"
    ))
    .ok();
}

/// The parts of `a.aram` and `b.aram` that differ, or that one lacks.
fn changed(desk: &Desk, kinds: &[&str]) -> Vec<Value> {
    let diff = desk.json("diff a.aram b.aram --cache 512 --omega 10");
    let parts = kinds.iter().flat_map(|&kind| diff["settings"][0][kind].as_array().unwrap());
    parts.filter(|part| part["a"] != part["b"]).cloned().collect()
}

/// Moves whole functions, and adds comments, blank lines, spaces and statements that do nothing.
fn edited(random: &mut SmallRng) -> String {
    let mut blocks = Vec::from_iter(SOURCE.trim_end().split("\n\n"));
    blocks[2..].shuffle(random);
    let mut text = String::new();
    for line in blocks.join("\n\n").lines() {
        let is_inside = line.starts_with(' ');
        text += match random.random_range(0..12) {
            0 => "\n",
            1 => "// A comment.\n",
            2 => "/* A comment\n   of two lines. */\n",
            3 if is_inside => "        (void)0;\n",
            4 if is_inside => "        if (0) {\n            abort();\n        }\n",
            5 if is_inside => " ",
            _ => "",
        };
        text += line;
        text += if random.random_bool(0.2) { " /* Why. */\n" } else { "\n" };
    }
    text
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn edits_that_change_no_access_change_no_row() {
    let (desk, flags) = (Desk::new(), "--within main");
    record(&desk, "a", ("t.c", SOURCE), flags);
    for seed in 0..12 {
        let text = edited(&mut SmallRng::seed_from_u64(seed));
        record(&desk, "b", (if seed % 3 == 0 { "renamed.c" } else { "t.c" }, &text), flags);
        let changed = changed(&desk, &["arrays", "functions", "locations"]);
        assert!(changed.is_empty(), "{changed:?} after\n{text}");
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_new_allocation_is_the_only_new_row() {
    let desk = Desk::new();
    let aligned = SOURCE.replace("malloc(", "aligned_alloc(64, ");
    record(&desk, "a", ("t.c", &aligned), "--within fill");
    let new = "    long *new = aligned_alloc(64, 8 << 10);\n    long *small";
    let text = aligned
        .replace("    long *small", new)
        .replace("    scan(large", "    fill(new, 1 << 10);\n    scan(large");
    record(&desk, "b", ("t.c", &text), "--within fill");
    let changed = changed(&desk, &["arrays"]);
    let heap = Vec::from_iter(changed.iter().filter(|part| part["name"] != "(stack)"));
    assert!(
        heap.len() == 1 && heap[0]["name"] == "main (t.c:9)" && heap[0]["a"]["cost"] == 0,
        "{heap:?}"
    );
    let rows = desk.run("diff a.aram b.aram --format csv").ok().stdout;
    assert!(
        rows.lines().any(|row| row.contains("main (t.c:10)") && row.ends_with("main (t.c:9)")),
        "{rows}"
    );

    // Another block on the same line is another row.
    record(&desk, "b", ("t.c", &aligned.replace("small", "other")), "--within fill");
    assert!(desk.run("diff a.aram b.aram").ok().stdout.contains("main (t.c:9) (only in A)"));
    desk.shell("touch t.c && $0 record -o b.aram -- ./b").ok();
    assert!(desk.run("diff a.aram b.aram").ok().stderr.contains("t.c are joined by number"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_clone_is_its_function() {
    let desk = Desk::new();
    let text = |step: &str| {
        format!(
            "volatile long cells[1 << 14];\n__attribute__((noinline)) static void sweep(long step) {{ for (long i = 0; i < 1 << 14; i += step) cells[i] = i; }}\nint main(int count) {{ sweep({step}); }}"
        )
    };
    record(&desk, "a", ("t.c", &text("1")), "--within sweep");
    record(&desk, "b", ("t.c", &text("count")), "--within sweep");
    let functions = &desk.json("diff a.aram b.aram --flamegraph f.svg")["settings"][0]["functions"];
    assert_eq!([&functions[0]["name"], &functions[0]["name_a"]], ["sweep", "sweep.constprop.0"]);
    assert!(functions[0]["cost_change"] == 0 && functions[1].is_null());
    assert!(String::from_utf8(desk.read("f.svg")).unwrap().contains("100.00%; 0.00%"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_repeatable_run_has_the_same_accesses_in_any_environment_and_folder() {
    let desk = Desk::with_program("seeded.cpp", "-g");
    let are_identical = |flags: &str, step: usize| {
        let (folder, variable) = ("f".repeat(1 + 16 * (step % 4)), "v".repeat(16 * step.pow(5)));
        let record = |file, variable| {
            format!("V={variable} $0 record {flags} --within kernel -o {file}.aram")
        };
        desk.shell(&format!(
            "mkdir -p {folder} && cp a {folder} && {} -- ./a && {} -- {folder}/a {folder}",
            record("a", ""),
            record("b", &variable)
        ))
        .ok();
        desk.json("diff a.aram b.aram")["identical"] == true
    };
    assert!(!are_identical("", 0));
    assert!(
        desk.run("diff a.aram b.aram --fail-above 50%")
            .ok()
            .stderr
            .contains("without --repeatable")
    );
    assert!((0..6).all(|step| are_identical("--repeatable", step)));
    let notes = desk.run("diff a.aram b.aram --fail-above 0%").ok().stderr;
    assert!(notes.contains("secret") && !notes.contains("by chance"), "{notes}");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn twenty_runs_of_a_program_that_seeds_its_hash_tables_are_identical() {
    let desk = Desk::new();
    desk.write(
        "t.rs",
        "fn main() { std::hint::black_box(std::collections::HashSet::<u32>::from_iter(0..1000)); }",
    );
    desk.build("t.rs", "");
    for run in 0..20 {
        desk.run(&format!("record --repeatable -o {run}.aram -- ./a")).ok();
        assert_eq!(desk.json(&format!("diff 0.aram {run}.aram"))["identical"], true, "run {run}");
    }
}
