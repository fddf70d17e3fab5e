//! Two traces under the same settings.

mod comparison;
mod exact;
mod lockstep;

use aram_traces::Source;
use serde::Serialize;

use crate::{Outcome, Result, Sweep};
pub use comparison::{Comparison, Part, Transfers};
pub use lockstep::{FirstDifference, Located};

/// How trace B differs from trace A. It serializes to the command line's JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// Whether both have the same accesses in the same order. Markers do not matter.
    pub identical: bool,
    /// Where they part, unless they are identical.
    pub first_difference: Option<FirstDifference>,
    /// One for each setting and ω.
    pub settings: Vec<Comparison>,
}

impl Sweep {
    /// Reads both sources once, side by side, and compares them under every setting. Also returns
    /// each side's own outcome.
    pub fn diff(&self, a: &mut dyn Source, b: &mut dyn Source) -> Result<(Diff, [Outcome; 2])> {
        self.within_memory(|| {
            let (first_difference, outcomes) = lockstep::run(&self.clone().breakdowns(true), a, b)?;
            let pairs = outcomes[0].measurements.iter().zip(&outcomes[1].measurements);
            let settings = pairs.map(|(a, b)| Comparison::new(a, b, outcomes[0].by())).collect();
            Ok((
                Diff { identical: first_difference.is_none(), first_difference, settings },
                outcomes,
            ))
        })
    }
}
