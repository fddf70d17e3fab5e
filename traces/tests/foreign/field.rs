//! The formats of the field that need more than a sample line, and the ways to a silent guess.

use std::io::Write;

use aram_traces::{Access, OpenOptions, foreign, limits, open};

use crate::{Loaded, assert_fails, detect, from, load, options, r, w};

/// Numbers the distinct addresses in order of appearance, with `w` for a write.
fn pattern(accesses: &[Access]) -> String {
    let mut seen = indexmap::IndexSet::new();
    let word = |access: &Access| {
        format!("{}{}", if access.is_write { "w" } else { "" }, seen.insert_full(access.address).0)
    };
    Vec::from_iter(accesses.iter().map(word)).join(" ")
}

#[test]
fn keys_of_caches_are_read_and_never_merge_or_vanish() {
    let cases = [
        (
            "twitter",
            "0,q:a,3,9,7,get,0\n0,q:b,3,9,7,cas,60\n1,q:a,3,0,7,delete,0\n1,q:a,3,9,7,gets,0\n",
            "0 w1 0",
        ),
        ("meta-kv", "key,op,op_count\na,GET_LEASE,2\nb,DELETE,1\nb,SET,1\n", "0 0 w1"),
        ("webcachesim", "11 7 500\n12 9 30\n12 7 500\n", "0 1 0"),
        ("csv", "key,op\n007,get\n7,get\n007,get\n", "0 1 0"),
        ("csv", "key\nabc\n0x10\n16\n#a\n# a remark\n", "0 1 2 3"),
        ("csv", "request,address,op\n#1,64,R\n#2,128,W\n", "0 w1"),
        ("csv", "path,offset,op\na,0,R\nA,0,R\n01,0,R\n1,0,R\na,0,W\n", "0 1 2 3 w0"),
        ("csv", "address,op,file\n64,R,a.c\n#128,R,a.c\n64,W,b.c\n", "0 w0"),
    ];
    for (format, text, expected) in cases {
        let trace = detect(text);
        assert_eq!(
            (&*trace.header.workload, &*pattern(&trace.accesses)),
            (format, expected),
            "{text}"
        );
    }
    assert_eq!(
        pattern(&load("cat\n007\n7\n#7\n*\n# no\n", &from("ids")).unwrap().accesses),
        "0 1 2 3"
    );
}

#[test]
fn the_user_can_say_what_operations_counts_and_disks_are() {
    let list = |values: &str| Vec::from_iter(values.split(',').map(String::from));
    let mut given = options(|o| {
        (o.read_ops, o.write_ops, o.skip_ops) = (list("1,scan*"), list("0"), list("trim"))
    });
    (given.count_column, given.disk_column) = (Some("n".into()), Some("rack,slot".into()));
    let table =
        "offset,op,n,rack,slot\n8,0,2,a,1\n8,ScanAll,1,a,2\n9,TRIM,1,a,1\n8,1,1,a,1\n8,1,0,a,1\n";
    let trace = load(table, &given).unwrap();
    assert_eq!(trace.accesses, [w(8, 1), w(8, 1), r(limits::UNIT_BYTES + 8, 1), r(8, 1)]);
    assert!(trace.says("\"trim\" are left out"));
    assert_fails(
        load("offset,op\n8,0\n8,1\n", &options(|o| o.write_ops = list("0"))),
        "line 3: expected a read",
    );
    assert_fails(
        load(table, &options(|o| (o.read_ops, o.skip_ops) = (list("x"), list("X")))),
        "in two of",
    );
    assert_fails(
        load("key,op,op_count\na,GET,9999999\n", &OpenOptions::default()),
        "a count up to",
    );
}

#[test]
fn the_header_says_how_a_table_was_read() {
    let trace = detect("time,lba,size_kb,rw,device\n5,3,4,1,a\n");
    let expected = "csv: address \"lba\" (decimal, or hex after 0x; units of 512 bytes), operation \"rw\" \
                    (\"1\" writes), apart by \"device\", ignored: \"size_kb\"";
    assert_eq!(trace.header.parameters, [(foreign::READ_AS.into(), expected.into())]);
}

