//! Leaves out the touches that cannot matter to an LRU cache.
//!
//! Take a *window* of the trace in which no set gets more distinct lines than it has ways. No line
//! that the window touches is evicted within it, so only its first touch can miss, and only its
//! first write can make it dirty. It is enough to pass on those, and at the window's end to read
//! its lines once more in the order of their last touches. A program's window of a thousand lines
//! often holds a hundred thousand accesses.

use multiversion::multiversion;

use super::{Accesses, Key, Splitter, Tag, Touches};
use crate::counts::Straddling;
use crate::geometry::{Geometry, set_of};

const PLACE_BITS: u32 = 12;
const PLACES: usize = 1 << PLACE_BITS;
/// A fuller table would have too many lines that share a place.
const MOST_LINES: u64 = PLACES as u64 / 3;
/// The accesses whose places are found at once.
const GROUP: usize = 512;
/// Sets that are this far apart are counted as one, which can only end a window early.
const COUNTED_SETS: u64 = 4096;
const MOST_SHAPES: usize = 4;

/// No line has these numbers, since lines have two bytes or more.
const EMPTY: u64 = u64::MAX;
const STRADDLER: u64 = u64::MAX - 1;

/// With fewer accesses than this to a line, it is quicker to pass them all on.
const WORTHWHILE: u64 = 6;
/// That is judged after so many lines. Then it rests, for longer each time.
const TRIAL_LINES: u64 = 4096;
const FIRST_REST: u64 = 1 << 16;
const LONGEST_REST: u64 = 1 << 22;

/// The caches with one number of sets, and the window's lines in each of those.
#[derive(Clone)]
struct Shape {
    sets: u64,
    fewest_ways: u64,
    lines: Vec<u16>,
}

#[derive(Clone)]
pub(crate) struct Condenser {
    splitter: Splitter,
    shapes: Vec<Shape>,
    table: Box<Table>,
    /// The window's lines, each with its place. One that lost its place comes again.
    lines: Vec<(u64, u16)>,
    /// Of the lines that have lost their place: the time of the last touch, above the index.
    lasts: Vec<u64>,
    now: u32,
    is_tagged: bool,
    trial: Trial,
}

/// Each place has two cells: the line if it has been touched, and again if it has been written.
#[derive(Clone)]
struct Table {
    cells: [u64; 2 * PLACES],
    times: [u32; 2 * PLACES],
    /// The index among the window's lines.
    owners: [u16; PLACES],
    /// The lines and the cells of a group of accesses.
    wanted: [u64; GROUP],
    wanted_cells: [u32; GROUP],
}

#[derive(Clone, Default)]
struct Trial {
    accesses: u64,
    lines: u64,
    rest_left: u64,
    last_rest: u64,
}

#[inline(always)]
fn place_of(line: u64) -> u32 {
    (line as u32).wrapping_mul(0x9e37_79b1) >> (32 - PLACE_BITS)
}

impl Condenser {
    /// For write-back, write-allocate LRU caches of these shapes, unless it cannot help them.
    pub(crate) fn new(splitter: Splitter, caches: impl Iterator<Item = Geometry>) -> Option<Self> {
        let mut shapes: Vec<Shape> = Vec::new();
        for cache in caches {
            match shapes.iter().position(|shape| shape.sets == cache.sets()) {
                Some(i) => shapes[i].fewest_ways = shapes[i].fewest_ways.min(cache.ways),
                None if shapes.len() == MOST_SHAPES => return None,
                None => shapes.push(Shape {
                    sets: cache.sets(),
                    fewest_ways: cache.ways,
                    lines: vec![0; cache.sets().min(COUNTED_SETS) as usize],
                }),
            }
        }
        let table = Table {
            cells: [EMPTY; 2 * PLACES],
            times: [0; 2 * PLACES],
            owners: [0; PLACES],
            wanted: [0; GROUP],
            wanted_cells: [0; GROUP],
        };
        (splitter.shift > 0).then(|| Self {
            splitter,
            shapes,
            table: Box::new(table),
            lines: Vec::new(),
            lasts: Vec::new(),
            now: 0,
            is_tagged: false,
            trial: Trial::default(),
        })
    }

    /// Whether it has lately been passing everything on.
    pub(crate) fn is_resting(&self) -> bool {
        self.trial.rest_left > 0
    }

    /// Takes over what `other` has learnt about whether condensing pays.
    pub(crate) fn rest_like(&mut self, other: &Self) {
        self.trial = other.trial.clone();
    }

    /// As [`Splitter::split`]. The counts are the same once the window has been [closed](Self::close).
    pub(crate) fn split(&mut self, accesses: Accesses, touches: &mut Touches, extra: &mut Straddling) {
        self.is_tagged = !accesses.tags.is_empty();
        for start in (0..accesses.len()).step_by(GROUP) {
            if self.is_resting() {
                let rest = accesses.part(start..accesses.len());
                let before = touches.len();
                self.splitter.split(rest, touches, extra);
                self.trial.rest_left = self.trial.rest_left.saturating_sub((touches.len() - before) as u64);
                return;
            }
            let group = accesses.part(start..accesses.len().min(start + GROUP));
            follow(self, group, touches, extra);
            if self.trial.fails_after(group.len()) || self.now > u32::MAX / 2 {
                self.close(touches);
            }
        }
    }

