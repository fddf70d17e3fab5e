//! Decides what to simulate for each row of a sweep.

use std::collections::HashMap;

use aram_traces::Header;

use super::inspector::Inspector;
use super::lane::LanePlan;
use super::task::Task;
use super::{Sweep, checks};
use crate::cache::{Cache, Setting};
use crate::curve::{Stack, logarithmic_series, sampled_size};
use crate::fast::LoggedLru;
use crate::geometry::{Geometry, check_line};
use crate::offline::Spool;
use crate::policies::Online;
use crate::registry::Model;
use crate::{Error, Result};

/// From this many fully associative LRU sizes per thread on, the curve is the faster way.
const SIZES_FOR_CURVE: usize = 10;
/// More settings than this share the cost of ids in order, and would each waste the room of blocks.
const SETTINGS_FOR_BLOCKS: usize = 4;

pub(super) struct Plan {
    pub(super) lanes: Vec<LanePlan>,
    /// Each with the index of its lane.
    pub(super) tasks: Vec<(usize, Task)>,
    /// Empty for a curve without sizes, which has one task per lane.
    pub(super) cases: Vec<Case>,
}

/// One setting at one ω.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub(super) policy: usize,
    pub(super) geometry: Geometry,
    pub(super) omega: f64,
    pub(super) lane: usize,
    pub(super) task: usize,
}

/// The ways to a setting's counts.
#[derive(Clone, Copy)]
enum Path<'a> {
    Spool,
    Inspect(&'a Online),
    Curve,
    Count(&'a Online),
}

fn path<'a>(sweep: &Sweep, model: &'a Model, geometry: Geometry, as_curve: bool) -> Path<'a> {
    let sizes_per_thread =
        sweep.sizes().len() * sweep.lines.len() / sweep.threads.max(sweep.lines.len());
    let suits_curve =
        sweep.writes.are_usual() && geometry.sets() == 1 && sizes_per_thread >= SIZES_FOR_CURVE;
    match model {
        // It needs the future, so the touches are kept until the trace ends.
        Model::Offline(_) => Path::Spool,
        // Totals do not say which touch caused each transfer.
        Model::Online(online) if sweep.inspects() => Path::Inspect(online),
        // One pass serves every size.
        Model::Online(online) if online.is_lru && (as_curve || suits_curve) => Path::Curve,
        Model::Online(online) => Path::Count(online),
    }
}

/// Cases with the same key share a task.
#[derive(PartialEq, Eq, Hash)]
enum TaskKey {
    Curve { lane: usize },
    Spool { lane: usize },
    Cache { policy: usize, geometry: Geometry, omega_bits: Option<u64> },
}

impl Plan {
    pub(super) fn new(sweep: &Sweep, header: &Header, as_curve: bool) -> Result<Self> {
        checks::check(sweep, as_curve)?;
        let lanes = sweep.lines.iter().map(|&line_bytes| lane_plan(sweep, line_bytes));
        let mut plan = Self { lanes: lanes.collect::<Result<_>>()?, tasks: vec![], cases: vec![] };
        if as_curve && sweep.caches.is_none() {
            for lane in 0..plan.lanes.len() {
                plan.add_task(lane, curve_task(sweep, logarithmic_series()));
            }
            return Ok(plan);
        }
        let (geometries, mut known) = (geometries(sweep)?, HashMap::new());
        let of_lane =
            |lane| geometries.iter().filter(move |(own, _)| *own == lane).map(|pair| pair.1);
        let policies = || sweep.policies.iter().enumerate();
        let settings =
            geometries.iter().flat_map(|&pair| policies().map(move |policy| (pair, policy)));
        for ((lane, geometry), (policy, spec)) in settings {
            let path = path(sweep, &spec.model, geometry, as_curve);
            for &omega in &sweep.omegas {
                let key = match path {
                    Path::Spool => TaskKey::Spool { lane },
                    Path::Curve => TaskKey::Curve { lane },
                    Path::Inspect(online) | Path::Count(online) => {
                        let omega_bits = online.uses_omega.then_some(omega.to_bits());
                        TaskKey::Cache { policy, geometry, omega_bits }
                    }
                };
                let task = *known.entry(key).or_insert(plan.tasks.len());
                if task == plan.tasks.len() {
                    let setting = sweep.setting(geometry, omega, header);
                    plan.add_task(lane, new_task(sweep, path, &setting, of_lane(lane))?);
                }
                plan.cases.push(Case { policy, geometry, omega, lane, task });
            }
        }
        if sweep.policies.iter().all(|spec| spec.model.is_lru())
            && sweep.writes.are_usual()
            && sweep.sample.is_none()
        {
            for (index, lane) in plan.lanes.iter_mut().enumerate() {
                lane.first_lrus.get_or_insert_with(|| of_lane(index).collect());
            }
        }
        Ok(plan)
    }

