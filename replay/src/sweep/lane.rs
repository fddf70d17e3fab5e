//! The way from the accesses to the costed caches of one line size: split into touches, pass the
//! levels, get ids, gather in a block.

use aram_traces::Addressing;

use crate::Result;
use crate::counts::Straddling;
use crate::geometry::Geometry;
use crate::levels::Levels;
use crate::touch::{Accesses, Block, Condenser, LineIds, Splitter, Touches, merge_repeats};

#[derive(Clone, Default)]
pub(super) struct LanePlan {
    pub(super) line_bytes: u64,
    pub(super) above: Vec<Geometry>,
    /// The caches that get the accesses first, if all of them are plain LRU.
    pub(super) first_lrus: Option<Vec<Geometry>>,
    pub(super) ids_in_order: bool,
    pub(super) is_merged: bool,
    pub(super) is_tagged: bool,
    pub(super) skip_full_line_fetch: bool,
    /// Keep only this share of the lines.
    pub(super) sample: Option<f64>,
}

/// The part of a lane that can work on any stretch of the trace, without what came before.
#[derive(Clone)]
pub(super) struct Front {
    pub(super) splitter: Splitter,
    pub(super) condenser: Option<Condenser>,
    pub(super) straddling: Straddling,
}

impl Front {
    pub(super) fn split(&mut self, accesses: Accesses, touches: &mut Touches) {
        match &mut self.condenser {
            Some(condenser) => condenser.split(accesses, touches, &mut self.straddling),
            None => self.splitter.split(accesses, touches, &mut self.straddling),
        }
    }

    /// Gives up the touches that it has held back.
    pub(super) fn close(&mut self, touches: &mut Touches) {
        self.condenser.iter_mut().for_each(|condenser| condenser.close(touches));
    }

    pub(super) fn rest_like(&mut self, other: &Self) {
        if let (Some(own), Some(other)) = (&mut self.condenser, &other.condenser) {
            own.rest_like(other);
        }
    }

    pub(super) fn is_condensing(&self) -> bool {
        self.condenser.as_ref().is_some_and(|condenser| !condenser.is_resting())
    }
}

pub(super) struct Lane {
    plan: LanePlan,
    pub(super) front: Front,
    touches: Touches,
    levels: Levels,
    ids: LineIds,
    block: Block,
}

impl Lane {
    pub(super) fn new(plan: LanePlan, addressing: Addressing) -> Self {
        let splitter = Splitter::new(plan.line_bytes, addressing, plan.skip_full_line_fetch);
        let lrus = plan.first_lrus.as_ref();
        let condenser = lrus.and_then(|lrus| Condenser::new(splitter, lrus.iter().copied()));
        Self {
            front: Front { splitter, condenser, straddling: Straddling::default() },
            touches: Touches::default(),
            levels: Levels::new(&plan.above, plan.is_tagged),
            ids: LineIds::new(plan.ids_in_order),
            block: Block::default(),
            plan,
        }
    }

    /// The touches gathered since the last block.
    pub(super) fn pending(&self) -> usize {
        self.block.keys.len()
    }

    /// The address of the first byte of `line`, or its id.
    pub(super) fn address_of(&self, line: u64) -> u64 {
        line << self.front.splitter.shift
    }

    pub(super) fn push(&mut self, accesses: Accesses) -> Result<()> {
        self.front.split(accesses, &mut self.touches);
        // A condenser leaves so few that they are better gathered first.
        if self.touches.len() < aram_traces::Batch::USUAL_LEN / 2 {
            Ok(())
        } else {
            self.send(false)
        }
    }

    /// Takes touches that another [`Front`] has made. This lane's own must hold none back.
    pub(super) fn push_touches(&mut self, touches: &mut Touches) -> Result<()> {
        std::mem::swap(&mut self.touches, touches);
        self.send(false)
    }

    /// Sends on all that is held back. With `flush`, the levels give up their dirty lines, top down.
    pub(super) fn drain(&mut self, flush: bool) -> Result<()> {
        self.front.close(&mut self.touches);
        self.send(flush)
    }

    fn send(&mut self, flush: bool) -> Result<()> {
        if let Some(rate) = self.plan.sample {
            sample(&mut self.touches, rate);
        }
        // Such a write may not get down until after lines that are touched later.
        if self.plan.ids_in_order && self.plan.skip_full_line_fetch && !self.plan.above.is_empty() {
            let Touches { lines, flags, .. } = &self.touches;
            self.ids.fill(&mut flags.clone(), lines, &mut self.block.new_lines)?;
        }
        self.levels.pass(&mut self.touches, flush)?;
        self.block.append(&self.touches, &mut self.ids)?;
        self.touches.clear();
        Ok(())
    }

    /// Completes the block.
    pub(super) fn seal(&mut self, ends_warmup: bool) {
        self.block.ends_warmup = ends_warmup;
        if self.plan.is_merged {
            merge_repeats(&self.block.keys, &mut self.block.merged);
        }
    }

    /// Hands over the sealed block, and gathers the next one in the memory of `block`.
    pub(super) fn exchange(&mut self, block: &mut Block) {
        block.clear();
        std::mem::swap(&mut self.block, block);
    }
}

fn sample(Touches { lines, flags, .. }: &mut Touches, rate: f64) {
    let (threshold, mut kept) = ((rate * u64::MAX as f64) as u64, 0);
    for i in 0..lines.len() {
        (lines[kept], flags[kept]) = (lines[i], flags[i]);
        kept += usize::from(crate::scramble(lines[kept]) <= threshold);
    }
    lines.truncate(kept);
    flags.truncate(kept);
}
