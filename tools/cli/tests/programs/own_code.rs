//! The user's own lines and data structures, however the program was built.

use std::collections::BTreeMap;

use aram_traces::{Batch, Reader, Site, Source};
use rand::{RngExt, SeedableRng};

use crate::harness::Desk;

type Parts = BTreeMap<String, [u64; 3]>;

/// The share of the transfers in the rows whose names hold `text`.
fn share(parts: &Parts, text: &str) -> f64 {
    let transfers = |text| {
        parts
            .iter()
            .filter(|part| part.0.contains(text))
            .map(|(_, own)| own[1] + own[2])
            .sum::<u64>()
    };
    transfers(text) as f64 / transfers("") as f64
}

/// Of the array that is named after the line with this comment.
fn array(desk: &Desk, parts: &Parts, source: &str, comment: &str) -> [u64; 3] {
    let place = format!("{})", desk.place(source, comment));
    let found = parts.iter().find(|part| part.0.ends_with(&place));
    *found.unwrap_or_else(|| panic!("no {place} in {:?}", parts.keys())).1
}

fn totals(parts: &Parts) -> [u64; 3] {
    [0, 1, 2].map(|column| parts.values().map(|own| own[column]).sum())
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn nearly_all_the_cost_goes_to_own_lines() {
    for (source, inlined) in [("orders.cpp", "count_hits"), ("particles.rs", "histogram")] {
        let desk = Desk::with_program(source, "-g");
        desk.run("record -o t.aram -- ./a").ok();
        let [plain, own] =
            ["", "--own-code"].map(|flag| desk.parts("location", &format!("t.aram {flag}")));
        assert!(share(&plain, source) < 0.6 && share(&own, source) > 0.95, "{source}");
        assert_eq!(totals(&plain), totals(&own));
        assert!(share(&desk.parts("array", "t.aram"), "(none)") < 0.01);
        assert!(desk.run("replay t.aram --by function").ok().stderr.contains("--own-code"));
        assert!(share(&desk.parts("function", "t.aram --own-code"), inlined) > 0.03);
        assert!(
            desk.run(&format!("annotate t.aram --function {inlined}"))
                .stderr
                .contains("also finds")
        );
        let listing = desk.run("annotate t.aram --own-code").ok().stdout;
        assert!(listing.contains(inlined) && !listing.contains("bits/"), "{listing}");
        assert!(
            listing.lines().count() < 90 && listing.lines().all(|line| line.chars().count() <= 120),
            "{listing}"
        );
        let [some, all] = ["", "--all"]
            .map(|flag| desk.run(&format!("annotate t.aram {flag}")).ok().stdout.len());
        assert!(some < all);
        if source == "orders.cpp" {
            assert!(share(&own, &desk.place(source, "sort")) > 0.25);
            // Two lines for each of 40,000 orders are written.
            assert!((80_000..80_100).contains(&own[&desk.place(source, "copy")][2]));
        }
    }
}

/// Without inlining, call stacks hold every frame, and so say independently where an access belongs.
#[test]
#[ignore = "needs valgrind and compilers"]
fn own_lines_are_those_of_a_walk_up_the_call_stack() {
    let desk = Desk::with_program("orders.cpp", "-g -O0 -static");
    desk.shell("sed -i s/40000/500/ orders.cpp").ok();
    desk.build("orders.cpp", "-g -O0 -static");
    desk.run("record -o s.aram --call-stacks -- ./a").ok();
    let (mut expected, mut sites) = (BTreeMap::<String, u64>::new(), Vec::<Site>::new());
    let mut reader = Reader::open(desk.path("s.aram")).unwrap();
    let mut batch = Batch::new();
    while reader.read(&mut batch).unwrap() {
        sites.extend(batch.new_sites().iter().map(|site| Site::clone(site)));
        for index in 0..batch.len() {
            let site = |number: u32| number.checked_sub(1).map(|index| &sites[index as usize]);
            let mut stack =
                std::iter::successors(site(batch.site(index)), |inner| site(inner.caller));
            if let Some(own) =
                stack.find(|own| own.file.as_ref().is_some_and(|file| &*file.name == "orders.cpp"))
            {
                *expected.entry(format!("orders.cpp:{}", own.line)).or_default() += 1;
            }
        }
    }
    for source in ["s.aram", "-- ./a"] {
        let own = desk.parts("location", &format!("--own-code {source}")).into_iter();
        let own =
            own.filter(|part| part.0.starts_with("orders.cpp:")).map(|(name, own)| (name, own[0]));
        assert_eq!(BTreeMap::from_iter(own), expected);
    }
    assert!(expected.len() > 10);
    let stacks = desk.parts("stack", "s.aram --own-code");
    assert!(
        stacks.contains_key("main;count_hits(std::vector<Order, std::allocator<Order> >&)"),
        "{stacks:?}"
    );
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn arrays_are_named_past_wrappers_and_hold_what_fills_them() {
    const LINES: u64 = 1 << 14;
    let desk = Desk::with_program("structures.c", "-g -pthread");
    let written = |arguments: &str, comment: &str| {
        array(
            &desk,
            &desk.parts("array", &format!("--cache 32KiB {arguments}")),
            "structures.c",
            comment,
        )[2]
    };
    let about = |lines: u64| lines - 1..=lines + lines / 100;
    assert!(about(10 * LINES).contains(&written("-- ./a wrapped", "table")));
    assert!(about(LINES).contains(&written("-- ./a wrapped", "obtain")));
    assert!(about(LINES).contains(&written("--allocator obtain -- ./a wrapped", "log")));
    assert!(about(LINES).contains(&written("-- ./a arena", "arena")));
    // Fresh memory needs no zeroing, and a block may grow where it is.
    let filled = desk.parts("array", "--cache 32KiB -- ./a zeroed");
    for comment in ["zeroed", "grown"] {
        assert!(
            (90_000..101_000).contains(&array(&desk, &filled, "structures.c", comment)[2]),
            "{filled:?}"
        );
    }
    assert!(share(&filled, "(none)") < 0.01 && share(&filled, "(allocator)") > 0.0);

    let lines = desk.run("annotate --omega 1 --format json -- ./a fields").json();
    for (comment, transfers) in [("hits", (1 << 17) - 1), ("stamp", 0)] {
        let place = desk.place("structures.c", comment);
        let row = lines.as_array().unwrap().iter().find(|row| row["location"] == place).unwrap();
        assert_eq!(
            [&row["reads"], &row["writes"], &row["write_transfers"]],
            [0, 1 << 17, transfers]
        );
    }
    assert!(desk.run("annotate -- ./a fields").ok().stdout.matches("131,072").count() > 1);
}

#[test]
#[ignore = "needs valgrind and Go"]
fn a_slice_of_gos_is_no_stack() {
    let desk = Desk::with_program("slice.go", "");
    let parts = desk.parts("array", "-- ./a");
    assert!(desk.run("replay --within main.sweep -- ./a").ok().stderr.contains("goroutines"));
    assert!(totals(&parts)[2] >= 10 << 17 && share(&parts, "(stack)") < 0.01, "{parts:?}");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn names_do_not_depend_on_how_rust_was_built() {
    let desk = Desk::with_program("pool.c", "-c");
    desk.shell("mv a pool.o").ok();
    desk.write("particles.rs", include_str!("sources/particles.rs"));
    for flags in [
        "-Csymbol-mangling-version=v0",
        "-Csplit-debuginfo=packed",
        "-Csplit-debuginfo=unpacked",
        "--cfg pool -Clink-arg=pool.o",
    ] {
        desk.build("particles.rs", &format!("-g {flags}"));
        for (method, lines) in
            [("Grid::step", 1 << 16), ("Grid::reset", 1 << 15), ("Reset::reset", 1 << 15)]
        {
            let parts = desk.parts("array", &format!("--cache 100 --within {method} -- ./a"));
            let written =
                ["large", "small"].map(|name| array(&desk, &parts, "particles.rs", name)[2]);
            assert_eq!(written, [lines, lines / 4], "{flags} {method}");
        }
    }
    desk.run("record -o t.aram --within histogram -- ./a").refused(1, "merged");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn split_or_remapped_source_is_found_or_else_named() {
    let desk = Desk::with_program("orders.cpp", "-g -gsplit-dwarf");
    assert!(share(&desk.parts("location", "--own-code -- ./a"), "orders.cpp") > 0.95);
    assert!(desk.shell("rm *.dwo; $0 record -o t.aram -- ./a").ok().stderr.contains(".dwo"));
    desk.build("orders.cpp", "-g -ffile-prefix-map=$PWD=/remapped");
    desk.run("record -o t.aram --source-dir . -- ./a").ok();
    assert!(desk.run("annotate t.aram --own-code").ok().stdout.contains("std::sort(orders"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn two_static_functions_of_one_name_have_two_rows_and_their_callers() {
    let desk = Desk::new();
    let work = |lines| {
        format!(
            "static volatile char cells[64000];\n__attribute__((noipa)) static void work(void) {{ for (int i = 0; i < {lines}; i++) cells[i * 64] = 1; }}\n"
        )
    };
    desk.write("a.c", work(1000) + "void other(void);\nint main(void) { work(), other(); }");
    desk.write("b.c", work(10) + "void other(void) { work(), cells[0]++; }");
    desk.shell("cc -O2 -g a.c b.c -o a && $0 record -o t.aram --call-stacks -- ./a").ok();
    let parts = desk.parts("function", "t.aram");
    assert_eq!([parts["work (a.c)"][0], parts["work (b.c)"][0]], [1001, 11]);
    let tree = desk.shell("$0 replay t.aram --callgrind out && callgrind_annotate --tree=caller --threshold=100 out").ok().stdout;
    for (caller, callee) in [("main", "work (a.c)"), ("other", "work (b.c)")] {
        let has_both = |group: &str| {
            group.contains(&format!(":{caller} (1x)"))
                && group.lines().any(|line| line.contains(" * ") && line.contains(callee))
        };
        assert!(tree.split("\n\n").any(has_both), "{tree}");
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn damaged_debug_information_changes_only_names() {
    let desk = Desk::with_program("structures.c", "-g -pthread");
    let whole = totals(&desk.parts("location", "--own-code --within fill -- ./a wrapped"));
    let (mut random, mut notes) = (rand::rngs::SmallRng::seed_from_u64(1), 0);
    desk.shell("mv a whole").ok();
    for name in ["info", "abbrev", "line", "str", "rnglists"].repeat(3) {
        desk.shell(&format!("objcopy --dump-section .debug_{name}=section whole a")).ok();
        let mut section = desk.read("section");
        for _ in 0..=section.len() / 50 {
            let place = random.random_range(0..section.len());
            section[place] = random.random();
        }
        desk.write("section", section);
        let run = desk.shell(&format!("objcopy --update-section .debug_{name}=section whole a && $0 record -o t.aram --within fill -- ./a wrapped"));
        notes += usize::from(run.ok().stderr.contains("missing or damaged"));
        assert_eq!(totals(&desk.parts("location", "t.aram --own-code")), whole);
    }
    assert!(notes > 2);
}

#[test]
fn an_old_recording_goes_by_its_call_stacks() {
    let desk = Desk::new();
    desk.write(
        "t.aram",
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../traces/samples/v2-program.aram"))
            .unwrap(),
    );
    let [plain, own] =
        ["", "--own-code"].map(|flag| desk.parts("location", &format!("t.aram {flag}")));
    // The C library is linked in, without lines. Only its start-up has no caller in the source.
    assert!(plain["[trees]"][0] > 1_000_000 && own["[trees]"][0] < 10_000);
    assert!(
        desk.run("replay t.aram --by location --own-code").ok().stderr.contains("record it again")
    );
}
