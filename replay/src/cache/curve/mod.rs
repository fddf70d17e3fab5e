//! Fully associative LRU at every size in one pass (Mattson and others, 1970; for the write
//! transfers, Thompson and Smith, 1989).
//!
//! A touch at stack depth d misses in every cache of fewer than d lines. A line is dirty in the
//! caches that have held it since its last write: those at least as large as its *dirty depth*,
//! the largest depth that it has reached since. A write makes it newly dirty in all smaller ones.

mod by_tag;
mod dead_stamps;
mod histogram;

use std::hint::select_unpredictable as select;
use std::sync::Arc;

use multiversion::multiversion;

use aram_traces::memory::Grow;

use crate::cache::Counts;
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId, Tag};
use by_tag::Attribution;
pub(crate) use by_tag::TagCurves;
use dead_stamps::DeadStamps;
use histogram::Histogram;

/// Each stage runs over this many touches before the next begins, which lets its loads overlap.
const STEP: usize = 4096;
/// Between write-back commands there are few, and setting up a whole step would dwarf them.
const SHORT_STEP: usize = 32;
/// The depth of a first touch, and the dirty depth of a line that is clean in every cache.
const INFINITE: u32 = u32::MAX;
/// The curve below so many lines is *shallow*: condensing loses it.
pub(crate) const SHALLOW_LINES: u64 = 512;

#[derive(Clone, Copy)]
struct Line {
    /// The time of its last touch, or 0.
    stamp: u32,
    dirty_depth: u32,
}

const UNTOUCHED: Line = Line { stamp: 0, dirty_depth: INFINITE };

pub(crate) struct Stack {
    /// Indexed by line id.
    lines: Vec<Line>,
    now: u32,
    dead: DeadStamps,
    sizes: Arc<[u64]>,
    touches: Histogram,
    /// Of the touches, those that need no fetch.
    unfetched: Histogram,
    dirtyings: Histogram,
    at_restart: Vec<Counts>,
    /// It takes the place of the four above.
    by_tag: Option<Attribution>,
    /// What [`Curve::shallow`] gave for another stack with the same first sizes, to stand for its own.
    pub(crate) shallow: Vec<u8>,
}

/// The counts at each size.
pub(crate) struct Curve {
    /// The number of distinct lines.
    pub(crate) footprint: u64,
    sizes: Arc<[u64]>,
    counts: Vec<Counts>,
    by_tag: Option<Arc<TagCurves>>,
}

impl Stack {
    /// The curve will be known at `sizes`, each at least 1, and from the footprint on. Their
    /// number has no bearing on the time per touch.
    pub(crate) fn new(sizes: impl IntoIterator<Item = u64>, is_tagged: bool) -> Self {
        let sizes = sizes.into_iter().filter(|&size| size < crate::limits::LINES.into());
        let mut sizes: Vec<u64> = sizes.chain([u64::MAX]).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let sizes: Arc<[u64]> = sizes.into();
        let [touches, unfetched, dirtyings] = [(); 3].map(|()| Histogram::new(sizes.clone()));
        let dead = DeadStamps::new();
        let (lines, at_restart) = (vec![UNTOUCHED], vec![Counts::default(); sizes.len()]);
        Self {
            lines,
            now: 1,
            dead,
            by_tag: is_tagged.then(|| Attribution::new(sizes.clone())),
            sizes,
            touches,
            unfetched,
            dirtyings,
            at_restart,
            shallow: Vec::new(),
        }
    }

    pub(crate) fn meet(&mut self, new_lines: usize) {
        self.lines.grow_to(self.lines.len() + new_lines, UNTOUCHED);
    }

    pub(crate) fn is_tagged(&self) -> bool {
        self.by_tag.is_some()
    }

    /// If it is tagged, `tags` has for each key that of its miss, and that of its write.
    pub(crate) fn run(&mut self, keys: &[Key], tags: &[[Tag; 2]]) {
        for (start, keys) in (0..).step_by(STEP).zip(keys.chunks(STEP)) {
            if self.now as usize + STEP > self.dead.capacity() {
                self.renumber();
            }
            let tags = tags.get(start..start + keys.len()).unwrap_or_default();
            match keys.len() {
                ..=SHORT_STEP => run_step::<SHORT_STEP>(self, keys, tags),
                _ => run_step::<STEP>(self, keys, tags),
            }
        }
    }

