//! Decodes 32-bit addresses four at a time, with the cursors in one AVX2 register.
//!
//! What four tokens do to the cursors is a shuffle and an addition. That is worked out when a
//! phrase of four recurs, and remembered.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m128i, _mm_add_epi32, _mm_and_si128, _mm_set1_epi32, _mm_shuffle_epi8, _mm_sllv_epi32,
    _mm256_cvtepu32_epi64,
};

use bytemuck::cast;

use super::cursors::{self, Place};
use super::rules::RULES;
use super::{WRITE_BIT, unit_shift};
use crate::Kind;

const SLOT_BITS: u32 = 12;
const SLOTS: usize = 1 << SLOT_BITS;
/// In a shuffle, this byte gives a zero.
const ZERO: u8 = 0x80;
/// With more than one unknown phrase in this many, the plain decoder is faster.
const KNOWN_PER_UNKNOWN: usize = 3;

/// The effect of four tokens. The shuffles choose 4-byte lanes, except the first.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(64))]
struct Phrase {
    spread_operands: __m128i,
    offsets: __m128i,
    shift_masks: __m128i,
    /// To each amount, add that of the access that it steps from; then the sum two steps back.
    one_back: __m128i,
    two_back: __m128i,
    /// The cursor that each access's chain of steps begins at.
    origins: __m128i,
    /// The new cursors are these old ones plus these sums.
    cursor_origins: __m128i,
    cursor_sums: __m128i,
}

/// A key is a phrase's tokens without their write bits, inverted so that 0 is no phrase.
#[derive(Clone, Copy, Default)]
struct Slot {
    key: u32,
    operand_bytes: u32,
}

#[derive(Default)]
pub(super) struct VectorWalk {
    slots: Vec<Slot>,
    phrases: Vec<Phrase>,
    /// The key that last missed each slot. It takes the slot if it is also the next to miss, which
    /// keeps rare phrases from pushing out common ones.
    challengers: Vec<u32>,
}

impl VectorWalk {
    /// Decodes as many of the first addresses as it can gain by, and returns how many.
    pub(super) fn walk(
        &mut self,
        place: &mut Place,
        tokens: &[u8],
        kinds: &[Kind],
        common_size: Option<u32>,
        operands: &[u8],
        addresses: &mut [u64],
    ) -> usize {
        if !is_x86_feature_detected!("avx2") {
            return 0;
        }
        self.slots.resize(SLOTS, Slot::default());
        self.phrases.resize(SLOTS, bytemuck::Zeroable::zeroed());
        self.challengers.resize(SLOTS, 0);
        let (tokens, kinds) = (tokens.as_chunks::<4>().0, kinds.as_chunks::<4>().0);
        let addresses = addresses.as_chunks_mut::<4>().0;
        let mut done = 0;
        for _ in 0..=tokens.len() / KNOWN_PER_UNKNOWN {
            let (tokens, kinds, addresses) =
                (&tokens[done..], &kinds[done..], &mut addresses[done..]);
            // SAFETY: this processor has AVX2, as checked above.
            let known = unsafe {
                match common_size.map(|size| _mm_set1_epi32(unit_shift(size) as i32)) {
                    Some(shifts) => self.run(place, tokens, |_| shifts, operands, addresses),
                    None => {
                        let shift = |i: usize, lane: usize| unit_shift(kinds[i][lane].size());
                        let shifts = |i| cast([shift(i, 0), shift(i, 1), shift(i, 2), shift(i, 3)]);
                        self.run(place, tokens, shifts, operands, addresses)
                    }
                }
            };
            done += known;
            let Some(unknown) = tokens.get(known) else { break };
            cursors::walk(place, unknown, &kinds[known], operands, &mut addresses[known]);
            addresses[known].iter_mut().for_each(|address| *address &= u64::from(u32::MAX));
            done += 1;
            let (key, slot) = key_and_slot(*unknown);
            if std::mem::replace(&mut self.challengers[slot], key) == key {
                learn(key, &mut self.slots[slot], &mut self.phrases[slot]);
            }
        }
        4 * done
    }

