//! What a sweep finds. The rows serialize to the command line's JSON.

use std::str::FromStr;

use aram_traces::spec::SpecError;
use aram_traces::{Site, SiteId, Summary};
use serde::{Serialize, Serializer};

use crate::blame::{Blame, Share, Sum};

/// What to divide a setting's transfers by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// The array's name.
    Array,
    /// The path of the innermost phase.
    Phase,
    /// The function that holds the instruction.
    Function,
    /// The innermost `file:line`.
    Location,
    /// The functions from the outermost to the innermost, joined by `;`.
    Stack,
}

impl By {
    /// All of them.
    pub const ALL: &[Self] =
        &[Self::Array, Self::Phase, Self::Function, Self::Location, Self::Stack];

    /// Its name, which is also that of its field in a row.
    pub fn name(self) -> &'static str {
        ["array", "phase", "function", "location", "stack"][self as usize]
    }

    /// Whether it goes by the accesses' sites.
    pub fn needs_sites(self) -> bool {
        !matches!(self, Self::Array | Self::Phase)
    }
}

impl FromStr for By {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let all = Self::ALL.iter().copied();
        (all.clone().find(|by| by.name() == text))
            .ok_or_else(|| SpecError::unknown("breakdown", text, all.map(Self::name)))
    }
}

/// The results of one sweep over one trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// One for each setting and ω: by cache size, then line size, ways, policy and ω.
    pub measurements: Vec<Measurement>,
    /// The trace's totals, results and notes.
    pub summary: Summary,
    pub(crate) by: Option<By>,
}

impl Outcome {
    /// Each measurement's total or, after [`Sweep::by`](crate::Sweep::by), its parts.
    pub fn rows(&self) -> Vec<Row> {
        self.each_row().collect()
    }

    /// The same rows, made one by one.
    pub fn each_row(&self) -> impl Iterator<Item = Row> {
        self.measurements.iter().flat_map(|measurement| {
            let stored = match self.by {
                None => std::slice::from_ref(&measurement.total),
                Some(By::Array) => &measurement.by_array,
                Some(By::Phase) => &measurement.by_phase,
                Some(_) => &[],
            };
            let made = self.by.filter(|_| stored.is_empty()).map(|by| measurement.parts(by));
            stored.iter().cloned().chain(made.into_iter().flatten())
        })
    }

    /// What its rows are divided by.
    pub fn by(&self) -> Option<By> {
        self.by
    }
}

/// The results of one setting at one ω.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The whole trace.
    pub total: Row,
    /// If asked for, its [`parts`](Self::parts) by array. Empty in a [lazy](crate::Sweep::lazy) sweep.
    pub by_array: Vec<Row>,
    /// Likewise, one row per phase.
    pub by_phase: Vec<Row>,
    /// Whether the policy's choices depend on ω, so that the counts hold for this ω alone.
    pub depends_on_omega: bool,
    pub(crate) blame: Option<Blame>,
}

impl Measurement {
    /// Its rows of one kind, made one by one. They sum to the total.
    /// Arrays and phases come in order of first access, the others largest first. There are none
    /// unless the sweep was asked for some [breakdown](crate::Sweep::by).
    pub fn parts(&self, by: By) -> impl Iterator<Item = Row> {
        let mut sums = self.blame.as_ref().map(|blame| blame.sums(by)).unwrap_or_default();
        let flush = self.blame.as_ref().is_some_and(|blame| blame.flush);
        if by.needs_sites() {
            sums.retain(|(_, sum, inclusive)| !inclusive.unwrap_or(*sum).is_empty());
            let cost = |sum: &Sum| sum.counts.cost(self.total.omega, flush);
            sums.sort_by(|(_, a, _), (_, b, _)| {
                cost(b).total_cmp(&cost(a)).then(b.accesses.cmp(&a.accesses))
            });
        }
        let setting = Row { wear: None, cost_over_bound: None, ..self.total.clone() };
        sums.into_iter().map(move |(name, sum, inclusive)| {
            let inclusive = inclusive.map(|Sum { accesses, counts, .. }| Inclusive {
                accesses,
                read_transfers: counts.read_transfers,
                write_transfers: counts.written(flush),
                cost: counts.cost(setting.omega, flush),
            });
            Row { inclusive, ..setting.clone().with_counts(sum, flush).about(by, &name) }
        })
    }

    /// Whether it has a breakdown, and any of its sites has a caller.
    pub fn has_stacks(&self) -> bool {
        self.blame.as_ref().is_some_and(|blame| blame.culprits.has_stacks)
    }

    /// `site`, and then the sites of its callers, outwards.
    pub fn stack(&self, site: SiteId) -> impl Iterator<Item = SiteId> {
        self.blame.iter().flat_map(move |blame| blame.culprits.stack(site))
    }

    /// The finest division of its transfers, for views that rows cannot give.
    pub fn shares(&self) -> impl Iterator<Item = Share<'_>> {
        self.blame.iter().flat_map(Blame::shares)
    }

    /// The site of a [`Share`], or one of its callers.
    pub fn site(&self, site: SiteId) -> Option<&Site> {
        self.blame.as_ref()?.culprits.site(site)
    }
}

/// The counts of one setting at one ω, for a whole trace or for one of its parts.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The trace's name.
    pub source: String,
    /// The policy, with the parameters that were given.
    pub policy: String,
    /// M.
    pub cache_lines: u64,
    /// B.
    pub line_bytes: u64,
    /// The lines in each set: M if fully associative.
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
    /// The trace's accesses, after the warm-up.
    pub accesses: u64,
    /// The lines that they overlap, added up.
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
    #[serde(skip_serializing_if = "std::ops::Not::not")]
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
}

impl Row {
    /// The part that it is about, unless it is a total.
    pub fn part(&self) -> Option<(By, &str)> {
        let names = [&self.array, &self.phase, &self.function, &self.location, &self.stack];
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
        } = Some(name.to_owned());
        self
    }

    /// Miss classes are filled in if the row has them.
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
            ..self
        }
    }
}

/// The counts of all accesses that have a function anywhere in their call stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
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
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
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
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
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