    fn add_task(&mut self, lane: usize, task: Task) {
        self.lanes[lane].is_merged |= task.takes_merged();
        self.tasks.push((lane, task));
    }
}

pub(super) fn lane_plan(sweep: &Sweep, line_bytes: u64) -> Result<LanePlan> {
    check_line(line_bytes)?;
    let above = sweep.above.iter().map(|level| {
        Geometry::new(level.size, line_bytes, level.ways)
            .map_err(|cause| Error::setting(format!("a level above: {cause}")))
    });
    let above: Vec<Geometry> = above.collect::<Result<_>>()?;
    let shows_ids = sweep
        .policies
        .iter()
        .any(|spec| !matches!(&spec.model, Model::Online(online) if !online.reads_ids));
    let settings = sweep.policies.len() * sweep.sizes().len() * sweep.ways.len();
    Ok(LanePlan {
        line_bytes,
        first_lrus: above.first().map(|&first| vec![first]),
        above,
        ids_in_order: shows_ids || sweep.sample.is_some() || settings > SETTINGS_FOR_BLOCKS,
        is_merged: false,
        is_tagged: sweep.needs_arrays() || sweep.needs_sites(),
        skip_full_line_fetch: sweep.skip_full_line_fetch,
        sample: sweep.sample,
    })
}

/// Each with the index of its line size.
pub(super) fn geometries(sweep: &Sweep) -> Result<Vec<(usize, Geometry)>> {
    let mut geometries = Vec::new();
    for &size in sweep.sizes() {
        for (lane, &line_bytes) in sweep.lines.iter().enumerate() {
            for &ways in &sweep.ways {
                geometries.push((lane, Geometry::new(size, line_bytes, ways)?));
            }
        }
    }
    Ok(geometries)
}

fn new_task(
    sweep: &Sweep,
    path: Path,
    setting: &Setting,
    lane: impl Iterator<Item = Geometry>,
) -> Result<Task> {
    Ok(match path {
        Path::Spool => Task::Spool(Spool::default()),
        Path::Curve => curve_task(sweep, lane.map(|geometry| geometry.lines)),
        Path::Inspect(online) => {
            let new_cache = |setting: &Setting| -> Result<Box<dyn Cache>> {
                match online.is_lru && setting.writes.are_usual() && setting.geometry.sets() == 1 {
                    true => Ok(Box::new(LoggedLru::new(setting.geometry.lines))),
                    false => (online.cache)(setting),
                }
            };
            let (cache, geometry) = (new_cache(setting)?, setting.geometry.fully_associative());
            let twin = (sweep.classify_misses && setting.geometry.sets() > 1)
                .then(|| new_cache(&Setting { geometry, ..*setting }))
                .transpose()?;
            Task::Inspect(Box::new(Inspector::new(cache, twin, sweep.classify_misses, sweep.wear)))
        }
        Path::Count(online) => {
            let (cache, is_usual) = ((online.cache)(setting)?, setting.writes.are_usual());
            match is_usual.then(|| (online.fast)(setting)).flatten() {
                Some(counter) => Task::count(counter, true),
                None => Task::count(cache, online.takes_merged && is_usual),
            }
        }
    })
}

fn curve_task(sweep: &Sweep, sizes: impl Iterator<Item = u64>) -> Task {
    Task::curve(Stack::new(sizes.map(|lines| sampled_size(lines, sweep.sample))))
}
