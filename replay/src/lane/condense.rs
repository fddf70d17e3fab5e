//! Leaves out the touches that cannot matter to an LRU cache.
//!
//! Take a *window* of the trace in which no set gets more distinct lines than it has ways. No line
//! that the window touches is evicted within it, so only its first touch can miss, only its first
//! write can make it dirty, and only its last touch decides when it leaves. Those are kept, in their
//! order. Without tags the first write is not, and the last touch writes in its stead.
//!
//! A kept touch that follows dropped ones of its line is marked as needing no fetch. In any other
//! LRU cache, the counts are still exact if none of those misses: the lines touched since the
//! line's previous kept touch then fitted into its set, and that is all that a window is for.

use std::hint::select_unpredictable as select;
use std::ops::RangeInclusive;

use aram_traces::Kind;
use multiversion::multiversion;

use super::split::{NARROW_COMMAND, STRETCH, Splitter, Straddling};
use crate::cache::{Geometry, set_of};
use crate::touch::{Accesses, Key, Tag, Touches, runs};

const PLACE_BITS: u32 = 12;
/// A fuller table would have too many lines that share a place.
const MOST_LINES: u64 = (1 << PLACE_BITS) / 3;
/// Sets that are this far apart are counted as one, which can only end a window early.
const COUNTED_SETS: u64 = 4096;
const MOST_SHAPES: usize = 4;
/// Of longer lines, too few differ in the low half of their addresses.
const LONGEST_SHIFT: u32 = 20;
/// A cell that holds no line of two bytes or more, so that an access that crosses a line goes the
/// slow way.
const STRADDLER: u32 = 2 << PLACE_BITS;
/// A window has fewer touches and commands than this.
const TIMES: usize = 1 << 17;

/// With fewer accesses than this to a line, it is quicker to pass them all on.
const WORTHWHILE: u64 = 6;
/// That is judged after so many lines. Then it rests, for longer each time.
const TRIAL_LINES: u64 = 4096;
const FIRST_REST: u64 = 1 << 16;
const LONGEST_REST: u64 = 1 << 22;

#[derive(Clone)]
pub(crate) struct Condenser {
    splitter: Splitter,
    most_lines: u64,
    shapes: Vec<Shape>,
    is_tagged: bool,
    /// Each place has two: for its line if it has been touched, and again if it has been written.
    /// Any two-byte number is an index, though the later ones are never used.
    cells: Box<[Cell; 1 << u16::BITS]>,
    /// The cell of each access of a stretch.
    wanted: Vec<u32>,
    /// The places of the window's lines. One that lost its place comes again.
    members: Vec<u16>,
    /// What the window passes on, in no order; a bit for the time of each; and the commands' lines.
    kept: Vec<Kept>,
    times: Box<[u64; TIMES / 64]>,
    commands: Vec<RangeInclusive<u64>>,
    now: u32,
    pub(super) trial: Trial,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Cell {
    line: u64,
    /// That of its last touch, or 0; and that of the last touch of its line that is kept already.
    time: u32,
    kept_time: u32,
}

/// The caches with one number of sets. A set that is full starts a window of its own.
#[derive(Clone)]
struct Shape {
    sets: u64,
    ways: u64,
    /// For each set, how many members it has, and the latest.
    chains: Vec<(u16, u16)>,
    /// For each member, its set, and the member before it there.
    links: Vec<(u16, u16)>,
}

#[derive(Clone, Copy)]
struct Kept {
    line: u64,
    tag: Tag,
    /// Its time, above a key's flags and the two below.
    bits: u32,
}

const LAST: u32 = 4;
const COMMAND: u32 = 8;
const TIME_SHIFT: u32 = 4;

#[derive(Clone, Default)]
pub(super) struct Trial {
    accesses: u64,
    lines: u64,
    pub(super) rest_left: u64,
    pub(super) last_rest: u64,
}

/// It goes by what the low half of an address has of its line, since a vector holds twice as many.
#[inline(always)]
fn place_of(low_line: u32) -> usize {
    ((low_line ^ low_line >> PLACE_BITS) % (1 << PLACE_BITS)) as usize
}

/// An empty cell holds a line of another place.
#[inline(always)]
fn nobody(place: usize) -> u64 {
    u64::from(place == 0)
}

impl Condenser {
    /// For write-back, write-allocate LRU `caches`, unless they are too diverse.
    pub(crate) fn new(splitter: Splitter, caches: &[Geometry], is_tagged: bool) -> Option<Self> {
        (1..=LONGEST_SHIFT).contains(&splitter.shift).then_some(())?;
        let whole = caches.iter().filter(|cache| cache.sets() == 1).map(|cache| cache.lines);
        let (most_lines, mut shapes) = (whole.fold(MOST_LINES, u64::min), Vec::<Shape>::new());
        let mut others = Vec::from_iter(caches.iter().map(|cache| (cache.sets(), cache.ways)));
        others.sort_unstable();
        for (sets, ways) in others.into_iter().filter(|&(_, ways)| ways < most_lines) {
            if !shapes.iter().any(|shape| sets.is_multiple_of(shape.sets) && ways >= shape.ways) {
                let chains = vec![(0, 0); sets.min(COUNTED_SETS) as usize];
                shapes.push(Shape { sets, ways, chains, links: Vec::new() });
                (shapes.len() <= MOST_SHAPES).then_some(())?;
            }
        }
        let mut cells: Box<[Cell; 1 << u16::BITS]> = bytemuck::zeroed_box();
        (cells[0].line, cells[1].line) = (nobody(0), nobody(0));
        cells[STRADDLER as usize].line = u64::MAX;
        Some(Self {
            splitter,
            most_lines,
            shapes,
            is_tagged,
            cells,
            wanted: Vec::new(),
            members: Vec::new(),
            kept: Vec::new(),
            times: bytemuck::zeroed_box(),
            commands: Vec::new(),
            now: 0,
            trial: Trial::default(),
        })
    }

