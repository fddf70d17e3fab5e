//! A lower bound on the cost by Lagrangian relaxation of the cache's capacity.
//!
//! Let a line rent room instead: 1/τ for each touch of another line in its set that it stays
//! through. At each of the T touches at most W − 1 other lines are in the set, so a real schedule
//! pays at most (W − 1)·T/τ in rent, and its cost is at least the least cost with rent, less that.
//!
//! With rent in place of capacity the lines are independent. From one write to the next a line
//! either stays throughout, or pays ω and then, for each gap between two touches, the lesser of its
//! rent and a fetch. Every τ gives a valid bound; a search keeps the best. All sums are integers,
//! in units of 1/τ.

use multiversion::multiversion;

use aram_traces::memory::filled;

use super::Future;
use super::future::Columns;
use crate::cache::{Geometry, SetMap};
use crate::touch::Key;
use crate::{Monitor, Result};

/// The values of τ tried in one pass.
const TRIALS: usize = 8;
const PASSES: usize = 3;

#[derive(Clone, Copy, Default)]
struct Line {
    /// Its set's clock after its last touch, or 0.
    last_touch: u32,
    /// The rent since its last write. `None` before the first.
    staying: Option<u32>,
    /// For each τ, the cheaper of rent and fetch over the gaps since its last write.
    leaving: [u32; TRIALS],
}

struct Pass {
    taus: [u32; TRIALS],
    /// ⌊ω·τ⌋, capped where it exceeds any rent.
    write_backs: [u64; TRIALS],
    set_map: SetMap,
    clocks: Vec<u32>,
    lines: Vec<Line>,
    first_fetches: u64,
    totals: [u64; TRIALS],
}

/// The bound with the final flush, rounded down.
pub(super) fn best(
    future: &Future,
    geometry: Geometry,
    omega: f64,
    monitor: &Monitor,
) -> Result<u64> {
    let touches = future.touches();
    let (mut low, mut high) = (1.0, touches.max(1) as f64);
    let mut best = 0.0f64;
    for _ in 0..PASSES {
        let ratio = (high / low).powf(1.0 / (TRIALS + 1) as f64);
        let taus = std::array::from_fn(|i| (low * ratio.powi(i as i32 + 1)).round() as u32);
        let bounds = bounds_at(taus, future, geometry, omega, monitor)?;
        // The bound is concave in 1/τ, so its peak lies between the best trial's neighbours.
        let peak = (0..TRIALS).max_by(|&a, &b| bounds[a].total_cmp(&bounds[b])).unwrap_or(0);
        best = best.max(bounds[peak]);
        (low, high) = (low * ratio.powi(peak as i32), low * ratio.powi(peak as i32 + 2));
    }
    // Keeps rounding errors of the last division and sum on the safe side.
    Ok((best * (1.0 - 1e-12)) as u64)
}

fn bounds_at(
    taus: [u32; TRIALS],
    future: &Future,
    geometry: Geometry,
    omega: f64,
    monitor: &Monitor,
) -> Result<[f64; TRIALS]> {
    let (mut set_map, mut clocks) = (SetMap::new(geometry.sets()), Vec::new());
    set_map.meet(future.lines(), |_| clocks.push(0));
    let mut pass = Pass {
        taus,
        write_backs: taus.map(|tau| ((omega * f64::from(tau)) as u64).min(u32::MAX.into())),
        set_map,
        clocks,
        lines: filled(future.lines().len() + 1, Line::default()),
        first_fetches: 0,
        totals: [0; TRIALS],
    };
    let columns = Columns { next_uses: false, next_writes: false };
    future.walk(columns, monitor, |stretch| charge(&mut pass, stretch.keys))?;

    let written = pass.lines.iter().filter(|line| line.staying.is_some()).count();
    let unavoidable = pass.first_fetches as f64 + omega * written as f64;
    let most_rent = i128::from(geometry.ways - 1) * i128::from(future.touches());
    Ok(std::array::from_fn(|i| {
        let after_last_writes: u64 = pass.lines.iter().map(|line| u64::from(line.leaving[i])).sum();
        let excess = i128::from(pass.totals[i] + after_last_writes) - most_rent;
        unavoidable + excess as f64 / f64::from(taus[i])
    }))
}

#[multiversion(targets("x86_64+avx2"))]
fn charge(pass: &mut Pass, keys: &[Key]) {
    for key in keys {
        let clock = &mut pass.clocks[pass.set_map.of(key.index())];
        let line = &mut pass.lines[key.index()];
        if line.last_touch == 0 {
            pass.first_fetches += u64::from(key.needs_fetch());
        } else {
            let gap = *clock - line.last_touch;
            line.staying = line.staying.map(|rent| rent + gap);
            let gap_if_fetched = if key.needs_fetch() { gap } else { 0 };
            for (leaving, tau) in line.leaving.iter_mut().zip(pass.taus) {
                *leaving += gap_if_fetched.min(tau);
            }
        }
        *clock += 1;
        line.last_touch = *clock;
        if key.is_write() {
            let (leaving, staying) = (std::mem::take(&mut line.leaving), line.staying.replace(0));
            for ((total, leaving), write_back) in
                pass.totals.iter_mut().zip(leaving).zip(pass.write_backs)
            {
                let leaving = u64::from(leaving);
                *total += staying.map_or(leaving, |rent| u64::from(rent).min(write_back + leaving));
            }
        }
    }
}
