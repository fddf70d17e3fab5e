//! Processes, threads, fibers, and what the hardware and the kernel do.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::harness::{Desk, shared};

/// The lines of a block that `fill` writes.
pub const LINES: u64 = 131_072;

pub fn application() -> Desk {
    Desk::with_program("application.c", "-g -pthread")
}

/// The accesses, RT and WT of the array that the line with this comment allocates.
pub fn block(desk: &Desk, comment: &str, arguments: &str) -> [u64; 3] {
    let place = format!("({})", desk.place("application.c", comment));
    desk.parts("array", arguments)
        .into_iter()
        .find(|(name, _)| name.ends_with(&place))
        .map_or([0; 3], |part| part.1)
}

fn notes(desk: &Desk, arguments: &str) -> String {
    desk.run(arguments).ok().stderr
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_launcher_that_ends_in_exec_is_followed() {
    let desk = application();
    desk.write("shim", "#!/bin/sh\nexec 7>&1\nexec env A=1 ./a \"$@\"\n");
    desk.shell("chmod +x shim").ok();
    for flags in ["", "--within fill", "--only a"] {
        assert_eq!(
            block(&desk, "block", &format!("{flags} -- ./shim fill")),
            [1 << 20, LINES, LINES],
            "{flags}"
        );
    }
    assert!(desk.parts("process", "-- ./shim fill").keys().eq(["a #3", "env #2", "shim #1"]));
    let listing = "sh -c 'exec env ls /proc/self/fd' 5<a | awk '$1 < 200'";
    assert_eq!(
        desk.shell(&format!("$0 record -o t.aram -- {listing}")).ok().stdout,
        desk.shell(listing).stdout
    );
    desk.run("record -o t.aram --only b -- ./shim fill")
        .refused(1, "no process ran b, only shim, env, a");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn children_have_addresses_of_their_own_and_may_crash() {
    let desk = application();
    assert!(notes(&desk, "record -o t.aram -- ./a workers").contains("--children"));
    assert_eq!(block(&desk, "block", "t.aram"), [0; 3]);
    desk.shell("ulimit -c 0; $0 record -o t.aram --children -- ./a workers").ok();
    // In a cache that holds everything, shared addresses would miss only once.
    assert_eq!(block(&desk, "block", "t.aram --cache 1GiB"), [2 << 20, 2 * LINES, 2 * LINES]);
    assert_eq!(desk.parts("array", "t.aram")["cells"], [2, 2, 2]);
    let written = BTreeMap::from_iter(
        desk.parts("process", "t.aram").into_iter().map(|(name, own)| (name, own[2] / LINES)),
    );
    assert_eq!((written.len(), written["a #1"], written.values().sum()), (4, 0, 2), "{written:?}");
    assert_eq!(desk.json("info t.aram --verify")["processes"], 4);
    assert_eq!(block(&desk, "block", "--children -- ./a spawn ./a spawn ./a fill")[2], LINES);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_setuid_child_runs_untraced() {
    let desk = application();
    desk.shell("cp /bin/echo special && chmod u+s special").ok();
    for command in ["--children -- ./a spawn", "-- env"] {
        let run = desk.run(&format!("record -o t.aram {command} ./special hello")).ok();
        assert!(
            run.stdout == "hello\n" && run.stderr.contains("special ran untraced"),
            "{}",
            run.stderr
        );
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_compiler_proper_is_a_process_of_its_own() {
    let desk = Desk::new();
    desk.write("b.c", "int twice(int x) { return 2 * x; }");
    desk.run("record -o t.aram --only cc1 --only as -- gcc -O2 -c b.c").ok();
    assert!(desk.parts("process", "t.aram").keys().eq(["as #2", "cc1 #1"]));
    assert!(desk.files().contains(&"b.o".into()));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_phase_has_the_work_of_a_pool_and_a_warm_cache() {
    let desk = application();
    assert_eq!(block(&desk, "block", "--within add_up -- ./a warm"), [1 << 15, 4096, 0]);
    assert_eq!(desk.parts("phase", "--as-phase add_up -- ./a warm")["add_up"][0], (1 << 15) + 1);
    assert!(desk.parts("phase", "--as-phase add_up -- ./a warm")["add_up"][1] < 2);

    let solver = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/examples/solver.c");
    desk.shell(&format!("cc -O2 -g -fopenmp '{solver}' -o solver")).ok();
    let record = |flags| {
        desk.shell(&format!("OMP_NUM_THREADS=4 OMP_WAIT_POLICY=passive $0 record -o t.aram {flags} solve -- ./solver")).ok().stderr
    };
    assert!(record("--within").contains("other threads executed"));
    assert!(record("--as-phase").contains("without coherence"));
    assert!(desk.parts("phase", "t.aram")["solve"][2].abs_diff(10 * LINES) < 2000);
    let threads = desk.parts("thread", "t.aram");
    assert!(threads.keys().eq(["solver #1", "solver #2", "solver #3", "solver #4"]));
    assert!(threads["solver #4"][2].abs_diff(11 * LINES / 4) < 2000, "{threads:?}");
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_fiber_is_recorded_in_each_of_its_turns() {
    let desk = application();
    for (fiber, reads) in [("first_fiber", 8000), ("second_fiber", 16_000)] {
        assert_eq!(
            desk.parts("array", &format!("--within {fiber} -- ./a fibers"))["cells"][0],
            reads,
            "{fiber}"
        );
    }
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_streaming_store_is_written_back_without_a_fetch() {
    let desk = application();
    let cells = |arguments: &str| desk.parts("array", arguments)["cells"];
    assert_eq!(cells("-- ./a update clflush"), [1000, 1, 1000]);
    desk.run("record -o t.aram -- ./a update streaming").ok();
    assert_eq!(cells("t.aram"), [1000, 1, 1]);
    for flags in ["", "--no-flush", "--policy arc", "--above 4KiB:4", "--policy belady"] {
        assert_eq!(
            cells(&format!("t.aram --streaming-stores {flags}")),
            [1000, 0, 1000],
            "{flags}"
        );
    }
    assert_eq!(cells("--streaming-stores --no-flush -- ./a stream"), [400, 0, 100]);
    assert!(!notes(&desk, "replay t.aram").contains("--streaming-stores"));
    assert!(notes(&desk, "replay -- ./a update both").contains("--streaming-stores"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn valgrinds_own_ways_with_instructions_are_undone_or_named() {
    let desk = application();
    let info = desk.run("info --format json --within test_bits -- ./a bits").json();
    assert_eq!(["reads", "writes", "instructions"].map(|key| &info[key]), [1, 0, 3002]);
    let is_named = |arguments| notes(&desk, arguments).contains("rep stos");
    assert!(is_named("replay --write-through -- ./a repeat"));
    assert!(!is_named("replay -- ./a repeat") && !is_named("replay --write-through -- ./a bits"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn a_diff_has_both_counts_of_instructions() {
    let desk = application();
    desk.run("record -o a.aram -- ./a fill").ok();
    desk.run("record -o b.aram -- ./a warm").ok();
    let counts = |key: &str| desk.json("diff a.aram b.aram")["instructions"][key].as_u64().unwrap();
    assert_eq!(desk.json("info a.aram")["instructions"], counts("a"));
    assert!((3 << 15..10 << 15).contains(&(counts("b") - counts("a"))));
    desk.run("record a.aram --limit 10 -o part.aram").ok();
    assert_eq!(desk.json("info part.aram")["instructions"], Value::Null);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn the_kernels_accesses_count_on_request() {
    let desk = application();
    desk.write("in", vec![0; 32 << 20]);
    assert!(notes(&desk, "record -o t.aram -- ./a copy").contains("--system-calls"));
    assert_eq!(block(&desk, "buffer", "t.aram"), [0; 3]);
    assert_eq!(block(&desk, "buffer", "--system-calls -- ./a copy")[1..], [52 << 14, 32 << 14]);
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn marks_start_and_stop_a_paused_recording() {
    let desk = application();
    for rounds in [0, 3, 40] {
        assert_eq!(
            block(&desk, "block", &format!("--paused -- ./a marked {rounds}"))[0],
            1024 + 10 * rounds
        );
    }
    assert!(notes(&desk, "record -o t.aram -- ./a marked 1").contains("only --paused heeds"));
    assert_eq!(block(&desk, "block", "t.aram")[0], (1 << 20) + 1024 + 5010);
    assert!(notes(&desk, "record -o t.aram --paused -- ./a fill").contains("never started"));
}

#[test]
#[ignore = "needs valgrind and compilers"]
fn large_programs_run_or_valgrinds_limit_is_named() {
    let desk = application();
    assert_eq!(desk.run("info --format json -- ./a threads 600").json()["threads"], 601);
    desk.shell("ulimit -s 262144; $0 record -o t.aram -- ./a deep").ok();
    assert_eq!(desk.parts("phase", "-- ./a phases").len(), 3);
    for (what, cause) in [
        ("threads 2500", "limit of 2000 threads"),
        ("mappings", "30,000 mappings"),
        ("huge", "limit on address space"),
    ] {
        let run = desk.shell(&format!("ulimit -c 0; $0 record -o t.aram -- ./a {what}"));
        assert!(
            run.status == Some(1) && run.stderr.lines().last().unwrap().contains(cause),
            "{}",
            run.stderr
        );
    }
}

#[test]
#[ignore = "needs valgrind"]
fn the_program_has_its_users_environment() {
    let seen = Desk::new().shell("unset LD_LIBRARY_PATH; $0 record -o t.aram -- env").ok().stdout;
    assert!(
        seen.contains("PATH=") && !seen.contains("FORCE_NEW") && !seen.contains("LD_LIBRARY_PATH"),
        "{seen}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_threads_of_a_drmemtrace_have_their_published_accesses() {
    let threads = Desk::new().parts("thread", shared("traces/more/threadsig").to_str().unwrap());
    let accesses = [9_842, 65_442, 51_947, 20_229, 25_618, 32_552, 18_896, 27_157, 20_641];
    assert!(threads.values().map(|counts| counts[0]).eq(accesses), "{threads:?}");
}
