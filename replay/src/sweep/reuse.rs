//! Replays from copies, where each lane has one that serves it exactly.

use aram_traces::memory::Grow;
use aram_traces::{Header, Source};

use super::costing::Costing;
use super::objects::ObjectRun;
use super::plan::Plan;
use super::route::Route;
use super::run::Run;
use super::shelf::{Fit, Kind, Shelf};
use super::{Sweep, keep};
use crate::copies::{Kept, Reading};
use crate::lane::{Lane, LaneCounts, Then};
use crate::policies::Model;
use crate::task::Task;
use crate::touch::{Block, Reorder};
use crate::{Outcome, Result};

/// How a sweep over a source begins.
pub(crate) enum Start<'a> {
    /// Copies have given the answer, and the source is still unread.
    Done(Outcome),
    Reading(Box<Run<'a>>),
    Objects(Box<ObjectRun<'a>>),
}

impl<'a> Start<'a> {
    pub(crate) fn new(sweep: &'a Sweep, source: &mut dyn Source, as_curve: bool) -> Result<Self> {
        sweep.check_is_measured()?;
        if sweep.objects {
            return Ok(Self::Objects(Box::new(ObjectRun::new(sweep, source, as_curve)?)));
        }
        let mut plan = Plan::new(sweep, source.header(), as_curve)?;
        let shelf = Shelf::of(sweep, source);
        if let Some(shelf) = &shelf {
            let find = |route| Supply::find(sweep, shelf, route, as_curve);
            if let Some(supplies) = plan.routes.iter().map(find).collect() {
                if let Some(outcome) = replay(sweep, shelf, source.header(), plan, supplies)? {
                    return Ok(Self::Done(outcome));
                }
                plan = Plan::new(sweep, source.header(), as_curve)?;
            }
        }
        Ok(Self::Reading(Box::new(Run::new(sweep, source, plan, shelf.as_ref())?)))
    }

    pub(crate) fn finish(self, source: &mut dyn Source) -> Result<Outcome> {
        match self {
            Self::Done(outcome) => Ok(outcome),
            Self::Reading(run) => run.read_all(source),
            Self::Objects(mut run) => run.read_to_end(source).and_then(|()| run.finish(source)),
        }
    }
}

/// Where one lane's blocks come from.
struct Supply {
    copy: Kept,
    reading: Reading,
    fit: Fit,
    /// The tail of its shallow copy, if it fits partly.
    shallow: Vec<u8>,
    block: Block,
    /// If the copy's blocks are not yet the tasks': a lane for the rest of the way, and the number
    /// of each of the copy's lines.
    onward: Option<(Lane, Vec<u64>)>,
    /// If only their ids are not.
    reorder: Option<Reorder>,
}

impl Supply {
    fn find(sweep: &Sweep, shelf: &Shelf, route: &Route, as_curve: bool) -> Option<Self> {
        let (own, fit) = (route.splitter().shift, shelf.fit(route, as_curve));
        let can_widen = matches!(fit, Fit::Partly | Fit::WithAnyLines)
            && !route.is_tagged()
            && !sweep.skip_full_line_fetch;
        let standard = (if can_widen { 0 } else { own }..=own).rev().filter(|_| fit != Fit::Not);
        let levels = (route.has_levels() && route.has_own_blocks()).then_some((Kind::Levels, own));
        let others =
            [(Kind::Whole, own)].into_iter().chain(standard.map(|own| (Kind::Standard, own)));
        let others = others.filter(|_| route.has_levels() || route.has_own_blocks());
        levels.into_iter().chain(others).find_map(|(kind, shift)| {
            let fit = if kind == Kind::Standard { fit } else { Fit::Surely };
            let (copy, tail) = shelf.open(kind, shift, route)?;
            let shallow = match fit {
                Fit::Partly => shelf.open(Kind::Shallow, own, route)?.1,
                _ => Vec::new(),
            };
            let mut reading = Reading::unpack(&tail)?;
            let stages =
                if kind == Kind::Levels { Vec::new() } else { route.stages(shift).ok()? };
            // A copy keeps a command only for the lines that have ids. That is enough for an online
            // cache of the same lines.
            let is_offline =
                sweep.policies.iter().any(|own| matches!(own.model, Model::Offline(_)));
            let has_commands = sweep.heeds_write_backs() && reading.summary.write_backs > 0;
            (!has_commands || stages.is_empty() && !is_offline).then_some(())?;
            let counts = &mut reading.lanes[0];
            counts.straddling.widen(own - shift);
            let lacks_order = route.needs_ids_in_order() && !counts.has_ids_in_order;
            let reorder = (lacks_order && stages.is_empty()).then(Reorder::new);
            let onward = (!stages.is_empty()).then(|| (route.lane_with(stages), vec![0]));
            Some(Self { copy, reading, fit, shallow, block: Block::default(), onward, reorder })
        })
    }

    fn block(&mut self) -> &mut Block {
        self.onward.as_mut().map_or(&mut self.block, |(lane, _)| lane.block())
    }

    /// Reads until its block is due, or to the end, which it treats as `end` says. `false` if the
    /// copy is damaged.
    fn fill(&mut self, costing: &Costing, end: Then) -> Result<bool> {
        while !self.copy.is_at_end() && !costing.is_due(self.block()) {
            if self.copy.read(&mut self.block).is_none() {
                return Ok(false);
            }
            if let Some((lane, numbers)) = &mut self.onward {
                numbers.grow_by(self.block.new_lines.iter().copied());
                lane.resume(&self.block, numbers)?;
                self.block.clear();
                self.copy.is_at_end().then(|| lane.send(end)).transpose()?;
                costing.check()?;
            }
        }
        self.reorder.iter_mut().for_each(|reorder| reorder.pass(&mut self.block));
        Ok(true)
    }

    fn counts(&self) -> LaneCounts {
        let mut counts = self.reading.lanes[0].clone();
        if let Some(LaneCounts { levels, has_ids_in_order, .. }) =
            self.onward.as_ref().map(|(lane, _)| lane.counts())
        {
            counts.levels.extend(levels);
            counts.has_ids_in_order = has_ids_in_order;
        }
        counts
    }
}

/// `None` if a copy turns out to be damaged, or not to be exact for these caches.
fn replay(
    sweep: &Sweep,
    shelf: &Shelf,
    header: &Header,
    mut plan: Plan,
    mut supplies: Vec<Supply>,
) -> Result<Option<Outcome>> {
    (0..supplies.len()).for_each(|lane| keep::behind_levels(shelf, &mut plan, lane));
    for (lane, task) in &mut plan.tasks {
        if let Task::Curve(stack) = task {
            stack.shallow = std::mem::take(&mut supplies[*lane].shallow);
        }
    }
    // Reading a copy is too little work for a thread of its own.
    let supplies_are_busy = supplies.iter().any(|supply| supply.onward.is_some());
    let threads = sweep.threads.min(plan.tasks.len() + usize::from(supplies_are_busy));
    let mut costing = Costing::new(sweep, header, plan, threads);
    let names = std::mem::take(&mut supplies[0].reading.names);
    while supplies.iter().any(|supply| !supply.copy.is_at_end()) {
        for supply in &mut supplies {
            if !supply.fill(&costing, sweep.end())? {
                return Ok(None);
            }
        }
        costing.feed(supplies.iter_mut().map(Supply::block).collect(), &names)?;
        let (done, all) = (supplies[0].copy.progress(), supplies[0].reading.summary.accesses());
        sweep.monitor.report((done * all as f64) as u64, Some(done))?;
    }
    let lanes = supplies.iter().map(Supply::counts).collect();
    let needs_proof = supplies.iter().any(|supply| supply.fit == Fit::Likely);
    let outcome =
        costing.finish(Reading { names, lanes, ..supplies.swap_remove(0).reading }, true)?;
    let is_proved =
        outcome.measurements.iter().all(|own| own.total.misses == own.total.read_transfers);
    Ok((is_proved || !needs_proof).then_some(outcome))
}
