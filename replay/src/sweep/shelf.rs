//! The kinds of condensed copy: what each is called, and which caches it serves.

use aram_traces::Source;
use twox_hash::XxHash3_128;

use super::Sweep;
use super::route::{Route, STANDARD, STANDARD_LINES};
use crate::Copies;
use crate::cache::Geometry;
use crate::cache::curve::shallow_sizes;
use crate::copies::{Draft, Kept};

/// With this many sets, a standard window hardly ever has more than 8 lines in one.
const LIKELY_SETS: u64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// What is left of a trace in windows that fit the [`STANDARD`] caches.
    Standard,
    /// The curve below [`STANDARD_LINES`], which a standard copy has lost.
    Shallow,
    /// Every touch.
    Whole,
    /// What the levels send down.
    Levels,
}

/// How a standard copy serves a lane.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Not,
    /// For a curve, beside a [shallow](Kind::Shallow) one.
    Partly,
    /// If every miss turns out to need a fetch. The condenser explains why that is proof.
    Likely,
    Surely,
    /// Also if the copy has shorter lines.
    WithAnyLines,
}

/// The copies of one source for one sweep's switches.
pub(super) struct Shelf<'a> {
    pub(super) copies: &'a Copies,
    sweep: &'a Sweep,
    fingerprint: u128,
}

impl<'a> Shelf<'a> {
    pub(super) fn of(sweep: &'a Sweep, source: &mut dyn Source) -> Option<Self> {
        let copies =
            sweep.copies.as_ref().filter(|_| sweep.sample.is_none() && !sweep.streaming_stores)?;
        let fingerprint = source.fingerprint()?;
        copies.tidy();
        Some(Self { copies, sweep, fingerprint })
    }

    /// Of the copy that ends the levels of `route`, or else of one whose lines are addresses
    /// without their low `shift` bits.
    fn name(&self, kind: Kind, shift: u32, route: &Route) -> String {
        let sweep = self.sweep;
        let switches = (sweep.warmup, sweep.skip_full_line_fetch, sweep.heeds_write_backs());
        let levels = (kind == Kind::Levels).then_some((
            &sweep.above,
            route.line_bytes,
            sweep.flush,
            sweep.persistent_cache,
        ));
        // Tags that only a policy asks for come without the number of accesses under each.
        let shape =
            (kind, shift, switches, sweep.detail(), sweep.attributes(), sweep.division(), levels);
        let recipe = format!("{} {} {shape:?}", env!("ENGINE_BUILD"), self.fingerprint);
        format!("{kind:?}-{:032x}", XxHash3_128::oneshot(recipe.as_bytes())).to_lowercase()
    }

    pub(super) fn open(&self, kind: Kind, shift: u32, route: &Route) -> Option<(Kept, Vec<u8>)> {
        Kept::open(self.copies, &self.name(kind, shift, route))
    }

    /// A new copy at the first lines of `route`, unless there is one.
    pub(super) fn draft(&self, kind: Kind, route: &Route) -> Option<Draft> {
        let name = self.name(kind, route.splitter().shift, route);
        self.copies.find(&name).is_none().then(|| Draft::new(self.copies, name))?
    }

    pub(super) fn fit(&self, route: &Route, as_curve: bool) -> Fit {
        let Sweep { above, warmup, skip_full_line_fetch, .. } = self.sweep;
        let can_be_proved = above.is_empty() && *warmup == 0 && !skip_full_line_fetch;
        let fit = |cache: &Geometry| match (cache.sets(), cache.ways) {
            (_, STANDARD_LINES..) => Fit::WithAnyLines,
            (_, ways) if ways < STANDARD[0].ways => Fit::Not,
            (sets, _) if sets.is_multiple_of(STANDARD[0].sets()) => Fit::Surely,
            (LIKELY_SETS.., _) if can_be_proved => Fit::Likely,
            _ => Fit::Not,
        };
        let kept = Vec::from_iter(shallow_sizes(route.is_tagged()));
        let has_shallow_sizes = (route.first_lrus.iter().flatten())
            .all(|cache| cache.lines >= STANDARD_LINES || kept.contains(&cache.lines));
        let worst = route.first_lrus.iter().flatten().map(fit).min();
        match worst.unwrap_or(Fit::Not) {
            Fit::Not if as_curve && above.is_empty() && has_shallow_sizes => Fit::Partly,
            fit => fit,
        }
    }
}
