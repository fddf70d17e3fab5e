//! A level of any shape, on the engine.

use aram_traces::memory::Grow;

use super::{FETCH, Stage, WRITE_BACK};
use crate::Result;
use crate::cache::{Cache, Event, EventKind};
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
    events: Vec<Event>,
}

impl Level {
    pub(super) fn new(geometry: Geometry) -> Self {
        Self {
            ids: LineIds::new(true),
            block: Block::default(),
            cache: Box::new(lru::write_back(geometry.sets(), move |_| geometry.ways)),
            numbers: vec![0],
            owners: Vec::new(),
            events: Vec::new(),
        }
    }
}

impl Stage for Level {
    fn pass(&mut self, touches: &Touches, sent: &mut Touches) -> Result<()> {
        let Self { ids, block, cache, numbers, owners, events } = self;
        block.clear();
        block.append(touches, ids)?;
        cache.meet(&block.new_lines);
        numbers.grow_by(block.new_lines.iter().copied());
        events.clear();
        cache.run_logged(&block.keys, events);
        if !block.tags.is_empty() {
            owners.grow_to(numbers.len(), 0);
        }
        for event in events {
            let (line, tag) = (event.line as usize, block.tags.get(event.touch as usize).copied());
            match (event.kind, tag) {
                (EventKind::Miss, _) => sent.push(numbers[line], FETCH, tag),
                (EventKind::WriteBack, _) => {
                    sent.push(numbers[line], WRITE_BACK, owners.get(line).copied());
                }
                (EventKind::Dirtied, Some(tag)) => owners[line] = tag,
                _ => {}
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
