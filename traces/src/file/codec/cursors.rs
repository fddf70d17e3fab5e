//! How the four cursors move, as the encoders and the decoders all follow it.

use std::hint::select_unpredictable as select;

use multiversion::multiversion;

use super::rules::RULES;
use super::unit_shift;
use crate::Kind;

/// Where a walk through the tokens stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Place {
    pub(super) cursors: [u64; 4],
    /// Beyond the operands if the tokens have asked for more than there are.
    pub(super) next_operand: usize,
}

/// Makes `address` the first cursor, in place of the first that is `near`, or else of the oldest.
#[inline(always)]
pub(super) fn advance<T: Copy>(
    [c0, c1, c2, c3]: [T; 4],
    address: T,
    near: impl Fn(T) -> bool,
) -> [T; 4] {
    // From the oldest cursor to the newest, each match overrides those before it.
    let fourth = select(near(c2), c3, c2);
    let (third, fourth) = (select(near(c1), c2, c1), select(near(c1), c3, fourth));
    [address, select(near(c0), c1, c0), select(near(c0), c2, third), select(near(c0), c3, fourth)]
}

/// One token at a time, on any processor.
#[multiversion(targets("x86_64+bmi1+bmi2"))]
pub(super) fn walk(
    place: &mut Place,
    tokens: &[u8],
    kinds: &[Kind],
    operands: &[u8],
    addresses: &mut [u64],
) {
    let Place { cursors: [mut c0, mut c1, mut c2, mut c3], next_operand: mut next } = *place;
    for ((slot, &token), kind) in addresses.iter_mut().zip(tokens).zip(kinds) {
        let rule = &RULES[usize::from(token)];
        let Some(bytes) = operands.get(next..).and_then(<[u8]>::first_chunk) else { break };
        next += usize::from(rule.operand_bytes);
        let amount = (u64::from_le_bytes(*bytes) & rule.operand_mask)
            .wrapping_add_signed(rule.offset)
            << (unit_shift(kind.size()) & u32::from(rule.shift_mask));
        let odd = rule.rank & 1 == 1;
        let cursor = select(rule.rank < 2, select(odd, c1, c0), select(odd, c3, c2));
        *slot = (cursor & rule.cursor_mask).wrapping_add(amount);
        c3 = select(rule.replaced_rank > 2, c2, c3);
        c2 = select(rule.replaced_rank > 1, c1, c2);
        c1 = select(rule.replaced_rank > 0, c0, c1);
        c0 = *slot;
    }
    *place = Place { cursors: [c0, c1, c2, c3], next_operand: next };
}