    /// Writes `line` back in every cache in which it is dirty.
    pub(crate) fn clean(&mut self, line: LineId) {
        self.lines[line as usize].dirty_depth = INFINITE;
    }

    /// Counting begins here, once.
    pub(crate) fn restart(&mut self) {
        self.renumber();
        match &mut self.by_tag {
            Some(by_tag) => by_tag.restart(dirty_depths(&self.lines, self.now)),
            None => self.at_restart = self.counts(),
        }
    }

    /// Closes the gaps between the live stamps.
    fn renumber(&mut self) {
        self.now = rank_stamps(&mut self.lines, &mut self.dead) + 1;
        self.dead.reset((4 * self.lines.len() + 8 * STEP).min(u32::MAX as usize - 64));
    }

    /// Straight after renumbering.
    fn counts(&self) -> Vec<Counts> {
        let mut clean = Histogram::new(self.sizes.clone());
        for lines in self.lines.chunks(STEP) {
            clean.add(&Vec::from_iter(dirty_depths(lines, self.now)), self.lines.len());
        }
        let [misses, unfetched, dirtyings, clean] =
            [&self.touches, &self.unfetched, &self.dirtyings, &clean].map(Histogram::beyond);
        let lines = self.lines.len() as u64;
        let at = |i: usize| {
            Counts::from_dirtyings(misses[i], unfetched[i], dirtyings[i], lines - clean[i])
                .since(self.at_restart[i])
        };
        (0..self.sizes.len()).map(at).collect()
    }

    pub(crate) fn finish(mut self) -> Curve {
        self.renumber();
        let (sizes, shallow) = (self.sizes.clone(), shallow_count(&self.sizes));
        let mut by_tag =
            self.by_tag.take().map(|own| own.finish(dirty_depths(&self.lines, self.now)));
        let counts = if let Some(by_tag) = &mut by_tag {
            (!self.shallow.is_empty()).then(|| by_tag.take_shallow(shallow, &self.shallow));
            (0..sizes.len()).map(|size| by_tag.total(size)).collect()
        } else {
            let mut counts = bytemuck::pod_collect_to_vec(&self.shallow);
            counts.extend(&self.counts()[counts.len()..]);
            counts
        };
        Curve { footprint: u64::from(self.now) - 1, sizes, counts, by_tag: by_tag.map(Arc::new) }
    }
}

/// For each line, the least cache in which it is dirty. The stamps must be ranks.
fn dirty_depths(lines: &[Line], now: u32) -> impl Iterator<Item = u32> {
    lines.iter().map(move |line| line.dirty_depth.max(now - line.stamp))
}

fn shallow_count(sizes: &[u64]) -> usize {
    sizes.partition_point(|&size| size < SHALLOW_LINES)
}

/// Replaces each stamp with its rank, and returns the highest.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn rank_stamps(lines: &mut [Line], dead: &mut DeadStamps) -> u32 {
    let (rank, mut highest) = (dead.ranks(), 0);
    for line in lines {
        line.stamp = rank(line.stamp);
        highest = highest.max(line.stamp);
    }
    highest
}

