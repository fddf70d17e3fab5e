//! The encoder's bytes by a faster way, when all addresses so far are whole numbers of one unit,
//! below 2^30. Only the cursors are found one access after another; the rest is done in vectors.

use super::cursors::advance;
use super::{ABSOLUTE_UNITS, LONGEST_STEP, RANK_SHIFT, RELATIVE_UNITS};

/// The most accesses in one call.
pub(super) const GROUP: usize = 256;

#[inline(always)]
pub(super) fn code_small(
    cursors: &mut [u64; 4],
    addresses: &[u64],
    shift: u32,
    tokens: &mut [u8],
    operands: &mut Vec<u8>,
) {
    // The cursors before each access, and after the last. So the first row is also the accesses.
    let mut history = [[0i32; GROUP + 1]; 4];
    for (unit, address) in history[0][1..].iter_mut().zip(addresses) {
        *unit = (address >> shift) as i32;
    }
    let mut recent = cursors.map(|cursor| (cursor >> shift) as i32);
    (0..4).for_each(|rank| history[rank][0] = recent[rank]);
    let [first, second, third, fourth] = &mut history;
    let rows = first.iter().zip(second).zip(third).zip(fourth);
    for (((&unit, second), third), fourth) in rows.skip(1).take(addresses.len()) {
        recent = advance(recent, unit, |cursor| ((unit + 1 - cursor) as u32) < 3);
        [_, *second, *third, *fourth] = recent;
    }
    *cursors = recent.map(|unit| (unit as u64) << shift);

    // The nearest cursor, and the most recent among those that the access would move.
    let units = &history[0][1..];
    let (mut nearest, mut steps) = ([u32::MAX; GROUP], [0; GROUP]);
    for (rank, cursors) in (0..).zip(&history) {
        for i in 0..GROUP {
            let step = units[i] - cursors[i];
            let candidate = step.unsigned_abs().max(1) << 2 | rank;
            steps[i] = if candidate < nearest[i] { step } else { steps[i] };
            nearest[i] = nearest[i].min(candidate);
        }
    }
    let (mut codes, mut values, mut widths) = ([0; GROUP], [0; GROUP], [0; GROUP]);
    for i in 0..GROUP {
        (codes[i], values[i], widths[i]) = small_form(units[i] as u32, nearest[i] & 3, steps[i]);
    }
    tokens.iter_mut().zip(codes).for_each(|(token, code)| *token |= code as u8);

    let (mut bytes, mut length) = ([0; 4 * GROUP], 0);
    for start in (0..addresses.len()).step_by(32) {
        let has_operand = |i: usize| u32::from(widths[start + i] != 0) << i;
        let mut pending = (0..32).map(has_operand).fold(0, |all, bit| all | bit);
        pending &= u32::MAX >> (start + 32).saturating_sub(addresses.len());
        while pending != 0 {
            let i = start + pending.trailing_zeros() as usize;
            bytes[length..length + 4].copy_from_slice(&values[i].to_le_bytes());
            length += widths[i] as usize;
            pending &= pending - 1;
        }
    }
    operands.extend_from_slice(&bytes[..length]);
}

/// The code, operand and operand's width that the general encoder would choose, in arithmetic that vectorises.
#[inline(always)]
fn small_form(unit: u32, rank: u32, step: i32) -> (u32, u32, u32) {
    let bytes_for = |value: u32| {
        1 + u32::from(value > 0xff) + u32::from(value > 0xffff) + u32::from(value > 0xff_ffff)
    };
    let (relative, absolute) = (bytes_for((step << 1 ^ step >> 31) as u32), bytes_for(unit).max(2));
    if step.unsigned_abs() <= LONGEST_STEP.into() {
        (rank << RANK_SHIFT | (step + i32::from(LONGEST_STEP)) as u32, 0, 0)
    } else if relative < absolute {
        let code = u32::from(RELATIVE_UNITS) + relative - 1;
        (rank << RANK_SHIFT | code, (step as u32).wrapping_add(1 << (8 * relative - 1)), relative)
    } else {
        ((absolute - 2) << RANK_SHIFT | u32::from(ABSOLUTE_UNITS), unit, absolute)
    }
}
