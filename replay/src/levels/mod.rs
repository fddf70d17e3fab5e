//! The levels in front of the costed cache. Each takes touches, and sends on its transfers.

mod any;
mod sets;

use crate::Result;
use crate::geometry::Geometry;
use crate::touch::{Key, Touches};

/// What a level sends down for a miss, and for a dirty line that leaves.
const FETCH: Key = Key(0);
const WRITE_BACK: Key = Key(Key::WRITE | Key::NO_FETCH);

/// An LRU write-back cache.
trait Stage: Send {
    /// Appends to `sent` what `touches` make it send down.
    fn pass(&mut self, touches: &Touches, sent: &mut Touches) -> Result<()>;

    /// Appends its dirty lines, in any order.
    fn flush(&mut self, sent: &mut Touches);
}

/// All of them, nearest the processor first.
pub(crate) struct Levels {
    stages: Vec<Box<dyn Stage>>,
    sent: Touches,
}

impl Levels {
    pub(crate) fn new(geometries: &[Geometry], is_tagged: bool) -> Self {
        let stage = |&geometry: &Geometry| {
            sets::new(geometry, is_tagged).unwrap_or_else(|| Box::new(any::Level::new(geometry)))
        };
        Self { stages: geometries.iter().map(stage).collect(), sent: Touches::default() }
    }

    /// Replaces `touches` with those that reach the costed cache. With `flush`, each level's dirty
    /// lines follow, in order of address.
    pub(crate) fn pass(&mut self, touches: &mut Touches, flush: bool) -> Result<()> {
        for stage in &mut self.stages {
            self.sent.clear();
            stage.pass(touches, &mut self.sent)?;
            if flush {
                touches.clear();
                stage.flush(touches);
                let mut order = Vec::from_iter(0..touches.len());
                order.sort_unstable_by_key(|&i| touches.lines[i]);
                for i in order {
                    self.sent.push(touches.lines[i], WRITE_BACK, touches.tags.get(i).copied());
                }
            }
            std::mem::swap(touches, &mut self.sent);
        }
        Ok(())
    }
}
