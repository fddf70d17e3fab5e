use std::hint::select_unpredictable as select;

use multiversion::multiversion;

use super::cursors::advance;
use super::small::{GROUP, code_small};
use super::{
    ABSOLUTE_BYTE_WIDTHS, ABSOLUTE_BYTES, ABSOLUTE_UNIT_WIDTHS, ABSOLUTE_UNITS, LONGEST_STEP,
    RANK_SHIFT, RELATIVE_BYTES, RELATIVE_UNITS, Streams, WRITE_BIT, unit_shift,
};
use crate::Kind;

/// A prime, so that a loop's period rarely hides an array from the sample.
const SAMPLE_STRIDE: usize = 61;
/// Leaves room below the sample's lowest address.
const BASE_ALIGNMENT: u64 = 1 << 24;

/// Codes one chunk. The result does not depend on how the accesses are divided among calls.
#[derive(Default)]
pub(in crate::file) struct Encoder {
    cursors: [u64; 4],
    tokens: Vec<u8>,
    operands: Vec<u8>,
    base: u64,
    /// The addresses of one call, less `base`.
    lowered: Vec<u64>,
    /// The lowest and the highest of a sample of the addresses.
    span: Option<(u64, u64)>,
    /// All coded addresses, OR-ed.
    address_bits: u64,
    first_size: Option<u32>,
    /// Empty for as long as all sizes are `first_size`.
    sizes: Vec<u8>,
    /// Sizes above 255. They follow the address operands, since whether they are needed at all
    /// is known only at the end.
    large_sizes: Vec<u8>,
}

impl Encoder {
    /// Starts a chunk in the memory of an earlier one.
    pub(in crate::file) fn reusing(spent: Streams, base: u64) -> Self {
        let Streams { mut tokens, mut sizes, mut operands, .. } = spent;
        [&mut tokens, &mut sizes, &mut operands].into_iter().for_each(Vec::clear);
        Self { tokens, sizes, operands, base, ..Self::default() }
    }

    pub(in crate::file) fn len(&self) -> usize {
        self.tokens.len()
    }

    pub(in crate::file) fn push(&mut self, addresses: &[u64], kinds: &[Kind]) {
        let first_sampled = self.len().next_multiple_of(SAMPLE_STRIDE) - self.len();
        for &address in addresses.iter().skip(first_sampled).step_by(SAMPLE_STRIDE) {
            let (lowest, highest) = self.span.unwrap_or((address, address));
            self.span = Some((lowest.min(address), highest.max(address)));
        }
        if self.base == 0 {
            return push(self, addresses, kinds);
        }
        let mut lowered = std::mem::take(&mut self.lowered);
        lowered.clear();
        lowered.extend(addresses.iter().map(|address| address.wrapping_sub(self.base)));
        push(self, &lowered, kinds);
        self.lowered = lowered;
    }

    /// The base that would have made this chunk narrow, as a guess for the next one.
    pub(in crate::file) fn next_base(&self) -> u64 {
        match self.span {
            Some((lowest, highest)) if highest >> 31 != 0 && (highest - lowest) >> 31 == 0 => {
                lowest - lowest % BASE_ALIGNMENT
            }
            _ => 0,
        }
    }

    pub(in crate::file) fn finish(mut self) -> Streams {
        self.operands.append(&mut self.large_sizes);
        Streams {
            common_size: self.first_size.filter(|_| self.sizes.is_empty()),
            base: self.base,
            narrow: self.address_bits <= u32::MAX.into(),
            tokens: self.tokens,
            sizes: self.sizes,
            operands: self.operands,
        }
    }

