//! Sorts a chunk's varying distances into one column for each step.

use multiversion::multiversion;

use super::{Run, Step};

/// Every operand is written as eight bytes, so each column has this much room after it at first.
const SLACK: usize = size_of::<u64>();

#[derive(Clone, Copy)]
struct Range {
    uses: u32,
    least: i64,
    most: i64,
    /// The distances, OR-ed and AND-ed. The two differ in the bits that vary.
    any: u64,
    all: u64,
}

/// Sets the offset and the form of the operands of each step that has any.
pub(super) fn size(run: &mut Run) {
    let empty = Range { uses: 0, least: i64::MAX, most: i64::MIN, any: 0, all: u64::MAX };
    let mut ranges = vec![empty; run.steps.len()];
    for (&step, &distance) in run.varying_steps.iter().zip(&run.distances) {
        let range = &mut ranges[usize::from(step)];
        range.uses += 1;
        range.least = range.least.min(distance as i64);
        range.most = range.most.max(distance as i64);
        range.any |= distance;
        range.all &= distance;
    }
    for (step, range) in run.steps.iter_mut().zip(ranges).filter(|(_, range)| range.uses > 0) {
        step.shift = ((range.any ^ range.all).trailing_zeros() % u64::BITS) as u8;
        let largest = range.most.abs_diff(range.least) >> step.shift;
        step.width = (u64::BITS - largest.leading_zeros()).div_ceil(8) as u8;
        (step.offset, step.uses) = (range.least as u64, range.uses);
    }
}

#[multiversion(targets("x86_64+bmi2"))]
pub(super) fn write(run: &mut Run) {
    let length = |step: &Step| step.uses as usize * usize::from(step.width);
    let mut end = 0;
    let place = |step: &Step| {
        let start = end;
        end += length(step) + SLACK;
        (start, *step)
    };
    let mut columns = Vec::from_iter(run.steps.iter().map(place));
    let operands = &mut run.operands;
    operands.resize(end, 0);
    for (&step, &distance) in run.varying_steps.iter().zip(&run.distances) {
        let (next, step) = &mut columns[usize::from(step)];
        let operand = distance.wrapping_sub(step.offset).wrapping_shr(step.shift.into());
        operands[*next..*next + SLACK].copy_from_slice(&operand.to_le_bytes());
        *next += usize::from(step.width);
    }
    let mut packed = 0;
    for (end, step) in &columns {
        operands.copy_within(end - length(step)..*end, packed);
        packed += length(step);
    }
    operands.truncate(packed);
}
