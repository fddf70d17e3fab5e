//! Turns accesses into steps, in one pass.
//!
//! Each *edge*, a point together with the one before it, has a rule. A step is an edge under one
//! rule in one chunk. Rules outlast chunks, so a long run learns each only once.

use foldhash::HashMap;
use multiversion::multiversion;

use super::points::{Latest, MOST_KNOWN, PointId, Points};
use super::trial::{Rule, Trial};
use super::{MOST, ORIGIN, Point, REACH, Run, Step};
use crate::{Kind, SiteId};

/// Whether a chunk is full is judged only after each this many accesses.
const STRETCH: usize = 1024;
/// With more edges it starts afresh. Each may bring a point, and a chunk adds at most [`MOST`].
const MOST_EDGES: usize = MOST_KNOWN / 2;
const RECENT_BITS: u32 = 18;
/// An edge's key is, from the top: its site, some bits of the point before it, some of its
/// address, and its kind. The bits of the address give a site that reaches both the stack and the
/// heap a point for each, which keeps the distances of both short.
const SITE_SHIFT: u32 = 39;
const CONTEXT_SHIFT: u32 = 30;
const REGION_SHIFT: u32 = 26;
const CONTEXT: u64 = (1 << SITE_SHIFT) - (1 << CONTEXT_SHIFT);

/// A step, as each access needs it.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
struct Current {
    /// That of its edge. No edge has the key 0.
    key: u64,
    /// The distance that it expects, unless that `varies`.
    distance: u64,
    base: PointId,
    point: PointId,
    /// Its uses until it is next looked at, if its distance varies.
    wait: u16,
    varies: bool,
    doubles: bool,
}

struct Edge {
    point: PointId,
    rule: Rule,
    trial: Option<Box<Trial>>,
    /// Its last step, which may be of an earlier chunk.
    step: u16,
}

/// The result does not depend on how the accesses are divided among calls.
pub(in crate::file) struct Encoder {
    run: Run,
    points: Points,
    edges: HashMap<u64, Edge>,
    current: Box<[Current; MOST]>,
    /// A guess at the step of each key, which spares most accesses the map.
    recent: Box<[u16; 1 << RECENT_BITS]>,
    context: u32,
    keys: Box<Keys>,
    varying: Box<Varying>,
}

/// Those of one call's accesses, and their places in `recent`.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Keys {
    keys: [u64; STRETCH],
    places: [u32; STRETCH + 2],
    contexts: [u32; STRETCH + 1],
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            run: Run { points: vec![ORIGIN], ..Run::default() },
            points: Points::default(),
            edges: HashMap::default(),
            current: bytemuck::zeroed_box(),
            recent: bytemuck::zeroed_box(),
            context: 0,
            keys: bytemuck::zeroed_box(),
            varying: bytemuck::zeroed_box(),
        }
    }
}

impl Encoder {
    pub(in crate::file) fn len(&self) -> usize {
        self.run.taken.len()
    }

    /// How many accesses it can take before it is asked again.
    pub(in crate::file) fn room(&self) -> usize {
        let Run { points, steps, .. } = &self.run;
        // An access can add a step for its edge, and then replace it with one from another point.
        let is_crowded = points.len().max(steps.len()) + 3 * STRETCH >= MOST;
        match self.len() % STRETCH {
            0 if is_crowded => 0,
            done => STRETCH - done,
        }
    }

    pub(in crate::file) fn push(&mut self, addresses: &[u64], kinds: &[Kind], sites: &[SiteId]) {
        push(self, addresses, kinds, sites);
    }

    /// Ends the chunk, and starts the next in the memory of a `spent` one.
    pub(in crate::file) fn finish(&mut self, mut spent: Run) -> Run {
        self.current[..self.run.steps.len()].fill(bytemuck::Zeroable::zeroed());
        spent.clear();
        self.points.end_chunk();
        if self.edges.len() > MOST_EDGES {
            self.points = Points::default();
            self.edges.clear();
        }
        std::mem::replace(&mut self.run, spent)
    }

    /// The step of the edge with this key, for the access at `position`.
    #[cold]
    fn find(&mut self, key: u64, point: Point, position: usize) -> u16 {
        let Self { run, points, edges, current, .. } = self;
        let edge = edges.entry(key).or_insert_with(|| {
            let (address, point) = (point.start, points.id(key & !CONTEXT, point));
            let before = points_before(&run.taken[..position], current);
            Edge { point, rule: Rule::guess(address, before, &points.latest), trial: None, step: 0 }
        });
        let has_step = current[usize::from(edge.step)].key == key;
        if has_step { edge.step } else { edge.new_step(key, run, points, current) }
    }

    /// For an access that breaks its step's rule, or is due to be looked at: the step to take.
    #[cold]
    fn review(&mut self, step: u16, address: u64, position: usize) -> u16 {
        let Self { run, points, edges, current, .. } = self;
        let key = current[usize::from(step)].key;
        let edge = edges.get_mut(&key).expect("a step has an edge");
        let trial = edge.trial.get_or_insert_default();
        let before = points_before(&run.taken[..position], current);
        let rule = trial.sample(edge.rule, edge.point, address, before, &points.latest);
        current[usize::from(step)].wait = trial.wait();
        if std::mem::replace(&mut edge.rule, rule) == rule {
            return step;
        }
        current[usize::from(step)].key = 0;
        edge.new_step(key, run, points, current)
    }
}

/// Those of the last accesses that have `taken` these steps, the latest first.
fn points_before(
    taken: &[u16],
    current: &[Current; MOST],
) -> impl Iterator<Item = PointId> + Clone {
    taken.iter().rev().take(REACH).map(|&step| current[usize::from(step)].point)
}

