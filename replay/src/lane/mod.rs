//! The way from the accesses to the costed caches of one line size: a front splits them into
//! touches, a list of stages changes those, and what is left gets ids and is gathered in a block.

mod condense;
mod front;
pub(crate) mod levels;
mod lookahead;
mod parallel;
mod split;
mod stage;

pub(crate) use condense::Condenser;
pub(crate) use front::{Front, Output};
pub use levels::Level;
pub(crate) use lookahead::Lookahead;
pub(crate) use parallel::Pieces;
pub(crate) use split::{NARROW_COMMAND, Splitter, Straddling};
pub(crate) use stage::{Stage, Then, sample};

use crate::touch::{Accesses, Block, LineIds, Touches};
use crate::{LevelCounts, Result};

pub(crate) struct Lane {
    front: Front,
    stages: Vec<Box<dyn Stage>>,
    touches: Touches,
    ids: LineIds,
    block: Block,
}

/// What a lane has counted since the warm-up.
#[derive(Clone)]
pub(crate) struct LaneCounts {
    pub(crate) straddling: Straddling,
    pub(crate) levels: Vec<LevelCounts>,
    pub(crate) has_ids_in_order: bool,
}

impl Lane {
    pub(crate) fn new(front: Front, stages: Vec<Box<dyn Stage>>, ids: LineIds) -> Self {
        Self { front, stages, touches: Touches::default(), ids, block: Block::default() }
    }

    pub(crate) fn front(&self) -> &Front {
        &self.front
    }

    /// What it has gathered. Whoever takes that leaves an empty block.
    pub(crate) fn block(&mut self) -> &mut Block {
        &mut self.block
    }

    /// Takes a [stretch](Splitter::stretches).
    pub(crate) fn push(&mut self, accesses: Accesses, then: Then) -> Result<()> {
        self.front.pass(accesses, &mut self.touches);
        self.send(then)
    }

    /// Takes what a twin of its front has made. Its own must hold nothing back.
    pub(crate) fn absorb(&mut self, twin: &mut Front, touches: &mut Touches) -> Result<()> {
        self.front.absorb(twin);
        std::mem::swap(&mut self.touches, touches);
        self.send(Then::More)
    }

    /// Takes the touches of another lane's `block`. `numbers` has the line of each of its ids.
    pub(crate) fn resume(&mut self, block: &Block, numbers: &[u64]) -> Result<()> {
        block.unnumber(numbers, &mut self.touches);
        self.send(if block.ends_warmup { Then::Count } else { Then::More })
    }

    /// Sends the front's touches through the stages.
    pub(crate) fn send(&mut self, then: Then) -> Result<()> {
        if then != Then::More {
            self.front.close(&mut self.touches);
        } else if self.touches.lines.is_empty() && self.touches.commands.is_empty() {
            return Ok(());
        }
        self.stages.iter_mut().try_for_each(|stage| stage.pass(&mut self.touches, then))?;
        if then == Then::Count {
            (self.front.straddling, self.block.ends_warmup) = (Straddling::default(), true);
        }
        self.block.take(&mut self.touches, &mut self.ids)
    }

    pub(crate) fn counts(&self) -> LaneCounts {
        let levels = self.stages.iter().filter_map(|stage| stage.counts()).collect();
        let has_ids_in_order = self.ids.are_in_order;
        LaneCounts { straddling: self.front.straddling.clone(), levels, has_ids_in_order }
    }
}
