//! A row, and its optional parts. It serializes to the command line's JSON.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::By;
use crate::Prefetch;
use crate::cache::Counts;
use crate::objects::Traffic;
use crate::outcome::Sum;

/// The counts of one setting at one ω, for a whole trace or for one of its parts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The trace's name.
    pub source: String,
    /// The policy, with the parameters that were given.
    pub policy: String,
    /// M. With objects, this and the next two are 0, and null in JSON.
    #[serde(serialize_with = "null_for_zero", deserialize_with = "zero_for_null")]
    pub cache_lines: u64,
    /// B.
    #[serde(serialize_with = "null_for_zero", deserialize_with = "zero_for_null")]
    pub line_bytes: u64,
    /// The lines in each set: M if fully associative.
    #[serde(serialize_with = "null_for_zero", deserialize_with = "zero_for_null")]
    pub ways: u64,
    /// The cost of a write transfer, in read transfers.
    #[serde(serialize_with = "number")]
    pub omega: f64,
    /// The array that this row is about; `(none)` for accesses outside all arrays.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<String>,
    /// The phase that this row is about; `(none)` for accesses outside all phases.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase: Option<String>,
    /// The function that this row is about; `(none)` for accesses without a site.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// The `file:line` that this row is about; `(none)` for accesses without a site.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    /// The call stack that this row is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack: Option<String>,
    /// The process that this row is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub process: Option<String>,
    /// The thread that this row is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thread: Option<String>,
    /// The accesses that this row is about: `read` or `write`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operation: Option<String>,
    /// The place in the trace, from 0, of the first of the accesses that this row is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_access: Option<u64>,
    /// The trace's accesses, after the warm-up.
    pub accesses: u64,
    /// The lines that they overlap, added up: lines of the first level, if there are levels.
    pub touches: u64,
    /// Touches of lines absent from the costed cache.
    pub misses: u64,
    /// RT.
    pub read_transfers: u64,
    /// WT, with the final flush unless that is switched off.
    pub write_transfers: u64,
    /// The lines dirty at the end.
    pub flushed: u64,
    /// Q = RT + ω·WT.
    #[serde(serialize_with = "number")]
    pub cost: f64,
    /// The cost as a multiple of `lower-bound`'s, if that is in the sweep and applies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_over_bound: Option<f64>,
    /// Whether the misses and transfers are estimated from a sample of the lines.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub approximate: bool,
    /// A function's counts with those of all that it calls, if the trace has call stacks.
    #[serde(flatten)]
    pub inclusive: Option<Inclusive>,
    /// Why the misses happened, if asked for.
    #[serde(flatten)]
    pub miss_classes: Option<MissClasses>,
    /// How the write transfers spread over the lines, if asked for.
    #[serde(flatten)]
    pub wear: Option<Wear>,
    /// The misses as a share of the touches, or 0 without any.
    #[serde(serialize_with = "number")]
    pub miss_ratio: f64,
    /// The size of a sub-block, if lines have several. RT and WT then count those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sub_block_bytes: Option<u64>,
    /// What the prefetcher did, if there is one.
    #[serde(flatten)]
    pub prefetching: Option<Prefetching>,
    /// The bytes written to memory over those that the last level sent down, if its lines are
    /// shorter and it sent any. Only a total has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub write_amplification: Option<f64>,
    /// The levels above, nearest the processor first. Their counts are always the whole trace's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<LevelCounts>,
    /// The share of the footprint that M was asked for as: 0.1 for 10%.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cache_share: Option<f64>,
    /// In a replay of objects, the counts of bytes. The others count objects.
    #[serde(flatten)]
    pub objects: Option<ObjectCounts>,
    /// The [cost](Self::costed) as a multiple of the [baseline](crate::Sweep::baseline)'s, if that is above 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_over_baseline: Option<f64>,
}

impl Row {
    /// Its policy, with any prefetcher, sub-blocks and admission rule, in words.
    pub fn design(&self) -> String {
        let prefetch = self.prefetching.map(|own| format!(" + prefetch {}", own.prefetch.name()));
        let parts = self.sub_block_bytes.map(|bytes| format!(" + {bytes}-byte sub-blocks"));
        let admit = self.objects.as_ref().filter(|own| own.admit != "all");
        let admit = admit.map(|own| format!(" + admit {}", own.admit));
        [Some(self.policy.clone()), prefetch, parts, admit].into_iter().flatten().collect()
    }

