//! Turns finished tasks into rows.

use std::collections::HashMap;
use std::sync::Arc;

use aram_traces::{Header, Summary};

use super::plan::{Case, Variant};
use super::{Sweep, offline_stage};
use crate::cache::curve::{Curve, logarithmic_series, sampled_size};
use crate::cache::{ByTag, Counts, Geometry};
use crate::copies::Draft;
use crate::lane::LaneCounts;
use crate::outcome::{
    Blame, Culprits, Measurement, MissClasses, Prefetching, Row, Sum, Tallies, Wear,
};
use crate::policies::Model;
use crate::task::{Findings, Task};
use crate::touch::{Tag, shift_of};
use crate::{By, Error, Outcome, Result};

pub(super) struct Report<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) header: &'a Header,
    pub(super) lanes: Vec<LaneCounts>,
    /// Since the warm-up.
    pub(super) accesses: u64,
    pub(super) culprits: Arc<Culprits>,
    pub(super) as_curve: bool,
}

/// What a task found.
enum Finding {
    Total(Counts),
    Inspected {
        total: Counts,
        blame: Blame,
        wear: Option<Wear>,
    },
    Curve(Curve),
    /// For each of the task's cases, in order.
    Offline(std::vec::IntoIter<ByTag>),
}

impl Report<'_> {
    /// `tasks`, and the `shallow` copies to make of their curves, each come with the index of their lane.
    pub(super) fn outcome(
        self,
        summary: Summary,
        mut cases: Vec<Case>,
        tasks: Vec<(usize, Task)>,
        shallow: Vec<(usize, Draft)>,
    ) -> Result<Outcome> {
        let conclude = |(lane, task)| self.conclude(lane, task, &cases);
        let mut findings = tasks.into_iter().map(conclude).collect::<Result<Vec<_>>>()?;
        for (lane, draft) in shallow {
            if let Finding::Curve(curve) = &findings[lane] {
                draft.commit(&curve.shallow());
            }
        }
        if cases.is_empty() {
            cases = self.logarithmic_cases(&findings);
        }
        let mut measurements: Vec<_> =
            cases.iter().map(|case| self.measurement(case, &mut findings[case.task])).collect();
        self.compare_with_bound(&cases, &mut measurements);
        self.compare_with_baseline(&cases, &mut measurements);
        for each in
            measurements.iter_mut().filter(|_| self.sweep.needs_arrays() && !self.sweep.lazy)
        {
            each.by_array = each.parts(By::Array).collect();
            each.by_phase = each.parts(By::Phase).collect();
        }
        let (by, every, is_curve) = (self.sweep.by, self.sweep.every, self.as_curve);
        Ok(Outcome { measurements, summary, by, every, is_curve })
    }

    fn conclude(&self, lane: usize, task: Task, cases: &[Case]) -> Result<Finding> {
        Ok(match task {
            Task::Count { mut counter, at_warmup_end, .. } => {
                Finding::Total(counter.counts().since(at_warmup_end))
            }
            Task::Inspect(inspector) => self.inspected(lane, inspector.finish(self.sweep.flush)),
            Task::Detailed(cache) => self.inspected(lane, cache.finish(self.sweep.flush)?),
            Task::Curve(stack) => {
                let whole = stack.finish();
                if let Some(rate) =
                    self.sweep.sample.filter(|_| whole.footprint == 0 && self.accesses > 0)
                {
                    let cause =
                        format!("--sample {rate} keeps none of its lines: give a larger rate");
                    return Err(Error::Mismatch(cause));
                }
                Finding::Curve(whole)
            }
            Task::Copy(..) => unreachable!("a copy has no findings"),
            Task::Spool(spool) => {
                let offline = |case: &Case| match self.model(case) {
                    Model::Offline(offline) if case.lane == lane => Some((*case, *offline)),
                    _ => None,
                };
                let cases: Vec<_> = cases.iter().filter_map(offline).collect();
                Finding::Offline(offline_stage::run(self.sweep, spool, &cases)?.into_iter())
            }
        })
    }

    fn blame(&self, lane: usize, counts: Tallies) -> Blame {
        Blame {
            culprits: self.culprits.clone(),
            extra_touches: self.lanes[lane].straddling.by_tag[..].into(),
            counts,
            flush: self.sweep.flush,
        }
    }

    fn inspected(&self, lane: usize, findings: Findings) -> Finding {
        let array_of = |tag: Tag| self.culprits.array_of(tag as usize).to_owned();
        let blame = self.blame(lane, (&findings.by_tag).into());
        let wear = findings.wear.map(|wear| wear.summarize(array_of));
        Finding::Inspected { total: findings.by_tag.total(), blame, wear }
    }

    fn model(&self, case: &Case) -> &Model {
        &self.sweep.policies[case.policy].model
    }

    /// The logarithmic series and the footprint, for each lane's curve.
    fn logarithmic_cases(&self, curves: &[Finding]) -> Vec<Case> {
        let rate = self.sweep.sample.unwrap_or(1.0);
        let mut cases = Vec::new();
        for (lane, (finding, &line_bytes)) in curves.iter().zip(&self.sweep.lines).enumerate() {
            let Finding::Curve(whole) = finding else { continue };
            let footprint = ((whole.footprint as f64 / rate).round() as u64).max(1);
            // A size that the sample scales to less than a line would only repeat the next.
            let is_useful = |&lines: &u64| lines < footprint && lines as f64 * rate >= 1.0;
            for lines in logarithmic_series().filter(is_useful).chain([footprint]) {
                let geometry = Geometry { lines, line_bytes, ways: lines };
                let case = |&omega| Case {
                    policy: 0,
                    geometry,
                    share: None,
                    variant: Variant::default(),
                    omega,
                    lane,
                    task: lane,
                };
                cases.extend(self.sweep.omegas.iter().map(case));
            }
        }
        cases
    }

    fn measurement(&self, case: &Case, finding: &mut Finding) -> Measurement {
        let (mut blame, mut wear) = (None, None);
        let counts = match finding {
            Finding::Total(counts) => *counts,
            Finding::Offline(each) => {
                let by_tag = each.next().expect("one for each case");
                blame = self.sweep.divides().then(|| self.blame(case.lane, (&by_tag).into()));
                by_tag.total()
            }
            Finding::Curve(curve) => {
                let by_tag = curve.by_tag(case.geometry.lines);
                blame =
                    by_tag.map(|(all, size)| self.blame(case.lane, Tallies::OnCurve(all, size)));
                self.on_curve(case.geometry, curve)
            }
            Finding::Inspected { total, blame: by_tag, wear: found } => {
                wear.clone_from(found);
                blame = self.sweep.attributes().then(|| by_tag.clone());
                *total
            }
        };
        Measurement {
            total: Row { wear, ..self.row(case, counts) },
            by_array: Vec::new(),
            by_phase: Vec::new(),
            depends_on_omega: self.sweep.policies[case.policy].depends_on_omega(),
            blame,
            baseline: None,
            object_windows: None,
        }
    }

    fn on_curve(&self, geometry: Geometry, curve: &Curve) -> Counts {
        let sampled = curve.at(sampled_size(geometry.lines, self.sweep.sample));
        let Some(rate) = self.sweep.sample else { return sampled };
        let scaled = |count: u64| (count as f64 / rate).round() as u64;
        Counts {
            misses: scaled(sampled.misses),
            read_transfers: scaled(sampled.read_transfers),
            write_transfers: scaled(sampled.write_transfers),
            dirty: scaled(sampled.dirty).min(geometry.lines),
            ..sampled
        }
    }

    fn row(&self, case: &Case, counts: Counts) -> Row {
        let lane = &self.lanes[case.lane];
        let (extra_touches, mut levels) = (lane.straddling.total, lane.levels.clone());
        // The first level may have been spared some of the trace's touches.
        levels.iter_mut().take(1).for_each(|first| first.touches = self.accesses + extra_touches);
        let setting = Row {
            source: self.header.workload.clone(),
            policy: self.sweep.policies[case.policy].name.clone(),
            cache_lines: case.geometry.lines,
            cache_share: case.share,
            line_bytes: case.geometry.line_bytes,
            ways: case.geometry.ways,
            omega: case.omega,
            approximate: self.sweep.sample.is_some_and(|rate| rate < 1.0),
            miss_classes: self.sweep.classify_misses.then(MissClasses::default),
            sub_block_bytes: case.variant.sub_block_bytes,
            prefetching: Prefetching::of(case.variant.prefetch, counts),
            levels,
            ..Row::default()
        };
        let row = setting
            .with_counts(Sum { accesses: self.accesses, extra_touches, counts }, self.sweep.flush);
        let written =
            row.write_transfers as f64 * row.sub_block_bytes.unwrap_or(row.line_bytes) as f64;
        let shift = |line_bytes| shift_of(line_bytes, self.header.addressing);
        let last = row.levels.last().filter(|last| shift(last.line_bytes) < shift(row.line_bytes));
        let sent = last.map(|last| last.write_transfers as f64 * last.line_bytes as f64);
        Row {
            write_amplification: sent.filter(|&sent| sent > 0.0).map(|sent| written / sent),
            ..row
        }
    }

    fn compare_with_baseline(&self, cases: &[Case], measurements: &mut [Measurement]) {
        let setting = |case: &Case| (case.geometry, case.variant, case.omega.to_bits());
        let baselines: HashMap<_, _> = (cases.iter().zip(&*measurements))
            .filter(|(_, each)| Some(&each.total.policy) == self.sweep.baseline.as_ref())
            .map(|(case, each)| (setting(case), (each.total.cost, each.blame.clone())))
            .collect();
        for (case, each) in cases.iter().zip(measurements) {
            if let Some((cost, blame)) = baselines.get(&setting(case)) {
                each.total.compare_with(*cost);
                each.baseline.clone_from(blame);
            }
        }
    }

    fn compare_with_bound(&self, cases: &[Case], measurements: &mut [Measurement]) {
        let setting = |case: &Case| (case.geometry, case.omega.to_bits());
        let is_bound = |case: &Case| matches!(self.model(case), Model::Offline(o) if o.is_bound);
        let bounds: HashMap<_, f64> = (cases.iter().zip(&*measurements))
            .filter(|(case, _)| is_bound(case))
            .map(|(case, measurement)| (setting(case), measurement.total.cost))
            .collect();
        for (case, Measurement { total, .. }) in cases.iter().zip(measurements) {
            // Pinned lines are never fetched or written back, which no cache can match.
            let pins = matches!(self.model(case), Model::Online(online) if online.pins);
            let bound =
                bounds.get(&setting(case)).filter(|_| !pins || self.header.reserved_bytes == 0);
            total.cost_over_bound =
                bound.filter(|&&bound| bound > 0.0).map(|bound| total.cost / bound);
        }
    }
}
