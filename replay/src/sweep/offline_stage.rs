//! Runs the offline policies once the trace has been read.

use std::sync::Arc;

use super::Sweep;
use super::plan::Case;
use crate::Result;
use crate::cache::{ByTag, Counts, Geometry};
use crate::policies::offline::{Offline, Pass, Spool};
use crate::task::Pool;

/// The counts of each of `cases`, which all belong to the lane of `spool`.
pub(super) fn run(sweep: &Sweep, spool: Spool, cases: &[(Case, Offline)]) -> Result<Vec<ByTag>> {
    let mut passes: Vec<(Geometry, Pass)> = Vec::new();
    let mut position_of = |wanted: (Geometry, Pass)| {
        // The cases of one geometry are adjacent.
        let start =
            passes.iter().rposition(|known| known.0 != wanted.0).map_or(0, |other| other + 1);
        (start..passes.len()).find(|&known| passes[known] == wanted).unwrap_or_else(|| {
            passes.push(wanted);
            passes.len() - 1
        })
    };
    let needs: Vec<Vec<usize>> = (cases.iter())
        .map(|(case, offline)| {
            (offline.passes)(case.omega)
                .into_iter()
                .map(|pass| position_of((case.geometry, pass)))
                .collect()
        })
        .collect();

    sweep.monitor.report_offline(0.0);
    let with_next_writes = passes.iter().any(|(_, pass)| pass.needs_next_writes());
    let future = Arc::new(spool.look_ahead(with_next_writes, &sweep.monitor)?);
    let mut pool = Pool::new(sweep.threads.min(passes.len()) - 1);
    for (position, &(geometry, pass)) in passes.iter().enumerate() {
        let (future, monitor) = (future.clone(), sweep.monitor.clone());
        pool.submit(move || (position, pass.run(&future, geometry, &monitor)));
    }
    let (mut results, mut finished) = (vec![ByTag::default(); passes.len()], 0.0);
    while let Some((position, counts)) = pool.next() {
        results[position] = counts?;
        finished += 1.0;
        sweep.monitor.report_offline(finished / passes.len() as f64);
    }

    let combine = |((case, offline), needs): (&(Case, Offline), &Vec<usize>)| {
        let counts: Vec<Counts> = needs.iter().map(|&position| results[position].total()).collect();
        let combined = (offline.combine)(&counts, case.omega, sweep.flush);
        // A schedule is one of its passes, and so has that one's blame.
        let chosen = counts.iter().position(|&own| own == combined);
        chosen.map_or_else(|| ByTag(vec![combined]), |chosen| results[needs[chosen]].clone())
    };
    Ok(cases.iter().zip(&needs).map(combine).collect())
}
