//! Caches of objects. The counts are worked by hand, unless they are libCacheSim's.

use serde_json::{Value, json};

use crate::harness::{Desk, shared};

/// In 100 bytes: c evicts a; b is rewritten; a evicts c; b is deleted; d passes by; e is left dirty.
const TABLE: &str = "key,op,size\na,get,40\nb,set,50\nc,get,30\nb,set,60\na,get,40\nb,delete,\nd,set,500\ne,set,10\n";

fn bytes(row: &Value) -> Value {
    json!(
        ["bytes_requested", "bytes_read", "bytes_written", "bytes_admitted", "byte_cost"]
            .map(|field| &row[field])
    )
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("t.csv", TABLE);
    desk
}

#[test]
fn a_table_and_its_recording_count_the_same_bytes() {
    let desk = desk();
    desk.run("record t.csv -o t.aram").ok();
    for source in ["t.csv", "t.aram"] {
        let output =
            desk.run(&format!("replay {source} --objects --cache 100B --omega 10 --format json"));
        assert!(!output.stderr.contains("--objects"), "{}", output.stderr);
        let row = &output.json()[0];
        assert_eq!(bytes(row), json!([730, 110, 510, 230, 5210]));
        assert_eq!(
            json!([row["misses"], row["read_transfers"], row["write_transfers"]]),
            json!([6, 3, 2])
        );
        assert!(
            ["cache_lines", "line_bytes", "ways"]
                .iter()
                .all(|field| row.get(field) == Some(&Value::Null))
        );

        let lines = desk.run(&format!("replay {source} --cache 100 --format json"));
        assert!(lines.stderr.contains("differ in size, but each counts as one line: --objects"));
        assert_eq!(lines.json()[0]["misses"], 5);
    }
    let part = desk.json("replay t.aram --objects --cache 100B --omega 10 --skip 3 --limit 3");
    assert_eq!(bytes(&part[0]), json!([600, 40, 500, 100, 5040]));
}

#[test]
fn shares_admission_baselines_and_windows_go_by_bytes() {
    let desk = desk();
    // 630 distinct bytes.
    let rows = desk.json(
        "replay t.csv --objects --cache 10% --omega 1 --admit all,second-miss,small:bytes=35",
    );
    assert_eq!((&rows[0]["cache_bytes"], &rows[0]["cache_share"]), (&json!(63), &json!(0.1)));
    assert_eq!([1, 2].map(|i| rows[i]["bytes_admitted"].clone()), [100, 40]);
    // FIFO evicts b for a, while it is dirty.
    let flags = "--objects --cache 100B --omega 1 --policy fifo --baseline lru";
    assert_eq!(desk.json(&format!("replay t.csv {flags}"))[0]["cost_over_baseline"], 680.0 / 620.0);
    let windows = desk.json(&format!("replay t.csv {flags} --every 4"));
    assert_eq!([0, 1].map(|i| windows[i]["bytes_written"].clone()), [60, 510]);
    assert_eq!(windows[0]["cost_over_baseline"], 130.0 / 70.0);
    desk.run("replay t.csv --objects --cache 100B --omega 1 --max-cost 620").ok();
    assert_eq!(
        desk.run("replay t.csv --objects --cache 100B --omega 1 --max-cost 619").status,
        Some(1)
    );
}

#[test]
fn a_diff_sees_a_change_of_size_alone() {
    let desk = desk();
    desk.write("u.csv", TABLE.replace("500", "900"));
    let diff = desk.json("diff t.csv u.csv --objects --cache 100B --omega 2");
    assert_eq!(diff["settings"][0]["cost_change"], 800);
    assert_eq!(
        (&diff["first_difference"]["access"], &diff["first_difference"]["b"]["object_bytes"]),
        (&json!(5), &json!(900))
    );
    let gated =
        desk.run("diff t.csv u.csv --objects --cache 100B --omega 2 --fail-above 5% --html d.html");
    assert!(gated.status == Some(1) && gated.stderr.contains("+70.8%"), "{}", gated.stderr);
    assert_eq!(desk.json("diff t.csv u.csv")["identical"], true);
}

#[test]
fn each_format_gives_its_sizes() {
    let desk = Desk::new();
    let lcs = |records: &[(u64, u32, u8)]| {
        let mut file = vec![0; 8192];
        for (place, number) in
            [(0, 0x1234_5678_9abc_def0u64), (8, 2), (8184, 0x1234_5678_9abc_def0)]
        {
            file[place..place + 8].copy_from_slice(&number.to_le_bytes());
        }
        for &(id, size, op) in records {
            file.extend(
                [&[0; 4][..], &id.to_le_bytes(), &size.to_le_bytes(), &[op], &[0; 11]].concat(),
            );
        }
        file
    };
    // Each reads an object of 30 bytes twice, and where it can deletes it between.
    let cases = [
        ("twitter", b"0,k,4,26,1,get,0\n0,k,4,0,1,delete,0\n1,k,4,26,1,get,0\n".to_vec(), 60),
        (
            "meta-kv",
            b"key,op,size,op_count,key_size\n7,GET,26,1,4\n7,DELETE,0,1,4\n7,GET,26,1,4\n".to_vec(),
            60,
        ),
        ("lcs", lcs(&[(7, 30, 1), (7, 0, 9), (7, 30, 1)]), 60),
        ("webcachesim", b"0 7 30\n1 7 30\n".to_vec(), 30),
        ("meta-cdn", b"cacheKey,OpType,objectSize\n7,1,30\n7,1,30\n".to_vec(), 30),
        ("csv", b"obj_id,obj_size\n7,30\n8,0\n7,30\n".to_vec(), 30),
    ];
    for (format, contents, read) in cases {
        desk.write("t", contents);
        let rows = desk.json(&format!("replay t --from {format} --objects --cache 1KiB"));
        assert_eq!(bytes(&rows[0]), json!([60, read, 0, read, read]), "{format}");
    }
}

