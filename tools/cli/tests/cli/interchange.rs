use std::process::Command;

use crate::harness::{Desk, LACKEY, counts};

#[test]
fn an_exported_trace_costs_the_same() {
    let desk = Desk::new();
    let expected = counts(&desk.json("replay mergesort:n=2000 --cache 8"));
    for format in ["xdin", "din-binary", "lackey", "csv"] {
        desk.run(&format!("export mergesort:n=2000 --to {format} -o out")).ok();
        assert_eq!(
            counts(&desk.json(&format!("replay out --from {format} --cache 8"))),
            expected,
            "{format}"
        );
    }
}

#[test]
fn export_cuts_selects_and_filters() {
    let desk = Desk::new();
    desk.write("t.lackey", LACKEY);
    let export = |flags: &str| desk.run(&format!("export t.lackey --to xdin {flags}")).ok().stdout;
    assert_eq!(export("--skip 1 --limit 2"), "w 40 8\nr 80 8\n");
    let transfers = "r 0 40\nr 40 40\nr 80 40\nr 0 40\nw 40 40\nr 40 40\nw 0 40\nw 40 40\n";
    assert_eq!(export("--after-cache --cache 2"), transfers);

    let row = desk.json("replay samplesort:n=2e4,cache=50 --by array")[1].take();
    let array = row["array"].as_str().unwrap();
    desk.run(&format!("record samplesort:n=2e4,cache=50 --array {array} -o part.aram")).ok();
    assert_eq!(desk.json("info part.aram")["accesses"], row["accesses"]);
}

#[test]
fn a_missing_valgrind_is_reported() {
    let desk = Desk::new();
    desk.run("record -o t.aram --valgrind ./absent -- true").refused(1, "valgrind");
    assert!(desk.files().is_empty());
}

#[test]
#[ignore = "needs valgrind"]
fn a_real_programs_log_goes_through_record_and_replay() {
    let desk = Desk::new();
    let log = format!("--log-file={}", desk.path("log").display());
    assert!(
        Command::new("valgrind")
            .args(["--tool=lackey", "--trace-mem=yes", &log, "true"])
            .status()
            .unwrap()
            .success()
    );
    let text = String::from_utf8(desk.read("log")).unwrap();
    let lines = |start: &str| text.lines().filter(|line| line.starts_with(start)).count();

    desk.run("record log -o t.aram").ok();
    let info = desk.json("info t.aram");
    assert!(lines(" M") > 0);
    assert!(
        info["reads"] == lines(" L") + lines(" M") && info["writes"] == lines(" S") + lines(" M")
    );
    assert_eq!(
        counts(&desk.json("replay t.aram --cache 100")),
        counts(&desk.json("replay log --cache 100"))
    );
}

#[test]
#[ignore = "needs valgrind"]
fn a_program_is_traced_with_its_output_untouched() {
    let desk = Desk::new();
    assert_eq!(desk.run("record -o t.aram -- echo L 0,8").ok().stdout, "L 0,8\n");
    assert!(desk.json("info t.aram")["accesses"].as_u64() > Some(10_000));
    desk.run("record -o failed.aram -- false").refused(1, "false");
    assert_eq!(desk.files(), ["t.aram"]);
}

#[test]
fn program_counters_become_sites() {
    let desk = Desk::new();
    // ChampSim's record: the instruction, 8 bytes of branch and registers, 2 stores and 4 loads.
    let champsim = [[0x4010, 0, 0, 0, 0x100, 0, 0, 0], [0x4020, 0, 0x200, 0, 0x300, 0, 0, 0u64]];
    let traces = [
        ("lackey", b"I  4010,3\n L 100,1\nI  4020,3\n L 300,1\n S 200,1\n".to_vec()),
        ("pin", b"0x4010: R 0x100\n0x4020: R 0x300\n0x4020: W 0x200\n".to_vec()),
        (
            "dynamorio",
            b"0x4010: 3, mov\n0x100: 1, r\n0x4020: 3, add\n0x300: 1, r\n0x200: 1, w\n".to_vec(),
        ),
        ("champsim", champsim.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect()),
    ];
    for (format, bytes) in traces {
        desk.write("t", bytes);
        desk.run(&format!("record t --from {format} -o t.aram")).ok();
        let rows = desk.json("replay t.aram --by function --omega 10");
        assert_eq!([&rows[0]["function"], &rows[1]["function"]], ["0x4020", "0x4010"], "{format}");
        assert_eq!(crate::harness::counts(&rows), [[2, 2, 1, 1], [1, 1, 0, 0]], "{format}");
        let csv = desk.run("export t.aram --to csv --sites").ok().stdout;
        assert!(csv.starts_with("address,op,size,array,phase,"), "{csv}");
        assert!(csv.lines().nth(3).unwrap().contains(",0x4020"), "{csv}");
    }
}