    /// Decodes up to the first unknown phrase, and returns how many phrases that was.
    #[target_feature(enable = "avx2")]
    fn run(
        &self,
        place: &mut Place,
        tokens: &[[u8; 4]],
        shifts: impl Fn(usize) -> __m128i,
        operands: &[u8],
        addresses: &mut [[u64; 4]],
    ) -> usize {
        let (slots, phrases) = (&self.slots[..SLOTS], &self.phrases[..SLOTS]);
        let mut cursors: __m128i = cast(place.cursors.map(|cursor| cursor as u32));
        let (mut next, mut done) = (place.next_operand, 0);
        for (four, &tokens) in addresses.iter_mut().zip(tokens) {
            let (key, slot) = key_and_slot(tokens);
            if slots[slot].key != key {
                break;
            }
            let Some(bytes) = operands.get(next..).and_then(<[u8]>::first_chunk::<16>) else {
                break;
            };
            next += slots[slot].operand_bytes as usize;

            let phrase = &phrases[slot];
            let amounts = _mm_add_epi32(
                _mm_shuffle_epi8(cast(*bytes), phrase.spread_operands),
                phrase.offsets,
            );
            let sums = _mm_sllv_epi32(amounts, _mm_and_si128(shifts(done), phrase.shift_masks));
            let sums = _mm_add_epi32(sums, _mm_shuffle_epi8(sums, phrase.one_back));
            let sums = _mm_add_epi32(sums, _mm_shuffle_epi8(sums, phrase.two_back));
            *four = cast(_mm256_cvtepu32_epi64(_mm_add_epi32(
                _mm_shuffle_epi8(cursors, phrase.origins),
                sums,
            )));
            let kept = _mm_shuffle_epi8(cursors, phrase.cursor_origins);
            cursors = _mm_add_epi32(kept, _mm_shuffle_epi8(sums, phrase.cursor_sums));
            done += 1;
        }
        *place = Place { cursors: cast::<_, [u32; 4]>(cursors).map(u64::from), next_operand: next };
        done
    }
}

#[inline(always)]
fn key_and_slot(tokens: [u8; 4]) -> (u32, usize) {
    let key = !u32::from_le_bytes(tokens) | u32::from_le_bytes([WRITE_BIT; 4]);
    (key, (key.wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS)) as usize)
}

/// Runs the tokens of `key` on symbols instead of addresses. Declines an operand wider than a lane.
#[cold]
#[inline(never)]
fn learn(key: u32, slot: &mut Slot, phrase: &mut Phrase) {
    let rules = (!key).to_le_bytes().map(|token| &RULES[usize::from(token)]);
    if rules.iter().any(|rule| rule.operand_bytes > 4) {
        return;
    }
    // Each cursor: the old cursor that it goes back to, and the access of the four that set it.
    let mut cursors = [0, 1, 2, 3].map(|rank| (Some(rank), None));
    let (mut origins, mut parents) = ([None; 4], [None; 4]);
    let (mut spread, mut used) = ([ZERO; 16], 0);
    for (i, rule) in rules.iter().enumerate() {
        if rule.cursor_mask != 0 {
            (origins[i], parents[i]) = cursors[usize::from(rule.rank)];
        }
        cursors.copy_within(..usize::from(rule.replaced_rank), 1);
        cursors[0] = (origins[i], Some(i as u8));
        for byte in &mut spread[4 * i..][..rule.operand_bytes.into()] {
            (*byte, used) = (used, used + 1);
        }
    }
    let choose =
        |lanes: [Option<u8>; 4]| {
            cast(lanes.map(|lane| {
                lane.map_or([ZERO; 4], |lane| [0, 1, 2, 3].map(|byte| 4 * lane + byte))
            }))
        };
    *slot = Slot { key, operand_bytes: used.into() };
    *phrase = Phrase {
        spread_operands: cast(spread),
        offsets: cast(rules.map(|rule| rule.offset as i32)),
        shift_masks: cast(rules.map(|rule| u32::from(rule.shift_mask))),
        one_back: choose(parents),
        two_back: choose(parents.map(|parent| parents[usize::from(parent?)])),
        origins: choose(origins),
        cursor_origins: choose(cursors.map(|cursor| cursor.0)),
        cursor_sums: choose(cursors.map(|cursor| cursor.1)),
    };
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

        #[test]
        fn any_phrase_does_what_its_tokens_do(
            (tokens, sizes, cursors, operands) in any::<([u8; 4], [u8; 4], [u32; 4], [u8; 16])>(),
        ) {
            prop_assume!(tokens.iter().all(|&token| RULES[usize::from(token)].operand_bytes <= 4));
            let (tokens, operands) = (tokens.repeat(16), operands.repeat(17));
            let kinds = sizes.map(|size| Kind::new(u32::from(size) + 1, false)).repeat(16);
            let start = Place { cursors: cursors.map(u64::from), next_operand: 0 };
            let (mut fast, mut slow) = ((start, [0; 64]), (start, [0; 64]));
            let done = VectorWalk::default().walk(&mut fast.0, &tokens, &kinds, None, &operands, &mut fast.1);
            prop_assert_eq!(done, if is_x86_feature_detected!("avx2") { 64 } else { 0 });
            let addresses = &mut slow.1[..done];
            cursors::walk(&mut slow.0, &tokens, &kinds, &operands, addresses);
            slow.0.cursors.iter_mut().chain(&mut slow.1).for_each(|address| *address %= 1 << 32);
            prop_assert_eq!(fast, slow);
        }
    }
}