#[test]
fn a_bad_size_stops_only_a_replay_of_objects_and_is_placed() {
    let desk = Desk::new();
    for (size, cause) in [
        ("-5", "line 3: expected a size in \"size\", found \"-5\""),
        ("1099511627777", "line 3: an object of 1099511627777 bytes"),
    ] {
        desk.write("t.csv", format!("key,size\na,1099511627776\nb,{size}\n"));
        desk.run("record t.csv -o t.aram").ok();
        for source in ["t.csv", "t.aram"] {
            let output = desk.run(&format!("replay {source} --objects --cache 1KiB"));
            assert!(output.status == Some(1) && output.stderr.contains(cause), "{}", output.stderr);
            assert_eq!(desk.json(&format!("replay {source}"))[0]["misses"], 2);
        }
        let rows = desk.json("replay t.csv --objects --cache 1KiB --skip-bad-lines");
        assert_eq!(rows[0]["bytes_requested"], 1u64 << 40);
    }
    let (misnamed, cause) = ("replay t.csv --size-column length", "no column is named \"length\"");
    assert_eq!(desk.json(misnamed)[0]["misses"], 2);
    assert!(desk.run(misnamed).stderr.contains(cause));
    let output = desk.run(&format!("{misnamed} --objects --cache 1KiB"));
    let error = output.stderr.lines().last().unwrap();
    assert!(output.status == Some(1) && error.contains(cause), "{error}");
}

#[test]
fn what_has_no_meaning_for_objects_is_refused_by_name() {
    let desk = desk();
    let cases = [
        ("--objects", "needs --cache"),
        ("--objects --cache 100", "in bytes"),
        ("--objects --cache 1MiB --policy lirs", "lirs has no rule for --objects"),
        ("--objects --cache 1MiB --policy belady", "belady has no rule"),
        ("--objects --cache 1MiB --line 64", "--line"),
        ("--objects --cache 1MiB --ways 4", "--ways is not defined"),
        ("--objects --cache 1MiB --write-through", "--write-through is not"),
        ("--objects --cache 1MiB --by array", "--by is not"),
        ("--objects --cache 1MiB --admit random", "share must be"),
        ("--admit second-miss", "needs --objects"),
        ("--policy gdsf", "gdsf is a policy for --objects"),
    ];
    for (flags, cause) in cases {
        desk.run(&format!("replay t.csv {flags}")).refused(2, cause);
    }
    desk.write("t.ids", "1\n2\n");
    for (source, cause) in [("t.ids", "the trace has none"), ("quicksort:n=10", "holds addresses")]
    {
        let output = desk.run(&format!("replay {source} --objects --cache 1MiB"));
        assert!(output.status == Some(1) && output.stderr.contains(cause), "{}", output.stderr);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn misses_and_missed_bytes_are_libcachesims() {
    let theirs: [(&str, [[u64; 2]; 2]); 8] = [
        ("lru", [[93_374, 4_214_303_232], [81_722, 3_660_569_600]]),
        ("fifo", [[93_403, 4_213_112_832], [84_025, 3_807_412_736]]),
        ("clock", [[93_313, 4_213_887_488], [81_328, 3_644_467_200]]),
        ("sieve", [[91_699, 4_158_632_960], [76_707, 3_455_379_968]]),
        ("lfu", [[91_699, 4_158_632_960], [76_707, 3_455_379_968]]),
        ("s3-fifo", [[90_117, 4_058_576_896], [72_191, 3_061_737_984]]),
        ("arc", [[90_252, 4_068_098_560], [74_297, 3_296_890_368]]),
        ("gdsf", [[89_070, 4_210_726_912], [70_490, 3_436_855_296]]),
    ];
    for file in ["libcachesim/cloudPhysicsIO.oracleGeneral.bin", "more/cloudPhysicsIO.lcs.zst"] {
        for (policy, counts) in theirs {
            for (cache, expected) in ["128MiB", "512MiB"].into_iter().zip(counts) {
                let flags = format!("--objects --policy {policy} --cache {cache}");
                let row = Desk::new().replay_file(&shared(&format!("traces/{file}")), &flags);
                assert_eq!(json!([row["misses"], row["bytes_read"]]), json!(expected), "{flags}");
                assert_eq!(row["bytes_requested"], 4_368_040_448u64);
            }
        }
    }
}
