use std::cmp::Ordering::{Equal, Greater, Less};

use indexmap::IndexMap;
use serde::Serialize;

use super::exact;
use crate::outcome::{digest, number};
use crate::{By, Measurement, Row};

/// Once the names of a kind of part take this much, long ones keep only their ends.
const NAMES_BYTES: usize = 32 << 20;
const LONG_NAME_BYTES: usize = 16 << 10;

/// A and B under one setting and ω.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// A's totals.
    pub a: Row,
    /// B's totals.
    pub b: Row,
    /// B's cost minus A's.
    #[serde(serialize_with = "number")]
    pub cost_change: f64,
    /// The ω above 0 at which both cost the same, if one wins below it and the other above.
    /// `None` also for a policy that depends on ω.
    pub break_even_omega: Option<f64>,
    /// Who wins at which ω, as a sentence.
    pub verdict: String,
    /// Joined by name, the largest change in cost first. For an offline policy, empty unless the
    /// sweep was [by](crate::Sweep::by) something.
    pub arrays: Vec<Part>,
    /// Likewise, the phases.
    pub phases: Vec<Part>,
    /// Likewise, the functions, if either trace has sites.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<Part>,
    /// Likewise, the locations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub locations: Vec<Part>,
    /// Likewise, the call stacks, if the sweep was [by](crate::Sweep::by) them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stacks: Vec<Part>,
    /// Likewise, the processes, if the sweep was by them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub processes: Vec<Part>,
    /// Likewise, the threads, if the sweep was by them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub threads: Vec<Part>,
}

/// One array, phase, function, location or stack on both sides. A side that lacks it has zeros.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// Its name, as in rows. After 32 MiB of names, a stack's is cut to its last 16 KiB.
    pub name: String,
    /// In A.
    pub a: Transfers,
    /// In B.
    pub b: Transfers,
    /// B's cost minus A's.
    #[serde(serialize_with = "number")]
    pub cost_change: f64,
}

/// RT, WT and Q.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transfers {
    /// RT.
    pub read_transfers: u64,
    /// WT.
    pub write_transfers: u64,
    /// Q.
    #[serde(serialize_with = "number")]
    pub cost: f64,
}

impl From<&Row> for Transfers {
    fn from(&Row { read_transfers, write_transfers, cost, .. }: &Row) -> Self {
        Self { read_transfers, write_transfers, cost }
    }
}

impl Comparison {
    pub(super) fn new(a: &Measurement, b: &Measurement, by: Option<By>) -> Self {
        let (break_even_omega, verdict) = match a.depends_on_omega {
            true => (None, verdict_at_one_omega(&a.total, &b.total)),
            false => break_even(&a.total, &b.total),
        };
        let if_asked = |kind| if by == Some(kind) { join(a, b, kind) } else { Vec::new() };
        Self {
            a: a.total.clone(),
            b: b.total.clone(),
            cost_change: change((&a.total).into(), (&b.total).into(), a.total.omega),
            break_even_omega,
            verdict,
            arrays: join(a, b, By::Array),
            phases: join(a, b, By::Phase),
            functions: join(a, b, By::Function),
            locations: join(a, b, By::Location),
            stacks: if_asked(By::Stack),
            processes: if_asked(By::Process),
            threads: if_asked(By::Thread),
        }
    }

    /// Its parts of one kind.
    pub fn parts(&self, by: By) -> &[Part] {
        [
            &self.arrays,
            &self.phases,
            &self.functions,
            &self.locations,
            &self.stacks,
            &self.processes,
            &self.threads,
        ][by as usize]
    }

    /// Whether B costs more than A by over `share` of A's cost: 0.05 for 5%. The comparison is
    /// exact, for ω and `share` as decimals of up to 15 digits.
    pub fn exceeds(&self, share: f64) -> bool {
        exact::compare(&self.b, &self.a, share) == Greater
    }
}

/// From the counts, since at a large ω the costs themselves have lost the reads.
fn change(a: Transfers, b: Transfers, omega: f64) -> f64 {
    let difference = |a: u64, b: u64| (i128::from(b) - i128::from(a)) as f64;
    difference(a.read_transfers, b.read_transfers)
        + omega * difference(a.write_transfers, b.write_transfers)
}

fn break_even(a: &Row, b: &Row) -> (Option<f64>, String) {
    let reads = a.read_transfers.cmp(&b.read_transfers);
    let writes = a.write_transfers.cmp(&b.write_transfers);
    let fewer = |order| if order == Less { "A" } else { "B" };
    let verdict = match (reads, writes) {
        (Equal, Equal) => "A and B cost the same at every ω.".to_owned(),
        (Equal, _) => format!("{} is cheaper at every ω above 0.", fewer(writes)),
        (Less, Greater) | (Greater, Less) => {
            let omega = a.read_transfers.abs_diff(b.read_transfers) as f64
                / a.write_transfers.abs_diff(b.write_transfers) as f64;
            let (below, above) = (fewer(reads), fewer(writes));
            let decimals = (2.0 - omega.log10().floor()).max(0.0) as usize;
            let verdict = format!(
                "{below} is cheaper below ω = {omega:.decimals$} (the break-even), and {above} above it."
            );
            return (Some(omega), verdict);
        }
        _ => format!("{} is cheaper at every ω.", fewer(reads)),
    };
    (None, verdict)
}

fn verdict_at_one_omega(a: &Row, b: &Row) -> String {
    let claim = match exact::compare(a, b, 0.0) {
        Less => "A is cheaper",
        Equal => "A and B cost the same",
        Greater => "B is cheaper",
    };
    format!("{claim} at ω = {}; {} depends on ω, so there is no break-even.", a.omega, a.policy)
}

fn join(a: &Measurement, b: &Measurement, by: By) -> Vec<Part> {
    if by.needs_sites() && a.site(1).or(b.site(1)).is_none() {
        return Vec::new();
    }
    let omega = a.total.omega;
    let (mut sides, mut bytes) = (IndexMap::<u128, (String, [Transfers; 2])>::new(), 0);
    let mut held = |name: &str| {
        bytes += name.len();
        let start = name.len().saturating_sub(LONG_NAME_BYTES);
        match (start..name.len()).find_map(|start| name.get(start..)) {
            Some(end) if start > 0 && bytes > NAMES_BYTES => format!("…{end}"),
            _ => name.to_owned(),
        }
    };
    for (side, measurement) in [a, b].into_iter().enumerate() {
        for row in measurement.parts(by) {
            let name = row.part().map_or("", |(_, name)| name);
            let part = sides.entry(digest(name.as_bytes()));
            part.or_insert_with(|| (held(name), Default::default())).1[side] = (&row).into();
        }
    }
    let part = |(name, [a, b]): (String, [Transfers; 2])| Part {
        name,
        a,
        b,
        cost_change: change(a, b, omega),
    };
    let mut parts: Vec<Part> = sides.into_values().map(part).collect();
    parts.sort_by(|x, y| y.cost_change.abs().total_cmp(&x.cost_change.abs()));
    parts
}
