//! A level with up to 16 ways, as a processor's are. It compares the lines' numbers themselves, so
//! it needs no ids, and no memory for the lines that it does not hold.

use multiversion::multiversion;

use aram_traces::memory::Grow;

use super::{FETCH, Stage, WRITE_BACK};
use crate::Result;
use crate::geometry::{Geometry, set_of};
use crate::touch::{Key, Tag, Touches};

/// A larger level costs only what is touched of it on the engine.
const MOST_SETS: u64 = 1 << 16;
const GROUP: usize = 128;
const NIBBLES: u64 = u64::MAX / 15;

pub(super) fn new(geometry: Geometry, is_tagged: bool) -> Option<Box<dyn Stage>> {
    match geometry.ways {
        _ if geometry.sets() > MOST_SETS => None,
        ..=8 => Some(Box::new(Level::<8>::new(geometry, is_tagged))),
        9..=16 => Some(Box::new(Level::<16>::new(geometry, is_tagged))),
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
}

struct Level<const WAYS: usize> {
    ways: u32,
    /// For each set.
    lines: Vec<Lines<WAYS>>,
    states: Vec<State>,
    /// The write that made each line dirty. Empty without tags.
    owners: Vec<[Tag; WAYS]>,
}

impl<const WAYS: usize> Level<WAYS> {
    fn new(geometry: Geometry, is_tagged: bool) -> Self {
        let sets = geometry.sets() as usize;
        Self {
            ways: geometry.ways as u32,
            lines: vec![Lines([0; WAYS]); sets],
            states: vec![State { order: 0xfedc_ba98_7654_3210, valid: 0, dirty: 0 }; sets],
            owners: vec![[0; WAYS]; if is_tagged { sets } else { 0 }],
        }
    }
}

impl<const WAYS: usize> Stage for Level<WAYS> {
    fn pass(&mut self, touches: &Touches, sent: &mut Touches) -> Result<()> {
        match self.owners.is_empty() {
            true => pass::<WAYS, false>(self, touches, sent),
            false => pass::<WAYS, true>(self, touches, sent),
        }
        Ok(())
    }

    fn flush(&mut self, sent: &mut Touches) {
        for (set, (lines, state)) in self.lines.iter().zip(&self.states).enumerate() {
            for way in (0..WAYS).filter(|way| state.dirty >> way & 1 == 1) {
                sent.push(lines.0[way], WRITE_BACK, self.owners.get(set).map(|owners| owners[way]));
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+bmi1+bmi2", "x86_64+avx2+bmi1+bmi2"))]
fn pass<const WAYS: usize, const TAGGED: bool>(
    level: &mut Level<WAYS>,
    touches: &Touches,
    sent: &mut Touches,
) {
    let (sets, oldest_shift) = (level.states.len() as u64, 4 * (level.ways - 1));
    let (all_lines, states) = (&mut level.lines[..], &mut level.states[..]);
    // Room for what a group of touches can send down.
    let (mut lines_sent, mut flags_sent, mut tags_sent) =
        ([0; 2 * GROUP], [FETCH; 2 * GROUP], [0; 2 * GROUP]);
    for start in (0..touches.len()).step_by(GROUP) {
        let (group, mut count) = (start..touches.len().min(start + GROUP), 0);
        for ((&line, &flags), i) in
            touches.lines[group.clone()].iter().zip(&touches.flags[group]).zip(start..)
        {
            let set = set_of(line, sets) as usize;
            let (lines, mut state) = (&mut all_lines[set].0, states[set]);
            let found = ways_with(lines, line) & u32::from(state.valid);
            let mut way = found.trailing_zeros();
            if found == 0 {
                way = (state.order >> oldest_shift) as u32 % WAYS as u32;
                let victim = std::mem::replace(&mut lines[way as usize], line);
                let transfers = [
                    (line, FETCH, flags.needs_fetch()),
                    (victim, WRITE_BACK, state.dirty >> way & 1 == 1),
                ];
                for (line, kind, happens) in transfers {
                    let place = count % (2 * GROUP);
                    (lines_sent[place], flags_sent[place]) = (line, kind);
                    if TAGGED {
                        tags_sent[place] = if kind == FETCH {
                            touches.tags[i]
                        } else {
                            level.owners[set][way as usize]
                        };
                    }
                    count += usize::from(happens);
                }
                state.valid |= 1 << way;
                state.dirty &= !(1 << way);
            }
            if TAGGED && state.dirty >> way & 1 == 0 {
                level.owners[set][way as usize % WAYS] = touches.tags[i];
            }
            state.dirty |= ((flags.0 & Key::WRITE) << way) as u16;
            state.order = to_front(state.order, way.into());
            states[set] = state;
        }
        sent.lines.make_room(count);
        sent.flags.make_room(count);
        sent.lines.extend_from_slice(&lines_sent[..count]);
        sent.flags.extend_from_slice(&flags_sent[..count]);
        sent.tags.extend_from_slice(&tags_sent[..if TAGGED { count } else { 0 }]);
    }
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
