//! Edits a valid `.aram` file and repairs its checksums, so that the damage reaches the decoders.
#![no_main]

use std::io::Cursor;
use std::sync::LazyLock;

use aram_traces::{
    Access, Allocation, Batch, Header, Marker, MemoryTrace, Reader, Selection, Site, SourceFile,
    Source, Summary, Value, save, verify,
};
use libfuzzer_sys::fuzz_target;

const PREAMBLE_BYTES: usize = 12;
const PREFIX_BYTES: usize = 12;
const CHUNK_FIXED_BYTES: usize = 25;
/// With that of the object sizes.
const SECTIONS: usize = 8;
/// The places of some parts.
const PHRASES: usize = 5;
const TOKENS: usize = 6;
const INDEX: usize = 2 + SECTIONS;
const CHUNK: u8 = INDEX as u8 + 1;
const FILE: u8 = CHUNK + 1;
const DICTIONARY_BYTES: usize = 255 * 4;

/// The part to edit, the place in it, the new byte, and whether to replace, insert or remove.
type Edit = (u8, u16, u8, u8);

/// Files of 64-bit addresses, of 32-bit addresses whose tokens are phrases, and with sites.
static SEEDS: LazyLock<[Vec<Vec<u8>>; 3]> = LazyLock::new(|| {
    let mut narrow = parts(3, false);
    let tokens = std::mem::take(&mut narrow[TOKENS]);
    narrow[TOKENS] = (0..tokens.len().div_ceil(4) as u8).collect();
    narrow[PHRASES] =
        tokens.into_iter().chain(std::iter::repeat(0)).take(DICTIONARY_BYTES).collect();
    [parts(17, false), narrow, parts(3, true)]
});

/// The header, the chunk's fixed fields, its sections in the plain, and the index.
fn parts(growth: u64, with_sites: bool) -> Vec<Vec<u8>> {
    let mut batch = Batch::new();
    batch.mark(Marker::Allocate(Allocation::new("keys", 64, 640, 8)));
    batch.mark(Marker::BeginPhase("sort".into()));
    // First, so that all is in one chunk.
    if with_sites {
        let mut named = Site::instruction(0x1040);
        (named.function, named.caller) = (Some("sort".into()), 1);
        (named.own_frame, named.is_streaming) = (1, true);
        let outlined = SourceFile::new("a.c", concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));
        named.file = Some(outlined.as_compiled(std::time::SystemTime::now()).into());
        [Site::instruction(9), named].into_iter().for_each(|site| batch.define(site));
        (0..40).for_each(|i| batch.push_at(Access::write(i * i * 8, 8), 1 + i as u32 % 2));
    }
    (0..16).for_each(|step| batch.push(Access::read(growth.pow(step), 1 << step)));
    // A phrase is decoded in a vector from its third time on.
    (0..32).for_each(|step| batch.push(Access::read(step % 2 * growth.pow(9) + 4 * step, 8)));
    batch.mark(Marker::Result("ratio".into(), Value::Real(0.5)));
    batch.mark(Marker::Switch { process: "a #1".into(), thread: "a #2".into() });
    batch.mark(Marker::Fence);
    batch.push_object(7, 300, true);
    batch.mark(Marker::Delete(7));
    batch.mark(Marker::Heap { first: 0, last: 4095 });
    batch.mark(Marker::Fill(Some("keys".into())));
    batch.mark(Marker::Fact("instructions".into(), Value::Count(9)));
    batch.push(Access::write(72, 8));
    batch.mark(Marker::WriteBack { first: 64, last: 127 });
    for marker in [Marker::EndPhase, Marker::Free(64), Marker::Note("note".into())] {
        batch.mark(marker);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    save(&mut MemoryTrace::new(Header::new("seed"), vec![batch]), &file).unwrap();

    let bytes = std::fs::read(&file).unwrap();
    let mut rest = &bytes[PREAMBLE_BYTES..];
    let [header, chunk, index] = [(); 3].map(|()| take(&mut rest, PREFIX_BYTES));
    let (fixed, mut rest) = chunk.split_at(CHUNK_FIXED_BYTES);
    let sections =
        [(); SECTIONS].map(|()| zstd::decode_all(take(&mut rest, 8)).unwrap_or_default());
    [&[header.to_vec(), fixed.to_vec()], &sections[..], &[index.to_vec()]].concat()
}

