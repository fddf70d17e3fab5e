//! An LRU level with up to 16 ways, as a processor's are. It compares the lines' numbers themselves,
//! so it needs no ids, and no memory for the lines that it does not hold.

use std::ops::{Range, RangeInclusive};

use multiversion::multiversion;

use aram_traces::memory::Grow;

use super::repeats::Repeats;
use crate::Result;
use crate::cache::{Counts, Geometry, Listing, Prefetch, set_of};
use crate::cpu::places;
use crate::touch::{Key, Tag, Touches};

/// A larger level costs only what is touched of it on the engine.
const MOST_SETS: u64 = 1 << 16;
const GROUP: usize = 128;
/// A touch and its prefetch can each send two transfers.
const ROOM: usize = 4 * GROUP;
const NIBBLES: u64 = u64::MAX / 15;

pub(crate) fn small_level(
    geometry: Geometry,
    prefetch: Prefetch,
    last_line: u64,
    is_tagged: bool,
) -> Option<Box<dyn Listing>> {
    match geometry.ways {
        _ if geometry.sets() > MOST_SETS => None,
        ..=8 => Some(Box::new(Level::<8>::new(geometry, prefetch, last_line, is_tagged))),
        9..=16 => Some(Box::new(Level::<16>::new(geometry, prefetch, last_line, is_tagged))),
        _ => None,
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lines<const WAYS: usize>([u64; WAYS]);

#[derive(Clone, Copy)]
struct State {
    /// The ways from the most recent on, four bits each.
    order: u64,
    /// A bit for each way.
    valid: u16,
    dirty: u16,
    /// Prefetched, and not demanded since.
    unused: u16,
}

/// What a group of touches sends down.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Outbox {
    lines: [u64; ROOM],
    flags: [Key; ROOM],
    tags: [Tag; ROOM],
}

struct Level<const WAYS: usize> {
    ways: u32,
    prefetch: Prefetch,
    /// It has no next one.
    last_line: u64,
    /// For each set.
    lines: Vec<Lines<WAYS>>,
    states: Vec<State>,
    /// The write that made each line dirty. Empty without tags.
    owners: Vec<[Tag; WAYS]>,
    outbox: Box<Outbox>,
    counts: Counts,
}

impl<const WAYS: usize> Level<WAYS> {
    fn new(geometry: Geometry, prefetch: Prefetch, last_line: u64, is_tagged: bool) -> Self {
        let sets = geometry.sets() as usize;
        Self {
            ways: geometry.ways as u32,
            prefetch,
            last_line,
            lines: vec![Lines([0; WAYS]); sets],
            states: vec![
                State { order: 0xfedc_ba98_7654_3210, valid: 0, dirty: 0, unused: 0 };
                sets
            ],
            owners: vec![[0; WAYS]; if is_tagged { sets } else { 0 }],
            outbox: bytemuck::zeroed_box(),
            counts: Counts::default(),
        }
    }
}

impl<const WAYS: usize> Listing for Level<WAYS> {
    fn pass(&mut self, touches: &Touches, run: Range<usize>, sent: &mut Touches) -> Result<()> {
        match (self.owners.is_empty(), self.prefetch) {
            (true, Prefetch::None) => pass::<WAYS, false, false>(self, touches, run, sent),
            (false, Prefetch::None) => pass::<WAYS, true, false>(self, touches, run, sent),
            (true, _) => pass::<WAYS, false, true>(self, touches, run, sent),
            (false, _) => pass::<WAYS, true, true>(self, touches, run, sent),
        }
        Ok(())
    }

    fn write_back(&mut self, lines: RangeInclusive<u64>, sent: &mut Touches) {
        let (sets, mut found) = (self.states.len() as u64, Vec::new());
        for set in lines.clone().take(sets as usize).map(|line| set_of(line, sets) as usize) {
            let (held, dirty) = (&self.lines[set].0, &mut self.states[set].dirty);
            for way in places((*dirty).into()).filter(|&way| lines.contains(&held[way])) {
                *dirty ^= 1 << way;
                found.push((held[way], self.owners.get(set).map(|owners| owners[way])));
            }
        }
        found.sort_unstable();
        self.counts.write_transfers += found.len() as u64;
        found.into_iter().for_each(|(line, tag)| sent.push(line, Key::WRITE_BACK, tag));
    }

    fn counts(&self) -> Counts {
        self.counts
    }

    fn restart(&mut self) {
        self.counts = Counts::default();
    }
}

/// A level's tables, borrowed one by one so that they stay in registers.
struct Sets<'a, const WAYS: usize> {
    lines: &'a mut [Lines<WAYS>],
    states: &'a mut [State],
    owners: &'a mut [[Tag; WAYS]],
    oldest_shift: u32,
    outbox: &'a mut Outbox,
    sent: usize,
}

