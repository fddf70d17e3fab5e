//! How each policy fares against the baseline, over several sources.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde::Serialize;

use super::row::{Row, null_for_zero, number};

/// One policy's [costs over the baseline's](Row::cost_over_baseline) in one setting.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Standing {
    /// With any prefetcher and sub-blocks, as [`Row::design`] says it.
    pub policy: String,
    /// M, unless it is a share, or the cache holds objects.
    pub cache_lines: Option<u64>,
    /// The size of a cache of objects, unless it is a share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cache_bytes: Option<u64>,
    /// The share of each source's footprint, if M is one.
    pub cache_share: Option<f64>,
    /// B. With objects 0, and null in JSON.
    #[serde(serialize_with = "null_for_zero")]
    pub line_bytes: u64,
    /// `None` if fully associative.
    pub ways: Option<u64>,
    /// ω.
    #[serde(serialize_with = "number")]
    pub omega: f64,
    /// How many sources count: those on which the baseline costs anything.
    pub sources: usize,
    /// Of their ratios.
    pub geometric_mean: f64,
    /// The least ratio.
    pub best: f64,
    /// The first source that has it.
    pub best_source: String,
    /// The greatest ratio.
    pub worst: f64,
    /// The first source that has it.
    pub worst_source: String,
}

impl Standing {
    /// One for each setting and ω of these `totals`, in their order.
    pub fn of<'a>(totals: impl IntoIterator<Item = &'a Row>) -> Vec<Self> {
        let (totals, mut settings) = (Vec::from_iter(totals), IndexMap::<_, Vec<_>>::new());
        // A share of a small source may be a single set.
        let in_sets = totals.iter().filter(|row| row.ways < row.cache_lines);
        let set_sizes = HashSet::<_>::from_iter(in_sets.map(|row| row.ways));
        for row in &totals {
            let Some(ratio) = row.cost_over_baseline else { continue };
            let lines = row.cache_share.is_none().then_some(row.capacity());
            let ways = set_sizes.contains(&row.ways).then_some(row.ways);
            let share = row.cache_share.map(f64::to_bits);
            let key = (row.design(), lines, ways, (share, row.line_bytes, row.omega.to_bits()));
            settings.entry(key).or_default().push((ratio, *row));
        }
        let standing =
            |((policy, size, ways, _), ratios): ((_, Option<u64>, _, _), Vec<(f64, &Row)>)| {
                let first = |better: fn(&f64, &f64) -> bool| {
                    ratios.iter().fold(ratios[0], |x, &y| if better(&y.0, &x.0) { y } else { x })
                };
                let ((best, best_row), (worst, worst_row)) = (first(f64::lt), first(f64::gt));
                let logarithms = ratios.iter().map(|own| own.0.ln());
                Self {
                    policy,
                    cache_lines: size.filter(|_| best_row.objects.is_none()),
                    cache_bytes: size.filter(|_| best_row.objects.is_some()),
                    cache_share: best_row.cache_share,
                    line_bytes: best_row.line_bytes,
                    ways,
                    omega: best_row.omega,
                    sources: ratios.len(),
                    geometric_mean: (logarithms.sum::<f64>() / ratios.len() as f64).exp(),
                    best,
                    best_source: best_row.source.clone(),
                    worst,
                    worst_source: worst_row.source.clone(),
                }
            };
        settings.into_iter().map(standing).collect()
    }
}