    /// M or, with objects, the cache's bytes.
    pub fn capacity(&self) -> u64 {
        self.objects.as_ref().map_or(self.cache_lines, |own| own.cache_bytes)
    }

    /// What baselines, diffs and budgets go by: itself or, with objects, a row whose RT, WT and Q are in bytes.
    pub fn costed(&self) -> Cow<'_, Self> {
        let Some(own) = &self.objects else { return Cow::Borrowed(self) };
        let (read_transfers, write_transfers) = (own.bytes_read, own.bytes_written);
        Cow::Owned(Self { read_transfers, write_transfers, cost: own.byte_cost, ..self.clone() })
    }

    /// The part that it is about, unless it is a total.
    pub fn part(&self) -> Option<(By, &str)> {
        let names = [
            &self.array,
            &self.phase,
            &self.function,
            &self.location,
            &self.stack,
            &self.process,
            &self.thread,
            &self.operation,
        ];
        By::ALL.iter().zip(names).find_map(|(&by, name)| Some((by, name.as_deref()?)))
    }

    /// A row about the part called `name`.
    pub fn about(mut self, by: By, name: &str) -> Self {
        *match by {
            By::Array => &mut self.array,
            By::Phase => &mut self.phase,
            By::Function => &mut self.function,
            By::Location => &mut self.location,
            By::Stack => &mut self.stack,
            By::Process => &mut self.process,
            By::Thread => &mut self.thread,
            By::Operation => &mut self.operation,
        } = Some(name.to_owned());
        self
    }

    pub(crate) fn compare_with(&mut self, baseline_cost: f64) {
        self.cost_over_baseline = (baseline_cost > 0.0).then(|| self.costed().cost / baseline_cost);
    }

    /// For a row that has [`objects`](Self::objects).
    pub(crate) fn with_traffic(self, traffic: &Traffic, flush: bool) -> Self {
        let Traffic { requested, missed, read, written, dirty, admitted } = *traffic;
        let [objects, bytes] = [0, 1].map(|i| Counts {
            misses: missed[i],
            read_transfers: read[i],
            write_transfers: written[i],
            dirty: dirty[i],
            ..Counts::default()
        });
        let mut row = self
            .with_counts(Sum { accesses: requested[0], extra_touches: 0, counts: objects }, flush);
        if let Some(own) = &mut row.objects {
            (own.bytes_requested, own.bytes_admitted) = (requested[1], admitted[1]);
            (own.bytes_read, own.bytes_written) = (bytes.read_transfers, bytes.written(flush));
            own.byte_miss_ratio = bytes.misses as f64 / requested[1].max(1) as f64;
            own.byte_cost = bytes.cost(row.omega, flush);
        }
        row
    }

    /// Miss classes and prefetches are filled in if the row has them.
    pub(crate) fn with_counts(
        self,
        Sum { accesses, extra_touches, counts }: Sum,
        flush: bool,
    ) -> Self {
        let (misses, compulsory, conflict) = (counts.misses, counts.compulsory, counts.conflict);
        let classes =
            MissClasses { compulsory, capacity: misses - compulsory - conflict, conflict };
        Self {
            accesses,
            touches: accesses + extra_touches,
            misses,
            read_transfers: counts.read_transfers,
            write_transfers: counts.written(flush),
            flushed: counts.dirty,
            cost: counts.cost(self.omega, flush),
            miss_classes: self.miss_classes.and(Some(classes)),
            miss_ratio: misses as f64 / (accesses + extra_touches).max(1) as f64,
            prefetching: self.prefetching.and_then(|own| Prefetching::of(own.prefetch, counts)),
            ..self
        }
    }
}

