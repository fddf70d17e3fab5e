//! Follows a cache transfer by transfer: for breakdowns, wear and miss classes.
//!
//! A write transfer is counted as soon as its line becomes dirty, when the write to blame is at
//! hand. Those that have not happened by the end are then taken back.

use aram_traces::memory::Grow;

use super::wear::LineWear;
use crate::cache::{Cache, Event, EventKind};
use crate::counts::Counts;
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Block, LineId, Tag};

pub(super) struct Inspector {
    cache: Box<dyn Cache>,
    events: Vec<Event>,
    /// Indexed by line id: the last write that made each line dirty.
    owners: Vec<Tag>,
    classifier: Option<Classifier>,
    findings: Findings,
}

pub(super) struct Findings {
    /// Indexed by tag. Without tags, everything is under 0.
    pub(super) by_tag: Vec<Counts>,
    pub(super) wear: Option<LineWear>,
}

struct Classifier {
    /// The same policy, fully associative. `None` if the cache itself is.
    twin: Option<Box<dyn Cache>>,
    twin_events: Vec<Event>,
    /// For each touch of the block.
    twin_missed: Vec<bool>,
    /// Indexed by line id.
    seen: Vec<bool>,
}

impl Inspector {
    pub(super) fn new(
        cache: Box<dyn Cache>,
        twin: Option<Box<dyn Cache>>,
        classify: bool,
        wear: bool,
    ) -> Self {
        let classifier =
            Classifier { twin, twin_events: vec![], twin_missed: vec![], seen: vec![false] };
        Self {
            cache,
            events: Vec::new(),
            owners: vec![0],
            classifier: classify.then_some(classifier),
            findings: Findings { by_tag: Vec::new(), wear: wear.then(LineWear::default) },
        }
    }

    pub(super) fn feed(&mut self, block: &Block) {
        let Self { cache, events, owners, classifier, findings, .. } = self;
        cache.meet(&block.new_lines);
        events.clear();
        cache.run_logged(&block.keys, events);
        classifier.iter_mut().for_each(|classifier| classifier.feed(block));
        findings.wear.iter_mut().for_each(|wear| wear.meet(&block.new_lines));

        owners.grow_to(owners.len() + block.new_lines.len(), 0);
        for (i, event) in events.iter().enumerate() {
            let ahead = events.get(i + LOOKAHEAD / 2).map_or(0, |ahead| ahead.line);
            prefetch(owners, ahead as usize);
            findings.wear.iter().for_each(|wear| wear.prefetch(ahead));
            let tag = block.tags.get(event.touch as usize).copied().unwrap_or(0);
            match event.kind {
                EventKind::Miss | EventKind::UnfetchedMiss => {
                    let counts = findings.of(tag);
                    counts.misses += 1;
                    counts.read_transfers += u64::from(event.kind == EventKind::Miss);
                    classifier.iter_mut().for_each(|classifier| classifier.classify(event, counts));
                }
                EventKind::Dirtied | EventKind::WriteAround => {
                    owners[event.line as usize] = tag;
                    findings.write(event.line, tag);
                }
                EventKind::WriteBack => {}
            }
        }
        if block.ends_warmup {
            findings.by_tag.clear();
            findings.wear.iter_mut().for_each(LineWear::restart);
            cache
                .dirty_lines()
                .into_iter()
                .for_each(|line| findings.write(line, owners[line as usize]));
        }
    }

    pub(super) fn finish(mut self, flush: bool) -> Findings {
        for line in self.cache.dirty_lines() {
            let counts = self.findings.of(self.owners[line as usize]);
            counts.write_transfers -= 1;
            counts.dirty += 1;
            if let Some(wear) = self.findings.wear.as_mut().filter(|_| !flush) {
                wear.take_back(line);
            }
        }
        self.findings
    }
}

impl Findings {
    #[inline(always)]
    fn write(&mut self, line: LineId, tag: Tag) {
        self.of(tag).write_transfers += 1;
        self.wear.iter_mut().for_each(|wear| wear.write(line, tag));
    }

    #[inline(always)]
    fn of(&mut self, tag: Tag) -> &mut Counts {
        if self.by_tag.len() <= tag as usize {
            self.by_tag.grow_to(tag as usize + 1, Counts::default());
        }
        &mut self.by_tag[tag as usize]
    }
}

fn is_miss(event: &Event) -> bool {
    matches!(event.kind, EventKind::Miss | EventKind::UnfetchedMiss)
}

impl Classifier {
    fn feed(&mut self, block: &Block) {
        self.seen.grow_to(self.seen.len() + block.new_lines.len(), false);
        self.twin_missed.clear();
        self.twin_missed.grow_to(block.keys.len(), self.twin.is_none());
        if let Some(twin) = &mut self.twin {
            twin.meet(&block.new_lines);
            self.twin_events.clear();
            twin.run_logged(&block.keys, &mut self.twin_events);
            for event in self.twin_events.iter().filter(|event| is_miss(event)) {
                self.twin_missed[event.touch as usize] = true;
            }
        }
    }

    fn classify(&mut self, miss: &Event, counts: &mut Counts) {
        if !std::mem::replace(&mut self.seen[miss.line as usize], true) {
            counts.compulsory += 1;
        } else if !self.twin_missed[miss.touch as usize] {
            counts.conflict += 1;
        }
    }
}
