//! Chooses the stages of each lane.

use aram_traces::Addressing;

use super::Sweep;
use crate::cache::{Geometry, check_line};
use crate::lane::levels::LevelPlan;
use crate::lane::{Condenser, Front, Lane, Output, Splitter, Stage, sample};
use crate::policies::Model;
use crate::task::Form;
use crate::touch::{LineIds, Touches, shift_of};
use crate::{Prefetch, Result};

/// More settings than this share the cost of ids in order, and would each waste the room of blocks.
const SETTINGS_FOR_BLOCKS: usize = 4;
/// With fewer touches than this to a line, it is quicker not to condense.
const WORTHWHILE: u64 = 6;

/// The way to the costed caches of one line size.
pub(super) struct Route<'a> {
    sweep: &'a Sweep,
    addressing: Addressing,
    line_bytes: u64,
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
        let front = self.front();
        let stages = self.stages(front.splitter.shift)?;
        Ok(Lane::new(front, stages, LineIds::new(self.wants_ids_in_order())))
    }

    pub(super) fn front(&self) -> Front {
        let is_tagged = self.sweep.detail().is_some();
        let lrus = self.first_lrus.as_ref();
        let output = match lrus.and_then(|lrus| Condenser::new(lrus, WORTHWHILE, is_tagged)) {
            Some(condenser) => Output::Condensed(Box::new(condenser)),
            None if self.takes_requests() && self.above.is_empty() => Output::TouchesAndRequests,
            None => Output::Touches,
        };
        let first = self.above.first().map_or(self.line_bytes, |level| level.geometry.line_bytes);
        let splitter = Splitter::new(first, self.addressing, self.sweep.skip_full_line_fetch);
        Front::new(splitter, output)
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
            stages.push(Box::new(level.stage(shift, sweep.detail().is_some())?));
        }
        if !self.above.is_empty() && sweep.persistent_cache {
            stages.push(stage(|touches| touches.commands.clear()));
        }
        if !self.above.is_empty() && self.takes_requests() {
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

    fn wants_ids_in_order(&self) -> bool {
        let Sweep { policies, ways, sample, .. } = self.sweep;
        let is_blind = |model: &Model| matches!(model, Model::Online(online) if !online.reads_ids);
        let settings = policies.len() * self.sweep.sizes().len() * ways.len();
        !policies.iter().all(|spec| is_blind(&spec.model))
            || sample.is_some()
            || settings > SETTINGS_FOR_BLOCKS
    }

    /// Ids count in order of first touch, but a write that fetches nothing may get through the
    /// levels only after lines that are touched later. That can be mended if they send down only
    /// the trace's own lines.
    fn foretells(&self) -> bool {
        let is_plain = |level: &LevelPlan| {
            level.geometry.line_bytes == self.line_bytes && level.prefetch == Prefetch::None
        };
        self.wants_ids_in_order()
            && self.sweep.skip_full_line_fetch
            && !self.above.is_empty()
            && self.above.iter().all(is_plain)
    }
}

fn stage(pass: impl FnMut(&mut Touches) + Send + 'static) -> Box<dyn Stage> {
    Box::new(pass)
}
