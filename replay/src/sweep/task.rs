use super::detailed::Detailed;
use super::inspector::Inspector;
use crate::Result;
use crate::cache::Counter;
use crate::counts::Counts;
use crate::curve::{Curve, Stack};
use crate::offline::Spool;
use crate::touch::Block;

/// One consumer of a lane's blocks.
pub(super) enum Task {
    Count { counter: Box<dyn Counter>, merged: bool, at_warmup_end: Counts },
    Inspect(Box<Inspector>),
    Detailed(Box<Detailed>),
    Curve { stack: Box<Stack>, at_warmup_end: Option<Curve> },
    Spool(Spool),
}

impl Task {
    pub(super) fn count(counter: Box<dyn Counter>, merged: bool) -> Self {
        Self::Count { counter, merged, at_warmup_end: Counts::default() }
    }

    pub(super) fn curve(stack: Stack) -> Self {
        Self::Curve { stack: Box::new(stack), at_warmup_end: None }
    }

    pub(super) fn takes_merged(&self) -> bool {
        matches!(self, Self::Count { merged: true, .. } | Self::Curve { .. } | Self::Spool(_))
    }

    pub(super) fn feed(&mut self, block: &Block) -> Result<()> {
        aram_traces::memory::checkpoint();
        match self {
            Self::Count { counter, merged, at_warmup_end } => {
                counter.meet(&block.new_lines);
                // With sites, a policy takes every touch.
                counter.foresee(if *merged { &[] } else { &block.sites });
                for (keys, cleaned) in block.runs(*merged) {
                    counter.run(keys);
                    cleaned.into_iter().for_each(|line| counter.clean(line));
                }
                if block.ends_warmup {
                    *at_warmup_end = counter.counts();
                }
            }
            Self::Inspect(inspector) => inspector.feed(block),
            Self::Curve { stack, at_warmup_end } => {
                stack.meet(block.new_lines.len());
                for (keys, cleaned) in block.runs(true) {
                    stack.run(keys);
                    cleaned.into_iter().for_each(|line| stack.clean(line));
                }
                if block.ends_warmup {
                    *at_warmup_end = Some(stack.curve());
                }
            }
            Self::Detailed(cache) => cache.feed(block)?,
            Self::Spool(spool) => spool.push(block)?,
        }
        Ok(())
    }
}
