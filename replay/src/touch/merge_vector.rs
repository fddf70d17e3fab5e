//! [`merge`](super::merge) on groups of 64 keys, with one bit per key deciding what to keep.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _mm_cvtsi64_si128, _mm256_and_si256, _mm256_castsi256_ps, _mm256_cmpgt_epi32,
    _mm256_cvtepu8_epi32, _mm256_movemask_ps, _mm256_or_si256, _mm256_permutevar8x32_epi32,
    _mm256_set1_epi32, _mm256_setr_epi32, _mm256_slli_epi32, _mm256_srlv_epi32, _mm256_xor_si256,
};

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::Key;

const REPEATED_BIT: i32 = Key::REPEATED.ilog2() as i32;

/// For each set of lanes, those lanes in order, one to a byte.
static GATHER: [u64; 256] = {
    let mut table = [0; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let (lanes, lane) = (cell / 8, 7 - cell % 8);
        if lanes >> lane & 1 == 1 {
            table[lanes] = table[lanes] << 8 | lane as u64;
        }
        cell += 1;
    }
    table
};

/// Merges runs within each group. Returns how many keys it read and wrote.
pub(super) fn merge(keys: &[Key], merged: &mut [Key]) -> (usize, usize) {
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        // SAFETY: this processor has both features, as just checked.
        return unsafe { with_avx2(keys, merged) };
    }
    (0, 0)
}

#[target_feature(enable = "avx2,popcnt")]
fn with_avx2(keys: &[Key], merged: &mut [Key]) -> (usize, usize) {
    let signs = |vector| _mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u64;
    let (lanes, one) = (_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(1));
    let (mut read, mut written) = (0, 0);
    // A group, and the key after it.
    while let Some(group) = keys[read..].first_chunk::<65>() {
        let load = |start: usize| pod_read_unaligned::<__m256i>(cast_slice(&group[start..][..8]));
        // Whether the next key has the same line, and whether this one writes.
        let (mut continues, mut writes) = (0, 0);
        for start in (0..64).step_by(8) {
            let changed = _mm256_xor_si256(load(start), load(start + 1));
            let changed_line = _mm256_srlv_epi32(changed, _mm256_set1_epi32(Key::ID_SHIFT as i32));
            continues |= signs(_mm256_cmpgt_epi32(one, changed_line)) << start;
            writes |= signs(_mm256_slli_epi32::<31>(load(start))) << start;
        }
        let (kept, repeated) = (!(continues << 1), continues);
        // Hands each write back to the start of its run.
        for distance in [1, 2, 4, 8, 16, 32] {
            writes |= writes >> distance & continues;
            continues &= continues >> distance;
        }
        for start in (0..64).step_by(8) {
            let in_lanes = |bits: u64| {
                let bits = _mm256_set1_epi32((bits >> start) as i32);
                _mm256_and_si256(_mm256_srlv_epi32(bits, lanes), one)
            };
            let repeated = _mm256_slli_epi32::<REPEATED_BIT>(in_lanes(repeated));
            let here = _mm256_or_si256(load(start), _mm256_or_si256(in_lanes(writes), repeated));
            let kept = (kept >> start) as u8;
            let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(GATHER[usize::from(kept)] as i64));
            let gathered: [Key; 8] = cast(_mm256_permutevar8x32_epi32(here, order));
            merged[written..written + 8].copy_from_slice(&gathered);
            written += kept.count_ones() as usize;
        }
        read += 64;
    }
    (read, written)
}
