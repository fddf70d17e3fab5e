//! The `.aram` file gives back what was put in, or an error.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use aram_traces::{
    Access, Allocation, Batch, Error, Header, Marker, MemoryTrace, Reader, Site, SiteId, Source,
    SourceFile, Summary, Unwanted, Writer, save,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug, PartialEq)]
enum Event {
    Access(Access),
    At(Access, SiteId),
    Marker(Marker),
}

fn events(source: &mut dyn Source) -> Result<Vec<Event>, Error> {
    let mut events = Vec::new();
    for batch in MemoryTrace::load(source)?.batches() {
        for (run, marker) in batch.runs() {
            events.extend(run.map(|i| match batch.site(i) {
                0 => Event::Access(batch.access(i)),
                site => Event::At(batch.access(i), site),
            }));
            events.extend(marker.cloned().map(Event::Marker));
        }
    }
    Ok(events)
}

/// Each field is known for some numbers.
fn site(number: SiteId) -> Site {
    let (mut site, has) = (Site::default(), |period| !number.is_multiple_of(period));
    site.instruction = has(7).then(|| u64::from(number).wrapping_pow(9));
    site.object = has(2).then(|| "libc.so".into());
    site.function = has(3).then(|| format!("größe<{}>", number / 4).into());
    let mut file = SourceFile::new(format!("{}.c", number / 9), "/src");
    file.digest = (number / 9 % 2 == 1).then_some([(number / 9) as u8; 32]);
    site.file = has(5).then(|| file.into());
    (site.line, site.caller) = (number.wrapping_pow(5), number / 2);
    site
}

fn write(path: &Path, events: &[Event], batch_len: usize) -> Summary {
    let mut writer = Writer::create(path, &Header::new("test")).unwrap();
    let highest = |event: &Event| if let &Event::At(_, site) = event { site } else { 0 };
    let mut sites = (1..=events.iter().map(highest).max().unwrap_or(0)).map(site);
    for part in events.chunks(batch_len) {
        let mut batch = Batch::new();
        sites.by_ref().for_each(|site| batch.define(site));
        for event in part {
            match event {
                Event::Access(access) => batch.push(*access),
                Event::At(access, site) => batch.push_at(*access, *site),
                Event::Marker(marker) => batch.mark(marker.clone()),
            }
        }
        writer.write(&batch).unwrap();
    }
    writer.finish().unwrap()
}

/// Steps and jumps of every magnitude, aligned or not, from any recent address.
fn any_events() -> impl Strategy<Value = Vec<Event>> {
    let size = prop_oneof![Just(8u32), 1..=300u32, Just(4096), Just(16 << 20)];
    let step = (any::<i64>(), 0..64u32, 0..8u32, 0..6usize, any::<bool>(), size.clone(), 0..20u8);
    (prop::collection::vec(step, 0..300), prop::option::of(size)).prop_map(|(steps, common)| {
        let (mut past, mut events) = (vec![0u64], Vec::new());
        for (bits, magnitude, alignment, back, is_write, size, note) in steps {
            let from = past.iter().rev().nth(back).copied().unwrap_or(0);
            let address = from.wrapping_add((bits >> magnitude << alignment) as u64);
            past.push(address);
            events.push(Event::Access(Access { address, size: common.unwrap_or(size), is_write }));
            if note == 0 {
                events.push(Event::Marker(Marker::Result("step".into(), address.into())));
            } else if note < 4 {
                let command = Marker::write_back(from, bits as u64 >> magnitude);
                events.extend(command.map(Event::Marker));
            }
        }
        events
    })
}