#[multiversion(targets(
    "x86_64+avx512f+avx512vl+bmi1+bmi2+popcnt",
    "x86_64+avx2+bmi1+bmi2+popcnt"
))]
fn run_step<const ROOM: usize>(stack: &mut Stack, keys: &[Key], tags: &[[Tag; 2]]) {
    let (mut earlier, mut depths, mut writes) = ([0; ROOM], [0; ROOM], [0; ROOM]);
    let (earlier, depths) = (&mut earlier[..keys.len()], &mut depths[..keys.len()]);
    let lines = stack.lines.as_mut_slice();

    for (i, (key, earlier)) in keys.iter().zip(earlier.iter_mut()).enumerate() {
        prefetch(lines, keys.get(i + LOOKAHEAD).map_or(0, |ahead| ahead.index()));
        *earlier = std::mem::replace(&mut lines[key.index()].stamp, stack.now + i as u32);
    }

    stack.dead.count_later_and_kill(stack.now, earlier, depths);
    for (i, (depth, &earlier)) in depths.iter_mut().zip(&*earlier).enumerate() {
        let live_since = (stack.now + i as u32 - earlier).wrapping_sub(*depth);
        *depth = if earlier == 0 { INFINITE } else { live_since };
    }
    stack.now += keys.len() as u32;

    // Finding a write's owners is slow, and of no use at the sizes that a copy has answered.
    let is_answered = stack.by_tag.is_some() && !stack.shallow.is_empty();
    let known_depth = if is_answered { SHALLOW_LINES as u32 } else { 0 };
    let (dirtied_below, mut dirtyings) = (earlier, 0);
    for (i, (key, &depth)) in keys.iter().zip(&*depths).enumerate() {
        prefetch(lines, keys.get(i + LOOKAHEAD / 4).map_or(0, |ahead| ahead.index()));
        let line = &mut lines[key.index()];
        let reached = line.dirty_depth.max(depth);
        line.dirty_depth = select(key.is_write(), 0, reached);
        (dirtied_below[dirtyings], writes[dirtyings % ROOM]) = (reached, i as u16);
        dirtyings += usize::from(key.is_write() & (reached > known_depth));
    }

    if let Some(by_tag) = &mut stack.by_tag {
        by_tag.make_room(lines.len(), tags);
        by_tag.touch(keys, tags, depths);
        return by_tag.write(keys, tags, &writes[..dirtyings], dirtied_below);
    }
    stack.touches.add(depths, lines.len());
    stack.dirtyings.add(&dirtied_below[..dirtyings], lines.len());
    if keys.iter().fold(0, |flags, key| flags | key.0) & Key::NO_FETCH != 0 {
        // No size counts depth 0.
        for (depth, key) in depths.iter_mut().zip(keys) {
            *depth = if key.needs_fetch() { 0 } else { *depth };
        }
        stack.unfetched.add(depths, lines.len());
    }
}

impl Curve {
    /// The counts at one of the stack's sizes, or at any from the footprint on.
    pub(crate) fn at(&self, lines: u64) -> Counts {
        self.counts[self.place_of(lines)]
    }

    fn place_of(&self, lines: u64) -> usize {
        self.sizes.partition_point(|&size| size < lines)
    }

    /// Likewise, those of each tag.
    pub(crate) fn by_tag(&self, lines: u64) -> Option<(Arc<TagCurves>, usize)> {
        Some((self.by_tag.clone()?, self.place_of(lines)))
    }

    /// Its shallow counts, as bytes.
    pub(crate) fn shallow(&self) -> Vec<u8> {
        let sizes = shallow_count(&self.sizes);
        match &self.by_tag {
            Some(by_tag) => by_tag.shallow(sizes),
            None => bytemuck::cast_slice(&self.counts[..sizes]).to_vec(),
        }
    }
}

/// Those that are kept in a copy. With tags there is room only for the usual ones.
pub(crate) fn shallow_sizes(is_tagged: bool) -> impl Iterator<Item = u64> {
    let is_usual = |size: u64| logarithmic_series().find(|&usual| usual >= size) == Some(size);
    (1..SHALLOW_LINES).filter(move |&size| !is_tagged || is_usual(size))
}

/// 1, 2, 3, 5, 7, 10, 15, 20, 30, …
pub(crate) fn logarithmic_series() -> impl Iterator<Item = u64> {
    let decade = |exponent| [10, 15, 20, 30, 50, 70].map(|size| size * 10u64.pow(exponent));
    [1, 2, 3, 5, 7].into_iter().chain((0..16).flat_map(decade))
}

/// A sample of the lines stands for the trace in a cache that is smaller by the same factor.
pub(crate) fn sampled_size(lines: u64, rate: Option<f64>) -> u64 {
    rate.map_or(lines, |rate| ((lines as f64 * rate).round() as u64).max(1))
}