    /// Ends the window.
    pub(crate) fn close(&mut self, touches: &mut Touches) {
        for index in 0..self.lines.len() {
            let (line, place) = self.lines[index];
            if self.table.cells[2 * usize::from(place)] == line {
                self.vacate(place.into());
            }
        }
        self.lasts.sort_unstable();
        touches.lines.extend(self.lasts.drain(..).map(|last| self.lines[last as u32 as usize].0));
        touches.flags.resize(touches.len(), Key::default());
        if self.is_tagged {
            // They all hit, so nothing is blamed on this tag.
            touches.tags.resize(touches.len(), 0);
        }
        self.lines.clear();
        self.shapes.iter_mut().for_each(|shape| shape.lines.fill(0));
        self.now = 0;
    }

    #[inline(always)]
    fn vacate(&mut self, place: usize) {
        let Table { cells, times, owners, .. } = &mut *self.table;
        let last = times[2 * place].max(times[2 * place + 1]);
        self.lasts.push(u64::from(last) << 32 | u64::from(owners[place]));
        (cells[2 * place], cells[2 * place + 1]) = (EMPTY, EMPTY);
    }

    #[inline(always)]
    fn touch(&mut self, line: u64, flags: Key, tag: Option<Tag>, touches: &mut Touches) {
        let place = place_of(line) as usize;
        let cell = 2 * place + usize::from(flags.is_write());
        if self.table.cells[cell] != line {
            if self.table.cells[2 * place] != line {
                self.admit(line, place, touches);
            }
            self.table.cells[cell] = line;
            touches.push(line, flags, tag);
        }
        self.now += 1;
        self.table.times[cell] = self.now;
    }

    #[inline(always)]
    fn admit(&mut self, line: u64, place: usize, touches: &mut Touches) {
        while self.lines.len() as u64 == MOST_LINES || !self.shapes.iter_mut().all(|shape| shape.takes(line)) {
            self.close(touches);
        }
        if self.table.cells[2 * place] != EMPTY {
            self.vacate(place);
        }
        let Table { cells, times, owners, .. } = &mut *self.table;
        (cells[2 * place], owners[place]) = (line, self.lines.len() as u16);
        (times[2 * place], times[2 * place + 1]) = (0, 0);
        self.lines.push((line, place as u16));
        self.trial.lines += 1;
    }
}

impl Shape {
    /// Counts `line`, and returns whether its set still has room for all.
    #[inline(always)]
    fn takes(&mut self, line: u64) -> bool {
        let set = set_of(line, self.sets);
        let lines = &mut self.lines[(set % COUNTED_SETS) as usize];
        *lines += 1;
        u64::from(*lines) <= self.fewest_ways
    }
}

impl Trial {
    fn fails_after(&mut self, accesses: usize) -> bool {
        self.accesses += accesses as u64;
        if self.lines >= TRIAL_LINES {
            let pays = self.accesses >= WORTHWHILE * self.lines;
            let rest = if pays { 0 } else { (2 * self.last_rest).clamp(FIRST_REST, LONGEST_REST) };
            *self = Self { accesses: 0, lines: 0, rest_left: rest, last_rest: rest };
        }
        self.rest_left > 0
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn follow(condenser: &mut Condenser, group: Accesses, touches: &mut Touches, extra: &mut Straddling) {
    let (splitter, count) = (condenser.splitter, group.len().min(GROUP));
    let (addresses, kinds) = (&group.addresses[..count], &group.kinds[..count]);
    let Table { wanted, wanted_cells, .. } = &mut *condenser.table;
    for i in 0..count {
        let line = addresses[i] >> splitter.shift;
        wanted[i] = if splitter.straddles(addresses[i], kinds[i]) { STRADDLER } else { line };
        wanted_cells[i] = 2 * place_of(line) + u32::from(kinds[i].is_write());
    }
    let mut next = 0;
    loop {
        let Table { cells, times, wanted, wanted_cells, .. } = &mut *condenser.table;
        // The time of the access at `next` is this plus `next`.
        let origin = condenser.now.wrapping_add(1).wrapping_sub(next as u32);
        while next < count {
            let cell = wanted_cells[next] as usize % (2 * PLACES);
            if cells[cell] != wanted[next] {
                break;
            }
            times[cell] = origin.wrapping_add(next as u32);
            next += 1;
        }
        condenser.now = origin.wrapping_add(next as u32).wrapping_sub(1);
        if next == count {
            return;
        }
        let (each, tag) = (splitter.touches(addresses[next], kinds[next]), group.tags.get(next).copied());
        if each.len() > 1 {
            extra.add(each.len() - 1, tag);
        }
        for (line, flags) in each {
            condenser.touch(line, flags, tag, touches);
        }
        next += 1;
    }
}
