//! Stored traces keep opening. The expected values come from a separate decoder, written from
//! `docs/file-format.md`.

use std::path::Path;

use aram_traces::{Access, Marker, MemoryTrace, Reader, Source, Value, facts, verify};

fn open(name: &str) -> Reader {
    Reader::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)).unwrap()
}

#[test]
fn files_of_each_version_give_every_access() {
    let cases = [
        ("v1-quicksort.aram", 45_908, 30_988, 0xb5a7_4c23_a2aa_ab10),
        ("v1-phased-dijkstra.aram", 5_989, 2_700, 0x6518_696a_f3bc_1548),
        ("v1-imported.aram", 462_206, 66_202, 0x45b7_cbf7_ccc9_65b6),
        ("v2-phased-dijkstra.aram", 5_989, 2_700, 0x6518_696a_f3bc_1548),
        ("v3-phased-dijkstra.aram", 5_989, 2_700, 0x6518_696a_f3bc_1548),
        ("v2-imported.aram", 880_000, 220_000, 0x5b86_ef3a_1dfc_af39),
        ("v2-program.aram", 1_353_575, 846_425, 0xfb00_addf_5b3f_536c),
    ];
    let digest = |digest: u64, access: Access| {
        let kind = u64::from(access.size) * 31 + u64::from(access.is_write);
        digest.wrapping_mul(1_000_003).wrapping_add(access.address).wrapping_add(kind)
    };
    for (name, reads, writes, expected) in cases {
        let summary = verify(&mut open(name), name).unwrap();
        assert_eq!((summary.reads, summary.writes), (reads, writes), "{name}");
        assert_eq!(
            MemoryTrace::load(&mut open(name)).unwrap().accesses().fold(0, digest),
            expected
        );
    }
}

#[test]
fn version_1_files_keep_their_metadata() {
    // A 12 × 12 grid, with 40% of 40 lines reserved.
    let reader = open("v1-phased-dijkstra.aram");
    let (header, summary) = (reader.header(), reader.summary().unwrap());
    assert_eq!((header.reserved_bytes, header.tuned_for_bytes), (16 * 64, Some(40 * 64)));
    assert!(header.parameters.contains(&("side".into(), "12".into())));
    assert_eq!(summary.result("reached"), Some(&Value::Count(144)));
    assert!(summary.arrays.iter().any(|array| array.name == "heap" && array.pinned));
    assert_eq!(summary.phases[0].name, "fill");
    assert!(open("v1-imported.aram").summary().unwrap().notes[0].contains("instruction fetches"));
}

#[test]
fn version_2_files_keep_their_sites_and_arrays() {
    let trace = MemoryTrace::load(&mut open("v2-program.aram")).unwrap();
    let digest = |digest: u64, numbers: [u64; 4]| {
        numbers.into_iter().fold(digest.wrapping_mul(1_000_003), u64::wrapping_add)
    };
    let (mut sites, mut of_sites, mut of_arrays, mut start) = (Vec::new(), 0, 0, 0);
    for batch in trace.batches() {
        sites.extend_from_slice(batch.new_sites());
        for site in batch.sites().iter().map(|&number| &sites[number as usize - 1]) {
            let name = site.function.as_ref().map_or(0, |name| name.len() as u64);
            let numbers = [site.line.into(), site.instruction.unwrap(), site.caller.into(), name];
            of_sites = digest(of_sites, numbers);
        }
        for (position, marker) in batch.markers() {
            let position = (start + position) as u64;
            let numbers = match marker {
                Marker::Allocate(new) => [position, new.address, new.bytes, new.name.len() as u64],
                &Marker::Free(address) => [position, address, 0, 0],
                _ => continue,
            };
            of_arrays = digest(of_arrays, numbers);
        }
        start += batch.len();
    }
    assert_eq!(
        (sites.len(), of_sites, of_arrays),
        (2714, 0xe03d_3411_28e0_76cd, 0x1ee9_db01_368f_198d)
    );
    let mut files = sites.iter().filter_map(|site| site.file.as_ref());
    assert!(files.any(|file| file.name.ends_with("trees.c") && file.digest.is_some()));
}

/// Expected by the formula that made the sample's text.
#[test]
fn version_2_files_keep_their_write_back_commands() {
    let address = |i: u64| 65_536 + i * i % 997 * 24;
    let trace = MemoryTrace::load(&mut open("v2-write-backs.aram")).unwrap();
    let pair = |i| [Access::write(address(i), 8), Access::read(address(i) + 4096, 4)];
    assert!(trace.accesses().eq((0..3000).flat_map(pair)));
    let (mut commands, mut start) = (Vec::new(), 0);
    for batch in trace.batches() {
        for (position, marker) in batch.markers() {
            if let &Marker::WriteBack { first, last } = marker {
                commands.push([(start + position) as u64, first, last]);
            }
        }
        start += batch.len();
    }
    let command = |i: u64| [2 * i + 1, address(i), address(i) + 7 + i % 200];
    assert_eq!(commands, Vec::from_iter((0..3000).step_by(3).map(command)));
}

/// Expected from the program's source.
#[test]
fn version_3_files_keep_their_threads_frames_and_outlines() {
    let summary = verify(&mut open("v3-program.aram"), "the sample").unwrap();
    let counts = [facts::PROCESSES, facts::THREADS, facts::STREAMING_SITES, facts::REPEATABLE];
    assert_eq!(counts.map(|fact| summary.count(fact)), [2, 3, 1, 1].map(Some));
    let trace = MemoryTrace::load(&mut open("v3-program.aram")).unwrap();
    let sites = Vec::from_iter(trace.batches().iter().flat_map(|batch| batch.new_sites()));
    let used = trace.batches().iter().flat_map(|batch| batch.sites());
    assert_eq!(used.filter(|&&site| sites[site as usize - 1].is_streaming).count(), 3000);
    let streaming = sites.iter().find(|site| site.is_streaming).unwrap();
    let own = sites[streaming.own_frame as usize - 1];
    let file = own.file.as_ref().unwrap();
    assert_eq!((&*file.name, own.line, file.is_own), ("v3-program.c", 11, true));
    assert_eq!(file.lines_in(file).unwrap()[..7], [0, 2, 3, 4, 5, 6, 0]);
    let markers =
        || trace.batches().iter().flat_map(|batch| batch.markers()).map(|marker| &marker.1);
    assert_eq!(markers().filter(|marker| **marker == Marker::Fence).count(), 3);
    assert!(markers().any(|marker| matches!(marker, Marker::Heap { .. })));
    assert!(markers().any(|marker| *marker == Marker::Fill(Some("work (v3-program.c:9)".into()))));
}

/// Expected by the formula that made the sample's table.
#[test]
fn version_3_files_keep_their_objects() {
    let trace = MemoryTrace::load(&mut open("v3-objects.aram")).unwrap();
    let sizes = trace.batches().iter().flat_map(|batch| batch.object_sizes()).copied();
    let request =
        |i: u64| (i * i % 97, i.is_multiple_of(3), if i % 11 == 10 { 0 } else { 1 << (i % 41) });
    let found = trace.accesses().zip(sizes).map(|(own, size)| (own.address, own.is_write, size));
    assert!(found.eq((0..2500).filter(|i| i % 7 != 6).map(request)));
    let markers = trace.batches().iter().flat_map(|batch| batch.markers());
    let deleted =
        markers.filter_map(|own| if let Marker::Delete(id) = own.1 { Some(id) } else { None });
    assert!(deleted.eq((6..2500).step_by(7).map(|i| request(i).0)));
}