impl<const WAYS: usize> Sets<'_, WAYS> {
    /// Returns whether `line` missed, and its way's bit with the state of its set.
    #[inline(always)]
    fn touch<const TAGGED: bool>(
        &mut self,
        line: u64,
        flags: Key,
        tag: Tag,
    ) -> (bool, u16, &mut State) {
        let set = set_of(line, self.states.len() as u64) as usize;
        let (lines, state) = (&mut self.lines[set].0, &mut self.states[set]);
        let State { order, mut valid, mut dirty, .. } = *state;
        let found = ways_with(lines, line) & u32::from(valid);
        let mut way = found.trailing_zeros();
        if found == 0 {
            way = (order >> self.oldest_shift) as u32 % WAYS as u32;
            let victim = std::mem::replace(&mut lines[way as usize], line);
            let transfers = [
                (line, Key::FETCH, flags.needs_fetch()),
                (victim, Key::WRITE_BACK, dirty >> way & 1 == 1),
            ];
            for (line, kind, happens) in transfers {
                let place = self.sent % ROOM;
                (self.outbox.lines[place], self.outbox.flags[place]) = (line, kind);
                if TAGGED {
                    self.outbox.tags[place] =
                        if kind == Key::FETCH { tag } else { self.owners[set][way as usize] };
                }
                self.sent += usize::from(happens);
            }
            valid |= 1 << way;
            dirty &= !(1 << way);
        }
        if TAGGED && dirty >> way & 1 == 0 {
            self.owners[set][way as usize % WAYS] = tag;
        }
        dirty |= ((flags.0 & Key::WRITE) << way) as u16;
        (state.order, state.valid, state.dirty) = (to_front(order, way.into()), valid, dirty);
        (found == 0, 1 << way, state)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn pass<const WAYS: usize, const TAGGED: bool, const PREFETCHES: bool>(
    level: &mut Level<WAYS>,
    touches: &Touches,
    run: Range<usize>,
    sent: &mut Touches,
) {
    let Level { ways, prefetch, last_line, lines, states, owners, outbox, counts } = level;
    let (prefetch, last_line) = (*prefetch, *last_line);
    let lines = &mut lines[..states.len()];
    let mut sets = Sets { lines, states, owners, oldest_shift: 4 * (*ways - 1), outbox, sent: 0 };
    let (mut misses, mut prefetches, mut used) = (0, 0, 0);
    let skips = PREFETCHES && prefetch != Prefetch::Always && run.len() >= GROUP;
    let mut repeats = skips.then(|| Repeats::new(sets.states.len())).flatten();
    for start in run.clone().step_by(GROUP) {
        let group = start..run.end.min(start + GROUP);
        let (lines, flags, mut i) = (&touches.lines[group.clone()], &touches.flags[group], 0);
        loop {
            if let Some(repeats) = &repeats {
                i += repeats.leading(&lines[i..], &flags[i..]);
            }
            let Some((&line, &flags)) = lines.get(i).zip(flags.get(i)) else { break };
            let tag = if TAGGED { touches.tags[start + i] } else { 0 };
            i += 1;
            let (missed, bit, state) = sets.touch::<TAGGED>(line, flags, tag);
            misses += u64::from(missed);
            if PREFETCHES {
                let was_prefetched = !missed & (state.unused & bit != 0);
                state.unused &= !bit;
                used += u64::from(was_prefetched);
                repeats.iter_mut().for_each(|own| own.note_demand(line, state.dirty & bit != 0));
                if prefetch.follows(missed, was_prefetched) && !flags.is_write() && line < last_line
                {
                    let (missed, bit, state) = sets.touch::<TAGGED>(line + 1, Key::FETCH, tag);
                    repeats.iter_mut().for_each(|own| own.note_prefetch(line + 1));
                    state.unused |= if missed { bit } else { 0 };
                    prefetches += u64::from(missed);
                }
            }
        }
        let (Outbox { lines, flags, tags }, count) =
            (&*sets.outbox, std::mem::take(&mut sets.sent));
        let writes = flags[..count].iter().fold(0, |sum, flags| sum + (flags.0 & Key::WRITE));
        counts.write_transfers += u64::from(writes);
        counts.read_transfers += count as u64 - u64::from(writes);
        sent.lines.make_room(count);
        sent.flags.make_room(count);
        sent.lines.extend_from_slice(&lines[..count]);
        sent.flags.extend_from_slice(&flags[..count]);
        sent.tags.extend_from_slice(&tags[..if TAGGED { count } else { 0 }]);
    }
    *counts += Counts { misses, prefetches, prefetches_used: used, ..Counts::default() };
}

#[inline(always)]
fn ways_with<const WAYS: usize>(lines: &[u64; WAYS], line: u64) -> u32 {
    let mut found = 0;
    for (way, &held) in lines.iter().enumerate() {
        found |= u32::from(held == line) << way;
    }
    found
}

#[inline(always)]
fn to_front(order: u64, way: u64) -> u64 {
    // The lowest nibble that is zero after the comparison is the first to borrow.
    let compared = order ^ (way * NIBBLES);
    let top_bits = compared.wrapping_sub(NIBBLES) & !compared & (8 * NIBBLES);
    let moved = top_bits ^ top_bits.wrapping_sub(1);
    order & !moved | order << 4 & moved | way
}