#[test]
fn numbers_that_merely_parse_are_refused_with_what_to_type() {
    let aligned = String::from_iter((0..20).map(|i| format!("{}\n", (1 << 30) + i * i * 8)));
    for (text, advice) in [
        ("10 7\n11 9\n12 7\n", "aram info t --from ramulator-cpu;"),
        ("17 4097\n3 513\n17 4097\n", "make no sense"),
        ("1 2 3 4\n2 3 4 9\n", "--from din; aram info t --from arc;"),
        ("6 7 5\n6 8 7\n7 8 1\n", "--from webcachesim"),
        ("9 0 4096 4096 1\n10 0 8192 4096 0\n", "--from disksim"),
        ("1,2,3,0,5\n2,2,3,1,5\n", "--from tencent"),
        (&aligned, "--from ids"),
        ("key,op\na,get\n#b,got\n", "line 3: expected a read or a write"),
        ("r 1000\nw 2000\n", "--address-radix"),
        ("address,what\n64,R\n128,W\n", "--op-column 2"),
        ("1,2,3\n4,5,6\n", "looks like a table"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ] {
        assert_fails(load(text, &OpenOptions::default()), advice);
    }
    assert_fails(
        crate::load_named("it's $x", "10 7\n11 9\n", &OpenOptions::default()),
        r"'it'\''s $x' --from",
    );
}

fn blktrace(action: u32, sector: u64, payload: &[u8], is_big: bool) -> Vec<u8> {
    let fields = [
        (0x6561_7407, 4),
        (0, 4),
        (0, 8),
        (sector, 8),
        (512, 4),
        (action.into(), 4),
        (0, 4),
        (8, 4),
        (0, 6),
    ];
    let field = |(value, bytes): (u64, usize)| match is_big {
        true => value.to_be_bytes()[8 - bytes..].to_vec(),
        false => value.to_le_bytes()[..bytes].to_vec(),
    };
    [fields.map(field).concat(), field((payload.len() as u64, 2)), payload.to_vec()].concat()
}

#[test]
fn binary_formats_are_known_by_their_first_bytes() {
    for is_big in [false, true] {
        // A timestamp's notice, a queued write, its issue, a discard, and a queued read.
        let events = [
            (1 << 26 | 1, 5),
            (1 << 17 | 1, 2),
            (1 << 17 | 7, 2),
            (1 << 29 | 1 << 17 | 1, 9),
            (1, 3),
        ];
        let file = events
            .map(|(action, sector)| blktrace(action, sector, b"abc", is_big))
            .concat()
            .repeat(500);
        assert_eq!(detect(&file).accesses, [w(1024, 512), r(1536, 512)].repeat(500));
        assert_fails(load(&file[..file.len() - 1], &OpenOptions::default()), "cut short");
    }
    let gem5 = b"gem5\x03\x0a\x01x\x09\x08\x01\x10\x07\x18\x80\x01\x20\x40\x08\x08\x02\x10\x16\x18\x05\x20\x01";
    assert_fails(load(gem5, &OpenOptions::default()), "say what 22 is");
    assert_eq!(
        load(gem5, &options(|o| o.read_ops = vec!["22".into()])).unwrap().accesses,
        [w(128, 64), r(5, 1)]
    );
    let vscsi = [1024 << 32, 0x0100_002a << 32, 3, 0u64].map(u64::to_le_bytes).concat();
    assert_eq!(detect(vscsi).accesses, [w(1536, 1024)]);
}

fn thread(records: &[(u16, u16, u64)]) -> Vec<u8> {
    let record = |&(kind, size, address): &(u16, u16, u64)| {
        [&kind.to_le_bytes()[..], &size.to_le_bytes(), &address.to_le_bytes()].concat()
    };
    [(25, 0, 7), (22, 4, 1)].iter().chain(records).flat_map(record).collect()
}

#[test]
fn a_folder_of_threads_is_merged_by_time_and_a_zip_by_chunk() {
    let folder = tempfile::tempdir().unwrap();
    let threads = folder.path().join("trace");
    std::fs::create_dir(&threads).unwrap();
    let first = thread(&[
        (28, 2, 10),
        (10, 4, 0x400),
        (0, 8, 1),
        (2, 8, 9),
        (28, 2, 30),
        (48, 2, 0x404),
        (1, 8, 3),
    ]);
    std::fs::write(threads.join("a.1.trace"), &first).unwrap();
    std::fs::write(threads.join("serial_schedule.bin"), "other").unwrap();
    let second =
        thread(&[(28, 2, 20), (10, 4, 0x500), (0, 8, 2), (28, 2, 40), (10, 4, 0x504), (1, 4, 4)]);
    let mut zip =
        zip::ZipWriter::new(std::fs::File::create(threads.join("a.2.trace.zip")).unwrap());
    for (name, part) in [("chunk.0001", &second[48..]), ("chunk.0000", &second[..48])] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(part).unwrap();
    }
    zip.finish().unwrap();
    let read = || Loaded::of(&mut open(folder.path(), &OpenOptions::default())?);
    assert_eq!(read().unwrap().accesses, [r(1, 8), r(2, 8), w(3, 8), w(4, 4)]);
    let mut source = open(folder.path(), &OpenOptions::default()).unwrap();
    assert_eq!(aram_traces::Summary::of(&mut source).unwrap().sites, 4);
    std::fs::write(threads.join("a.1.trace"), &first[..first.len() - 1]).unwrap();
    assert_fails(read(), "a.1.trace");
}

#[test]
fn lcs_is_read_in_each_version() {
    let magic = 0x1234_5678_9abc_def0_u64;
    for (version, bytes) in (1u64..).zip([24, 28, 36, 40, 44, 52, 68, 100]) {
        let mut header = [0; 1024];
        (header[0], header[1], header[3], header[1023]) = (magic, version, 4, magic);
        let mut file = header.map(u64::to_le_bytes).concat();
        // A get, a set, a delete, and a get of nothing.
        for (id, size, operation) in [(7, 9, 1), (8, 9, 3), (7, 9, 9), (5, 0, 1)] {
            let mut record = vec![0; bytes];
            (record[4], record[12], record[if version < 3 { 16 } else { 20 }]) =
                (id, size, operation);
            file.extend(record);
        }
        let expected =
            if version == 1 { vec![r(7, 1), r(8, 1), r(7, 1)] } else { vec![r(7, 1), w(8, 1)] };
        assert_eq!(detect(&file).accesses, expected, "version {version}");
        assert!(
            format!("{:?}", detect(&file[..file.len() - bytes]).notes)
                .contains("its header states")
        );
        assert_fails(load(&file[..file.len() - 1], &OpenOptions::default()), "cut short");
        file[8] = 9;
        assert_fails(load(&file, &OpenOptions::default()), "from 1 to 8, found 9");
    }
}

#[test]
fn snappy_is_undone_and_a_cut_stream_is_an_error() {
    let mut encoder = snap::write::FrameEncoder::new(Vec::new());
    std::io::Write::write_all(&mut encoder, &thread(&[(0, 8, 64), (1, 4, 128)])).unwrap();
    let packed = encoder.into_inner().unwrap();
    assert_eq!(detect(&packed).accesses, [r(64, 8), w(128, 4)]);
    assert_fails(
        load(&packed[..packed.len() - 1], &OpenOptions::default()),
        "Snappy stream is cut",
    );
}