    /// Takes a stretch, and appends the windows that end in it to `output`.
    pub(crate) fn pass(
        &mut self,
        accesses: Accesses,
        output: &mut Touches,
        extra: &mut Straddling,
    ) {
        if self.now as usize + 4 * STRETCH >= TIMES {
            self.close(output);
        }
        follow(self, accesses, output, extra);
        let Trial { accesses: seen, lines, last_rest, .. } = &mut self.trial;
        *seen += accesses.len() as u64;
        if *lines >= TRIAL_LINES {
            let pays = *seen >= WORTHWHILE * *lines;
            let rest = if pays { 0 } else { (2 * *last_rest).clamp(FIRST_REST, LONGEST_REST) };
            self.trial = Trial { accesses: 0, lines: 0, rest_left: rest, last_rest: rest };
        }
    }

    /// Ends the window.
    pub(crate) fn close(&mut self, output: &mut Touches) {
        if self.now > 0 {
            close(self, output);
        }
    }

    #[inline(always)]
    fn keep(&mut self, time: u32, line: u64, flags: u32, tag: Tag) {
        self.times[time as usize % TIMES / 64] |= 1 << (time % 64);
        self.kept.push(Kept { line, tag, bits: time << TIME_SHIFT | flags });
    }

    /// Keeps the last touch of the line at `place`, if there is one, and forgets the line.
    #[inline(always)]
    fn vacate(&mut self, place: usize) {
        let [touched, written] = &mut self.cells.as_chunks_mut().0[place];
        let (line, time) = (touched.line, touched.time.max(written.time));
        let (is_new, write) = (time > touched.kept_time, u32::from(written.time != 0));
        (touched.line, touched.time, touched.kept_time) = (nobody(place), 0, 0);
        (written.line, written.time) = (nobody(place), 0);
        // It hits, and with tags it dirties no clean line, so nothing is blamed on its tag.
        self.keep(time, line, LAST | Key::NO_FETCH | write, 0);
        self.kept.truncate(self.kept.len() - usize::from(!is_new));
    }

