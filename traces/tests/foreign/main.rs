//! Reading, writing and selecting traces, as a user of the crate sees it.

mod csv;
mod detection;
mod export;
mod fast_paths;
mod field;
mod program;
mod public_traces;
mod reading;
mod recovery;
mod selection;
mod text;

use std::io::Cursor;

use aram_traces::{
    Access, Allocation, Batch, Header, Marker, MemoryTrace, OpenOptions, Result, Source, Summary,
    open_stream,
};
use proptest::test_runner::{Config, RngSeed};

/// A trace, read whole.
#[derive(Debug)]
struct Loaded {
    header: Header,
    accesses: Vec<Access>,
    notes: Vec<String>,
}

impl Loaded {
    fn of(source: &mut dyn Source) -> Result<Self> {
        let trace = MemoryTrace::load(source)?;
        Ok(Self {
            header: trace.header().clone(),
            accesses: trace.accesses().collect(),
            notes: Summary::of(&mut trace.clone())?.notes,
        })
    }

    fn says(&self, text: &str) -> bool {
        self.notes.iter().any(|note| note.contains(text))
    }
}

fn options(change: impl FnOnce(&mut OpenOptions)) -> OpenOptions {
    let mut options = OpenOptions::default();
    change(&mut options);
    options
}

fn from(format: &str) -> OpenOptions {
    options(|options| options.format = Some(format.into()))
}

fn load_named(name: &str, bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Result<Loaded> {
    Loaded::of(&mut open_stream(name, Cursor::new(bytes.as_ref().to_vec()), options)?)
}

fn load(bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Result<Loaded> {
    load_named("t", bytes, options)
}

#[track_caller]
fn detect(bytes: impl AsRef<[u8]>) -> Loaded {
    load(bytes, &OpenOptions::default()).unwrap()
}

#[track_caller]
fn assert_fails<T>(result: Result<T>, expected: &str) {
    let Err(error) = result else { panic!("no error, but expected {expected:?}") };
    let message = error.to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
    assert!(!message.contains('\n'), "{message:?} is not one line");
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

const fn r(address: u64, size: u32) -> Access {
    Access::read(address, size)
}

const fn w(address: u64, size: u32) -> Access {
    Access::write(address, size)
}

/// Reads `keys` (at 0) and writes `out` (at 0x100) once in each of `sort`, `sort/merge` and
/// `check`, at offsets 0, 8 and 16.
fn named_trace() -> MemoryTrace {
    let mut batch = Batch::new();
    batch.mark(Marker::Allocate(Allocation::new("keys", 0, 64, 8)));
    batch.mark(Marker::Allocate(Allocation::new("out", 0x100, 64, 8)));
    for (offset, phase, ends) in [(0, "sort", 0), (8, "merge", 2), (16, "check", 1)] {
        batch.mark(Marker::BeginPhase(phase.into()));
        batch.push(r(offset, 8));
        batch.push(w(0x100 + offset, 8));
        (0..ends).for_each(|_| batch.mark(Marker::EndPhase));
    }
    MemoryTrace::new(Header::new("named"), vec![batch])
}
