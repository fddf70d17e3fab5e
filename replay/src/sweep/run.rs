//! Drives a sweep in rounds: while the tasks work on one block of touches, this thread reads the
//! next, and then joins in.

use std::sync::Arc;
use std::time::{Duration, Instant};

use aram_traces::{Batch, Header, Marker, Source, Summary, Tally, Unwanted};

use super::lane::{Front, Lane};
use super::plan::Case;
use super::pool::Pool;
use super::report::Report;
use super::task::Task;
use super::{Plan, Sweep, parallel};
use crate::blame::Culprits;
use crate::touch::{Accesses, Block, Detail, Tag, Tagger, Touches};
use crate::{Error, Outcome, Result};

/// Each task adds this many touches to a block: the more tasks take turns in a core's cache, the
/// longer each turn should be.
const TOUCHES_PER_TASK: usize = 1 << 15;
pub(super) const LONGEST_BLOCK: usize = 1 << 21;

pub(crate) struct Run<'a> {
    sweep: &'a Sweep,
    header: Header,
    cases: Vec<Case>,
    lanes: Vec<Lane>,
    /// Each lane's block of the current round.
    blocks: Vec<Arc<Block>>,
    block_length: usize,
    /// The tasks that are not in the pool.
    idle: Vec<Turn>,
    pool: Pool<(Turn, Result<()>)>,
    totals: Totals,
    tagger: Option<Tagger>,
    tags: Vec<Tag>,
    accesses: u64,
    /// Since the warm-up.
    accesses_by_tag: Vec<[u64; 2]>,
}

enum Totals {
    /// By the trace itself.
    Stated(Summary),
    Counted(Box<Tally>),
}

struct Turn {
    index: usize,
    lane: usize,
    task: Task,
    /// How long its last block took.
    took: Duration,
}

impl<'a> Run<'a> {
    pub(crate) fn new(sweep: &'a Sweep, source: &mut dyn Source, as_curve: bool) -> Result<Self> {
        sweep.check_is_measured()?;
        let (header, stated) = (source.header().clone(), source.summary().cloned());
        let Plan { lanes, tasks, cases } = Plan::new(sweep, &header, as_curve)?;
        let (arrays, sites) = (sweep.needs_arrays(), sweep.needs_sites());
        let mut unwanted = Unwanted::default();
        (unwanted.arrays, unwanted.sites) = (!arrays && stated.is_some(), !sites);
        unwanted.write_backs = !sweep.heeds_write_backs() && stated.is_some();
        source.leave_out(unwanted);
        let turn = |(index, (lane, task))| Turn { index, lane, task, took: Duration::ZERO };
        Ok(Self {
            sweep,
            cases,
            blocks: lanes.iter().map(|_| Arc::default()).collect(),
            block_length: (TOUCHES_PER_TASK * tasks.len())
                .min(LONGEST_BLOCK)
                .min(4 * LONGEST_BLOCK / lanes.len()),
            lanes: lanes
                .into_iter()
                .map(|lane| Lane::new(lane, header.addressing))
                .collect::<Result<_>>()?,
            header,
            pool: Pool::new(sweep.threads.min(tasks.len() + 1) - 1),
            idle: tasks.into_iter().enumerate().map(turn).collect(),
            totals: stated.map_or_else(|| Totals::Counted(Box::default()), Totals::Stated),
            tagger: (arrays || sites).then(|| {
                Tagger::new(match (arrays, sites) {
                    (false, _) => Detail::Sites,
                    (true, true) => Detail::All,
                    (true, false) if sweep.attributes() => Detail::Arrays,
                    (true, false) => Detail::Writes,
                })
            }),
            tags: Vec::new(),
            accesses: 0,
            accesses_by_tag: Vec::new(),
        })
    }

    pub(crate) fn read_all(mut self, source: &mut dyn Source) -> Result<Outcome> {
        let (mut batch, mut pieces) = (Batch::new(), Vec::new());
        while self.read(source, &mut batch)? {
            if self.can_share_the_front() {
                parallel::read(&mut self, source, &mut pieces)?;
            }
        }
        self.finish()
    }

    /// Replays the next batch of `source`, which is left in `batch`.
    pub(crate) fn read(&mut self, source: &mut dyn Source, batch: &mut Batch) -> Result<bool> {
        if !source.read(batch)? {
            return Ok(false);
        }
        if let Totals::Counted(tally) = &mut self.totals {
            tally.add(batch)?;
        }
        let (mut tags, mut all) = (std::mem::take(&mut self.tags), Accesses::of(batch));
        if let Some(tagger) = &mut self.tagger {
            all.tags = tagger.tag(batch, &mut tags)?;
        }
        let (mut done, heeds) = (0, self.sweep.heeds_write_backs());
        for &(position, ref marker) in batch.markers().iter().filter(|_| heeds) {
            if let Marker::WriteBack { first, last } = *marker {
                self.push_all(all.part(std::mem::replace(&mut done, position)..position))?;
                self.lanes.iter_mut().try_for_each(|lane| lane.write_back(first, last))?;
                self.start_round_if_due()?;
            }
        }
        self.push_all(all.part(done..all.len()))?;
        self.tags = tags;
        self.sweep.monitor.report(self.accesses, source.progress())?;
        Ok(true)
    }

