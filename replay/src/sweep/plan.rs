//! Decides what to simulate for each row of a sweep.

use std::collections::HashMap;

use aram_traces::{Addressing, Header};

use super::route::Route;
use super::{Sweep, checks};
use crate::cache::curve::{Stack, logarithmic_series, sampled_size, shallow_sizes};
use crate::cache::fast::LoggedLru;
use crate::cache::{Counts, General, Geometry, Marking, Setting};
use crate::copies::Draft;
use crate::policies::offline::Spool;
use crate::policies::{Model, Online};
use crate::task::{Detailed, Inspector, LineWear, Task};
use crate::touch::shift_of;
use crate::{Error, PolicySpec, Prefetch, Result, limits};

/// From this many fully associative LRU sizes per thread on, the curve is the faster way.
const SIZES_FOR_CURVE: usize = 10;

pub(super) struct Plan<'a> {
    /// One for each lane.
    pub(super) routes: Vec<Route<'a>>,
    /// Each with the index of its lane.
    pub(super) tasks: Vec<(usize, Task)>,
    /// Empty for a curve without sizes, which has one task per lane.
    pub(super) cases: Vec<Case>,
    pub(super) as_curve: bool,
    /// The shallow copies to make of the curves of some lanes.
    pub(super) shallow: Vec<(usize, Draft)>,
}

/// One setting at one ω.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub(super) policy: usize,
    pub(super) geometry: Geometry,
    /// Of the footprint, if the size was asked for so.
    pub(super) share: Option<f64>,
    pub(super) variant: Variant,
    pub(super) omega: f64,
    pub(super) lane: usize,
    pub(super) task: usize,
}

/// What a cache moves, beyond or within the lines that are touched.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    /// Less than a line.
    pub(super) sub_block_bytes: Option<u64>,
    pub(super) prefetch: Prefetch,
}

