//! What a sweep finds.

mod blame;
mod row;
mod standing;

use std::borrow::Cow;
use std::collections::HashMap;
use std::str::FromStr;
use std::sync::Arc;

use aram_traces::spec::SpecError;
use aram_traces::{Site, SiteId, Summary};

use crate::objects::Traffic;
pub use blame::Share;
pub(crate) use blame::{Blame, Culprits, Sum, Tallies, digest};
pub(crate) use row::number;
pub use row::{HotLine, Inclusive, LevelCounts, MissClasses, ObjectCounts, Prefetching, Row, Wear};
pub use standing::Standing;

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
    /// The process: its program's name, and a number in order of creation.
    Process,
    /// The thread, named likewise.
    Thread,
    /// Whether the access reads or writes.
    Operation,
}

impl By {
    /// All of them.
    pub const ALL: &[Self] = &[
        Self::Array,
        Self::Phase,
        Self::Function,
        Self::Location,
        Self::Stack,
        Self::Process,
        Self::Thread,
        Self::Operation,
    ];

    /// Its name, which is also that of its field in a row.
    pub fn name(self) -> &'static str {
        ["array", "phase", "function", "location", "stack", "process", "thread", "operation"]
            [self as usize]
    }

    /// Whether it goes by the accesses' sites.
    pub fn needs_sites(self) -> bool {
        self.place() == 2
    }

    /// Which number of a tag it goes by.
    pub(crate) fn place(self) -> usize {
        match self {
            Self::Array => 0,
            Self::Phase => 1,
            Self::Function | Self::Location | Self::Stack => 2,
            Self::Process | Self::Thread | Self::Operation => 3,
        }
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
    /// One for each setting and ω: by cache size, then line size, ways, sub-block, prefetcher,
    /// admission rule, policy and ω.
    pub measurements: Vec<Measurement>,
    /// The trace's totals, results and notes.
    pub summary: Summary,
    pub(crate) by: Option<By>,
    pub(crate) every: Option<u64>,
    pub(crate) is_curve: bool,
}

impl Outcome {
    /// From stored totals, each with whether it [depends on ω](Measurement::depends_on_omega). It
    /// has no breakdowns, and an empty summary.
    pub fn of_totals(totals: impl IntoIterator<Item = (Row, bool)>) -> Self {
        let measurements = totals.into_iter().map(|(total, depends_on_omega)| Measurement {
            total,
            by_array: Vec::new(),
            by_phase: Vec::new(),
            depends_on_omega,
            blame: None,
            baseline: None,
            object_windows: None,
        });
        let (measurements, summary) = (measurements.collect(), Summary::default());
        Self { measurements, summary, by: None, every: None, is_curve: false }
    }

    /// Each measurement's total or, after [`Sweep::by`](crate::Sweep::by) or [`every`](crate::Sweep::every), its parts.
    pub fn rows(&self) -> Vec<Row> {
        self.each_row().collect()
    }

    /// The same rows, made one by one.
    pub fn each_row(&self) -> impl Iterator<Item = Row> {
        self.measurements.iter().flat_map(|measurement| self.rows_of(measurement))
    }

    /// Those of one of its measurements.
    pub fn rows_of<'a>(&self, measurement: &'a Measurement) -> Box<dyn Iterator<Item = Row> + 'a> {
        let Measurement { total, by_array, by_phase, .. } = measurement;
        match self.by {
            Some(By::Array) if !by_array.is_empty() => Box::new(by_array.iter().cloned()),
            Some(By::Phase) if !by_phase.is_empty() => Box::new(by_phase.iter().cloned()),
            Some(by) => Box::new(measurement.parts(by)),
            None if self.every.is_some() => Box::new(measurement.windows()),
            None => Box::new(std::iter::once(total.clone())),
        }
    }

    /// The accesses of each row, after [`Sweep::every`](crate::Sweep::every).
    pub fn every(&self) -> Option<u64> {
        self.every
    }

    /// Whether it comes from [`Sweep::curve`](crate::Sweep::curve).
    pub fn is_curve(&self) -> bool {
        self.is_curve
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
    /// That of the baseline in the same setting.
    pub(crate) baseline: Option<Blame>,
    pub(crate) object_windows: Option<ObjectWindows>,
}

/// What a cache of objects did over time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ObjectWindows {
    pub(crate) start: u64,
    pub(crate) length: u64,
    pub(crate) flush: bool,
    pub(crate) own: Arc<[Traffic]>,
    pub(crate) baseline: Option<Arc<[Traffic]>>,
}

impl ObjectWindows {
    fn rows<'a>(&'a self, total: &'a Row) -> impl Iterator<Item = Row> + 'a {
        let row = |traffic| total.clone().with_traffic(traffic, self.flush);
        let requested = self.own.iter().enumerate().filter(|(_, own)| own.requested[0] > 0);
        requested.map(move |(i, traffic)| {
            let mut own =
                Row { first_access: Some(self.start + i as u64 * self.length), ..row(traffic) };
            own.compare_with(self.baseline.as_ref().map_or(0.0, |all| row(&all[i]).costed().cost));
            own
        })
    }
}

