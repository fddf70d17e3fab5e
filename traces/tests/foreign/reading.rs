use aram_traces::{Access, Addressing, Batch, OpenOptions, limits, open};

use crate::text::compressions;
use crate::{assert_fails, detect, from, load, options, r, w};

const DISK: u64 = limits::UNIT_BYTES;

/// A text in each form of each format, and what it means.
const SAMPLES: &[(&str, &str, &[Access])] = &[
    ("din", "0 1a3\n2 400\n1 0x1B0 8 note\n3 c\n", &[r(0x1a0, 4), w(0x1b0, 4), r(0xc, 4)]),
    (
        "xdin",
        "r 1a3 10\ni 400 4\nw 0x1b0 1 # note\nm c 2\n",
        &[r(0x1a3, 16), w(0x1b0, 1), r(12, 2)],
    ),
    (
        "lackey",
        "==7== Lackey\nI  0400,3\n L 1a3,10\nSB 0400\n--7-- warning\n M ff,1\nS 20,8\n==7== \n",
        &[r(0x1a3, 10), r(0xff, 1), w(0xff, 1), w(0x20, 8)],
    ),
    ("pin", "0x400: R 0x1a3\n0x404: W (nil); TID: 3\n#eof\n", &[r(0x1a3, 1), w(0, 1)]),
    ("pin", "0x400: R 0x1a3  16 0x5\n0x404: W 0x20   8 \n", &[r(0x1a3, 16), w(0x20, 8)]),
    (
        "dynamorio",
        "Format: <data address>: <data size>\n0x400:  1, ret\n0x1a3: 16, r\n0x20:  8, w\n",
        &[r(0x1a3, 16), w(0x20, 8)],
    ),
    ("dynamorio", "0x400,r,16,0x1a3\n0x404,w,8,0x20\n", &[r(0x1a3, 16), w(0x20, 8)]),
    ("ids", "17\n0x11\n021\n5\n", &[r(17, 1), r(17, 1), r(17, 1), r(5, 1)]),
    (
        "msr",
        "1281,web,0,Read,512,4096,9\n1282,web,1,Write,512,512,9\n1283,db,0,Read,0,1,9\n\
         1284,web,0,Write,0,512,9\n",
        &[r(512, 4096), w(DISK + 512, 512), r(2 * DISK, 1), w(0, 512)],
    ),
    (
        "spc",
        "0,3,100,r,0.1\n1, 3, 512, W, 0.2, x\n0,9,0,w,0.3\n",
        &[r(1536, 100), w(DISK + 1536, 512)],
    ),
    ("ramulator", "0x1a3 R\n200 W\n0x240\n", &[r(0x180, 64), w(0x200, 64), r(0x240, 64)]),
    ("ramulator", "LD 0x200\nST 200\n", &[r(0x200, 64), w(192, 64)]),
    (
        "ramulator-cpu",
        "9 128\n0 256 0x40\n7 64 W\n",
        &[r(128, 64), r(256, 64), w(64, 64), w(64, 64)],
    ),
    (
        "dramsim3",
        "0x1C0 READ  3\n200 WRITE 4\n0x0 IFETCH 5\n0x40 P_MEM_WR 6\n",
        &[r(0x1c0, 64), w(0x200, 64), r(0, 64), w(0x40, 64)],
    ),
    ("nvmain", "1 R 0x1a3 0x00000000 0\n9 W 200 0x00000000 0\n", &[r(0x180, 64), w(0x200, 64)]),
    ("nvmain", "NVMV1\n1 W 0x40 00ff00ff 00000000 2\n", &[w(0x40, 64)]),
    (
        "op-address",
        "r 1a3\nW:20\nl 0x30 7\n# 1 4f 2\n004a0 R\n",
        &[r(0x1a3, 1), w(0x20, 1), r(0x30, 1), w(0x4f, 1), r(0x4a0, 1)],
    ),
    ("op-address", "W 3212859348\nR 16\n", &[w(3_212_859_348, 1), r(16, 1)]),
    ("disksim", "0.5 3 2 8 0\n0.7 4 2 1 1\n", &[w(1024, 4096), r(DISK + 1024, 512)]),
    ("arc", "90 2 0 0\n7 1 0 1\n", &[r(90 * 512, 1024), r(7 * 512, 512)]),
    (
        "alibaba",
        "3,W,512,4096,1577808000000626\n4,R,0,512,1577808000000999\n",
        &[w(512, 4096), r(DISK, 512)],
    ),
    (
        "tencent",
        "1538323199,2,8,1,1063\n1538323199,2,1,0,1064\n",
        &[w(1024, 4096), r(DISK + 1024, 512)],
    ),
    (
        "fio",
        "fio version 2 iolog\n/a b add\n/a b write 8 16\n/c read 8 4\n/c trim 0 9\n/a b read 0 1\n",
        &[w(8, 16), r((1 << 42) + 8, 4), r(0, 1)],
    ),
    (
        "blkparse",
        "8,0 1 1 0.1 7 Q WS 2 + 8 [a]\n8,0 1 2 0.2 7 D WS 2 + 8 [a]\n8,0 1 3 0.3 7 Q FWS [a]\n\
         8,0 1 4 0.4 7 Q DS 9 + 1 [a]\n8,16 1 5 0.5 7 Q RA 1 + 1 [a b]\nCPU1 (8,0):\n Reads Queued: 1\n",
        &[w(1024, 4096), r(DISK + 512, 512)],
    ),
    ("csv", "address,op,size\n0x1a3,R,16\n32,write,8\n", &[r(0x1a3, 16), w(32, 8)]),
];

