//! Two traces under the same settings.

mod comparison;
mod edit;
mod exact;
mod join;
mod lockstep;
mod parts;

use aram_traces::{Source, facts};
use serde::Serialize;

use crate::{By, Outcome, Result, Sweep};
pub use comparison::Comparison;
use edit::Edit;
pub use lockstep::{FirstDifference, Located};
pub use parts::{Part, Transfers};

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
    /// What each side executed, if both are programs that counted that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instructions: Option<Instructions>,
    /// Source files that seem to differ, but whose lines are joined by number, since a side does not know them.
    #[serde(skip)]
    pub unfollowed_files: Vec<String>,
}

/// The instructions that two programs executed while they were recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Instructions {
    /// A's.
    pub a: u64,
    /// B's.
    pub b: u64,
}

impl Sweep {
    /// Reads both sources once, side by side, and compares them under every setting. Also returns
    /// each side's own outcome.
    pub fn diff(&self, a: &mut dyn Source, b: &mut dyn Source) -> Result<(Diff, [Outcome; 2])> {
        if self.every.is_some() {
            return Err(crate::Error::setting("a diff has no rows over time: replay both sides"));
        }
        self.within_memory(|| {
            let only = self.by.filter(|_| self.narrow);
            // An array's name is followed across an edit through the sites.
            let sweep = self.clone().breakdowns(!only.is_some_and(By::needs_sites));
            let (first_difference, outcomes) = lockstep::run(&sweep, a, b)?;
            let is_wanted = |by| match by {
                By::Array | By::Phase | By::Function | By::Location if only.is_none() => true,
                _ => self.by == Some(by),
            };
            let (edit, mut settings) = (Edit::between(&outcomes), Vec::new());
            for (a, b) in outcomes[0].measurements.iter().zip(&outcomes[1].measurements) {
                let join =
                    |by| if is_wanted(by) { join::join([a, b], by, &edit) } else { Vec::new() };
                settings.push(Comparison::new(a, b, join));
            }
            let unfollowed_files = edit.unfollowed;
            let [a, b] = outcomes.each_ref().map(|side| side.summary.count(facts::INSTRUCTIONS));
            let instructions = a.zip(b).map(|(a, b)| Instructions { a, b });
            Ok((
                Diff {
                    identical: first_difference.is_none(),
                    first_difference,
                    settings,
                    instructions,
                    unfollowed_files,
                },
                outcomes,
            ))
        })
    }
}
