//! A level of any shape, on the engine.

use aram_traces::memory::Grow;

use super::{FETCH, Stage, WRITE_BACK};
use crate::Result;
use crate::cache::{Cache, Log};
use crate::geometry::Geometry;
use crate::policies::lru;
use crate::touch::{Block, LineIds, Tag, Touches};

pub(super) struct Level {
    ids: LineIds,
    block: Block,
    cache: Box<dyn Cache>,
    /// Indexed by line id.
    numbers: Vec<u64>,
    /// Likewise, the write that made each line dirty. Empty without tags.
    owners: Vec<Tag>,
    log: Log,
}

impl Level {
    pub(super) fn new(geometry: Geometry) -> Self {
        Self {
            ids: LineIds::new(true),
            block: Block::default(),
            cache: Box::new(lru::write_back(geometry.sets(), move |_| geometry.ways)),
            numbers: vec![0],
            owners: Vec::new(),
            log: Log::default(),
        }
    }
}

impl Stage for Level {
    fn pass(&mut self, touches: &Touches, sent: &mut Touches) -> Result<()> {
        let Self { ids, block, cache, numbers, owners, log } = self;
        block.clear();
        block.append(touches, ids)?;
        cache.meet(&block.new_lines);
        numbers.grow_by(block.new_lines.iter().copied());
        cache.run_logged(&block.keys, log);
        if !block.tags.is_empty() {
            owners.grow_to(numbers.len(), 0);
        }
        for (i, (key, (marks, victims))) in block.keys.iter().zip(log.touches()).enumerate() {
            let tag = block.tags.get(i).copied();
            if marks & Log::FETCHED != 0 {
                sent.push(numbers[key.index()], FETCH, tag);
            }
            for line in victims.map(|line| line as usize) {
                sent.push(numbers[line], WRITE_BACK, owners.get(line).copied());
            }
            if let Some(tag) = tag.filter(|_| marks & Log::DIRTIED != 0) {
                owners[key.index()] = tag;
            }
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Touches) {
        for line in self.cache.dirty_lines() {
            let tag = self.owners.get(line as usize).copied();
            sent.push(self.numbers[line as usize], WRITE_BACK, tag);
        }
    }
}
