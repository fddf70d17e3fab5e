use std::path::Path;

use aram_traces::{Addressing, ArraySummary, Header, PhaseSummary, Summary, Value};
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
}

impl Info {
    pub(crate) fn new(source: &str, file: Option<&Path>, header: Header, summary: Summary) -> Self {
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
            arrays: summary.arrays,
            phases: summary.phases,
            results: summary.results.into_iter().collect(),
            reserved_bytes: header.reserved_bytes,
            tuned_for_bytes: header.tuned_for_bytes,
            addresses_are_ids: header.addressing == Addressing::Ids,
            partial: header.partial,
            notes: summary.notes,
            file_bytes: file.map(|file| file.len()),
        }
    }
}
