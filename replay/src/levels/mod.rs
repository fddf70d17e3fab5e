//! The levels in front of the costed cache. Each takes touches, and sends on its transfers.

mod any;
mod plan;
mod repeats;
mod sets;

use std::ops::{Range, RangeInclusive};

use aram_traces::Addressing;

use crate::Result;
use crate::counts::Counts;
use crate::outcome::{LevelCounts, Prefetching};
use crate::touch::{Touches, runs, shift_of};
pub(crate) use plan::LevelPlan;

/// A write-back, write-allocate cache.
trait Stage: Send {
    /// Appends to `sent` what this `run` of `touches` makes it send down.
    fn pass(&mut self, touches: &Touches, run: Range<usize>, sent: &mut Touches) -> Result<()>;

    /// Appends the dirty ones among `lines` in order of address, and keeps them.
    fn write_back(&mut self, lines: RangeInclusive<u64>, sent: &mut Touches);

    fn counts(&self) -> Counts;

    /// Forgets the counts.
    fn restart(&mut self);
}

struct Level {
    plan: LevelPlan,
    stage: Box<dyn Stage>,
    shift: u32,
    touches: u64,
}

/// All of them, nearest the processor first.
pub(crate) struct Levels {
    levels: Vec<Level>,
    sent: Touches,
}

impl Levels {
    pub(crate) fn new(
        plans: &[LevelPlan],
        addressing: Addressing,
        is_tagged: bool,
    ) -> Result<Self> {
        let level = |plan: &LevelPlan| {
            let shift = shift_of(plan.geometry.line_bytes, addressing);
            let stage = plan.stage(u64::MAX >> shift, is_tagged)?;
            Ok(Level { plan: plan.clone(), stage, shift, touches: 0 })
        };
        Ok(Self {
            levels: plans.iter().map(level).collect::<Result<_>>()?,
            sent: Touches::default(),
        })
    }

    /// That of the lines that the last one sends down.
    pub(crate) fn last_shift(&self) -> Option<u32> {
        self.levels.last().map(|level| level.shift)
    }

    /// Replaces `touches` with what the last level sends down. With `flush`, each level's dirty
    /// lines follow.
    pub(crate) fn pass(&mut self, touches: &mut Touches, flush: bool) -> Result<()> {
        let (sent, mut shift_above) = (&mut self.sent, None);
        for Level { stage, shift, touches: count, .. } in &mut self.levels {
            touches.widen(shift_above.replace(*shift).map_or(0, |above| *shift - above));
            *count += touches.len() as u64;
            sent.clear();
            for (run, command) in runs(touches.len(), &touches.commands) {
                stage.pass(touches, run, sent)?;
                if let Some(lines) = command {
                    stage.write_back(lines.clone(), sent);
                    sent.commands.push((sent.len(), lines.clone()));
                }
            }
            if flush {
                stage.write_back(0..=u64::MAX, sent);
            }
            std::mem::swap(touches, sent);
        }
        Ok(())
    }

    /// At the end of the warm-up.
    pub(crate) fn restart(&mut self) {
        for level in &mut self.levels {
            level.stage.restart();
            level.touches = 0;
        }
    }

    /// The first level may have been spared some of the trace's `touches`.
    pub(crate) fn counts(&self, touches: u64) -> Vec<LevelCounts> {
        let counts = |(depth, level): (usize, &Level)| {
            let (LevelPlan { geometry, name, prefetch, .. }, counts) =
                (&level.plan, level.stage.counts());
            LevelCounts {
                cache_lines: geometry.lines,
                line_bytes: geometry.line_bytes,
                ways: geometry.ways,
                policy: (*name).to_owned(),
                touches: if depth == 0 { touches } else { level.touches },
                misses: counts.misses,
                read_transfers: counts.read_transfers,
                write_transfers: counts.write_transfers,
                prefetching: Prefetching::of(*prefetch, counts),
            }
        };
        self.levels.iter().enumerate().map(counts).collect()
    }
}
