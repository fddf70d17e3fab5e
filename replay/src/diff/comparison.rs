use std::cmp::Ordering::{Equal, Greater, Less};

use serde::Serialize;

use super::exact;
use super::parts::{Part, change};
use crate::outcome::number;
use crate::{By, Measurement, Row};

/// A and B under one setting and ω.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// A's totals.
    pub a: Row,
    /// B's totals.
    pub b: Row,
    /// B's cost minus A's. This and what follows go by the [costed](Row::costed) rows.
    #[serde(serialize_with = "number")]
    pub cost_change: f64,
    /// The ω above 0 at which both cost the same, if one wins below it and the other above.
    /// `None` also for a policy that depends on ω.
    pub break_even_omega: Option<f64>,
    /// Who wins at which ω, as a sentence.
    pub verdict: String,
    /// Joined across any edit of the source, the largest change in cost first. For an offline policy, empty unless the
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
    /// Likewise, the reads and the writes, if the sweep was by operation.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub operations: Vec<Part>,
}

impl Comparison {
    pub(super) fn new(a: &Measurement, b: &Measurement, join: impl Fn(By) -> Vec<Part>) -> Self {
        let costed = [a.total.costed(), b.total.costed()];
        let [of_a, of_b] = costed.each_ref().map(|row| &**row);
        let (break_even_omega, verdict) = match a.depends_on_omega {
            _ if (a.total.accesses == 0) != (b.total.accesses == 0) => (
                None,
                format!(
                    "{} has no access, so there is nothing to compare.",
                    if a.total.accesses == 0 { "A" } else { "B" }
                ),
            ),
            true => (None, verdict_at_one_omega(of_a, of_b)),
            false => break_even(of_a, of_b),
        };
        Self {
            a: a.total.clone(),
            b: b.total.clone(),
            cost_change: change(of_a.into(), of_b.into(), a.total.omega),
            break_even_omega,
            verdict,
            arrays: join(By::Array),
            phases: join(By::Phase),
            functions: join(By::Function),
            locations: join(By::Location),
            stacks: join(By::Stack),
            processes: join(By::Process),
            threads: join(By::Thread),
            operations: join(By::Operation),
        }
    }

    /// The [costs](Row::costed) of A and B.
    pub fn costs(&self) -> [f64; 2] {
        [&self.a, &self.b].map(|row| row.costed().cost)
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
            &self.operations,
        ][by as usize]
    }

    /// Whether B costs more than A by over `share` of A's cost: 0.05 for 5%. The comparison is
    /// exact, for ω and `share` as decimals of up to 15 digits.
    pub fn exceeds(&self, share: f64) -> bool {
        exact::compare(&self.b.costed(), &self.a.costed(), share) == Greater
    }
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