    /// Gives accesses their times for as long as their cells hold their lines. Returns how many.
    #[inline(always)]
    fn stamp_known(&mut self, wanted: &[u32], addresses: &[u64]) -> usize {
        let (cells, shift, first) = (&mut *self.cells, self.splitter.shift, self.now + 1);
        let mut is_known = |i: usize, cell: u32, address: u64| {
            let cell = &mut cells[usize::from(cell as u16)];
            if cell.line == address >> shift {
                cell.time = first + i as u32;
            }
            cell.line == address >> shift
        };
        let known = 'search: {
            let (mut done, eights) = (0, wanted.as_chunks::<8>().0);
            for (wanted, addresses) in eights.iter().zip(addresses.as_chunks::<8>().0) {
                for i in 0..8 {
                    if !is_known(done + i, wanted[i], addresses[i]) {
                        break 'search done + i;
                    }
                }
                done += 8;
            }
            (done..wanted.len())
                .find(|&i| !is_known(i, wanted[i], addresses[i]))
                .unwrap_or(wanted.len())
        };
        self.now += known as u32;
        known
    }

    #[inline(always)]
    fn place(&self, line: u64) -> usize {
        place_of((line << self.splitter.shift) as u32 >> self.splitter.shift)
    }

    #[inline(always)]
    fn touch(&mut self, line: u64, mut flags: Key, tag: Option<Tag>, output: &mut Touches) {
        let place = self.place(line);
        let cell = 2 * place + usize::from(flags.is_write());
        if self.cells[cell].line != line {
            match self.cells[2 * place].line == line {
                true => flags.0 |= Key::NO_FETCH,
                false => self.admit(line, place, output),
            }
            (self.cells[cell].line, self.cells[2 * place].kept_time) = (line, self.now + 1);
            self.keep(self.now + 1, line, flags.0, tag.unwrap_or(0));
        }
        self.now += 1;
        self.cells[cell].time = self.now;
    }

    #[inline(never)]
    fn touch_several(
        &mut self,
        address: u64,
        kind: Kind,
        tag: Option<Tag>,
        output: &mut Touches,
        extra: &mut Straddling,
    ) {
        let (first, each) = (address >> self.splitter.shift, self.splitter.touches(address, kind));
        extra.add(first, first + (each.len() as u64 - 1), tag);
        each.for_each(|(line, flags)| self.touch(line, flags, tag, output));
    }

    #[inline(always)]
    fn admit(&mut self, line: u64, place: usize, output: &mut Touches) {
        if self.members.len() as u64 == self.most_lines {
            self.close(output);
        }
        for shape in 0..self.shapes.len() {
            let Shape { sets, ways, chains, links } = &mut self.shapes[shape];
            let set = (set_of(line, *sets) % COUNTED_SETS) as usize;
            let (count, mut latest) = chains[set];
            let is_full = u64::from(count) == *ways;
            chains[set] = (if is_full { 1 } else { count + 1 }, links.len() as u16);
            links.push((set as u16, latest));
            for _ in 0..if is_full { count } else { 0 } {
                self.vacate(self.members[usize::from(latest)].into());
                latest = self.shapes[shape].links[usize::from(latest)].1;
            }
        }
        if self.cells[2 * place].line != nobody(place) {
            self.vacate(place);
        }
        self.members.push(place as u16);
        self.cells[2 * place].line = line;
        if !self.is_tagged {
            self.cells[2 * place + 1].line = line;
        }
        self.trial.lines += 1;
    }