impl Measurement {
    /// Its rows of one kind, made one by one. They sum to the total.
    /// Functions, locations and stacks come largest first, the others in order of first access. There are none
    /// unless the sweep was asked for some [breakdown](crate::Sweep::by), and only a sweep by processes, threads or operations tells those apart.
    pub fn parts(&self, by: By) -> impl Iterator<Item = Row> {
        let mut sums = self.blame.as_ref().map(|blame| blame.listed(by)).unwrap_or_default();
        let flush = self.blame.as_ref().is_some_and(|blame| blame.flush);
        if by.needs_sites() {
            let cost = |sum: &Sum| sum.counts.cost(self.total.omega, flush);
            sums.sort_by(|(_, a, _), (_, b, _)| {
                cost(b).total_cmp(&cost(a)).then(b.accesses.cmp(&a.accesses))
            });
        }
        let baseline = self.baseline.iter().flat_map(|baseline| baseline.listed(by));
        let baseline = HashMap::<_, _>::from_iter(baseline.map(|(number, sum, _)| (number, sum)));
        sums.into_iter().map(move |(number, sum, inclusive)| {
            let name = self.blame.as_ref().map(|blame| blame.culprits.name(by, number));
            let inclusive = inclusive.map(|Sum { accesses, counts, .. }| Inclusive {
                accesses,
                read_transfers: counts.read_transfers,
                write_transfers: counts.written(flush),
                cost: counts.cost(self.total.omega, flush),
            });
            let row = self.part(sum, baseline.get(&number));
            Row { inclusive, ..row.about(by, &name.unwrap_or_default()) }
        })
    }

    /// Its rows over time, after [`Sweep::every`](crate::Sweep::every). They sum to the total.
    pub fn windows(&self) -> impl Iterator<Item = Row> {
        let baseline = self.baseline.as_ref().map(Blame::windows).unwrap_or_default();
        let of_lines = self.blame.iter().flat_map(Blame::windows).enumerate();
        let of_lines = of_lines.map(move |(i, (first, sum, _))| Row {
            first_access: Some(first),
            ..self.part(sum, baseline.get(i).map(|window| &window.1))
        });
        of_lines.chain(self.object_windows.iter().flat_map(|all| all.rows(&self.total)))
    }

    /// For each of its [`windows`](Self::windows), the phase that has most of the accesses.
    pub fn phases_of_windows(&self) -> impl Iterator<Item = Option<Cow<'_, str>>> {
        let of_lines = self.blame.iter().flat_map(|blame| {
            let name = |phase| (phase != 0).then(|| blame.culprits.name(By::Phase, phase));
            blame.windows().into_iter().map(move |window| name(window.2))
        });
        of_lines
            .chain(self.object_windows.iter().flat_map(|all| all.rows(&self.total)).map(|_| None))
    }

    fn part(&self, sum: Sum, baseline: Option<&Sum>) -> Row {
        let flush = self.blame.as_ref().is_some_and(|blame| blame.flush);
        let mut row = self.total.clone().with_counts(sum, flush);
        (row.wear, row.cost_over_bound, row.write_amplification) = (None, None, None);
        row.compare_with(baseline.map_or(0.0, |sum| sum.counts.cost(row.omega, flush)));
        row
    }

    /// The name, RT and WT of each of its [`parts`](Self::parts), in order of first access. That is
    /// quicker than making their rows.
    pub fn transfers(&self, by: By) -> impl Iterator<Item = (Cow<'_, str>, [u64; 2])> {
        self.blame.iter().flat_map(move |blame| {
            blame.listed(by).into_iter().map(move |(number, Sum { counts, .. }, _)| {
                (
                    blame.culprits.name(by, number),
                    [counts.read_transfers, counts.written(blame.flush)],
                )
            })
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

    /// The shares of the cost that its rows have in the user's own source, and that they would have
    /// after [`Sweep::own_code`](crate::Sweep::own_code).
    pub fn own_shares(&self) -> [f64; 2] {
        let Some(Blame { culprits, .. }) = &self.blame else { return [0.0; 2] };
        self.shares().fold([0.0; 2], |[now, at_most], share| {
            let cost =
                share.read_transfers as f64 + self.total.omega * share.write_transfers as f64;
            let part = |site| {
                if cost > 0.0 && culprits.is_own(site) { cost / self.total.cost } else { 0.0 }
            };
            [now + part(share.site), at_most + part(culprits.own_frame(share.site))]
        })
    }

    /// Whether its sweep was for the user's [own code](crate::Sweep::own_code).
    pub fn is_by_own_code(&self) -> bool {
        self.blame.as_ref().is_some_and(|blame| blame.culprits.own_code)
    }

    /// The site of a [`Share`], or one of its callers.
    pub fn site(&self, site: SiteId) -> Option<&Site> {
        self.blame.as_ref()?.culprits.site(site)
    }
}