    fn list_sizes(&mut self, first_size: u32, kinds: &[Kind]) {
        let unlisted = self.tokens.len() - self.sizes.len();
        let byte = |size: u32| if size > 255 { 0 } else { size as u8 };
        let start = self.sizes.len();
        self.sizes.resize(self.tokens.len(), byte(first_size));
        self.sizes.extend(kinds.iter().map(|kind| byte(kind.size())));
        if self.sizes[start..].contains(&0) {
            let sizes = std::iter::repeat_n(first_size, unlisted)
                .chain(kinds.iter().map(|kind| kind.size()));
            self.large_sizes.extend(sizes.filter(|&size| size > 255).flat_map(u32::to_le_bytes));
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn push(encoder: &mut Encoder, addresses: &[u64], kinds: &[Kind]) {
    let Some(first) = kinds.first() else { return };
    let size = *encoder.first_size.get_or_insert(first.size());
    let other_sizes = kinds.iter().fold(0, |bits, kind| bits | (kind.size() ^ size)) != 0;
    if other_sizes || !encoder.sizes.is_empty() {
        encoder.list_sizes(size, kinds);
    }
    encoder.address_bits |= addresses.iter().fold(0, |bits, address| bits | address);
    let start = encoder.tokens.len();
    encoder.tokens.extend(kinds.iter().map(|kind| if kind.is_write() { WRITE_BIT } else { 0 }));

    let Encoder { cursors, tokens, operands, .. } = encoder;
    let tokens = &mut tokens[start..];
    let shift = unit_shift(size);
    let bits = encoder.address_bits;
    if other_sizes || bits.trailing_zeros() < shift || bits >> shift >= 1 << 30 {
        return code_any(cursors, addresses, kinds, tokens, operands);
    }
    for (addresses, tokens) in addresses.chunks(GROUP).zip(tokens.chunks_mut(GROUP)) {
        code_small(cursors, addresses, shift, tokens, operands);
    }
}

#[multiversion(targets("x86_64+bmi1+bmi2+lzcnt"))]
fn code_any(
    cursors: &mut [u64; 4],
    addresses: &[u64],
    kinds: &[Kind],
    tokens: &mut [u8],
    operands: &mut Vec<u8>,
) {
    let mut recent = *cursors;
    for ((token, &address), kind) in tokens.iter_mut().zip(addresses).zip(kinds) {
        let shift = unit_shift(kind.size());
        // 0, 1 or 2 for a step of −1, 0 or +1 units; the rotation makes any remainder huge.
        let step =
            |cursor: u64| address.wrapping_add(1 << shift).wrapping_sub(cursor).rotate_right(shift);
        let mut found = u64::MAX;
        for rank in (0..4).rev() {
            let step = step(recent[rank]);
            found = select(step < 3, step.wrapping_add((rank as u64) << RANK_SHIFT), found);
        }
        *token |= match found {
            u64::MAX => jump(recent, address, shift, operands),
            found => found as u8 + (LONGEST_STEP - 1),
        };
        recent = advance(recent, address, |cursor| step(cursor) < 3);
    }
    *cursors = recent;
}

/// The code and the width of the shortest absolute form, in bytes and in units, for an operand of
/// each length.
static ABSOLUTE: [[(u8, u8); 9]; 2] = [
    shortest(ABSOLUTE_BYTES, ABSOLUTE_BYTE_WIDTHS),
    shortest(ABSOLUTE_UNITS, ABSOLUTE_UNIT_WIDTHS),
];

const fn shortest(code: u8, widths: [u32; 4]) -> [(u8, u8); 9] {
    let (mut forms, mut length, mut rank) = ([(0, 0); 9], 0, 0);
    while length < forms.len() {
        while rank < 3 && widths[rank] < length as u32 {
            rank += 1;
        }
        forms[length] = ((rank as u8) << RANK_SHIFT | code, widths[rank] as u8);
        length += 1;
    }
    forms
}

/// Codes an address that is more than one unit from every cursor.
#[inline(always)]
fn jump(cursors: [u64; 4], address: u64, shift: u32, operands: &mut Vec<u8>) -> u8 {
    let mut nearest = (0, address.wrapping_sub(cursors[0]) as i64);
    for rank in 1..4 {
        let distance = address.wrapping_sub(cursors[usize::from(rank)]) as i64;
        let nearer = distance.unsigned_abs() < nearest.1.unsigned_abs();
        nearest = select(nearer, (rank, distance), nearest);
    }
    let (rank, distance) = nearest;
    let is_whole = |bytes: u64| bytes.trailing_zeros() >= shift;
    let in_units = is_whole(distance as u64);
    let distance = if in_units { distance >> shift } else { distance };
    if in_units && distance.unsigned_abs() <= LONGEST_STEP.into() {
        return rank << RANK_SHIFT | (distance + i64::from(LONGEST_STEP)) as u8;
    }

    // Which form is shortest is as hard to predict as the addresses are, so nothing branches.
    let bytes_for = |value: u64| (u64::BITS - value.leading_zeros()).div_ceil(8);
    let whole = is_whole(address) & (address >> shift < 1 << 40);
    let absolute = select(whole, address >> shift, address);
    let (absolute_code, absolute_width) =
        ABSOLUTE[usize::from(whole)][bytes_for(absolute) as usize];
    let width = bytes_for((distance << 1 ^ distance >> 63) as u64);
    let relative = (distance as u64).wrapping_add(1u64.wrapping_shl(8 * width - 1));
    let relative_code =
        rank << RANK_SHIFT | (select(in_units, RELATIVE_UNITS, RELATIVE_BYTES) + width as u8 - 1);
    // On a tie the absolute form wins: a popular address then always has the same bytes.
    let is_relative = (width < absolute_width.into()) & (width + u32::from(in_units) <= 4);
    let length = operands.len() + select(is_relative, width as usize, absolute_width.into());
    operands.extend_from_slice(&select(is_relative, relative, absolute).to_le_bytes());
    operands.truncate(length);
    select(is_relative, relative_code, absolute_code)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn small_addresses_get_the_same_bytes_either_way(
            units in prop::collection::vec(prop_oneof![0..30u64, (0..1u64 << 30, 0..30).prop_map(|(unit, shift)| unit >> shift)], 0..1200),
        ) {
            let addresses: Vec<u64> = units.iter().map(|unit| unit * 4).collect();
            let kinds = vec![Kind::new(4, false); units.len()];
            let mut fast = Encoder::default();
            fast.push(&addresses, &kinds);
            let (mut cursors, mut tokens, mut operands) = ([0; 4], vec![0; units.len()], Vec::new());
            code_any(&mut cursors, &addresses, &kinds, &mut tokens, &mut operands);
            prop_assert_eq!((fast.cursors, fast.tokens, fast.operands), (cursors, tokens, operands));
        }
    }
}
