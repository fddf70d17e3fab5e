//! Results that others have published.

use crate::harness::{Desk, counts, shared};

/// The CS:APP cache lab's reference simulator: s, E and b, then the hits, the misses, and the
/// dirty bytes in the cache and evicted.
#[test]
#[ignore = "needs ../shared"]
fn the_cache_labs_results() {
    let cases = [
        ("classic/yi2.trace dirty/yi2.trace", [1, 1, 1], [9, 8], Some([4, 8])),
        ("classic/yi.trace dirty/yi.trace", [4, 2, 4], [4, 5], Some([32, 16])),
        ("classic/dave.trace dirty/dave.trace", [2, 1, 4], [2, 3], Some([32, 16])),
        ("classic/trans.trace dirty/trans.trace", [2, 1, 3], [167, 71], Some([8, 264])),
        ("classic/trans.trace dirty/trans.trace", [2, 2, 3], [201, 37], Some([32, 152])),
        ("classic/trans.trace dirty/trans.trace", [5, 1, 5], [231, 7], Some([160, 0])),
        ("classic/trans.trace", [2, 4, 3], [212, 26], None),
        ("classic/long.trace.xz", [5, 1, 5], [265_189, 21_775], None),
        ("dirty/trans.trace", [14, 1024, 3], [215, 23], Some([120, 0])),
        ("dirty/load.trace", [3, 2, 2], [6, 3], Some([0, 0])),
    ];
    for (files, [s, ways, b], hits_and_misses, dirty_bytes) in cases {
        for file in files.split(' ') {
            let flags =
                format!("--cache {} --ways {ways} --line {} --no-flush", ways << s, 1u64 << b);
            let row =
                Desk::new().replay_file(&shared(&format!("traces/lackey/csapp-{file}")), &flags);
            let count = |field: &str| row[field].as_u64().unwrap();
            assert_eq!(
                [count("touches") - count("misses"), count("misses")],
                hits_and_misses,
                "{file}"
            );
            let found = [count("flushed") << b, count("write_transfers") << b];
            assert!(dirty_bytes.is_none_or(|published| published == found), "{file}: {found:?}");
        }
    }
}

/// Each of Dinero IV's own outputs states its options and its totals.
#[test]
#[ignore = "needs ../shared"]
fn dineros_results() {
    let folders =
        ["expected", "expected-atos"].map(|name| shared(&format!("traces/dinero/{name}")));
    let mut checked = 0;
    for path in
        folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|e| e.unwrap().path())
    {
        let text = std::fs::read_to_string(&path).unwrap();
        let after =
            |label: &str| Some(text.split_once(label)?.1.split_whitespace().next().unwrap_or(""));
        let number = |label: &str| after(label).map(|digits| digits.parse::<u64>().unwrap());
        let unified = text.contains("-l1-usize");
        let option =
            |name: &str| after(&format!("-l1-{}{name} ", if unified { 'u' } else { 'd' })).unwrap();
        let (through, around) = (option("wback") == "n", option("walloc") == "n");
        let policy = match option("repl") {
            "l" => "lru",
            "f" => "fifo",
            _ => "plru",
        };
        let mut flags =
            format!("--policy {policy} --cache {}B --line {}", option("size"), option("bsize"));
        flags += &format!(" --ways {} --skip-full-line-fetch --classify-misses", option("assoc"));
        for (is_set, flag) in [
            (unified, "with-instructions"),
            (through, "write-through"),
            (around, "no-write-allocate"),
        ] {
            flags += &if is_set { format!(" --{flag}") } else { String::new() };
        }
        let trace = match (path.to_str().unwrap().contains("simple"), after("-informat")) {
            (true, _) => "simple.32.txt",
            (false, Some("d")) => "mm.32.din.xz",
            (false, _) => "mm.32.xdin.xz",
        };

        let row = Desk::new().replay_file(&shared(&format!("traces/dinero/{trace}")), &flags);
        let count = |field: &str| row[field].as_u64().unwrap();
        let line = count("line_bytes");
        // Dinero counts only the written bytes of a write that passes the cache: 4 in din.
        let passing = if through {
            count("write_transfers")
        } else {
            count("misses") - count("read_transfers")
        };
        let passing = if through || around { passing } else { 0 };
        let totals = [
            ("Demand Fetches", count("touches")),
            ("Demand Misses", count("misses")),
            ("Bytes From Memory", count("read_transfers") * line),
            ("Bytes To Memory", (count("write_transfers") - passing) * line + 4 * passing),
        ];
        for (label, ours) in totals {
            assert_eq!(Some(ours), number(label), "{label} of {}", path.display());
        }
        for class in ["Compulsory", "Capacity", "Conflict"].iter().filter(|_| text.contains("ccc"))
        {
            let ours = count(&format!("{}_misses", class.to_lowercase()));
            assert_eq!(
                Some(ours),
                number(&format!("{class} misses")),
                "{class} of {}",
                path.display()
            );
        }
        checked += 1;
    }
    assert_eq!(checked, 19);
}

/// Dinero IV's counts for levels, prefetchers, sub-blocks and write-back commands.
#[test]
#[ignore = "needs ../shared"]
fn dineros_hierarchies() {
    let desk = Desk::new();
    let data = desk.command("export --to xdin").arg(shared("traces/dinero/mm.32.xdin.xz")).output();
    let data = String::from_utf8(data.unwrap().stdout).unwrap();
    let (mut with_commands, mut writes) = (String::new(), 0);
    for line in data.lines() {
        with_commands += &format!("{line}\n");
        writes += u32::from(line.starts_with('w'));
        if line.starts_with('w') && writes % 3 == 0 {
            with_commands += &format!("c{}\n", &line[1..]);
        }
    }
    desk.write("no.xdin", data);
    desk.write("yes.xdin", with_commands);
    let rows = csv::Reader::from_path(shared("traces/dinero/hierarchies.csv")).unwrap();
    let rows: Vec<(String, String, u64, u64, u64)> =
        rows.into_deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 16);
    for (has_commands, flags, misses, reads, writes) in rows {
        let found = counts(&desk.json(&format!("replay {has_commands}.xdin {flags}")))[0];
        assert_eq!(found[..3], [misses, reads, writes], "{has_commands} {flags}");
    }
}

/// Asserted in libCacheSim's own tests.
#[test]
#[ignore = "needs ../shared"]
fn libcachesims_results() {
    let published = [99_411, 96_397, 95_652, 95_370, 95_182, 94_997, 94_891, 94_816];
    for (lines, misses) in (128..).step_by(128).zip(published) {
        let row = Desk::new().replay_file(
            &shared("traces/libcachesim/cloudPhysicsIO.txt"),
            &format!("--cache {lines}"),
        );
        assert_eq!(row["misses"], misses);
    }
}
