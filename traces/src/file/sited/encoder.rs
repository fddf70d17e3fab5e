//! Turns accesses into steps, in one pass.
//!
//! Each *edge*, a point together with the one before it, has a rule. A step is an edge under one
//! rule in one chunk. Rules outlast chunks, so a long run learns each only once.

use foldhash::HashMap;
use multiversion::multiversion;

use super::trial::{Rule, Trial};
use super::{MOST, ORIGIN, Point, Run, Step};
use crate::{Kind, SiteId};

/// Whether a chunk is full is judged only after each this many accesses.
const STRETCH: usize = 1024;
const RECENT_BITS: u32 = 16;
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
    /// The distance that it expects, in the bits of `fixed_bits`: all or none.
    distance: u64,
    fixed_bits: u64,
    base: u16,
    point: u16,
    /// Its uses until it is next looked at, if its distance varies.
    wait: u16,
    doubles: u8,
}

struct Edge {
    point: u16,
    rule: Rule,
    trial: Option<Box<Trial>>,
    /// Its step in the current chunk.
    step: Option<u16>,
}

/// The result does not depend on how the accesses are divided among calls.
pub(in crate::file) struct Encoder {
    run: Run,
    points: HashMap<u64, u16>,
    /// Each point's latest address.
    latest: Box<[u64; MOST]>,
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
    places: [u16; STRETCH],
    contexts: [u32; STRETCH + 1],
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            run: Run { points: vec![ORIGIN], ..Run::default() },
            points: HashMap::default(),
            latest: bytemuck::zeroed_box(),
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
        // An access can add a step for its edge, and then replace it.
        let is_crowded = points.len().max(steps.len()) + 2 * STRETCH >= MOST;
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
        if self.run.points.len() > MOST / 2 || self.edges.len() > 4 * MOST {
            self.points.clear();
            self.edges.clear();
            spent.points.push(ORIGIN);
        } else {
            self.edges.values_mut().for_each(|edge| edge.step = None);
            let moved_on = |(&point, &start): (&Point, &u64)| Point { start, ..point };
            spent.points.extend(self.run.points.iter().zip(&*self.latest).map(moved_on));
        }
        std::mem::replace(&mut self.run, spent)
    }

    /// The step of the edge with this key, for the access at `position`.
    #[cold]
    fn find(&mut self, key: u64, point: Point, position: usize) -> u16 {
        let Self { run, points, latest, edges, current, .. } = self;
        let edge = edges.entry(key).or_insert_with(|| {
            let address = point.start;
            let point = *points.entry(key & !CONTEXT).or_insert_with(|| {
                latest[run.points.len()] = address;
                run.points.push(point);
                (run.points.len() - 1) as u16
            });
            let rule = Rule::guess(address, run.points_before(position), latest);
            Edge { point, rule, trial: None, step: None }
        });
        edge.step.unwrap_or_else(|| edge.new_step(key, run, current))
    }

    /// For an access that breaks its step's rule, or is due to be looked at: the step to take.
    #[cold]
    fn review(&mut self, step: u16, address: u64, position: usize) -> u16 {
        let Self { run, latest, edges, current, .. } = self;
        let key = current[usize::from(step)].key;
        let edge = edges.get_mut(&key).expect("a step has an edge");
        let trial = edge.trial.get_or_insert_default();
        let before = run.points_before(position);
        let rule = trial.sample(edge.rule, edge.point, address, before, latest);
        current[usize::from(step)].wait = trial.wait();
        if std::mem::replace(&mut edge.rule, rule) == rule {
            return step;
        }
        current[usize::from(step)].key = 0;
        edge.new_step(key, run, current)
    }
}

impl Edge {
    fn new_step(&mut self, key: u64, run: &mut Run, current: &mut [Current; MOST]) -> u16 {
        let (point, Rule { base, doubles, distance }) = (self.point, self.rule);
        current[run.steps.len()] = Current {
            key,
            distance: distance.unwrap_or(0),
            fixed_bits: if distance.is_some() { u64::MAX } else { 0 },
            base,
            point,
            wait: self.trial.as_deref().map_or(1, Trial::wait),
            doubles: doubles.into(),
        };
        run.steps.push(Step {
            point,
            base,
            doubles,
            offset: distance.unwrap_or(0),
            ..Step::default()
        });
        *self.step.insert((run.steps.len() - 1) as u16)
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
        places[i] = (folded.wrapping_mul(0x9e37_79b1) >> (32 - RECENT_BITS)) as u16;
    }

    let start = encoder.len();
    encoder.run.taken.resize(start + count, 0);
    let mut next = 0;
    loop {
        let Encoder { run, latest, current, recent, keys, varying, .. } = &mut *encoder;
        let Keys { keys, places, .. } = &**keys;
        let usual = Usual { latest, current, recent, varying };
        let taken = &mut run.taken[start + next..];
        next += usual.follow(&addresses[next..], &keys[next..], &places[next..], taken);
        let Some(&address) = addresses.get(next) else { break };

        let point = Point { site: sites[next], kind: kinds[next], start: address };
        let (key, place) = (keys[next], usize::from(places[next]));
        let mut step = encoder.recent[place];
        if encoder.current[usize::from(step)].key != key {
            step = encoder.find(key, point, start + next);
        }
        if encoder.current[usize::from(step)].needs_review(address, &encoder.latest) {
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
    latest: &'a mut [u64; MOST],
    current: &'a mut [Current; MOST],
    recent: &'a [u16; 1 << RECENT_BITS],
    varying: &'a mut Varying,
}

impl Current {
    #[inline(always)]
    fn distance_of(&self, address: u64, latest: &[u64; MOST]) -> u64 {
        address.wrapping_sub(latest[usize::from(self.base)].wrapping_shl(self.doubles.into()))
    }

    #[inline(always)]
    fn needs_review(&self, address: u64, latest: &[u64; MOST]) -> bool {
        (self.distance_of(address, latest) ^ self.distance) & self.fixed_bits != 0 || self.wait == 0
    }
}

impl Usual<'_> {
    /// Takes accesses for as long as their steps are at hand and hold. Returns how many.
    #[inline(always)]
    fn follow(self, addresses: &[u64], keys: &[u64], places: &[u16], taken: &mut [u16]) -> usize {
        let Self { latest, current, recent, varying } = self;
        let count = addresses.len();
        let (keys, places, taken) = (&keys[..count], &places[..count], &mut taken[..count]);
        let (mut i, mut len) = (0, varying.len);
        while i < count {
            let (address, id) = (addresses[i], recent[usize::from(places[i]) % recent.len()]);
            let step = &mut current[usize::from(id)];
            let (distance, point) = (step.distance_of(address, latest), step.point);
            let varies = step.fixed_bits.wrapping_add(1);
            if step.key != keys[i] || step.needs_review(address, latest) {
                break;
            }
            step.wait -= varies as u16;
            latest[usize::from(point)] = address;
            varying.steps[len % STRETCH] = id;
            varying.distances[len % STRETCH] = distance;
            len += varies as usize;
            taken[i] = id;
            i += 1;
        }
        varying.len = len;
        i
    }
}