/// Loops of instructions, whose addresses follow their own or others' by fixed or varying
/// distances, among arrays that come and go.
fn any_program() -> impl Strategy<Value = Vec<Event>> {
    let size = prop_oneof![Just(8u32), 1..=300u32, Just(16 << 20)];
    let distance = (any::<i64>(), 0..64u32, prop_oneof![Just(64u32), 0..64u32], 0..8u32);
    let instruction = (0..12u32, size, any::<bool>(), 0..5usize, 1..=2u64, distance, 0..8u8);
    let body = (prop::collection::vec(instruction, 1..20), 1..60u64);
    prop::collection::vec(body, 0..5).prop_map(|loops| {
        let (mut past, mut events, mut bits) = (vec![0u64], Vec::new(), 1u64);
        for (body, rounds) in loops {
            for (round, instruction) in (0..rounds).flat_map(|r| body.iter().map(move |i| (r, i))) {
                let &(site, size, is_write, back, scale, distance, skip) = instruction;
                let (offset, magnitude, noise, alignment) = distance;
                bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                if skip == 0 && bits >> 63 == 0 {
                    continue;
                }
                let from = past.iter().rev().nth(back).map_or(0, |from| from.wrapping_mul(scale));
                let noise = bits.checked_shr(noise).unwrap_or(0) << alignment;
                let address = from.wrapping_add((offset >> magnitude) as u64).wrapping_add(noise);
                past.push(address);
                let access = Access { address, size, is_write };
                events.push(if site == 0 {
                    Event::Access(access)
                } else {
                    Event::At(access, site)
                });
                if skip == 1 {
                    let array =
                        Allocation::new(format!("heap {site}"), address >> 1, round + 1, size);
                    let note = Marker::Result("round".into(), round.into());
                    let markers = [Marker::Allocate(array), note, Marker::Free(address >> 1)];
                    events.extend(markers.map(Event::Marker));
                }
            }
        }
        events
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_program_comes_back_with_its_sites_or_without(all in any_program(), batch_len in 1..50usize) {
        let folder = tempfile::tempdir().unwrap();
        let (whole, parts) = (folder.path().join("a"), folder.path().join("b"));
        let summary = write(&whole, &all, 100_000);
        write(&parts, &all, batch_len);
        for path in [&whole, &parts] {
            prop_assert_eq!(&events(&mut Reader::open(path).unwrap()).unwrap(), &all);
        }
        let trace = MemoryTrace::load(&mut Reader::open(&whole).unwrap()).unwrap();
        let sites = trace.batches().iter().flat_map(Batch::new_sites).map(|site| (**site).clone());
        prop_assert!(sites.eq((1..=summary.sites as u32).map(site)));

        let (mut reader, mut unwanted) = (Reader::open(&whole).unwrap(), Unwanted::default());
        (unwanted.sites, unwanted.arrays) = (true, true);
        reader.leave_out(unwanted);
        let bare = all.into_iter().filter_map(|event| match event {
            Event::At(access, _) => Some(Event::Access(access)),
            Event::Marker(Marker::Allocate(_) | Marker::Free(_)) => None,
            other => Some(other),
        });
        prop_assert_eq!(events(&mut reader).unwrap(), Vec::from_iter(bare));
    }

    #[test]
    fn events_come_back_and_batching_changes_no_byte(all in any_events(), batch_len in 1..50usize) {
        let folder = tempfile::tempdir().unwrap();
        let (whole, parts) = (folder.path().join("a"), folder.path().join("b"));
        write(&whole, &all, 1000);
        write(&parts, &all, batch_len);
        prop_assert_eq!(events(&mut Reader::open(&whole).unwrap()).unwrap(), all);
        prop_assert_eq!(fs::read(whole).unwrap(), fs::read(parts).unwrap());
    }
}

#[test]
fn long_traces_with_common_and_rare_phrases_come_back() {
    // Two scans towards each other, with a jump every so often; not a whole number of phrases.
    for (base, jump_every, sizes) in [(0, 50, 1), (0, 3, 1), (0, 200, 3), (1 << 40, 50, 1)] {
        let (mut bits, mut ends) = (1u64, [0u64, 1 << 27]);
        let mut access = || {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let end = (bits >> 63) as usize;
            ends[end] = if end == 0 { ends[0] + 8 } else { ends[1] - 8 };
            let offset = if (bits >> 40) % jump_every == 0 {
                bits >> 32 >> (bits >> 20 & 31)
            } else {
                ends[end]
            };
            let size = 8 << ((bits >> 50) % sizes);
            Event::Access(Access { address: base + offset, size, is_write: bits >> 61 == 0 })
        };
        let all: Vec<Event> = (0..600_003).map(|_| access()).collect();
        assert_comes_back(&all);
    }
}

#[track_caller]
fn assert_comes_back(all: &[Event]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    write(&path, all, 7777);
    assert!(events(&mut Reader::open(&path).unwrap()).unwrap() == all);
}

#[test]
fn more_sites_steps_and_phrases_than_a_chunk_holds_come_back() {
    for sites in [40, 300_000] {
        let mut bits = 1u64;
        let mut access = || {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let site = 1 + (bits >> 40) as u32 % sites;
            Event::At(Access::read(u64::from(site) * 8 + (bits >> 62 << 30), 8), site)
        };
        let all: Vec<Event> = (0..2_200_000).map(|_| access()).collect();
        assert_comes_back(&all);
    }
}

#[test]
fn a_site_that_is_not_defined_is_refused() {
    let mut batch = Batch::new();
    batch.define(site(1));
    batch.push_at(Access::read(0, 1), 2);
    let error = Summary::of(&mut MemoryTrace::new(Header::new("t"), vec![batch])).unwrap_err();
    assert!(error.to_string().contains("site 2 is used, but only 1"), "{error}");
}

#[test]
fn a_stride_compresses_although_the_stack_pushes_its_cursor_out() {
    let iteration = |i: u64| {
        let locals = [0, 24, 8, 40, 16].map(|offset| Access::read((1 << 40) + offset, 4));
        locals.into_iter().chain([Access::write(i * 1000, 4), Access::read(1 << 30, 512)])
    };
    let all: Vec<Event> = (0..20_000).flat_map(iteration).map(Event::Access).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    write(&path, &all, 7777);
    assert!(events(&mut Reader::open(&path).unwrap()).unwrap() == all);
    // Without strides, each write would take two bytes or more.
    assert!(path.metadata().unwrap().len() < 10_000);
}

fn small_trace() -> Vec<Event> {
    let mut all = vec![
        Event::Marker(Marker::Allocate(Allocation::new("a", 0, 4096, 8))),
        Event::Marker(Marker::BeginPhase("p".into())),
    ];
    let access = |i: u64| Access { address: i * i, size: 1 + i as u32 * 7, is_write: i % 3 == 1 };
    all.extend((0..60).map(access).map(Event::Access));
    all.extend([Marker::EndPhase, Marker::Free(0)].map(Event::Marker));
    all
}

#[test]
fn every_cut_and_every_flipped_bit_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    write(&path, &small_trace(), 100);
    let bytes = fs::read(&path).unwrap();
    let cuts = (0..bytes.len()).map(|length| bytes[..length].to_vec());
    let flips = (0..bytes.len() * 8).map(|bit| {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for (case, bad) in cuts.chain(flips).chain([bytes.repeat(2)]).enumerate() {
        let path = folder.path().join(format!("{case}.aram"));
        fs::write(&path, &bad).unwrap();
        for reader in [Reader::open(&path), Reader::from_stream("t.aram", Cursor::new(bad))] {
            let error = reader.and_then(|mut reader| events(&mut reader)).unwrap_err().to_string();
            assert!(error.contains(".aram: ") && !error.contains('\n'), "{error}");
        }
    }
}

#[test]
fn a_newer_version_says_so() {
    let bytes = [&aram_traces::MAGIC[..], &[9, 0, 0, 0]].concat();
    let opened = Reader::from_stream("t", Cursor::new(bytes));
    assert!(matches!(opened, Err(Error::NewerVersion { found: 9, .. })));
}

#[test]
fn skipping_passes_whole_chunks_and_keeps_their_markers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    let mut all = vec![Event::Marker(Marker::BeginPhase("p".into()))];
    all.extend((0..1_200_000).map(|i| Event::Access(Access::read(i, 1))));
    assert_eq!(write(&path, &all, 10_000).reads, 1_200_000);

    let (mut reader, mut batch) = (Reader::open(&path).unwrap(), Batch::new());
    let skipped = reader.skip(1_000_000, &mut batch).unwrap();
    assert!(skipped > 0);
    assert_eq!(batch.markers(), [(0, Marker::BeginPhase("p".into()))]);
    assert_eq!(reader.skip(10, &mut batch).unwrap(), 0);
    assert!(events(&mut reader).unwrap() == all[1 + skipped as usize..]);
}

#[test]
fn a_failed_recording_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.aram");
    fs::write(&path, "old").unwrap();
    let (mut sender, mut receiver) = aram_traces::channel(Header::new("test"));
    sender.send(&mut Batch::from_iter([Access::read(0, 1)])).unwrap();
    drop(sender);
    assert!(matches!(save(&mut receiver, &path), Err(Error::Producer(_))));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn markers_that_make_no_sense_are_refused() {
    let array = |address| Marker::Allocate(Allocation::new("a", address, 100, 1));
    let cases = [
        (vec![Marker::EndPhase], "none is open"),
        (vec![Marker::Free(0)], "no array begins"),
        (vec![array(0), array(99)], "overlaps"),
        (vec![array(99), array(0)], "overlaps"),
        (vec![Marker::BeginPhase("p".into()); 257], "limit of 256"),
    ];
    for (markers, cause) in cases {
        let mut batch = Batch::new();
        markers.into_iter().for_each(|marker| batch.mark(marker));
        let error = Summary::of(&mut MemoryTrace::new(Header::new("t"), vec![batch])).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn object_sizes_stay_with_their_accesses_across_chunks() {
    let size = |i: u64| if (500_000..600_000).contains(&i) { 0 } else { i * i % 1009 };
    let batch = |start: u64| {
        let mut batch = Batch::new();
        (start..start + 1000).for_each(|i| batch.push_object(i % 5000, size(i), false));
        batch
    };
    let (file, header) = (tempfile::NamedTempFile::new().unwrap(), Header::new("t"));
    let batches = (0..700_000).step_by(1000).map(batch).collect();
    save(&mut MemoryTrace::new(header, batches), &file).unwrap();
    let trace = MemoryTrace::load(&mut Reader::open(&file).unwrap()).unwrap();
    let sizes = trace.batches().iter().flat_map(|batch| batch.object_sizes()).copied();
    assert!(sizes.eq((0..700_000).map(size)));
}
