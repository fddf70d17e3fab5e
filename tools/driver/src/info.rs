use std::path::Path;

use aram_traces::{
    Access, Addressing, ArraySummary, Batch, Header, PhaseSummary, Result, Source, Summary, Value,
    facts, foreign,
};
use indexmap::IndexMap;
use serde::Serialize;

/// What a trace holds. It serializes to the JSON of `aram info`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The source's name.
    pub source: String,
    /// The workload or, for an imported trace, its format.
    pub workload: String,
    /// The workload's parameters.
    pub parameters: IndexMap<String, String>,
    /// The program that made the trace.
    pub producer: String,
    /// Reads and writes together.
    pub accesses: u64,
    /// The reads.
    pub reads: u64,
    /// The writes.
    pub writes: u64,
    /// The distinct instructions or lines of source that make them.
    pub sites: u64,
    /// The first few, as they were understood.
    pub first_accesses: Vec<FirstAccess>,
    /// One entry per array name.
    pub arrays: Vec<ArraySummary>,
    /// One entry per phase path.
    pub phases: Vec<PhaseSummary>,
    /// The named results.
    pub results: IndexMap<String, Value>,
    /// The pinned reservation.
    pub reserved_bytes: u64,
    /// The cache size that the workload was tuned for.
    pub tuned_for_bytes: Option<u64>,
    /// Whether each address is an object's id, and so one line.
    pub addresses_are_ids: bool,
    /// Whether the trace was recovered from a recording that never finished.
    pub partial: bool,
    /// What an importer assumed or skipped.
    pub notes: Vec<String>,
    /// The length of the file, if the trace is in one.
    pub file_bytes: Option<u64>,
    /// The write-back commands, which are not accesses.
    pub write_backs: u64,
    /// Those that a program executed while it was recorded.
    pub instructions: Option<u64>,
    /// A program's processes that made accesses.
    pub processes: Option<u64>,
    /// Likewise, its threads.
    pub threads: Option<u64>,
}

/// One of a trace's first accesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FirstAccess {
    /// Its first byte, or its id.
    pub address: u64,
    /// Its size in bytes.
    pub size: u32,
    /// Whether it writes.
    pub is_write: bool,
}

const FIRST_ACCESSES: usize = 5;

/// A source that takes down its first accesses.
pub(crate) struct Beginning<S> {
    source: S,
    first: Vec<FirstAccess>,
}

impl<S> Beginning<S> {
    pub(crate) fn of(source: S) -> Self {
        Self { source, first: Vec::new() }
    }
}

impl<S: Source> Source for Beginning<S> {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        let more = self.source.read(batch)?;
        let first = batch.accesses().take(if more { FIRST_ACCESSES - self.first.len() } else { 0 });
        self.first.extend(first.map(|Access { address, size, is_write }| FirstAccess {
            address,
            size,
            is_write,
        }));
        Ok(more)
    }

    fn skip(&mut self, most: u64, markers: &mut Batch) -> Result<u64> {
        self.source.skip(if self.first.len() < FIRST_ACCESSES { 0 } else { most }, markers)
    }

    fn summary(&self) -> Option<&Summary> {
        self.source.summary()
    }
}

/// The note that says how an imported trace was understood.
pub(crate) fn read_as(header: &Header) -> Option<String> {
    let (_, reading) = header.parameters.iter().find(|(name, _)| name == foreign::READ_AS)?;
    Some(format!("read as {reading}"))
}

impl Info {
    pub(crate) fn new(
        source: &str,
        file: Option<&Path>,
        read: Beginning<impl Source>,
        summary: Summary,
    ) -> Self {
        let (header, first_accesses) = (read.header().clone(), read.first);
        let notes = read_as(&header).into_iter().chain(summary.notes.iter().cloned()).collect();
        let file = file.and_then(|path| path.metadata().ok()).filter(|file| file.is_file());
        Self {
            source: source.to_owned(),
            workload: header.workload,
            parameters: header.parameters.into_iter().collect(),
            producer: header.producer,
            accesses: summary.accesses(),
            reads: summary.reads,
            writes: summary.writes,
            sites: summary.sites,
            instructions: summary.count(facts::INSTRUCTIONS),
            processes: summary.count(facts::PROCESSES),
            threads: summary.count(facts::THREADS),
            write_backs: summary.write_backs,
            arrays: summary.arrays,
            phases: summary.phases,
            results: summary.results.into_iter().collect(),
            reserved_bytes: header.reserved_bytes,
            tuned_for_bytes: header.tuned_for_bytes,
            addresses_are_ids: header.addressing == Addressing::Ids,
            partial: header.partial,
            notes,
            first_accesses,
            file_bytes: file.map(|file| file.len()),
        }
    }
}
