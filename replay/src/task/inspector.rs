//! Follows a cache transfer by transfer: for breakdowns, wear and miss classes.
//!
//! A write transfer is counted as soon as its line becomes dirty, when the write to blame is at
//! hand. Those that have not happened by the end are then taken back.

use aram_traces::memory::Grow;
use multiversion::multiversion;

use super::wear::LineWear;
use crate::cache::{ByTag, Effect, Marking};
use crate::cpu::{having, places};
use crate::touch::{Block, LineId, Tag};

/// The touches that are sifted at once: one for each bit of a word.
const GROUP: usize = 64;
const WRITES: u8 = Effect::DIRTIED | Effect::WRITTEN_AROUND;

pub(crate) struct Inspector {
    cache: Box<dyn Marking>,
    marks: Vec<u8>,
    /// Indexed by line id: the last write that made each line dirty.
    owners: Vec<Tag>,
    classifier: Option<Classifier>,
    findings: Findings,
}

pub(crate) struct Findings {
    pub(crate) by_tag: ByTag,
    pub(crate) wear: Option<LineWear>,
}

struct Classifier {
    /// The same policy, fully associative. `None` if the cache itself is.
    twin: Option<Box<dyn Marking>>,
    twin_marks: Vec<u8>,
    /// Indexed by line id.
    seen: Vec<bool>,
}

impl Inspector {
    pub(crate) fn new(
        cache: Box<dyn Marking>,
        twin: Option<Box<dyn Marking>>,
        classify: bool,
        wear: Option<LineWear>,
    ) -> Self {
        let classifier = Classifier { twin, twin_marks: Vec::new(), seen: vec![false] };
        Self {
            cache,
            marks: Vec::new(),
            owners: vec![0],
            classifier: classify.then_some(classifier),
            findings: Findings { by_tag: ByTag::default(), wear },
        }
    }

    pub(crate) fn feed(&mut self, block: &Block) {
        let Self { cache, marks, owners, classifier, findings } = self;
        mark(cache.as_mut(), block, marks);
        findings.wear.iter_mut().for_each(|wear| wear.meet(&block.new_lines));
        owners.grow_to(owners.len() + block.new_lines.len(), 0);
        blame(block, marks, owners, findings);
        classifier.iter_mut().for_each(|classifier| classifier.feed(block, marks, findings));
        if block.ends_warmup {
            findings.by_tag.0.clear();
            findings.wear.iter_mut().for_each(LineWear::restart);
            cache
                .dirty_lines()
                .into_iter()
                .for_each(|line| findings.write(line, owners[line as usize]));
        }
    }

    pub(crate) fn finish(mut self, flush: bool) -> Findings {
        for line in self.cache.dirty_lines() {
            let counts = self.findings.by_tag.of(self.owners[line as usize]);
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
        self.by_tag.of(tag).write_transfers += 1;
        self.wear.iter_mut().for_each(|wear| wear.write(line, tag));
    }
}

fn mark(cache: &mut dyn Marking, block: &Block, marks: &mut Vec<u8>) {
    cache.meet(&block.new_lines);
    cache.foresee(&block.sites);
    marks.clear();
    cache.mark_and_clean(&block.keys, &block.cleaned, marks);
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn blame(block: &Block, marks: &[u8], owners: &mut [Tag], findings: &mut Findings) {
    let groups = marks.chunks(GROUP).zip(block.keys.chunks(GROUP));
    for (start, (marks, keys)) in (0..).step_by(GROUP).zip(groups) {
        let tags = block.tags.get(start..start + keys.len()).unwrap_or(&[0; GROUP]);
        let (missed, fetched) = (having(marks, Effect::MISSED), having(marks, Effect::FETCHED));
        let written = having(marks, WRITES);
        let mut count = |tag: Tag, touches: u64| {
            let counts = findings.by_tag.of(tag);
            counts.misses += u64::from((missed & touches).count_ones());
            counts.read_transfers += u64::from((fetched & touches).count_ones());
            counts.write_transfers += u64::from((written & touches).count_ones());
        };
        if tags.iter().fold(0, |differing, tag| differing | tag ^ tags[0]) == 0 {
            count(tags[0], u64::MAX);
        } else {
            places(missed | written).for_each(|i| count(tags[i], 1 << i));
        }
        places(written).for_each(|i| owners[keys[i].index()] = tags[i]);
        if let Some(wear) = &mut findings.wear {
            places(written).for_each(|i| wear.write(keys[i].line(), tags[i]));
        }
    }
}

impl Classifier {
    fn feed(&mut self, block: &Block, marks: &[u8], findings: &mut Findings) {
        self.seen.grow_to(self.seen.len() + block.new_lines.len(), false);
        let twin_marks = self.twin.as_mut().map_or(marks, |twin| {
            mark(twin.as_mut(), block, &mut self.twin_marks);
            &self.twin_marks
        });
        for i in (0..marks.len()).filter(|&i| marks[i] & Effect::MISSED != 0) {
            let counts = findings.by_tag.of(block.tags.get(i).copied());
            if !std::mem::replace(&mut self.seen[block.keys[i].index()], true) {
                counts.compulsory += 1;
            } else if twin_marks[i] & Effect::MISSED == 0 {
                counts.conflict += 1;
            }
        }
    }
}
