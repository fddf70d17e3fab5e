//! Lays a timeline's rows out over scanlines: gaps squeezed out, and small regions enlarged.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::text;
use crate::timeline::Grid;

pub(super) const SCANLINES: usize = 640;
/// The part of the height that is shared equally among the regions, whatever their size.
const EQUAL_SHARE: f64 = 0.25;
const MOST_ARRAYS: usize = 16;
/// Among more arrays than that, one with a smaller share of the accesses gets no name, and a row of
/// only such ones this much of the usual height.
const LEAST_SHARE: f64 = 5e-3;
const MINOR_HEIGHT: f64 = 0.05;
/// The gaps that get a mark.
const MOST_GAPS: usize = 5;
const TICK_DISTANCE: usize = 64;

/// All positions are scanlines, from the bottom.
pub(super) struct AddressAxis {
    pub(super) title: &'static str,
    /// The rows on each.
    pub(super) scanlines: Vec<Vec<usize>>,
    pub(super) gaps: Vec<usize>,
    pub(super) ticks: Vec<(usize, String)>,
    /// The longest stretch of each of the busiest arrays, from the bottom.
    pub(super) arrays: Vec<(String, Range<usize>)>,
}

impl AddressAxis {
    pub(super) fn new(grid: &Grid) -> Self {
        let mut order: Vec<usize> = (0..grid.rows.len()).collect();
        order.sort_by_key(|&row| grid.rows[row].key);
        let is_gap = |low: usize, high: usize| {
            let rows = grid.rows[high].key - grid.rows[low].key;
            rows > 32 && rows << grid.shift > 4096
        };
        // A region begins after a gap, and where an array begins.
        let same_region = |&low: &usize, &high: &usize| {
            let goes_on =
                |name: &Arc<str>| grid.rows[low].arrays.contains(name) || !matters(grid, name);
            !is_gap(low, high) && grid.rows[high].arrays.iter().all(goes_on)
        };
        let regions: Vec<&[usize]> = order.chunk_by(same_region).collect();

        // The row at each position of `order` lies between that edge and the next.
        let (mut edges, mut height) = (vec![0], 0.0);
        let weight = |row: &usize| {
            let arrays = &grid.rows[*row].arrays;
            if arrays.is_empty() || arrays.iter().any(|name| matters(grid, name)) {
                1.0
            } else {
                MINOR_HEIGHT
            }
        };
        let of_region = |region: &[usize]| region.iter().map(weight).fold(0.0, f64::max);
        let (all_rows, all_regions) = (
            order.iter().map(weight).sum::<f64>(),
            regions.iter().map(|own| of_region(own)).sum::<f64>(),
        );
        for region in &regions {
            let own = EQUAL_SHARE * of_region(region) / all_regions / region.len() as f64;
            for row in *region {
                height += (1.0 - EQUAL_SHARE) * weight(row) / all_rows + own;
                edges.push((height * SCANLINES as f64).round() as usize);
            }
        }
        let mut scanlines = vec![Vec::new(); SCANLINES];
        for (&row, edge) in order.iter().zip(edges.windows(2)) {
            let start = edge[0].min(SCANLINES - 1);
            scanlines[start..edge[1].max(start + 1)].iter_mut().for_each(|rows| rows.push(row));
        }

        let mut gaps: Vec<usize> =
            (1..order.len()).filter(|&at| is_gap(order[at - 1], order[at])).collect();
        gaps.sort_by_key(|&at| Reverse(grid.rows[order[at]].key - grid.rows[order[at - 1]].key));
        gaps.truncate(MOST_GAPS);
        // The starts of stretches come first, and then the roundest addresses.
        let mut candidates: Vec<usize> = (0..order.len()).collect();
        candidates.sort_by_key(|&at| Reverse(grid.rows[order[at]].key.trailing_zeros()));
        let mut ticks: Vec<(usize, String)> = Vec::new();
        for at in [0].into_iter().chain(gaps.iter().copied()).chain(candidates) {
            if ticks.iter().all(|(other, _)| other.abs_diff(edges[at]) >= TICK_DISTANCE) {
                let address = grid.rows[order[at]].key << grid.shift;
                let label =
                    if grid.has_ids { address.to_string() } else { format!("{address:#x}") };
                ticks.push((edges[at], label));
            }
        }
        Self {
            title: if grid.has_ids { "object id" } else { "address (bytes)" },
            scanlines,
            gaps: gaps.into_iter().map(|at| edges[at]).collect(),
            ticks,
            arrays: arrays(grid, &order, &edges),
        }
    }
}

fn matters(grid: &Grid, array: &str) -> bool {
    grid.weights.len() <= MOST_ARRAYS
        || grid.weights[array] as f64 >= LEAST_SHARE * grid.accesses as f64
}

fn arrays(grid: &Grid, order: &[usize], edges: &[usize]) -> Vec<(String, Range<usize>)> {
    let mut arrays = IndexMap::<&str, (u64, Vec<Range<usize>>)>::new();
    for (&row, edge) in order.iter().zip(edges.windows(2)) {
        for name in grid.rows[row].arrays.iter().filter(|name| matters(grid, name)) {
            let (_, stretches) = arrays.entry(name).or_insert((grid.weights[name], Vec::new()));
            match stretches.last_mut() {
                Some(last) if last.end == edge[0] => last.end = edge[1],
                _ => stretches.push(edge[0]..edge[1]),
            }
        }
    }
    arrays.sort_by(|_, x, _, y| y.0.cmp(&x.0));
    let longest = |(name, (_, stretches)): (&str, (u64, Vec<Range<usize>>))| {
        Some((text::name(&crate::short_name(name)), stretches.into_iter().max_by_key(Range::len)?))
    };
    let mut arrays: Vec<_> = arrays.into_iter().take(MOST_ARRAYS).filter_map(longest).collect();
    arrays.sort_by_key(|(_, span)| span.start + span.end);
    arrays
}
