//! A level of any shape, on the engine.

use aram_traces::memory::Grow;

use super::{FETCH, Stage, WRITE_BACK};
use crate::Result;
use crate::cache::{Cache, Event, EventKind, Owners};
use crate::geometry::Geometry;
use crate::policies::lru;
use crate::touch::{Block, LineIds, Tag, Touches};

pub(super) struct Level {
    ids: LineIds,
    block: Block,
    cache: Box<dyn Cache>,
    /// Indexed by line id.
    numbers: Vec<u64>,
    owners: Option<Owners>,
    events: Vec<Event>,
}

impl Level {
    pub(super) fn new(geometry: Geometry, is_tagged: bool) -> Self {
        Self {
            ids: LineIds::new(true),
            block: Block::default(),
            cache: Box::new(lru::write_back(geometry.sets(), move |_| geometry.ways)),
            numbers: vec![0],
            owners: is_tagged.then(Owners::default),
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
        let mut send = |event: &Event, tag: Option<Tag>| match event.kind {
            EventKind::Miss => sent.push(numbers[event.line as usize], FETCH, tag),
            EventKind::WriteBack => sent.push(numbers[event.line as usize], WRITE_BACK, tag),
            EventKind::UnfetchedMiss | EventKind::WriteAround => {}
        };
        match owners {
            Some(owners) => owners.follow(block, events, |event, tag| send(event, Some(tag))),
            None => events.iter().for_each(|event| send(event, None)),
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Touches) {
        for line in self.cache.dirty_lines() {
            let tag = self.owners.as_ref().map(|owners| owners.of(line));
            sent.push(self.numbers[line as usize], WRITE_BACK, tag);
        }
    }
}
