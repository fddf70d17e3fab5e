//! Reads a source into the lanes, and hands their blocks to the tasks.

use aram_traces::{Batch, Marker, Source, Summary, Tally, Unwanted};

use super::costing::Costing;
use super::plan::Plan;
use super::shelf::Shelf;
use super::streaming::Streaming;
use super::{Sweep, checks, keep};
use crate::copies::Reading;
use crate::lane::{Lane, Lookahead, NARROW_COMMAND, Pieces, Splitter, Then};
use crate::touch::{Accesses, Command, Tag, TagNames, Tagger};
use crate::{Outcome, Result};

/// The first touches of a trace, which decide what kind of copy it gets.
const TELLING_TOUCHES: u64 = 1 << 17;

pub(crate) struct Run<'a> {
    sweep: &'a Sweep,
    ahead: Lookahead,
    lanes: Vec<Lane>,
    /// That for the shortest of their lines.
    finest: Splitter,
    costing: Costing<'a>,
    /// The totals, if the trace states them. Otherwise they are counted.
    stated: Option<Summary>,
    tally: Tally,
    tagger: Option<Tagger>,
    streaming: Option<Streaming>,
    /// Room for those of a batch, and of a stretch.
    room: (Vec<Tag>, Vec<Command>),
    accesses: u64,
}

impl<'a> Run<'a> {
    /// With a `shelf`, it makes the copies that are missing there.
    pub(super) fn new(
        sweep: &'a Sweep,
        source: &mut dyn Source,
        mut plan: Plan,
        shelf: Option<&Shelf>,
    ) -> Result<Self> {
        let (stated, mut unwanted) = (source.summary().cloned(), Unwanted::default());
        if let Some((summary, length)) = stated.as_ref().zip(sweep.every) {
            let counted = summary.accesses().saturating_sub(sweep.warmup);
            crate::limits::check_windows(counted.div_ceil(length), length)?;
        }
        unwanted.arrays = !sweep.needs_arrays() && stated.is_some();
        unwanted.sites = !sweep.needs_sites() && !sweep.streaming_stores;
        unwanted.write_backs = !sweep.heeds_write_backs() && stated.is_some();
        unwanted.objects = true;
        source.leave_out(unwanted);
        let splitters = plan.routes.iter().map(|route| route.splitter());
        let finest = splitters.min_by_key(|own| own.shift).expect("a sweep has a line size");
        let touches = shelf.map_or(0, |shelf| shelf.copies.least_touches.clamp(1, TELLING_TOUCHES));
        let ahead = Lookahead::new(source, finest, touches as usize);
        if let Some(shelf) = shelf.filter(|_| ahead.goes_on()) {
            keep::from_source(shelf, &mut plan, &ahead);
        }
        Ok(Self {
            sweep,
            ahead,
            lanes: plan.routes.iter().map(|route| route.lane()).collect::<Result<_>>()?,
            finest,
            costing: Costing::new(sweep, source.header(), plan, sweep.threads),
            stated,
            tally: Tally::default(),
            tagger: sweep.detail().map(|detail| Tagger::new(detail, sweep.division())),
            streaming: sweep.streaming_stores.then(Streaming::default),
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
                        self.costing.check()?;
                        self.feed_if_due()
                    },
                )?;
            }
        }
        self.finish(source)
    }

    /// Whether most of the work is decoding and condensing, and needs nothing that came before.
    fn can_share_the_front(&self) -> bool {
        matches!(&self.lanes[..], [lane] if lane.front().is_condensing())
            && matches!(&self.stated, Some(summary) if summary.write_backs == 0 || !self.sweep.heeds_write_backs())
            && self.tagger.is_none()
            && self.ahead.is_empty()
            && self.sweep.threads > 1
            && self.accesses > self.sweep.warmup
    }

    /// Replays the next batch of `source`, which is left in `batch`.
    pub(crate) fn read(&mut self, source: &mut dyn Source, batch: &mut Batch) -> Result<bool> {
        if !self.ahead.read(source, batch)? {
            return Ok(false);
        }
        if self.stated.is_none() {
            self.tally.add(batch)?;
        }
        let mut streaming = self.streaming.take();
        streaming.iter_mut().for_each(|streaming| streaming.prepare(batch));
        let ((mut tags, mut commands), mut all) =
            (std::mem::take(&mut self.room), Accesses::of(batch));
        all.streaming = streaming.as_ref().map_or(&[], |streaming| &streaming.stores);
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
                if self.sweep.has_steady_tags() {
                    end = first_change(&all.tags[done..end.min(all.len())])
                        .map_or(end, |change| done + change);
                }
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
        (self.room, self.streaming) = ((tags, commands), streaming);
        self.sweep.monitor.report(self.accesses, source.progress())?;
        Ok(true)
    }

    fn push(&mut self, accesses: Accesses, then: Then) -> Result<()> {
        self.lanes.iter_mut().try_for_each(|lane| lane.push(accesses, then))?;
        self.accesses += accesses.len() as u64;
        if self.sweep.attributes() && self.accesses > self.sweep.warmup {
            self.tagger.iter_mut().for_each(|tagger| tagger.count(accesses.tags, accesses.kinds));
        }
        self.feed_if_due()
    }

    fn feed_if_due(&mut self) -> Result<()> {
        let is_due = self.lanes.iter_mut().any(|lane| self.costing.is_due(lane.block()));
        if is_due { self.feed() } else { Ok(()) }
    }

    fn feed(&mut self) -> Result<()> {
        let (blocks, none) =
            (self.lanes.iter_mut().map(Lane::block).collect(), TagNames::default());
        self.costing.feed(blocks, self.tagger.as_ref().map_or(&none, |tagger| &tagger.names))
    }

    /// Once `source` has been read to its end.
    pub(crate) fn finish(mut self, source: &mut dyn Source) -> Result<Outcome> {
        let (accesses, warmup) = (self.accesses, self.sweep.warmup);
        checks::check_warmup(self.sweep, accesses)?;
        if let Some(streaming) = self.streaming.take().filter(|_| self.sweep.heeds_write_backs()) {
            self.push(
                Accesses { commands: &streaming.finish(), ..Accesses::of(&Batch::new()) },
                Then::More,
            )?;
        }
        self.lanes.iter_mut().try_for_each(|lane| lane.send(self.sweep.end()))?;
        self.feed()?;
        let (names, accesses_by_tag) = self.tagger.map(Tagger::finish).unwrap_or_default();
        let reading = Reading {
            summary: self.stated.unwrap_or_else(|| self.tally.summary()),
            names,
            accesses: accesses - warmup,
            accesses_by_tag,
            lanes: self.lanes.iter().map(Lane::counts).collect(),
        };
        self.costing.finish(reading, self.sweep.copies.is_some() && source.fingerprint().is_some())
    }
}

/// The place of the first tag that differs from those before it.
fn first_change(tags: &[Tag]) -> Option<usize> {
    let differs = |group: &[Tag]| group.iter().fold(0, |bits, tag| bits | tag ^ tags[0]) != 0;
    let start = 256 * tags.chunks(256).position(differs)?;
    (start..tags.len()).find(|&place| tags[place] != tags[0])
}
