//! Reads a source into the lanes, and hands their blocks to the tasks.

use std::sync::Arc;

use aram_traces::{Batch, Header, Marker, Source, Summary, Tally, Unwanted};

use super::plan::Case;
use super::report::Report;
use super::{Plan, Sweep};
use crate::lane::{Lane, NARROW_COMMAND, Pieces, Splitter, Then};
use crate::outcome::Culprits;
use crate::task::Crew;
use crate::touch::{Accesses, Command, Tag, Tagger};
use crate::{Error, Outcome, Result};

pub(crate) struct Run<'a> {
    sweep: &'a Sweep,
    header: Header,
    cases: Vec<Case>,
    lanes: Vec<Lane>,
    /// That for the shortest of their lines.
    finest: Splitter,
    crew: Crew,
    /// The totals, if the trace states them. Otherwise they are counted.
    stated: Option<Summary>,
    tally: Tally,
    tagger: Option<Tagger>,
    /// Room for those of a batch, and of a stretch.
    room: (Vec<Tag>, Vec<Command>),
    accesses: u64,
}

impl<'a> Run<'a> {
    pub(crate) fn new(sweep: &'a Sweep, source: &mut dyn Source, as_curve: bool) -> Result<Self> {
        sweep.check_is_measured()?;
        let (header, stated) = (source.header().clone(), source.summary().cloned());
        let Plan { routes, tasks, cases } = Plan::new(sweep, &header, as_curve)?;
        let mut unwanted = Unwanted::default();
        unwanted.arrays = !sweep.needs_arrays() && stated.is_some();
        unwanted.sites = !sweep.needs_sites();
        unwanted.write_backs = !sweep.heeds_write_backs() && stated.is_some();
        source.leave_out(unwanted);
        let lanes = routes.iter().map(|route| route.lane()).collect::<Result<Vec<_>>>()?;
        let splitters = lanes.iter().map(|lane| lane.front().splitter);
        Ok(Self {
            sweep,
            header,
            cases,
            finest: splitters
                .min_by_key(|splitter| splitter.shift)
                .expect("a sweep has a line size"),
            crew: Crew::new(tasks, lanes.len(), sweep.threads),
            lanes,
            stated,
            tally: Tally::default(),
            tagger: sweep.detail().map(Tagger::new),
            room: Default::default(),
            accesses: 0,
        })
    }

    pub(crate) fn read_all(mut self, source: &mut dyn Source) -> Result<Outcome> {
        let (mut batch, mut pieces) = (Batch::new(), Pieces::new(self.sweep.threads));
        while self.read(source, &mut batch)? {
            if self.can_share_the_front() && pieces.begin(source)? {
                self.lanes[0].send(Then::Pause)?;
                pieces.read(
                    source,
                    self.lanes[0].front().clone(),
                    &mut |twin, touches, accesses| {
                        self.accesses += accesses as u64;
                        self.lanes[0].absorb(twin, touches)?;
                        self.sweep.monitor.check()?;
                        self.feed_if_due()
                    },
                )?;
            }
        }
        self.finish()
    }

    /// Whether most of the work is decoding and condensing, and needs nothing that came before.
    fn can_share_the_front(&self) -> bool {
        matches!(&self.lanes[..], [lane] if lane.front().is_condensing())
            && matches!(&self.stated, Some(summary) if summary.write_backs == 0 || !self.sweep.heeds_write_backs())
            && self.tagger.is_none()
            && self.sweep.threads > 1
            && self.accesses > self.sweep.warmup
    }

    /// Replays the next batch of `source`, which is left in `batch`.
    pub(crate) fn read(&mut self, source: &mut dyn Source, batch: &mut Batch) -> Result<bool> {
        if !source.read(batch)? {
            return Ok(false);
        }
        if self.stated.is_none() {
            self.tally.add(batch)?;
        }
        let ((mut tags, mut commands), mut all) =
            (std::mem::take(&mut self.room), Accesses::of(batch));
        if let Some(tagger) = &mut self.tagger {
            all.tags = tagger.tag(batch, &mut tags)?;
        }
        let markers = if self.sweep.heeds_write_backs() { batch.markers() } else { &[] };
        let (mut markers, mut done) = (markers.iter().peekable(), 0);
        // The commands after the last access get a stretch of their own.
        for end in self.finest.stretches(all).map(|stretch| stretch.end).chain([usize::MAX]) {
            while done < end.min(all.len()) || markers.peek().is_some_and(|next| next.0 < end) {
                let warming = self.sweep.warmup.checked_sub(self.accesses).filter(|&left| left > 0);
                let mut end =
                    warming.map_or(end, |left| end.min(done.saturating_add(left as usize)));
                commands.clear();
                while let Some((position, marker)) = markers.next_if(|next| next.0 < end) {
                    let &Marker::WriteBack { first, last } = marker else { continue };
                    commands.push((position - done, [first, last]));
                    if (last - first) >> self.finest.shift >= NARROW_COMMAND
                        || commands.len() == Batch::USUAL_LEN
                    {
                        end = *position;
                    }
                }
                let start = std::mem::replace(&mut done, end.min(all.len()));
                let ends_warmup = warming == Some((done - start) as u64);
                let then = if ends_warmup { Then::Count } else { Then::More };
                self.push(Accesses { commands: &commands, ..all.part(start..done) }, then)?;
            }
        }
        self.room = (tags, commands);
        self.sweep.monitor.report(self.accesses, source.progress())?;
        Ok(true)
    }

    fn push(&mut self, accesses: Accesses, then: Then) -> Result<()> {
        self.lanes.iter_mut().try_for_each(|lane| lane.push(accesses, then))?;
        self.accesses += accesses.len() as u64;
        if self.sweep.attributes() && self.accesses > self.sweep.warmup {
            self.tagger.iter_mut().for_each(|tagger| tagger.count(accesses.tags));
        }
        self.feed_if_due()
    }

    fn feed_if_due(&mut self) -> Result<()> {
        let is_due = self.lanes.iter_mut().any(|lane| self.crew.is_due(lane.block()));
        if is_due { self.feed() } else { Ok(()) }
    }

    fn feed(&mut self) -> Result<()> {
        self.sweep.monitor.check()?;
        let sites = self.tagger.as_ref().filter(|_| self.sweep.policies_use_sites());
        let blocks = self.lanes.iter_mut().map(Lane::block).collect();
        self.crew.feed(blocks, sites.map(|tagger| &tagger.names))
    }

    pub(crate) fn finish(mut self) -> Result<Outcome> {
        let (accesses, warmup) = (self.accesses, self.sweep.warmup);
        if warmup > accesses {
            let cause =
                format!("the warm-up takes {warmup} accesses, but the trace has {accesses}");
            return Err(Error::Mismatch(cause));
        }
        let then = if self.sweep.flush { Then::Flush } else { Then::Pause };
        self.lanes.iter_mut().try_for_each(|lane| lane.send(then))?;
        self.feed()?;
        let (names, by_tag) = self.tagger.map(Tagger::finish).unwrap_or_default();
        let report = Report {
            sweep: self.sweep,
            header: &self.header,
            lanes: self.lanes.iter().map(Lane::counts).collect(),
            accesses: accesses - warmup,
            culprits: Arc::new(Culprits::new(names, by_tag)),
        };
        let summary = self.stated.unwrap_or_else(|| self.tally.summary());
        report.outcome(summary, self.cases, self.crew.finish()?)
    }
}