#[test]
fn each_text_format_is_detected_and_read() {
    for &(format, text, expected) in SAMPLES {
        let trace = detect(text);
        assert_eq!((trace.header.workload.as_str(), &trace.accesses[..]), (format, expected));
        assert_eq!(trace.header.addressing == Addressing::Ids, format == "ids");
        assert_eq!(load(text, &from(format)).unwrap().accesses, expected, "{format}");
    }
}

#[test]
fn the_way_that_a_text_was_saved_changes_nothing() {
    for &(format, text, expected) in SAMPLES {
        let texts = [
            format!("\u{feff}{text}"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \n\n  # a comment\n"),
            text.to_uppercase(),
            text.to_lowercase(),
            text.trim_end().to_owned(),
            format!("Trace of run 3, warm\n\n{text}\u{1a}"),
        ];
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let files = (texts.map(String::into_bytes).into_iter())
            .chain([utf16(text), utf16(&format!("\u{feff}{text}"))])
            .chain(compressions(text.as_bytes()));
        for file in files {
            let trace = load(&file, &OpenOptions::default());
            let accesses = trace.map(|trace| trace.accesses).map_err(|error| error.to_string());
            assert_eq!(accesses.as_deref(), Ok(expected), "{format}: {}", file.escape_ascii());
        }
    }
}

#[test]
fn a_bad_line_is_an_error_or_is_counted() {
    let skipping = options(|options| options.skip_bad_lines = true);
    for &(format, text, expected) in SAMPLES {
        let bad = format!("{text}not a record\n");
        let place = format!("t: line {}: expected", text.lines().count() + 1);
        assert_fails(load(&bad, &OpenOptions::default()), &place);
        let trace = load(format!("{bad}{text}? ?\n"), &skipping).unwrap();
        assert_eq!(trace.accesses, expected.repeat(2), "{format}");
        assert!(trace.says("skipped 2 bad lines"), "{format}: {:?}", trace.notes);
    }
}

#[test]
fn a_damaged_first_record_is_no_title() {
    let texts = [
        ("xdin", "READ 1000 4\nr 0 4\n"),
        ("xdin", "r\u{a0}0x1000 4 # one of many\nr 0 4\n"),
        ("ramulator", "LOAD 0x40\nLD 0x80\n"),
        ("msr", "#N/A,web,0,Read,0,512,9\n1,web,0,Read,0,512,9\n"),
        ("msr", "NaN,web,0,Read,0,512,9\n1,web,0,Read,0,512,9\n"),
    ];
    for (format, text) in texts {
        assert_fails(load(text, &from(format)), "line 1: expected");
    }
    assert_fails(load("address,op\nunknown,R\n0,R\n", &from("csv")), "line 2: expected");
    assert!(detect("Warm run\nr 0 4\n").says("line 1 is taken as a title"));
}

#[test]
fn instruction_fetches_count_only_on_request() {
    let with = options(|options| options.with_instructions = true);
    for text in ["2 40c\n", "i 40c 4\n", "I  040c,4\n", "0x40c:  4, rep movs\n"] {
        assert_eq!(detect(text).accesses, []);
        assert_eq!(load(text, &with).unwrap().accesses, [r(0x40c, 4)]);
    }
}

#[test]
fn a_text_without_records_is_an_error() {
    assert_fails(load("", &from("din")), "t: the file is empty");
    assert_fails(load("\n# nothing\n", &from("din")), "no din record");
    assert_fails(load("\n# nothing\n", &OpenOptions::default()), "no record");
    assert_fails(load("==7== Lackey\n==7== \n", &OpenOptions::default()), "--trace-mem=yes");
    assert_fails(load("hello\n", &from("din")), "line 1: expected");
    let mut skipping = from("din");
    skipping.skip_bad_lines = true;
    assert_fails(load(" L 10,4\n", &skipping), "no din record");
}

#[test]
fn what_a_trace_cannot_hold_is_refused() {
    let cases = [
        ("0 1a\n5 0\n", "line 2: Dinero's invalidate"),
        ("r 1a 4\nv 0 0\n", "line 2: Dinero's invalidate"),
        (" L 10,0\n", "line 1: expected an access size"),
        (" L 10,16777217\n", "line 1: expected an access size"),
        (" M ffffffffffffffff,2\n", "past the last address"),
        (" L 0,1\n L 10000000000000000,2\n", "line 2: expected"),
        ("R 0,1,2,3,4\n", "DRAM coordinates"),
        ("0,549755813888,512,r,0.0\n", "limit of 2^48"),
        ("0x1: R 0x2\n0x1: R 0x2 4 0x3: W 0x4\n", "line 2: expected"),
    ];
    for (text, expected) in cases {
        assert_fails(load(text, &OpenOptions::default()), expected);
    }
    let units: String = (0..=limits::UNITS).map(|unit| format!("{unit},0,512,r,0\n")).collect();
    assert_fails(load(units, &from("spc")), "line 65537: more disks");
}

#[test]
fn assumptions_are_noted_once_and_can_be_changed() {
    let sized = options(|options| options.assumed_size = Some(32));
    let mut source =
        aram_traces::open_stream("t", &b"0x1: R 0x21\n0x1: R 0x2\n"[..], &sized).unwrap();
    let mut batch = Batch::new();
    source.read(&mut batch).unwrap();
    assert_eq!((batch.access(0), batch.markers().len()), (r(0x21, 32), 1));

    assert_eq!(load("0x21 W\n", &sized).unwrap().accesses, [w(0x20, 32)]);
    assert!(load(" L 0,1\n", &sized).unwrap().says("--assumed-size does not apply to lackey"));
    let pages = options(|options| options.address_unit = Some(4096));
    assert_eq!(load("0,2,8,r,0\n", &pages).unwrap().accesses, [r(8192, 8)]);
    assert!(detect("==1== a\n L 0,1\n==2== b\n").says("several processes"));
}

#[test]
fn impossible_options_are_refused() {
    assert_fails(load("1", &from("dinero")), "unknown format \"dinero\": choose from din, xdin");
    assert_fails(load("1", &options(|o| o.assumed_size = Some(0))), "--assumed-size");
    assert_fails(load("1", &options(|o| o.address_radix = Some(7))), "10 or 16");
    assert_fails(load("1", &options(|o| o.separator = Some('é'))), "--separator");
}

#[test]
fn words_are_ids_on_request_and_never_meet_a_number() {
    let ids = |text: String| -> Vec<u64> {
        load(text, &from("ids")).unwrap().accesses.iter().map(|access| access.address).collect()
    };
    let first = ids("cat\n".into())[0];
    let [cat, dog, again, number] = ids(format!("cat\ndog\ncat\n{first}\n"))[..] else { panic!() };
    assert!(cat == again && cat != dog && number != cat && number != dog);
    assert_eq!(ids("obj_id\n4\n".into()), [4]);
}

#[test]
fn binary_records_are_read_and_checked() {
    let din =
        [[3, 2, 1, 0xff, 2, 1, 1, 0], [0, 4, 0, 0, 4, 0, 2, 0], [9, 0, 0, 0, 1, 0, 3, 0]].concat();
    assert_eq!(load(&din, &from("din-binary")).unwrap().accesses, [w(0xff01_0203, 258), r(9, 1)]);
    assert_fails(load(&din[..23], &from("din-binary")), "t: byte 16: the file is cut short");

    let words =
        |words: &[u64]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let champsim = words(&[0x400, 0x0101, 0, 0x50, 0x10, 0, 0, 0x50]);
    let trace = load(&champsim, &from("champsim")).unwrap();
    assert_eq!(trace.accesses, [r(0x10, 1), r(0x50, 1), w(0x50, 1)]);

    // Ids 7 and 8, of sizes 512 and 0.
    let oracle = words(&[7 << 32, 512 << 32, u64::MAX, 8 << 32, 0, u64::MAX]);
    let trace = load(&oracle, &from("oracle-general")).unwrap();
    assert_eq!((trace.header.addressing, &trace.accesses[..]), (Addressing::Ids, &[r(7, 1)][..]));
    assert!(trace.says("no write flag") && trace.says("size 0"));

    for format in ["din-binary", "champsim", "oracle-general"] {
        assert_fails(load("some text, ".repeat(192), &from(format)), "t: byte 0: not a");
    }
}

#[test]
fn files_report_progress_and_aram_files_are_recognised_in_any_wrapping() {
    let folder = tempfile::tempdir().unwrap();
    let (text, saved) = (folder.path().join("text"), folder.path().join("saved"));
    std::fs::write(&text, " L 00001000,8\n".repeat(100_000)).unwrap();
    let mut source = open(&text, &OpenOptions::default()).unwrap();
    assert!(source.progress().is_some_and(|share| share < 0.5));
    aram_traces::save(&mut source, &saved).unwrap();
    assert_eq!(source.progress(), Some(1.0));

    let mapped = open(&saved, &OpenOptions::default()).unwrap();
    assert_eq!(mapped.summary().map(|summary| summary.reads), Some(100_000));
    let bytes = std::fs::read(&saved).unwrap();
    for file in compressions(&bytes).into_iter().chain([bytes]) {
        assert_eq!(detect(file).accesses, [r(0x1000, 8); 100_000]);
    }
}
