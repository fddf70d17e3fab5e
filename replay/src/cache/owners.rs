use aram_traces::memory::Grow;

use super::{Event, EventKind};
use crate::touch::{Block, LineId, Tag};

const CLEAN: Tag = Tag::MAX;

/// Remembers whose write made each line dirty.
#[derive(Default)]
pub(crate) struct Owners {
    /// Indexed by line id.
    tags: Vec<Tag>,
}

impl Owners {
    /// Follows a cache through `block`, and hands each of its `events` to `blame` with the tag
    /// that it belongs to.
    pub(crate) fn follow(
        &mut self,
        block: &Block,
        events: &[Event],
        mut blame: impl FnMut(&Event, Tag),
    ) {
        let mut events = events.iter().peekable();
        for (touch, (&key, &tag)) in block.keys.iter().zip(&block.tags).enumerate() {
            let mut dirties = key.is_write();
            while let Some(event) = events.next_if(|event| event.touch as usize == touch) {
                dirties &= event.kind != EventKind::WriteAround;
                blame(
                    event,
                    match event.kind {
                        EventKind::WriteBack => {
                            std::mem::replace(&mut self.tags[event.line as usize], CLEAN)
                        }
                        _ => tag,
                    },
                );
            }
            if self.tags.len() <= key.index() {
                self.tags.grow_to(key.index() + 1, CLEAN);
            }
            let owner = &mut self.tags[key.index()];
            *owner = std::hint::select_unpredictable(dirties & (*owner == CLEAN), tag, *owner);
        }
    }

    /// The owner of a dirty line.
    pub(crate) fn of(&self, line: LineId) -> Tag {
        self.tags[line as usize]
    }
}