    /// A line that is written back starts afresh, since its next write makes it dirty again.
    #[inline(always)]
    fn command(&mut self, lines: RangeInclusive<u64>, output: &mut Touches) {
        if lines.end() - lines.start() >= NARROW_COMMAND {
            self.close(output);
            return output.commands.push((output.len(), lines));
        }
        for line in lines.clone() {
            if self.cells[2 * self.place(line)].line == line {
                self.vacate(self.place(line));
            }
        }
        self.now += 1;
        self.keep(self.now, 0, COMMAND, 0);
        self.commands.push(lines);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn follow(
    condenser: &mut Condenser,
    accesses: Accesses,
    output: &mut Touches,
    extra: &mut Straddling,
) {
    let (splitter, mut wanted) = (condenser.splitter, std::mem::take(&mut condenser.wanted));
    let Accesses { addresses, kinds, tags, commands, .. } = accesses;
    wanted.resize(accesses.len(), 0);
    for ((wanted, &address), &kind) in wanted.iter_mut().zip(addresses).zip(kinds) {
        let cell =
            2 * place_of(address as u32 >> splitter.shift) as u32 + u32::from(kind.is_write());
        *wanted = if splitter.overhang(address, kind) == 0 { cell } else { STRADDLER };
    }
    for (mut run, command) in runs(accesses.len(), commands) {
        loop {
            let known = condenser.stamp_known(&wanted[run.clone()], &addresses[run.clone()]);
            let Some(i) = run.nth(known) else { break };
            let (address, kind, tag) = (addresses[i], kinds[i], tags.get(i).copied());
            if wanted[i] == STRADDLER {
                condenser.touch_several(address, kind, tag, output, extra);
            } else {
                condenser.touch(
                    address >> splitter.shift,
                    splitter.flags_within(kind),
                    tag,
                    output,
                );
            }
        }
        if let Some([first, last]) = command {
            condenser.command(first >> splitter.shift..=last >> splitter.shift, output);
        }
    }
    condenser.wanted = wanted;
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn close(condenser: &mut Condenser, output: &mut Touches) {
    while let Some(place) = condenser.members.pop() {
        condenser.vacate(place.into());
    }
    for Shape { chains, links, .. } in &mut condenser.shapes {
        links.drain(..).for_each(|(set, _)| chains[usize::from(set)].0 = 0);
    }
    let Condenser { kept, times, commands, now, is_tagged, .. } = condenser;
    let (start, words) = (output.len(), &mut times[..=std::mem::take(now) as usize / 64]);
    output.lines.resize(start + kept.len(), 0);
    output.flags.resize(start + kept.len(), Key(0));
    is_tagged.then(|| output.tags.resize(start + kept.len(), 0));
    let (lines, flags) = (&mut output.lines[start..], &mut output.flags[start..]);
    let tags = output.tags.get_mut(start..).unwrap_or_default();

    // Each goes to the rank of its time. An empty place has set the bit of time 0.
    words[0] &= !1;
    let add = |sum: &mut u32, word: &u64| Some(std::mem::replace(sum, *sum + word.count_ones()));
    let mut before = Vec::with_capacity(words.len());
    before.extend(words.iter().scan(0, add));
    // In a loop of its own, since the loads after a store may wait until its address is known.
    for Kept { bits, .. } in kept.iter_mut() {
        let time = (*bits >> TIME_SHIFT) as usize;
        let earlier = (words[time / 64] & ((1 << (time % 64)) - 1)).count_ones();
        *bits = ((before[time / 64] + earlier) << TIME_SHIFT) | (*bits % (1 << TIME_SHIFT));
    }
    for Kept { line, tag, bits } in kept.drain(..) {
        let rank = (bits >> TIME_SHIFT) as usize;
        (lines[rank], flags[rank]) = (line, Key(bits));
        tags.get_mut(rank).into_iter().for_each(|own| *own = tag);
    }
    words.fill(0);

    let (mut count, mut commands, mut previous) = (0, commands.drain(..), (0, 0));
    for i in 0..lines.len() {
        let (line, Key(bits)) = (lines[i], flags[i]);
        if bits & COMMAND != 0 {
            output.commands.extend(commands.next().map(|lines| (start + count, lines)));
            continue;
        }
        // A last touch straight after another of its line only adds its write to that.
        let joins = (bits & LAST != 0) & (line == previous.0);
        previous = (line, select(joins, previous.1 | bits & Key::WRITE, bits & Key::WRITE_BACK.0));
        (i < tags.len()).then(|| tags[count] = tags[i]);
        count += usize::from(!joins);
        (lines[count - 1], flags[count - 1]) = (line, Key(previous.1));
    }
    output.lines.truncate(start + count);
    output.flags.truncate(start + count);
    output.tags.truncate(start + count);
}
