//! Leaves out the touches that cannot matter to an LRU cache.
//!
//! Take a *window* of the trace in which no set gets more distinct lines than it has ways. No line
//! that the window touches is evicted within it, so only its first touch can miss, and only its
//! first write can make it dirty. It is enough to pass on the first touches, and at the window's
//! end to touch its lines once more, in the order of their last touches: as a write, if any was.
//! Where there is blame, the first writes are passed on too.

use aram_traces::Kind;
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
/// Of longer lines, too few differ in the low half of their addresses.
const LONGEST_SHIFT: u32 = 20;

/// No line begins here, since lines have two bytes or more.
const EMPTY: u64 = 1;
/// A cell that is always empty, so that an access that crosses a line goes the slow way.
const STRADDLER: u32 = 2 * PLACES as u32;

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
    table: Table,
    /// The window's lines, each with its place. One that lost its place comes again.
    lines: Vec<(u64, u16)>,
    /// Of the lines that have lost their place: the time of the last touch, above the index and
    /// the flags.
    lasts: Vec<u64>,
    spare: Vec<u64>,
    now: u32,
    is_tagged: bool,
    trial: Trial,
}

/// Each place has two cells: for the line if it has been touched, and again if it has been written.
#[derive(Clone)]
struct Table {
    /// Any two-byte number is an index, though the later ones are never used.
    cells: Box<[Cell; 1 << u16::BITS]>,
    /// The cells of a group of accesses.
    wanted: [u32; GROUP],
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Cell {
    /// The line's first byte.
    start: u64,
    time: u32,
    /// Its index among the window's lines.
    index: u32,
}

impl Table {
    fn new() -> Self {
        let mut cells: Box<[Cell; 1 << u16::BITS]> = bytemuck::zeroed_box();
        cells[..=STRADDLER as usize].iter_mut().for_each(|cell| cell.start = EMPTY);
        Self { cells, wanted: [0; GROUP] }
    }
}

#[derive(Clone, Default)]
struct Trial {
    accesses: u64,
    lines: u64,
    rest_left: u64,
    last_rest: u64,
}

/// It depends only on the address's low half, of which a vector holds twice as many.
#[inline(always)]
fn place_of(address: u32, shift: u32) -> u32 {
    address.wrapping_shr(shift).wrapping_mul(0x9e37_79b1) >> (32 - PLACE_BITS)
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
        (1..=LONGEST_SHIFT).contains(&splitter.shift).then(|| Self {
            splitter,
            shapes,
            table: Table::new(),
            lines: Vec::new(),
            lasts: Vec::new(),
            spare: Vec::new(),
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
    pub(crate) fn split(
        &mut self,
        accesses: Accesses,
        touches: &mut Touches,
        extra: &mut Straddling,
    ) {
        self.is_tagged = !accesses.tags.is_empty();
        for start in (0..accesses.len()).step_by(GROUP) {
            if self.is_resting() {
                let rest = accesses.part(start..accesses.len());
                let before = touches.len();
                self.splitter.split(rest, touches, extra);
                self.trial.rest_left =
                    self.trial.rest_left.saturating_sub((touches.len() - before) as u64);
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
        if self.lines.is_empty() {
            return;
        }
        for index in 0..self.lines.len() {
            let place = self.lines[index].1;
            if self.table.cells[2 * usize::from(place)].index as usize == index {
                self.vacate(place.into());
            }
        }
        sort_by_time(&mut self.lasts, &mut self.spare, self.now);
        touches
            .lines
            .extend(self.lasts.iter().map(|&last| self.lines[last as u32 as usize >> 1].0));
        touches.flags.extend(self.lasts.drain(..).map(|last| Key(last as u32 & Key::WRITE)));
        if self.is_tagged {
            // They all hit, and dirty no clean line, so nothing is blamed on this tag.
            touches.tags.resize(touches.len(), 0);
        }
        self.lines.clear();
        self.shapes.iter_mut().for_each(|shape| shape.lines.fill(0));
        self.now = 0;
    }

    #[inline(always)]
    fn vacate(&mut self, place: usize) {
        let [touched, written] = &mut self.table.cells.as_chunks_mut().0[place];
        self.lasts.push(
            u64::from(touched.time.max(written.time)) << 32
                | u64::from(touched.index << 1 | u32::from(written.time != 0)),
        );
        (touched.start, written.start, written.time) = (EMPTY, EMPTY, 0);
    }

    #[inline(always)]
    fn touch(&mut self, line: u64, flags: Key, tag: Option<Tag>, touches: &mut Touches) {
        let start = line << self.splitter.shift;
        let place = place_of(start as u32, self.splitter.shift) as usize;
        let cell = 2 * place + usize::from(flags.is_write());
        if self.table.cells[cell].start != start {
            if self.table.cells[2 * place].start != start {
                self.admit(line, place, touches);
            }
            self.table.cells[cell].start = start;
            touches.push(line, flags, tag);
        }
        self.now += 1;
        self.table.cells[cell].time = self.now;
    }

    #[inline(never)]
    fn touch_several(
        &mut self,
        address: u64,
        kind: Kind,
        tag: Option<Tag>,
        touches: &mut Touches,
        extra: &mut Straddling,
    ) {
        let each = self.splitter.touches(address, kind);
        extra.add(each.len() - 1, tag);
        each.for_each(|(line, flags)| self.touch(line, flags, tag, touches));
    }

    #[inline(always)]
    fn admit(&mut self, line: u64, place: usize, touches: &mut Touches) {
        while self.lines.len() as u64 == MOST_LINES
            || !self.shapes.iter_mut().all(|shape| shape.takes(line))
        {
            self.close(touches);
        }
        if self.table.cells[2 * place].start != EMPTY {
            self.vacate(place);
        }
        let (start, index) = (line << self.splitter.shift, self.lines.len() as u32);
        self.table.cells[2 * place] = Cell { start, time: 0, index };
        self.table.cells[2 * place + 1].start = if self.is_tagged { EMPTY } else { start };
        self.lines.push((line, place as u16));
        self.trial.lines += 1;
    }
}

/// A radix sort by the upper half, which is at most `latest`.
fn sort_by_time(lasts: &mut Vec<u64>, spare: &mut Vec<u64>, latest: u32) {
    if lasts.len() < 64 {
        return lasts.sort_unstable();
    }
    spare.resize(lasts.len(), 0);
    for shift in (0..u32::BITS - latest.leading_zeros()).step_by(8) {
        let (digit, mut starts) =
            (|last: u64| usize::from((last >> (32 + shift)) as u8), [0u16; 256]);
        lasts.iter().for_each(|&last| starts[digit(last)] += 1);
        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        for &last in &*lasts {
            spare[usize::from(starts[digit(last)])] = last;
            starts[digit(last)] += 1;
        }
        std::mem::swap(lasts, spare);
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
fn follow(
    condenser: &mut Condenser,
    group: Accesses,
    touches: &mut Touches,
    extra: &mut Straddling,
) {
    let (splitter, count) = (condenser.splitter, group.len().min(GROUP));
    let (addresses, kinds) = (&group.addresses[..count], &group.kinds[..count]);
    let line_bytes = 1u32 << splitter.shift;
    for ((wanted, &address), kind) in condenser.table.wanted.iter_mut().zip(addresses).zip(kinds) {
        let cell = 2 * place_of(address as u32, splitter.shift) + u32::from(kind.is_write());
        let straddles = (address as u32 & (line_bytes - 1)) + kind.size() > line_bytes;
        *wanted = if straddles { STRADDLER } else { cell };
    }
    let (mut next, line_mask) = (0, u64::MAX << splitter.shift);
    loop {
        let (cells, wanted) = (&mut *condenser.table.cells, &condenser.table.wanted[..count]);
        // The time of the access at `next` is this plus `next`.
        let origin = condenser.now.wrapping_add(1).wrapping_sub(next as u32);
        let mut is_known = |time: u32, cell: u32, address: u64| {
            let cell = &mut cells[usize::from(cell as u16)];
            let is_known = cell.start == address & line_mask;
            if is_known {
                cell.time = time;
            }
            is_known
        };
        next = 'search: {
            let eights =
                wanted[next..].as_chunks::<8>().0.iter().zip(addresses[next..].as_chunks::<8>().0);
            for (wanted, addresses) in eights {
                let time = origin.wrapping_add(next as u32);
                for i in 0..8 {
                    if !is_known(time.wrapping_add(i as u32), wanted[i], addresses[i]) {
                        break 'search next + i;
                    }
                }
                next += 8;
            }
            (next..count)
                .find(|&i| !is_known(origin.wrapping_add(i as u32), wanted[i], addresses[i]))
                .unwrap_or(count)
        };
        condenser.now = origin.wrapping_add(next as u32).wrapping_sub(1);
        if next == count {
            return;
        }
        let (address, kind, tag) = (addresses[next], kinds[next], group.tags.get(next).copied());
        if condenser.table.wanted[next] == STRADDLER {
            condenser.touch_several(address, kind, tag, touches, extra);
        } else {
            let flags = splitter.flags(kind, kind.size() == line_bytes);
            condenser.touch(address >> splitter.shift, flags, tag, touches);
        }
        next += 1;
    }
}
