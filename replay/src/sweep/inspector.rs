//! Follows a cache transfer by transfer: for breakdowns, wear and miss classes.
//!
//! A write transfer is counted as soon as its line becomes dirty, when the write to blame is at
//! hand. Those that have not happened by the end are then taken back.

use aram_traces::memory::Grow;
use multiversion::multiversion;

use super::wear::LineWear;
use crate::bits::{having, places};
use crate::cache::{Cache, Log};
use crate::counts::Counts;
use crate::touch::{Block, LineId, Tag};

/// The touches that are sifted at once: one for each bit of a word.
const GROUP: usize = 64;
const WRITES: u8 = Log::DIRTIED | Log::WRITTEN_AROUND;

pub(super) struct Inspector {
    cache: Box<dyn Cache>,
    log: Log,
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
    twin_log: Log,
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
        let classifier = Classifier { twin, twin_log: Log::default(), seen: vec![false] };
        Self {
            cache,
            log: Log::default(),
            owners: vec![0],
            classifier: classify.then_some(classifier),
            findings: Findings { by_tag: Vec::new(), wear: wear.then(LineWear::default) },
        }
    }

    pub(super) fn feed(&mut self, block: &Block) {
        let Self { cache, log, owners, classifier, findings } = self;
        cache.meet(&block.new_lines);
        cache.run_logged(&block.keys, log);
        findings.wear.iter_mut().for_each(|wear| wear.meet(&block.new_lines));
        owners.grow_to(owners.len() + block.new_lines.len(), 0);
        blame(block, &log.marks, owners, findings);
        classifier.iter_mut().for_each(|classifier| classifier.feed(block, &log.marks, findings));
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

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn blame(block: &Block, marks: &[u8], owners: &mut [Tag], findings: &mut Findings) {
    let groups = marks.chunks(GROUP).zip(block.keys.chunks(GROUP));
    for (start, (marks, keys)) in (0..).step_by(GROUP).zip(groups) {
        let tags = block.tags.get(start..start + keys.len()).unwrap_or(&[0; GROUP]);
        let (missed, fetched) = (having(marks, Log::MISSED), having(marks, Log::FETCHED));
        let written = having(marks, WRITES);
        let mut count = |tag: Tag, touches: u64| {
            let counts = findings.of(tag);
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
            twin.meet(&block.new_lines);
            twin.run_logged(&block.keys, &mut self.twin_log);
            &self.twin_log.marks
        });
        for i in (0..marks.len()).filter(|&i| marks[i] & Log::MISSED != 0) {
            let counts = findings.of(block.tags.get(i).copied().unwrap_or(0));
            if !std::mem::replace(&mut self.seen[block.keys[i].index()], true) {
                counts.compulsory += 1;
            } else if twin_marks[i] & Log::MISSED == 0 {
                counts.conflict += 1;
            }
        }
    }
}
