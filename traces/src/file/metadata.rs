//! The bytes of the header, the markers and the index. Only this module uses `bincode`.
//!
//! | Type | Bytes |
//! |---|---|
//! | `u32`, `u64`, `f64` | little-endian, at full width |
//! | `bool` | one byte, 0 or 1 |
//! | string, list | a `u64` count, then the UTF-8 bytes or the items |
//! | option | one byte, 0 or 1, then the value if 1 |
//! | enum | the variant's position as a `u32`, then its fields |
//! | struct, tuple | the fields in order |
//!
//! The types here are the format. They are kept apart from the public types, which may grow.

use bincode::Options;
use serde::{Deserialize, Serialize};

use super::ChunkStart;
use crate::{
    Addressing, Allocation, ArraySummary, Header, Marker, PhaseSummary, Summary, Value, limits,
};

#[derive(Serialize, Deserialize)]
struct StoredHeader {
    workload: String,
    parameters: Vec<(String, String)>,
    producer: String,
    reserved_bytes: u64,
    tuned_for_bytes: Option<u64>,
    addresses_are_ids: bool,
    partial: bool,
}

#[derive(Serialize, Deserialize)]
enum StoredMarker<'a> {
    Allocate { name: &'a str, address: u64, bytes: u64, element_bytes: u32, pinned: bool },
    Free { address: u64 },
    BeginPhase { name: &'a str },
    EndPhase,
    Result { name: &'a str, value: StoredValue },
    Note { text: &'a str },
    Switch { process: &'a str, thread: &'a str },
    Fence,
    Fact { name: &'a str, value: StoredValue },
    Heap { first: u64, last: u64 },
}

#[derive(Serialize, Deserialize)]
enum StoredValue {
    Count(u64),
    Real(f64),
    Text(String),
    Missing,
}

#[derive(Serialize, Deserialize)]
struct StoredIndex {
    /// Offset and first access.
    chunks: Vec<(u64, u64)>,
    reads: u64,
    writes: u64,
    /// Name, allocations, largest length, element size and whether pinned.
    arrays: Vec<(String, u64, u64, u32, bool)>,
    phases: Vec<(String, u64)>,
    results: Named,
    notes: Vec<String>,
}

type Named = Vec<(String, StoredValue)>;

fn stored_values(values: &[(String, Value)]) -> Named {
    values.iter().map(|(name, value)| (name.clone(), value.into())).collect()
}

fn values(stored: Named) -> Vec<(String, Value)> {
    stored.into_iter().map(|(name, value)| (name, value.into())).collect()
}

fn options() -> impl Options {
    bincode::options().with_fixint_encoding().with_limit(limits::METADATA_BYTES as u64)
}

pub(super) fn encode(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result<(), String> {
    options()
        .serialize_into(bytes, value)
        .map_err(|_| format!("metadata exceeds the limit of {} bytes", limits::METADATA_BYTES))
}

pub(super) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    // bincode ignores its limit when it reads from a slice.
    if bytes.len() > limits::METADATA_BYTES {
        let (found, most) = (bytes.len(), limits::METADATA_BYTES);
        return Err(format!("{found} bytes of metadata exceed the limit of {most}"));
    }
    options().deserialize(bytes).map_err(|cause| match *cause {
        bincode::ErrorKind::Io(_) => "metadata ends early".to_owned(),
        cause => format!("malformed metadata: {cause}"),
    })
}

pub(super) fn encode_header(header: &Header) -> Result<Vec<u8>, String> {
    let stored = StoredHeader {
        workload: header.workload.clone(),
        parameters: header.parameters.clone(),
        producer: header.producer.clone(),
        reserved_bytes: header.reserved_bytes,
        tuned_for_bytes: header.tuned_for_bytes,
        addresses_are_ids: header.addressing == Addressing::Ids,
        partial: header.partial,
    };
    let mut bytes = Vec::new();
    encode(&stored, &mut bytes).map(|()| bytes)
}

pub(super) fn decode_header(bytes: &[u8]) -> Result<Header, String> {
    let stored: StoredHeader = decode(bytes)?;
    Ok(Header {
        workload: stored.workload,
        parameters: stored.parameters,
        producer: stored.producer,
        reserved_bytes: stored.reserved_bytes,
        tuned_for_bytes: stored.tuned_for_bytes,
        addressing: if stored.addresses_are_ids { Addressing::Ids } else { Addressing::Bytes },
        partial: stored.partial,
    })
}

/// One chunk's markers: a list of pairs, each the number of accesses since the marker before it
/// (a `u32`) and a marker. Without markers it has no bytes at all.
#[derive(Default)]
pub(super) struct MarkerList {
    pub(super) bytes: Vec<u8>,
    count: u64,
    last_position: usize,
}

impl MarkerList {
    pub(super) fn len(&self) -> usize {
        self.count as usize
    }

    pub(super) fn push(&mut self, position: usize, marker: &Marker) -> Result<(), String> {
        let stored = match marker {
            &Marker::Allocate(Allocation { ref name, address, bytes, element_bytes, pinned }) => {
                StoredMarker::Allocate { name, address, bytes, element_bytes, pinned }
            }
            &Marker::Free(address) => StoredMarker::Free { address },
            Marker::BeginPhase(name) => StoredMarker::BeginPhase { name },
            Marker::EndPhase => StoredMarker::EndPhase,
            Marker::Result(name, value) => StoredMarker::Result { name, value: value.into() },
            Marker::Note(text) => StoredMarker::Note { text },
            Marker::Switch { process, thread } => StoredMarker::Switch { process, thread },
            Marker::Fence => StoredMarker::Fence,
            Marker::Fact(name, value) => StoredMarker::Fact { name, value: value.into() },
            &Marker::Heap { first, last } => StoredMarker::Heap { first, last },
            Marker::WriteBack { .. } | Marker::Fill(_) | Marker::Delete(_) => {
                unreachable!("it is stored as a change")
            }
        };
        let gap = (position - std::mem::replace(&mut self.last_position, position)) as u32;
        self.count += 1;
        self.bytes.resize(self.bytes.len().max(8), 0);
        self.bytes[..8].copy_from_slice(&self.count.to_le_bytes());
        encode(&(gap, stored), &mut self.bytes)
    }
}

/// Returns each marker with its position among the chunk's `accesses`.
pub(super) fn decode_markers(
    bytes: &[u8],
    accesses: usize,
) -> Result<Vec<(usize, Marker)>, String> {
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    let count = bytes.first_chunk().map_or(0, |count| u64::from_le_bytes(*count));
    if count > limits::CHUNK_MARKERS as u64 {
        let most = limits::CHUNK_MARKERS;
        return Err(format!("{count} markers in one chunk exceed the limit of {most}"));
    }
    let mut position = 0usize;
    let place = |(gap, stored): (u32, StoredMarker)| {
        position = position.saturating_add(gap as usize);
        if position > accesses {
            return Err(format!("a marker follows access {position} of a chunk of {accesses}"));
        }
        let marker = match stored {
            StoredMarker::Allocate { name, address, bytes, element_bytes, pinned } => {
                let name = name.into();
                Marker::Allocate(Allocation { name, address, bytes, element_bytes, pinned })
            }
            StoredMarker::Free { address } => Marker::Free(address),
            StoredMarker::BeginPhase { name } => Marker::BeginPhase(name.into()),
            StoredMarker::EndPhase => Marker::EndPhase,
            StoredMarker::Result { name, value } => Marker::Result(name.into(), value.into()),
            StoredMarker::Note { text } => Marker::Note(text.into()),
            StoredMarker::Switch { process, thread } => {
                Marker::Switch { process: process.into(), thread: thread.into() }
            }
            StoredMarker::Fence => Marker::Fence,
            StoredMarker::Heap { first, last } => Marker::Heap { first, last },
            StoredMarker::Fact { name, value } => Marker::Fact(name.into(), value.into()),
        };
        Ok((position, marker))
    };
    decode::<Vec<_>>(bytes)?.into_iter().map(place).collect()
}

pub(super) fn encode_index(chunks: &[ChunkStart], summary: &Summary) -> Result<Vec<u8>, String> {
    let array =
        |a: &ArraySummary| (a.name.clone(), a.allocations, a.bytes, a.element_bytes, a.pinned);
    let stored = StoredIndex {
        chunks: chunks.iter().map(|chunk| (chunk.offset, chunk.first_access)).collect(),
        reads: summary.reads,
        writes: summary.writes,
        arrays: summary.arrays.iter().map(array).collect(),
        phases: summary.phases.iter().map(|phase| (phase.name.clone(), phase.count)).collect(),
        results: stored_values(&summary.results),
        notes: summary.notes.clone(),
    };
    let mut bytes = Vec::new();
    encode(&(stored, summary.sites, summary.write_backs, stored_values(&summary.facts)), &mut bytes)
        .map(|()| bytes)
}

pub(super) fn decode_index(
    bytes: &[u8],
    version: u32,
) -> Result<(Vec<ChunkStart>, Summary), String> {
    let ((stored, sites, write_backs), facts): ((StoredIndex, u64, u64), Named) = match version {
        1 => ((decode(bytes)?, 0, 0), Vec::new()),
        2 => (decode(bytes)?, Vec::new()),
        _ => decode(bytes)?,
    };
    let array = |(name, allocations, bytes, element_bytes, pinned)| ArraySummary {
        name,
        allocations,
        bytes,
        element_bytes,
        pinned,
    };
    let phase = |(name, count)| PhaseSummary { name, count };
    let summary = Summary {
        reads: stored.reads,
        writes: stored.writes,
        arrays: stored.arrays.into_iter().map(array).collect(),
        phases: stored.phases.into_iter().map(phase).collect(),
        results: values(stored.results),
        facts: values(facts),
        notes: stored.notes,
        sites,
        write_backs,
    };
    let start = |(offset, first_access)| ChunkStart { offset, first_access };
    Ok((stored.chunks.into_iter().map(start).collect(), summary))
}

impl From<&Value> for StoredValue {
    fn from(value: &Value) -> Self {
        match value {
            Value::Count(count) => Self::Count(*count),
            Value::Real(real) => Self::Real(*real),
            Value::Text(text) => Self::Text(text.clone()),
            Value::Missing => Self::Missing,
        }
    }
}

impl From<StoredValue> for Value {
    fn from(value: StoredValue) -> Self {
        match value {
            StoredValue::Count(count) => Self::Count(count),
            StoredValue::Real(real) => Self::Real(real),
            StoredValue::Text(text) => Self::Text(text),
            StoredValue::Missing => Self::Missing,
        }
    }
}
