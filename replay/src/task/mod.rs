//! What takes a lane's blocks: caches that count, and whatever else follows their touches.

mod crew;
mod detailed;
mod inspector;
mod pool;
mod wear;

pub(crate) use crew::Crew;
pub(crate) use detailed::Detailed;
pub(crate) use inspector::{Findings, Inspector};
pub(crate) use pool::Pool;
pub(crate) use wear::LineWear;

use crate::Result;
use crate::cache::curve::Stack;
use crate::cache::{Counter, Counts};
use crate::copies::Draft;
use crate::policies::offline::Spool;
use crate::touch::{Block, merge_tagged, runs};

/// One consumer of a lane's blocks.
pub(crate) enum Task {
    Count { counter: Box<dyn Counter>, merged: bool, at_warmup_end: Counts },
    Inspect(Box<Inspector>),
    Detailed(Box<Detailed>),
    Curve(Box<Stack>),
    Spool(Spool),
    Copy(Box<Draft>, Form),
}

/// The form in which a task takes the touches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Keys,
    Merged,
    Requests,
}

impl Task {
    pub(crate) fn form(&self) -> Form {
        match self {
            Self::Count { merged: false, .. } | Self::Inspect(_) => Form::Keys,
            Self::Curve(stack) if stack.is_tagged() => Form::Keys,
            Self::Count { .. } | Self::Curve(_) | Self::Spool(_) => Form::Merged,
            Self::Detailed(_) => Form::Requests,
            Self::Copy(_, form) => *form,
        }
    }

    pub(crate) fn feed(&mut self, block: &Block) -> Result<()> {
        aram_traces::memory::checkpoint();
        let keys = if self.form() == Form::Merged { block.merged() } else { &block.keys };
        match self {
            Self::Count { counter, merged, at_warmup_end } => {
                counter.meet(&block.new_lines);
                // With sites, a policy takes every touch.
                counter.foresee(if *merged { &[] } else { &block.sites });
                counter.run_and_clean(keys, &block.cleaned);
                if block.ends_warmup {
                    *at_warmup_end = counter.counts();
                }
            }
            Self::Inspect(inspector) => inspector.feed(block),
            Self::Curve(stack) => {
                stack.meet(block.new_lines.len());
                let mut merged = Default::default();
                for (run, cleaned) in runs(keys.len(), &block.cleaned) {
                    if stack.is_tagged() {
                        merge_tagged(&keys[run.clone()], &block.tags[run], &mut merged);
                        stack.run(&merged.0, &merged.1);
                    } else {
                        stack.run(&keys[run], &[]);
                    }
                    cleaned.into_iter().for_each(|&line| stack.clean(line));
                }
                block.ends_warmup.then(|| stack.restart());
            }
            Self::Detailed(cache) => cache.feed(block)?,
            Self::Spool(spool) => spool.push(block)?,
            Self::Copy(draft, _) => draft.write(block, keys),
        }
        Ok(())
    }
}
