//! The second half of a replay, from blocks to an outcome. A source or copies supply the blocks.

use std::sync::Arc;

use aram_traces::Header;

use super::Sweep;
use super::plan::{Case, Plan};
use super::report::Report;
use crate::copies::{Draft, Reading};
use crate::outcome::Culprits;
use crate::task::{Crew, Form, Task};
use crate::touch::{Block, TagNames};
use crate::{Outcome, Result};

pub(super) struct Costing<'a> {
    sweep: &'a Sweep,
    header: Header,
    cases: Vec<Case>,
    crew: Crew<Task, Block>,
    /// For each lane, whether any of its tasks takes its blocks merged.
    merges: Vec<bool>,
    shallow: Vec<(usize, Draft)>,
    as_curve: bool,
}

impl<'a> Costing<'a> {
    pub(super) fn new(sweep: &'a Sweep, header: &Header, plan: Plan, threads: usize) -> Self {
        let crew = Crew::new(plan.tasks, Task::feed, plan.routes.len(), threads);
        let merges = plan.routes.iter().map(|route| route.forms.contains(&Form::Merged)).collect();
        let Plan { cases, shallow, as_curve, .. } = plan;
        Self { sweep, header: header.clone(), cases, crew, merges, shallow, as_curve }
    }

    /// Whether `block` is worth a round, or must not wait for one.
    pub(super) fn is_due(&self, block: &Block) -> bool {
        block.len() >= self.crew.block_length || block.ends_warmup
    }

    /// Between the steps of the work.
    pub(super) fn check(&self) -> Result<()> {
        self.sweep.monitor.check()
    }

    /// Takes one block of each lane, and leaves empty ones. `names` are those of their tags.
    pub(super) fn feed(&mut self, mut blocks: Vec<&mut Block>, names: &TagNames) -> Result<()> {
        self.check()?;
        for (block, merges) in blocks.iter_mut().zip(&self.merges) {
            if self.sweep.policies_use_sites() {
                block.find_sites(|tag| names.site_of(tag));
            }
            merges.then(|| block.merge());
        }
        self.crew.feed(&mut blocks, &self.sweep.monitor)?;
        blocks.into_iter().for_each(Block::clear);
        Ok(())
    }

    /// New copies are kept if the source `is_unchanged`.
    pub(super) fn finish(self, reading: Reading, is_unchanged: bool) -> Result<Outcome> {
        let Self { sweep, header, cases, crew, shallow, as_curve, .. } = self;
        let is_worth_keeping = |lane: usize| {
            let touches = sweep.warmup + reading.accesses + reading.lanes[lane].straddling.total;
            is_unchanged && sweep.copies.as_ref().is_some_and(|own| touches >= own.least_touches)
        };
        let mut tasks = Vec::new();
        for (lane, task) in crew.finish(&sweep.monitor)? {
            match task {
                Task::Copy(draft, _) if is_worth_keeping(lane) => {
                    reading.pack(lane).and_then(|tail| draft.commit(&tail));
                }
                Task::Copy(..) => {}
                task => tasks.push((lane, task)),
            }
        }
        let shallow = shallow.into_iter().filter(|own| is_worth_keeping(own.0)).collect();
        let Reading { summary, names, accesses, accesses_by_tag, lanes } = reading;
        let culprits =
            Arc::new(Culprits::new(names, accesses_by_tag, sweep.own_code, sweep.division()));
        Report { sweep, header: &header, lanes, accesses, culprits, as_curve }
            .outcome(summary, cases, tasks, shallow)
    }
}
