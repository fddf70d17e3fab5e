use serde_json::json;

use crate::harness::{Desk, LACKEY, counts};

#[test]
fn json_and_csv_have_the_contracts_columns() {
    let desk = Desk::new();
    desk.write("t.lackey", LACKEY);
    // Two lines: 0 and 1 miss, 2 evicts 0, 0 evicts dirty 1, 1 evicts 2; 0 and 1 are flushed.
    let expected = json!([{
        "source": "t.lackey", "policy": "lru", "cache_lines": 2, "line_bytes": 64, "ways": 2,
        "omega": 2.5, "accesses": 4, "touches": 5, "misses": 5, "read_transfers": 5,
        "write_transfers": 3, "flushed": 2, "cost": 12.5, "miss_ratio": 1,
    }]);
    assert_eq!(desk.json("replay t.lackey --cache 128B --omega 2.5"), expected);
    assert_eq!(
        desk.run("replay t.lackey --cache 2 --omega 10 --no-flush --format csv").ok().stdout,
        "source,policy,cache_lines,line_bytes,ways,omega,accesses,touches,misses,read_transfers,\
         write_transfers,flushed,cost,miss_ratio\nt.lackey,lru,2,64,2,10,4,5,5,5,1,2,15,1\n"
    );
    let table = desk.run("replay t.lackey --cache 2").ok().stdout;
    assert_eq!(
        table.lines().last().unwrap().split_whitespace().collect::<Vec<_>>(),
        ["5", "3", "35", "305"]
    );
}

#[test]
fn a_live_run_a_file_and_a_pipe_agree_on_any_number_of_threads() {
    let desk = Desk::new();
    let sweep =
        "--policy lru,static,split-pool --cache 16,256 --line 32,128 --ways full,4 --format json";
    desk.run("record mergesort:n=3e4 -o m.aram").ok();
    let live = counts(&desk.run(&format!("replay mergesort:n=3e4 {sweep} --threads 1")).json());
    assert_eq!(live.len(), 48);
    assert_eq!(counts(&desk.run(&format!("replay m.aram {sweep} --threads 7")).json()), live);
    assert_eq!(counts(&desk.pipe(&format!("replay - {sweep}"), &desk.read("m.aram")).json()), live);
}

#[test]
fn the_same_workload_and_seed_give_the_same_bytes() {
    let desk = Desk::new();
    for (file, seed) in [("a", 7), ("b", 7), ("c", 8)] {
        desk.run(&format!("record samplesort:n=3e4,cache=100,seed={seed} -o {file}")).ok();
    }
    assert!(desk.read("a") == desk.read("b") && desk.read("a") != desk.read("c"));
}

#[test]
fn a_cache_aware_workload_is_tuned_to_each_size_unless_it_is_told_one() {
    let desk = Desk::new();
    let each = counts(&desk.json("replay samplesort:n=3e4 --cache 50,500 --omega 1"));
    let told = desk.run("replay samplesort:n=3e4,cache=50 --cache 50,500 --omega 1 --format json");
    assert!(told.stderr.contains("tuned for a cache of 3200B"), "{}", told.stderr);
    let told = counts(&told.json());
    assert!(told[0] == each[0] && told[1] != each[1]);
}

#[test]
fn an_existing_file_wins_over_a_workloads_name() {
    let desk = Desk::new();
    desk.write("quicksort", LACKEY);
    assert_eq!(desk.json("info quicksort")["accesses"], 4);
    assert_eq!(desk.json("info quicksort --with-instructions")["reads"], 3);
}

#[test]
fn the_curve_equals_replay() {
    let desk = Desk::new();
    let flags = "quicksort:n=2e4 --cache 1,77,1000 --line 16,64 --above 8:2 --warmup 1e3";
    assert_eq!(desk.json(&format!("curve {flags}")), desk.json(&format!("replay {flags}")));
    assert_eq!(desk.json("curve quicksort:n=2e4 --sample 0.5")[0]["approximate"], true);
}

#[test]
fn rows_by_array_and_by_phase_sum_to_the_total() {
    let desk = Desk::new();
    let command = "replay samplesort:n=2e4 --cache 64 --policy arc --omega 1";
    for by in ["array", "phase"] {
        let rows = desk.json(&format!("{command} --by {by}"));
        assert!(rows[1][by].is_string());
        let sums =
            [0, 1, 2, 3].map(|field| counts(&rows).iter().map(|row| row[field]).sum::<u64>());
        assert_eq!(counts(&desk.json(command)), [sums]);
    }
}

#[test]
fn wear_names_the_hottest_line() {
    let desk = Desk::new();
    desk.write("t.lackey", LACKEY);
    let row = &desk.json("replay t.lackey --cache 2 --wear")[0];
    assert_eq!((&row["wear_max"], &row["wear_mean"]), (&json!(2), &json!(1.5)));
    assert_eq!(
        row["hottest_lines"][0],
        json!({"address": 64, "write_transfers": 2, "array": "(none)"})
    );
}

#[test]
fn a_name_that_looks_like_a_formula_stays_text_in_csv() {
    let desk = Desk::new();
    desk.write("=1+1,\"x\".lackey", LACKEY);
    let csv = desk.run("replay =1+1,\"x\".lackey --format csv").ok().stdout;
    assert!(csv.lines().nth(1).unwrap().starts_with("\"'=1+1,\"\"x\"\".lackey\",lru,"), "{csv}");
}

#[test]
fn everything_that_list_names_can_be_used() {
    let desk = Desk::new();
    desk.write("t.lackey", LACKEY);
    let list = desk.json("list");
    for policy in list["policies"].as_array().unwrap().iter().map(|p| p["name"].as_str().unwrap()) {
        assert_eq!(
            desk.json(&format!("replay t.lackey --cache 16 --policy {policy}"))[0]["misses"],
            3
        );
    }
    assert_eq!(list["formats"].as_array().unwrap().len(), 34);
    assert!(desk.run("list").ok().stdout.contains("write-share=0.5"));
    assert!(desk.run("completions bash").ok().stdout.contains("--skip-full-line-fetch"));
    desk.run("man -o man").ok();
    assert!(String::from_utf8(desk.read("man/aram-replay.1")).unwrap().contains("omega"));
}

/// The expected counts come from a separate decoder and a separate LRU.
#[test]
fn stored_traces_of_each_format_version_keep_their_counts() {
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../traces/samples");
    let cases = [
        ("v1-quicksort", 1669, 1642),
        ("v1-phased-dijkstra", 368, 92),
        ("v1-imported", 70_789, 68_488),
    ];
    for (name, reads, writes) in cases {
        let row = Desk::new().replay_file(&samples.join(format!("{name}.aram")), "--cache 40");
        assert_eq!(
            (&row["read_transfers"], &row["write_transfers"]),
            (&json!(reads), &json!(writes))
        );
    }
}