    fn push_all(&mut self, mut rest: Accesses) -> Result<()> {
        while rest.len() > 0 {
            let mut count = rest.stretch(self.finest_line(), LONGEST_BLOCK);
            if let Some(warming) = self.sweep.warmup.checked_sub(self.accesses).filter(|&n| n > 0) {
                count = warming.min(count as u64) as usize;
            }
            self.push(rest.part(0..count))?;
            rest = rest.part(count..rest.len());
        }
        Ok(())
    }

    pub(super) fn finest_line(&self) -> u64 {
        self.lanes.iter().map(|lane| lane.plan.first_line_bytes()).min().unwrap_or(1)
    }

    fn push(&mut self, accesses: Accesses) -> Result<()> {
        self.lanes.iter_mut().try_for_each(|lane| lane.push(accesses))?;
        self.accesses += accesses.len() as u64;
        if let Some(tagger) = self.tagger.as_ref().filter(|_| self.sweep.attributes()) {
            self.accesses_by_tag.resize(tagger.names.tags.len(), [0; 2]);
            // Two counters take turns, so that a run of one tag does not wait on itself.
            let (counts, (pairs, last)) =
                (&mut self.accesses_by_tag[..], accesses.tags.as_chunks());
            for &[even, odd] in pairs {
                counts[even as usize][0] += 1;
                counts[odd as usize][1] += 1;
            }
            last.iter().for_each(|&tag| counts[tag as usize][0] += 1);
        }
        if self.accesses != self.sweep.warmup {
            return self.start_round_if_due();
        }
        for lane in &mut self.lanes {
            lane.drain(false)?;
            lane.front.straddling = Default::default();
            lane.levels.restart();
        }
        self.accesses_by_tag.fill([0; 2]);
        self.start_round(true)
    }

    fn start_round_if_due(&mut self) -> Result<()> {
        let is_due = self.lanes.iter().any(|lane| lane.pending() >= self.block_length);
        if is_due { self.start_round(false) } else { Ok(()) }
    }

    /// Whether most of the work is decoding and condensing, and needs nothing that came before.
    fn can_share_the_front(&self) -> bool {
        matches!(&self.lanes[..], [lane] if lane.front.is_condensing())
            && matches!(&self.totals, Totals::Stated(summary) if summary.write_backs == 0 || !self.sweep.heeds_write_backs())
            && self.tagger.is_none()
            && self.sweep.threads > 1
            && self.accesses > self.sweep.warmup
    }

    /// A front for another thread, as new, and how many threads there may be.
    pub(super) fn share_the_front(&mut self) -> Result<(Front, usize)> {
        self.lanes[0].drain(false)?;
        Ok((
            Front { straddling: Default::default(), ..self.lanes[0].front.clone() },
            self.sweep.threads,
        ))
    }

    /// Takes what such a front has made of so many `accesses`, and goes on in its state.
    pub(super) fn take(
        &mut self,
        front: &mut Front,
        touches: &mut Touches,
        accesses: usize,
    ) -> Result<()> {
        let lane = &mut self.lanes[0];
        lane.push_touches(touches)?;
        lane.front.straddling.total += std::mem::take(&mut front.straddling.total);
        lane.front.rest_like(front);
        self.accesses += accesses as u64;
        self.sweep.monitor.check()?;
        self.start_round_if_due()
    }

    fn start_round(&mut self, ends_warmup: bool) -> Result<()> {
        self.sweep.monitor.check()?;
        let site_of =
            |tag: Tag| self.tagger.as_ref().map_or(0, |tagger| tagger.names.tags[tag as usize][2]);
        self.lanes.iter_mut().for_each(|lane| lane.seal(ends_warmup, site_of));
        self.end_round()?;
        for (lane, block) in self.lanes.iter_mut().zip(&mut self.blocks) {
            lane.exchange(Arc::get_mut(block).expect("the last round is over"));
        }
        // The longest first, so that the threads finish together.
        self.idle.sort_by_key(|turn| std::cmp::Reverse(turn.took));
        for mut turn in self.idle.drain(..) {
            let block = self.blocks[turn.lane].clone();
            self.pool.submit(move || {
                let start = Instant::now();
                let fed = turn.task.feed(&block);
                turn.took = start.elapsed();
                (turn, fed)
            });
        }
        if self.pool.has_helpers() { Ok(()) } else { self.end_round() }
    }

    fn end_round(&mut self) -> Result<()> {
        while let Some((turn, fed)) = self.pool.next() {
            self.idle.push(turn);
            fed?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Outcome> {
        let (accesses, warmup) = (self.accesses, self.sweep.warmup);
        if warmup > accesses {
            let cause =
                format!("the warm-up takes {warmup} accesses, but the trace has {accesses}");
            return Err(Error::Mismatch(cause));
        }
        self.lanes.iter_mut().try_for_each(|lane| lane.drain(self.sweep.flush))?;
        self.start_round(false)?;
        self.end_round()?;
        self.idle.sort_by_key(|turn| turn.index);
        let names = self.tagger.map(|tagger| tagger.names).unwrap_or_default();
        let report = Report {
            sweep: self.sweep,
            header: &self.header,
            lanes: &self.lanes,
            accesses: accesses - warmup,
            culprits: Arc::new(Culprits::new(
                names,
                self.accesses_by_tag.iter().map(|[even, odd]| even + odd).collect(),
            )),
        };
        let tasks = self.idle.into_iter().map(|turn| (turn.lane, turn.task)).collect();
        let summary = match self.totals {
            Totals::Stated(summary) => summary,
            Totals::Counted(tally) => tally.summary(),
        };
        Ok(Outcome { measurements: report.measure(self.cases, tasks)?, summary, by: self.sweep.by })
    }
}
