//! The levels in front of the costed cache. Each takes touches, and sends on its transfers.

mod plan;
mod spec;

use super::stage::{Stage, Then};
use crate::Result;
use crate::cache::{Geometry, Listing, Prefetch};
use crate::outcome::{LevelCounts, Prefetching};
use crate::touch::{Touches, runs};
pub(crate) use plan::LevelPlan;
pub use spec::Level;

pub(crate) struct LevelStage {
    cache: Box<dyn Listing>,
    design: (Geometry, &'static str, Prefetch),
    touches: u64,
    sent: Touches,
}

impl LevelStage {
    pub(crate) fn new(cache: Box<dyn Listing>, design: (Geometry, &'static str, Prefetch)) -> Self {
        Self { cache, design, touches: 0, sent: Touches::default() }
    }
}

impl Stage for LevelStage {
    fn pass(&mut self, touches: &mut Touches, then: Then) -> Result<()> {
        let Self { cache, sent, .. } = self;
        self.touches += touches.len() as u64;
        sent.clear();
        for (run, command) in runs(touches.len(), &touches.commands) {
            cache.pass(touches, run, sent)?;
            if let Some(lines) = command {
                cache.write_back(lines.clone(), sent);
                sent.commands.push((sent.len(), lines.clone()));
            }
        }
        if then == Then::Flush {
            cache.write_back(0..=u64::MAX, sent);
        } else if then == Then::Count {
            cache.restart();
            self.touches = 0;
        }
        std::mem::swap(touches, sent);
        std::mem::swap(&mut touches.foretold, &mut sent.foretold);
        Ok(())
    }

    fn counts(&self) -> Option<LevelCounts> {
        let ((geometry, policy, prefetch), counts) = (self.design, self.cache.counts());
        Some(LevelCounts {
            cache_lines: geometry.lines,
            line_bytes: geometry.line_bytes,
            ways: geometry.ways,
            policy: policy.to_owned(),
            touches: self.touches,
            misses: counts.misses,
            read_transfers: counts.read_transfers,
            write_transfers: counts.write_transfers,
            prefetching: Prefetching::of(prefetch, counts),
        })
    }
}
