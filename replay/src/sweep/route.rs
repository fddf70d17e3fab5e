//! Chooses the stages of each lane.

use aram_traces::Addressing;

use super::Sweep;
use crate::cache::curve::SHALLOW_LINES;
use crate::cache::{Geometry, check_line};
use crate::lane::levels::LevelPlan;
use crate::lane::{Condenser, Front, Lane, Output, Splitter, Stage, sample};
use crate::policies::Model;
use crate::task::Form;
use crate::touch::{LineIds, Touches, shift_of};
use crate::{Prefetch, Result};

/// More settings than this share the cost of ids in order, and would each waste the room of blocks.
const SETTINGS_FOR_BLOCKS: usize = 4;

/// The smallest caches that a standard copy serves: 64 sets of 8 lines, and 512 lines in one set.
pub(super) const STANDARD: [Geometry; 2] = [
    Geometry { lines: STANDARD_LINES, line_bytes: 64, ways: 8 },
    Geometry { lines: STANDARD_LINES, line_bytes: 64, ways: STANDARD_LINES },
];
pub(super) const STANDARD_LINES: u64 = SHALLOW_LINES;

/// The way to the costed caches of one line size.
#[derive(Clone)]
pub(super) struct Route<'a> {
    sweep: &'a Sweep,
    pub(super) addressing: Addressing,
    pub(super) line_bytes: u64,
    above: Vec<LevelPlan>,
    /// The caches that get the accesses first, if all of them are plain LRU.
    pub(super) first_lrus: Option<Vec<Geometry>>,
    /// Those that its tasks take.
    pub(super) forms: Vec<Form>,
}

impl<'a> Route<'a> {
    pub(super) fn new(sweep: &'a Sweep, addressing: Addressing, line_bytes: u64) -> Result<Self> {
        check_line(line_bytes)?;
        let above = LevelPlan::all(&sweep.above, line_bytes)?;
        let first_lru = above.first().filter(|first| first.is_plain_lru());
        let first_lrus = first_lru.map(|first| vec![first.geometry]);
        Ok(Self { sweep, addressing, line_bytes, above, first_lrus, forms: Vec::new() })
    }

    pub(super) fn lane(&self) -> Result<Lane> {
        Ok(self.lane_with(self.stages(self.splitter().shift)?))
    }

    pub(super) fn lane_with(&self, stages: Vec<Box<dyn Stage>>) -> Lane {
        Lane::new(self.front(), stages, LineIds::new(self.wants_ids_in_order()))
    }

    /// For the lines of its first cache.
    pub(super) fn splitter(&self) -> Splitter {
        let first = self.above.first().map_or(self.line_bytes, |level| level.geometry.line_bytes);
        Splitter::new(first, self.addressing, self.sweep.skip_full_line_fetch)
    }

    pub(super) fn front(&self) -> Front {
        let is_steady = self.sweep.has_steady_tags();
        let condenser =
            |lrus: &Vec<_>| Condenser::new(self.splitter(), lrus, self.is_tagged() && !is_steady);
        let output = match self
            .first_lrus
            .as_ref()
            .filter(|_| !self.sweep.streaming_stores)
            .and_then(condenser)
        {
            Some(condenser) => Output::Condensed(Box::new(condenser)),
            None if self.takes_requests() && !self.has_levels() => Output::TouchesAndRequests,
            None => Output::Touches,
        };
        Front::new(self.splitter(), output, is_steady)
    }

    /// Those for touches whose lines are addresses without their low `shift` bits.
    pub(super) fn stages(&self, mut shift: u32) -> Result<Vec<Box<dyn Stage>>> {
        let (sweep, mut stages) = (self.sweep, Vec::<Box<dyn Stage>>::new());
        let widen = |shift: &mut u32, line_bytes: u64| {
            let bits = shift_of(line_bytes, self.addressing) - *shift;
            *shift += bits;
            (bits > 0).then(|| stage(move |touches| touches.widen(bits)))
        };
        stages.extend(sweep.sample.map(|rate| stage(move |touches| sample(touches, rate))));
        if self.foretells() {
            stages.push(stage(|touches| touches.foretold.clone_from(&touches.lines)));
        }
        for level in &self.above {
            stages.extend(widen(&mut shift, level.geometry.line_bytes));
            stages.push(Box::new(level.stage(shift, self.is_tagged())?));
        }
        if self.has_levels() && sweep.persistent_cache {
            stages.push(stage(|touches| touches.commands.clear()));
        }
        if self.has_levels() && self.takes_requests() {
            stages.push(stage(move |touches| touches.request(shift)));
        }
        match self.forms.iter().all(|&form| form == Form::Requests) {
            true => stages.push(stage(Touches::clear)),
            false => stages.extend(widen(&mut shift, self.line_bytes)),
        }
        Ok(stages)
    }

    pub(super) fn takes_requests(&self) -> bool {
        self.forms.contains(&Form::Requests)
    }

    pub(super) fn has_levels(&self) -> bool {
        !self.above.is_empty()
    }

    pub(super) fn is_tagged(&self) -> bool {
        self.sweep.detail().is_some()
    }

    /// Whether the keys of its blocks are all that its tasks need, so that a copy can stand in.
    pub(super) fn has_own_blocks(&self) -> bool {
        !self.takes_requests() && !self.foretells()
    }

    /// Whether the counts depend on which id a line has.
    pub(super) fn needs_ids_in_order(&self) -> bool {
        let is_blind = |model: &Model| matches!(model, Model::Online(online) if !online.reads_ids);
        !self.sweep.policies.iter().all(|spec| is_blind(&spec.model)) || self.sweep.sample.is_some()
    }

    fn wants_ids_in_order(&self) -> bool {
        let settings = self.sweep.policies.len() * self.sweep.sizes().len() * self.sweep.ways.len();
        self.needs_ids_in_order() || settings > SETTINGS_FOR_BLOCKS
    }

    /// Ids count in order of first touch, but a write that fetches nothing may get through the
    /// levels only after lines that are touched later. That can be mended if they send down only
    /// the trace's own lines.
    fn foretells(&self) -> bool {
        let is_plain = |level: &LevelPlan| {
            level.geometry.line_bytes == self.line_bytes && level.prefetch == Prefetch::None
        };
        self.needs_ids_in_order()
            && (self.sweep.skip_full_line_fetch || self.sweep.streaming_stores)
            && self.has_levels()
            && self.above.iter().all(is_plain)
    }
}

fn stage(pass: impl FnMut(&mut Touches) + Send + 'static) -> Box<dyn Stage> {
    Box::new(pass)
}