impl Edge {
    fn new_step(
        &mut self,
        key: u64,
        run: &mut Run,
        points: &mut Points,
        current: &mut [Current; MOST],
    ) -> u16 {
        let (point, Rule { base, doubles, distance }) = (self.point, self.rule);
        let (varies, distance) = (distance.is_none(), distance.unwrap_or(0));
        let wait = self.trial.as_deref().map_or(1, Trial::wait);
        self.step = run.steps.len() as u16;
        current[run.steps.len()] = Current { key, distance, base, point, wait, varies, doubles };
        let [base, point] = [base, point].map(|id| points.number(id, &mut run.points));
        run.steps.push(Step { point, base, doubles, offset: distance, ..Step::default() });
        self.step
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+bmi2", "x86_64+avx2+bmi2"))]
fn push(encoder: &mut Encoder, addresses: &[u64], kinds: &[Kind], sites: &[SiteId]) {
    let count = addresses.len().min(STRETCH);
    let (addresses, kinds, sites) = (&addresses[..count], &kinds[..count], &sites[..count]);
    let Keys { keys, places, contexts } = &mut *encoder.keys;
    contexts[0] = encoder.context;
    for i in 0..count {
        contexts[i + 1] = sites[i] << 1 | u32::from(kinds[i].is_write());
    }
    encoder.context = contexts[count];
    for i in 0..count {
        let address = addresses[i];
        let region = (address >> 33 ^ address >> 41) & 7 | u64::from(address >> 26 == 0) << 3;
        keys[i] = u64::from(sites[i]) << SITE_SHIFT
            | u64::from(contexts[i]) << CONTEXT_SHIFT & CONTEXT
            | region << REGION_SHIFT
            | u64::from(kinds[i].bits());
        let folded = (keys[i] >> 22) as u32 ^ (keys[i] as u32).wrapping_mul(0x85eb_ca6b);
        places[i] = folded.wrapping_mul(0x9e37_79b1) >> (32 - RECENT_BITS);
    }

    let start = encoder.len();
    encoder.run.taken.resize(start + count, 0);
    let mut next = 0;
    loop {
        let Encoder { run, points, current, recent, keys, varying, .. } = &mut *encoder;
        let Keys { keys, places, .. } = &**keys;
        let usual = Usual { latest: &mut points.latest, current, recent, varying };
        let taken = &mut run.taken[start + next..];
        next += usual.follow(&addresses[next..], &keys[next..], &places[next..], taken);
        let Some(&address) = addresses.get(next) else { break };

        let point = Point { site: sites[next], kind: kinds[next], start: address };
        let (key, place) = (keys[next], places[next] as usize);
        let mut step = encoder.recent[place];
        if encoder.current[usize::from(step)].key != key {
            step = encoder.find(key, point, start + next);
        }
        if encoder.current[usize::from(step)].needs_review(address, &encoder.points.latest) {
            step = encoder.review(step, address, start + next);
            // So that this access passes.
            encoder.current[usize::from(step)].wait += 1;
        }
        encoder.recent[place] = step;
    }
    let Varying { steps, distances, len } = &mut *encoder.varying;
    let len = std::mem::take(len);
    encoder.run.varying_steps.extend_from_slice(&steps[..len]);
    encoder.run.distances.extend_from_slice(&distances[..len]);
}

/// The accesses whose steps have operands.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Varying {
    steps: [u16; STRETCH],
    distances: [u64; STRETCH],
    len: usize,
}

struct Usual<'a> {
    latest: &'a mut Latest,
    current: &'a mut [Current; MOST],
    recent: &'a [u16; 1 << RECENT_BITS],
    varying: &'a mut Varying,
}

impl Current {
    #[inline(always)]
    fn distance_of(&self, address: u64, latest: &Latest) -> u64 {
        address.wrapping_sub(latest[self.base as usize % MOST_KNOWN] << u32::from(self.doubles))
    }

    #[inline(always)]
    fn needs_review(&self, address: u64, latest: &Latest) -> bool {
        let fixed_bits = u64::from(self.varies).wrapping_sub(1);
        (self.distance_of(address, latest) ^ self.distance) & fixed_bits != 0 || self.wait == 0
    }
}

impl Usual<'_> {
    /// Takes accesses for as long as their steps are at hand and hold. Returns how many.
    #[inline(always)]
    fn follow(self, addresses: &[u64], keys: &[u64], places: &[u32], taken: &mut [u16]) -> usize {
        let Self { latest, current, recent, varying } = self;
        let count = addresses.len();
        let (keys, places, taken) = (&keys[..count], &places[..count + 2], &mut taken[..count]);
        let (mut i, mut len) = (0, varying.len);
        // Many processors hold a load back until the places of all earlier stores are known. So those
        // are looked up a round or two ahead.
        let id_at = |i: usize| recent[places[i] as usize % recent.len()];
        let stores = |step: &Current| (step.point, step.varies);
        let (mut id, mut next_id) = (id_at(0), id_at(1));
        let (mut point, mut varies) = stores(&current[usize::from(id)]);
        while i < count {
            let ahead = (id_at(i + 2), stores(&current[usize::from(next_id)]));
            let (address, step) = (addresses[i], &mut current[usize::from(id)]);
            let distance = step.distance_of(address, latest);
            if step.key != keys[i] || step.needs_review(address, latest) {
                break;
            }
            step.wait -= u16::from(varies);
            latest[point as usize % MOST_KNOWN] = address;
            varying.steps[len % STRETCH] = id;
            varying.distances[len % STRETCH] = distance;
            len += usize::from(varies);
            taken[i] = id;
            (id, (next_id, (point, varies))) = (next_id, ahead);
            i += 1;
        }
        varying.len = len;
        i
    }
}