/// The ways to a setting's counts.
#[derive(Clone, Copy)]
enum Path<'a> {
    Spool,
    Detail(&'a Online, Variant),
    Inspect(&'a Online),
    Curve,
    Count(&'a Online),
}

fn path<'a>(
    sweep: &Sweep,
    model: &'a Model,
    geometry: Geometry,
    variant: Variant,
    as_curve: bool,
) -> Path<'a> {
    let sizes_per_thread =
        sweep.sizes().len() * sweep.lines.len() / sweep.threads.max(sweep.lines.len());
    let suits_curve =
        sweep.writes.are_usual() && geometry.sets() == 1 && sizes_per_thread >= SIZES_FOR_CURVE;
    match model {
        // It needs the future, so the touches are kept until the trace ends.
        Model::Offline(_) => Path::Spool,
        // What it fetches depends on what it finds, and on which bytes are touched.
        Model::Online(online) if variant != Variant::default() => Path::Detail(online, variant),
        // Totals do not say which touch caused each transfer.
        Model::Online(online) if sweep.inspects() && !as_curve => Path::Inspect(online),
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
    Cache { policy: usize, geometry: Geometry, variant: Variant, omega_bits: Option<u64> },
}

impl<'a> Plan<'a> {
    pub(super) fn new(sweep: &'a Sweep, header: &Header, as_curve: bool) -> Result<Self> {
        checks::check(sweep, as_curve)?;
        let routes = sweep.lines.iter().map(|&bytes| Route::new(sweep, header.addressing, bytes));
        let mut plan = Self {
            routes: routes.collect::<Result<_>>()?,
            tasks: vec![],
            cases: vec![],
            as_curve,
            shallow: vec![],
        };
        if as_curve && sweep.caches.is_none() {
            for lane in 0..plan.routes.len() {
                plan.add_task(lane, curve_task(sweep, logarithmic_series()));
            }
            return Ok(plan);
        }
        let (geometries, mut known) = (geometries(sweep)?, HashMap::new());
        let of_lane =
            |lane| geometries.iter().filter(move |(own, ..)| *own == lane).map(|shape| shape.1);
        let policies = || sweep.policies.iter().enumerate();
        let settings =
            geometries.iter().flat_map(|&shape| policies().map(move |policy| (shape, policy)));
        for ((lane, geometry, variant, share), (policy, spec)) in settings {
            let path = path(sweep, &spec.model, geometry, variant, as_curve);
            for &omega in &sweep.omegas {
                let key = match path {
                    Path::Spool => TaskKey::Spool { lane },
                    Path::Curve => TaskKey::Curve { lane },
                    Path::Detail(online, _) | Path::Inspect(online) | Path::Count(online) => {
                        let omega_bits = online.uses_omega.then_some(omega.to_bits());
                        TaskKey::Cache { policy, geometry, variant, omega_bits }
                    }
                };
                let task = *known.entry(key).or_insert(plan.tasks.len());
                if task == plan.tasks.len() {
                    let setting = sweep.setting(geometry, omega, header);
                    plan.add_task(lane, new_task(sweep, path, &setting, header, of_lane(lane))?);
                }
                plan.cases.push(Case { policy, geometry, share, variant, omega, lane, task });
            }
        }
        let is_plain_lru = sweep.policies.iter().all(|spec| spec.model.is_lru())
            && sweep.writes.are_usual()
            && sweep.sample.is_none();
        for (lane, route) in plan.routes.iter_mut().enumerate() {
            if is_plain_lru && sweep.above.is_empty() && !route.takes_requests() {
                let twins = of_lane(lane).filter(|_| sweep.classify_misses);
                let twins = twins.map(Geometry::fully_associative);
                route.first_lrus = Some(of_lane(lane).chain(twins).collect());
            }
        }
        Ok(plan)
    }

    pub(super) fn add_task(&mut self, lane: usize, task: Task) {
        self.routes[lane].forms.push(task.form());
        self.tasks.push((lane, task));
    }
}

/// A geometry with the index of its line size, and any share that it was asked for as.
type Shape = (usize, Geometry, Variant, Option<f64>);

pub(super) fn geometries(sweep: &Sweep) -> Result<Vec<Shape>> {
    let mut geometries = Vec::new();
    for &size in sweep.sizes() {
        for (lane, &line_bytes) in sweep.lines.iter().enumerate() {
            for &ways in &sweep.ways {
                let geometry = sweep.geometry(size, line_bytes, ways)?;
                for &bytes in &sweep.sub_blocks {
                    let sub_block_bytes = sub_block(bytes.unwrap_or(line_bytes), line_bytes)?;
                    let variant = |&prefetch| {
                        (lane, geometry, Variant { sub_block_bytes, prefetch }, size.share())
                    };
                    geometries.extend(sweep.prefetchers.iter().map(variant));
                }
            }
        }
    }
    Ok(geometries)
}

fn sub_block(bytes: u64, line_bytes: u64) -> Result<Option<u64>> {
    let least = line_bytes.div_ceil(limits::SUB_BLOCKS);
    if bytes.is_power_of_two() && (least..=line_bytes).contains(&bytes) {
        return Ok((bytes < line_bytes).then_some(bytes));
    }
    Err(Error::setting(format!(
        "a sub-block of a {line_bytes}-byte line must be a power of two from {least} to \
         {line_bytes}, found {bytes}"
    )))
}

fn new_task(
    sweep: &Sweep,
    path: Path,
    setting: &Setting,
    header: &Header,
    lane: impl Iterator<Item = Geometry>,
) -> Result<Task> {
    Ok(match path {
        Path::Spool => {
            let objects = |spec: &&PolicySpec| match spec.model {
                Model::Offline(offline) => !offline.takes_write_backs,
                Model::Online(_) => false,
            };
            let objector = sweep.policies.iter().find(objects).map(|spec| spec.name.clone());
            Task::Spool(Spool::new(objector, sweep.divides()))
        }
        Path::Detail(online, variant) => {
            Task::Detailed(Box::new(detailed(sweep, online, setting, variant, header)?))
        }
        Path::Curve => curve_task(sweep, lane.map(|geometry| geometry.lines)),
        Path::Inspect(online) => {
            let new_cache = |setting: &Setting| -> Result<Box<dyn Marking>> {
                match online.is_lru && setting.writes.are_usual() && setting.geometry.sets() == 1 {
                    true => Ok(Box::new(LoggedLru::new(setting.geometry.lines))),
                    false => Ok((online.cache)(setting)?),
                }
            };
            let (cache, geometry) = (new_cache(setting)?, setting.geometry.fully_associative());
            let twin = (sweep.classify_misses && setting.geometry.sets() > 1)
                .then(|| new_cache(&Setting { geometry, ..*setting }))
                .transpose()?;
            let wear =
                sweep.wear.then(|| LineWear::new(shift_of(geometry.line_bytes, header.addressing)));
            Task::Inspect(Box::new(Inspector::new(cache, twin, sweep.classify_misses, wear)))
        }
        Path::Count(online) => {
            let (cache, is_usual) = ((online.cache)(setting)?, setting.writes.are_usual());
            let fast = is_usual.then(|| (online.fast)(setting)).flatten();
            // Below a level, a policy may tell write-backs from reads.
            let merged =
                fast.is_some() || online.takes_merged && is_usual && !setting.is_below_level;
            Task::Count { counter: fast.unwrap_or(cache), merged, at_warmup_end: Counts::default() }
        }
    })
}

pub(super) fn detailed(
    sweep: &Sweep,
    online: &Online,
    setting: &Setting,
    Variant { sub_block_bytes, prefetch }: Variant,
    header: &Header,
) -> Result<Detailed> {
    if sub_block_bytes.is_some() && header.addressing == Addressing::Ids {
        return Err(Error::Mismatch("--sub-block needs addresses, but the trace holds ids".into()));
    }
    let line_shift = shift_of(setting.geometry.line_bytes, header.addressing);
    let part_shift = sub_block_bytes.map_or(line_shift, u64::trailing_zeros);
    let cache = (online.cache)(setting)?;
    let cache = General::new(cache, prefetch, line_shift - part_shift, u64::MAX >> part_shift);
    Ok(Detailed::new(cache, line_shift, part_shift, sweep.wear))
}

fn curve_task(sweep: &Sweep, sizes: impl Iterator<Item = u64>) -> Task {
    // A shallow copy has all of these.
    let sizes = sizes.chain(shallow_sizes(sweep.attributes()).filter(|_| sweep.copies.is_some()));
    let sizes = sizes.map(|lines| sampled_size(lines, sweep.sample));
    Task::Curve(Box::new(Stack::new(sizes, sweep.attributes())))
}