/// The body of a frame or a section. Both have its length at offset 4 of their prefix.
fn take<'a>(rest: &mut &'a [u8], prefix_bytes: usize) -> &'a [u8] {
    let length = u32::from_le_bytes(rest[4..8].try_into().unwrap()) as usize;
    &rest.split_off(..prefix_bytes + length).unwrap()[prefix_bytes..]
}

fn edit(bytes: &mut Vec<u8>, part: u8, edits: &[Edit]) {
    for &(_, place, byte, how) in edits.iter().filter(|edit| edit.0 % (FILE + 1) == part) {
        let place = usize::from(place) % (bytes.len() + 1);
        match how % 4 {
            _ if place == bytes.len() => bytes.push(byte),
            0 => bytes.insert(place, byte),
            1 => _ = bytes.remove(place),
            _ => bytes[place] = byte,
        }
    }
}

fn append_frame(file: &mut Vec<u8>, tag: &[u8; 4], payload: &[u8]) {
    let prefix = [*tag, (payload.len() as u32).to_le_bytes()].concat();
    let checksum = crc32fast::hash(&[&prefix, payload].concat());
    file.extend([&prefix, &checksum.to_le_bytes()[..], payload].concat());
}

fn edited_file(seed: u8, edits: &[Edit]) -> Vec<u8> {
    let mut parts = SEEDS[usize::from(seed) % SEEDS.len()].clone();
    parts.iter_mut().zip(0..).for_each(|(bytes, part)| edit(bytes, part, edits));
    let mut chunk = parts[1].clone();
    for section in &parts[2..INDEX] {
        let stored = zstd::bulk::compress(section, 1).unwrap();
        chunk.extend([section.len(), stored.len()].map(|n| (n as u32).to_le_bytes()).concat());
        chunk.extend(stored);
    }
    edit(&mut chunk, CHUNK, edits);

    let mut file = [&aram_traces::MAGIC[..], &aram_traces::FORMAT_VERSION.to_le_bytes()].concat();
    append_frame(&mut file, b"HEAD", &parts[0]);
    append_frame(&mut file, b"CHNK", &chunk);
    let index_offset = file.len() as u64;
    append_frame(&mut file, b"INDX", &parts[INDEX]);
    file.extend([index_offset.to_le_bytes(), *b"ARAM.END"].concat());
    edit(&mut file, FILE, edits);
    file
}

fuzz_target!(|input: (u8, Vec<Edit>)| {
    let (seed, edits) = input;
    let bytes = edited_file(seed, &edits);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();

    let totals = |reader: aram_traces::Result<Reader>| {
        verify(&mut reader?, "file").map(|all| (all.reads, all.writes))
    };
    let from_file = totals(Reader::open(&file));
    assert!(from_file.is_ok() || !edits.is_empty(), "the unedited file is refused: {from_file:?}");
    let from_file = from_file.ok();
    assert_eq!(from_file, totals(Reader::from_stream("file", Cursor::new(bytes))).ok());

    // What a plain read accepts has the counts that its index states.
    if let Ok(mut reader) = Reader::open(&file)
        && let Ok(found) = Summary::of(&mut reader)
    {
        let counts = |all: &Summary| (all.reads, all.writes, all.sites, all.write_backs);
        assert_eq!(Some(counts(&found)), reader.summary().map(counts));
    }

    let mut seeking = Selection::default();
    seeking.skip = u64::MAX;
    let rest = Reader::open(&file).and_then(|reader| Summary::of(&mut seeking.apply(reader)?));
    assert!(rest.is_ok() || from_file.is_none(), "a whole file cannot be skipped through");
});
