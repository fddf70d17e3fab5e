//! The expected counts are worked out by hand from the programs.

use crate::harness::Desk;

fn patterns(flags: &str) -> Desk {
    let desk = Desk::with_program("patterns.c", flags);
    desk.write("data", [0; 64_000]);
    desk.run("record -o t.aram -- ./a data").ok();
    desk
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn every_kind_of_array_gets_its_own_accesses() {
    for flags in ["-g", "-g -static", "-g -no-pie -O0 -gdwarf-4"] {
        let desk = patterns(flags);
        // In a cache of 100 lines each touch misses, and each write is written back.
        let arrays = desk.parts("array", "t.aram --cache 100");
        let block = |comment| arrays[&format!("main ({})", desk.place("patterns.c", comment))];
        for comment in ["MALLOC", "ALIGNED", "MEMALIGN", "MMAP"] {
            assert_eq!(block(comment), [1000; 3], "{comment} with {flags}");
        }
        // It is zeroed too, unless it is fresh from the kernel.
        assert!(matches!(block("CALLOC")[2], 1000 | 2000..=2003));
        assert!((1000..=1002).contains(&block("REALLOC")[2]));
        assert_eq!([block("AROUND"), block("REUSED")], [[1000, 1000, 0]; 2]);
        assert_eq!(arrays["<b>=middle\n"], [1000; 3]);
        assert_eq!(arrays["global"], [3000, 3000, 2000]);
        assert_eq!(
            arrays[desk.path("data").canonicalize().unwrap().to_str().unwrap()],
            [1000, 1000, 0]
        );
        assert!(arrays["(stack)"][2] > 1000);
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn functions_locations_and_phases_get_their_own_accesses() {
    let desk = patterns("-g");
    let locations = desk.parts("location", "t.aram --cache 100");
    assert_eq!(locations[&desk.place("patterns.c", "FILL")], [10_000; 3]);
    assert_eq!(locations[&desk.place("patterns.c", "SCAN")], [4000, 4000, 0]);
    // Each call also reads its return address, which the loop has pushed out of the cache.
    let functions = desk.parts("function", "t.aram --cache 100");
    assert_eq!([functions["fill"], functions["scan"]], [[10_010, 10_010, 10_000], [4004, 4004, 0]]);
    // Two calls and their returns: the marks themselves add nothing. `main` keeps its pointers in
    // registers or on the stack, as the compiler likes.
    let phases = desk.parts("phase", "t.aram --cache 100");
    assert!((2004..=2006).contains(&phases["read"][0]), "{phases:?}");
    assert_eq!(phases.keys().collect::<Vec<_>>(), ["(none)", "read", "write", "write/again"]);

    let total = &desk.json("replay t.aram --cache 100")[0];
    let total =
        ["accesses", "read_transfers", "write_transfers"].map(|key| total[key].as_u64().unwrap());
    for parts in [locations, functions, phases] {
        assert_eq!([0, 1, 2].map(|i| parts.values().map(|part| part[i]).sum::<u64>()), total);
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_live_run_and_a_second_recording_give_the_same_counts() {
    let desk = patterns("-g");
    let stored = desk.parts("location", "t.aram --cache 100");
    assert_eq!(desk.parts("location", "--cache 100 -- ./a data"), stored);
    let live = desk.run("curve --cache 100 --format json -- ./a data").json();
    assert_eq!(live[0]["cost"], desk.json("replay t.aram --cache 100")[0]["cost"]);
    let info = desk.run("info --format json -- ./a data").json();
    assert_eq!(info["accesses"], desk.json("info t.aram --verify")["accesses"]);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_table_shows_the_dearest_and_sums_the_rest() {
    let desk = patterns("-g");
    let table = desk.run("replay t.aram --by function --cache 100 --omega 10").ok().stdout;
    let rows = Vec::from_iter(table.lines().skip(4));
    assert!(
        rows.len() == 21 && rows[0].starts_with("fill ") && rows[20].contains("more functions)")
    );
    let costs = rows
        .iter()
        .map(|row| row.rsplit(' ').next().unwrap().replace(',', "").parse::<u64>().unwrap());
    assert_eq!(desk.json("replay t.aram --cache 100")[0]["cost"], costs.sum::<u64>());
    assert!(desk.run("replay t.aram --by array").ok().stdout.contains("<b>=middle\\n"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn two_builds_in_two_folders_diff_by_name() {
    let (a, b) = (patterns("-g"), patterns("-g -static -O1"));
    let diff = a.json(&format!("diff t.aram {} --cache 100", b.path("t.aram").display()));
    for (kind, name) in [("functions", "fill".into()), ("locations", a.place("patterns.c", "FILL"))]
    {
        let parts = diff["settings"][0][kind].as_array().unwrap();
        let part = parts.iter().find(|part| part["name"] == name).unwrap();
        assert!(part["a"]["write_transfers"] == 10_000 && part["b"]["write_transfers"] == 10_000);
    }
    let csv = a.run("diff t.aram t.aram --by location --format csv").ok().stdout;
    assert!(csv.contains(",location,patterns.c:") && !csv.contains(",array,"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn symbols_are_found_in_a_separate_file_or_else_rows_go_by_object() {
    let desk = patterns("-g");
    desk.shell("objcopy --only-keep-debug a a.debug && strip a && cp a bare && objcopy --add-gnu-debuglink=a.debug a").ok();
    assert_eq!(desk.parts("location", "-- ./a data")[&desk.place("patterns.c", "FILL")][0], 10_000);
    assert!(desk.parts("function", "-- ./bare data")["[bare]"][0] > 14_000);
    assert!(desk.run("info -- ./bare data").ok().stderr.contains("build it with -g"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_container_is_named_after_the_line_that_uses_it() {
    for flags in ["-g", "-g -O0"] {
        let desk = Desk::with_program("containers.cpp", flags);
        let info = desk.run("info --format json -- ./a").json();
        let array = |comment| {
            let name = format!("main ({})", desk.place("containers.cpp", comment));
            let array =
                info["arrays"].as_array().unwrap().iter().find(|array| array["name"] == name);
            array.map(|array| ["allocations", "bytes"].map(|key| array[key].as_u64().unwrap()))
        };
        assert_eq!(
            ["VECTOR", "MAP", "WIDE"].map(array),
            [[1, 4000], [300, 40], [1, 256]].map(Some)
        );
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_rust_program_has_its_blocks_names_and_phases() {
    let desk = Desk::with_program("containers.rs", "-g");
    let arrays = desk.parts("array", "--within fill -- ./a");
    let block = |comment| {
        arrays[&format!("containers::main ({})", desk.place("containers.rs", comment))][0]
    };
    assert_eq!([block("ZEROED"), block("GROWN"), arrays["named"][0]], [100_000, 1000, 50]);
    assert_eq!(desk.parts("phase", "--within containers::fill -- ./a")["last"][0], 51);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn within_keeps_a_function_with_its_callees_until_it_is_left() {
    let desk = patterns("-g");
    let arrays = desk.parts("array", "--within both -- ./a data");
    assert!(
        arrays.len() == 2 && arrays["global"][0] == 2000 && arrays["(stack)"][0] < 10,
        "{arrays:?}"
    );

    let desk = Desk::with_program("containers.cpp", "-g");
    let arrays = desk.parts("array", "--within work::fail -- ./a");
    assert_eq!(arrays[&format!("main ({})", desk.place("containers.cpp", "VECTOR"))][0], 500);
    assert!(!arrays.contains_key("after"), "the exception ends it");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn all_threads_are_recorded_and_within_follows_those_that_it_starts() {
    let desk = Desk::with_program("threads.c", "-g -pthread -Wno-unused-but-set-variable");
    let arrays = desk.parts("array", "-- ./a");
    assert!(arrays["rows"][0] == 250_000 && arrays["(stack)"][0] > 250_000, "{arrays:?}");
    assert_eq!(desk.parts("array", "--within parallel -- ./a")["rows"][0], 150_000);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn loads_whose_value_is_unused_are_recorded() {
    let desk = Desk::with_program("dead-loads.c", "-funroll-loops");
    desk.run("record -o t.aram -- ./a").ok();
    assert_eq!(desk.parts("array", "t.aram")["a"], [4096, 4096, 0]);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_programs_write_backs_name_the_very_lines_that_it_means() {
    let desk = Desk::with_program("persistent.c", "-g");
    desk.run("record -o t.aram -- ./a").ok();
    assert_eq!(desk.json("info t.aram")["write_backs"], 800);
    assert_eq!(desk.parts("array", "t.aram")["lines"], [800, 8, 701]);
    assert_eq!(desk.parts("array", "t.aram --ignore-write-backs")["lines"], [800, 8, 8]);
    let wear = &desk.json("replay t.aram --wear")[0]["hottest_lines"];
    assert_eq!(
        wear.as_array()
            .unwrap()
            .iter()
            .filter(|line| line["write_transfers"].as_u64() >= Some(100))
            .count(),
        8
    );
}