/// A cache of objects, and what it did in bytes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ObjectCounts {
    /// Its size.
    pub cache_bytes: u64,
    /// Its admission rule, with the parameters that were given.
    pub admit: String,
    /// The sizes of all reads and writes, added up.
    pub bytes_requested: u64,
    /// From the memory behind it.
    pub bytes_read: u64,
    /// To that memory.
    pub bytes_written: u64,
    /// Into the cache, by misses and by writes that hit: what a cache on flash must write.
    pub bytes_admitted: u64,
    /// The share of the requested bytes whose requests missed.
    #[serde(serialize_with = "number")]
    pub byte_miss_ratio: f64,
    /// The bytes read, plus ω times those written.
    #[serde(serialize_with = "number")]
    pub byte_cost: f64,
}

/// What one level above the costed cache did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelCounts {
    /// Its size.
    pub cache_lines: u64,
    /// Its line size.
    pub line_bytes: u64,
    /// The lines in each set.
    pub ways: u64,
    /// Its policy.
    pub policy: String,
    /// The trace's, or the transfers of the level above it.
    pub touches: u64,
    /// Those that missed.
    pub misses: u64,
    /// The lines that it fetched.
    pub read_transfers: u64,
    /// The lines that it sent down, with the final flush unless that is switched off.
    pub write_transfers: u64,
    /// What its prefetcher did, if it has one.
    #[serde(flatten)]
    pub prefetching: Option<Prefetching>,
}

/// What a prefetcher did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prefetching {
    /// Its kind.
    pub prefetch: Prefetch,
    /// The read transfers that it caused.
    pub prefetches: u64,
    /// Those whose line or sub-block was demanded before it left.
    pub prefetches_used: u64,
}

impl Prefetching {
    pub(crate) fn of(prefetch: Prefetch, counts: Counts) -> Option<Self> {
        let Counts { prefetches, prefetches_used, .. } = counts;
        (prefetch != Prefetch::None).then_some(Self { prefetch, prefetches, prefetches_used })
    }
}

/// The counts of all accesses that have a function anywhere in their call stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inclusive {
    /// How many they are.
    #[serde(rename = "inclusive_accesses")]
    pub accesses: u64,
    /// RT.
    #[serde(rename = "inclusive_read_transfers")]
    pub read_transfers: u64,
    /// WT.
    #[serde(rename = "inclusive_write_transfers")]
    pub write_transfers: u64,
    /// Q.
    #[serde(rename = "inclusive_cost", serialize_with = "number")]
    pub cost: f64,
}

/// Misses by cause, as Dinero IV counts them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MissClasses {
    /// First touches of a line.
    #[serde(rename = "compulsory_misses")]
    pub compulsory: u64,
    /// Other misses that a fully associative cache of the same size and policy also has.
    #[serde(rename = "capacity_misses")]
    pub capacity: u64,
    /// Misses that it does not have.
    #[serde(rename = "conflict_misses")]
    pub conflict: u64,
}

/// Write transfers per line, over the lines that have any.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wear {
    /// The lines with at least one write transfer.
    pub lines_written: u64,
    /// The most on one line.
    #[serde(rename = "wear_max")]
    pub max: u64,
    /// The mean.
    #[serde(rename = "wear_mean")]
    pub mean: f64,
    /// The median. Percentiles are by nearest rank.
    #[serde(rename = "wear_p50")]
    pub p50: u64,
    /// The 90th percentile.
    #[serde(rename = "wear_p90")]
    pub p90: u64,
    /// The 99th percentile.
    #[serde(rename = "wear_p99")]
    pub p99: u64,
    /// The ten most written lines, the lowest address first among equals.
    pub hottest_lines: Vec<HotLine>,
}

/// One much-written line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HotLine {
    /// Its first byte's address, or its id.
    pub address: u64,
    /// Its write transfers.
    pub write_transfers: u64,
    /// The array that the last of them belongs to.
    pub array: String,
}

/// Writes a whole number without `.0`.
pub(crate) fn number<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if value.fract() == 0.0 && value.abs() < (1u64 << 53) as f64 {
        serializer.serialize_i64(*value as i64)
    } else {
        serializer.serialize_f64(*value)
    }
}

pub(super) fn null_for_zero<S: Serializer>(value: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    Some(value).filter(|&&value| value > 0).serialize(serializer)
}

fn zero_for_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}
