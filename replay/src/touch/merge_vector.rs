//! [`merge`](super::merge) on groups of 64 keys, with one bit per key deciding what to keep.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, __m512i, _mm_cvtsi64_si128, _mm256_and_si256, _mm256_castsi256_ps, _mm256_cmpgt_epi32,
    _mm256_cvtepu8_epi32, _mm256_movemask_ps, _mm256_or_si256, _mm256_permutevar8x32_epi32,
    _mm256_set1_epi32, _mm256_setr_epi32, _mm256_slli_epi32, _mm256_srlv_epi32, _mm256_xor_si256,
    _mm512_mask_or_epi32, _mm512_maskz_compress_epi32, _mm512_set1_epi32, _mm512_test_epi32_mask,
    _mm512_testn_epi32_mask, _mm512_xor_si512,
};

use bytemuck::{Pod, cast, cast_slice, pod_read_unaligned};

use super::Key;

/// A group, and the key after it.
type Group = [Key; 65];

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
    if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("popcnt") {
        // SAFETY: this processor has both features, as just checked.
        return unsafe { with_avx512(keys, merged) };
    }
    without_avx512(keys, merged)
}

fn without_avx512(keys: &[Key], merged: &mut [Key]) -> (usize, usize) {
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        // SAFETY: this processor has both features, as just checked.
        return unsafe { with_avx2(keys, merged) };
    }
    (0, 0)
}

/// One bit for each key of a group.
#[derive(Clone, Copy)]
struct Verdict {
    kept: u64,
    writes: u64,
    repeated: u64,
}

/// `survey` gives two bits per key: whether the next key has the same line, and
/// whether this one writes. `keep` carries out a verdict, and returns how many keys it kept.
#[inline(always)]
fn by_groups(
    keys: &[Key],
    merged: &mut [Key],
    survey: impl Fn(&Group) -> (u64, u64),
    keep: impl Fn(&Group, Verdict, &mut [Key]) -> usize,
) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    while let Some(group) = keys[read..].first_chunk() {
        let (mut continues, mut writes) = survey(group);
        let (kept, repeated) = (!(continues << 1), continues);
        // Hands each write back to the start of its run.
        for distance in [1, 2, 4, 8, 16, 32] {
            writes |= writes >> distance & continues;
            continues &= continues >> distance;
        }
        written += keep(group, Verdict { kept, writes, repeated }, &mut merged[written..][..64]);
        read += 64;
    }
    (read, written)
}

#[inline(always)]
fn load<V: Pod>(keys: &[Key]) -> V {
    pod_read_unaligned(cast_slice(&keys[..size_of::<V>() / size_of::<Key>()]))
}

#[target_feature(enable = "avx512f,popcnt")]
fn with_avx512(keys: &[Key], merged: &mut [Key]) -> (usize, usize) {
    let all = |bits: u32| _mm512_set1_epi32(bits as i32);
    let survey = |group: &Group| {
        let (mut continues, mut writes) = (0, 0);
        for start in [0, 16, 32, 48] {
            let here: __m512i = load(&group[start..]);
            let changed = _mm512_xor_si512(here, load(&group[start + 1..]));
            continues |=
                u64::from(_mm512_testn_epi32_mask(changed, all(u32::MAX << Key::ID_SHIFT)))
                    << start;
            writes |= u64::from(_mm512_test_epi32_mask(here, all(Key::WRITE))) << start;
        }
        (continues, writes)
    };
    let keep = |group: &Group, verdict: Verdict, merged: &mut [Key]| {
        let mut written = 0;
        for start in [0, 16, 32, 48] {
            let flag = |keys, bits: u64, flag| {
                _mm512_mask_or_epi32(keys, (bits >> start) as u16, keys, all(flag))
            };
            let here = flag(load(&group[start..]), verdict.writes, Key::WRITE);
            let kept = (verdict.kept >> start) as u16;
            let gathered =
                _mm512_maskz_compress_epi32(kept, flag(here, verdict.repeated, Key::REPEATED));
            merged[written..written + 16].copy_from_slice(&cast::<_, [Key; 16]>(gathered));
            written += kept.count_ones() as usize;
        }
        written
    };
    by_groups(keys, merged, survey, keep)
}

#[target_feature(enable = "avx2,popcnt")]
fn with_avx2(keys: &[Key], merged: &mut [Key]) -> (usize, usize) {
    let signs = |vector| _mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u64;
    let (lanes, one) = (_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(1));
    let survey = |group: &Group| {
        let (mut continues, mut writes) = (0, 0);
        for start in (0..64).step_by(8) {
            let here: __m256i = load(&group[start..]);
            let changed = _mm256_xor_si256(here, load(&group[start + 1..]));
            let changed_line = _mm256_srlv_epi32(changed, _mm256_set1_epi32(Key::ID_SHIFT as i32));
            continues |= signs(_mm256_cmpgt_epi32(one, changed_line)) << start;
            writes |= signs(_mm256_slli_epi32::<31>(here)) << start;
        }
        (continues, writes)
    };
    let keep = |group: &Group, verdict: Verdict, merged: &mut [Key]| {
        const REPEATED_BIT: i32 = Key::REPEATED.ilog2() as i32;
        let mut written = 0;
        for start in (0..64).step_by(8) {
            let in_lanes = |bits: u64| {
                _mm256_and_si256(
                    _mm256_srlv_epi32(_mm256_set1_epi32((bits >> start) as i32), lanes),
                    one,
                )
            };
            let repeated = _mm256_slli_epi32::<REPEATED_BIT>(in_lanes(verdict.repeated));
            let here = _mm256_or_si256(
                load(&group[start..]),
                _mm256_or_si256(in_lanes(verdict.writes), repeated),
            );
            let kept = (verdict.kept >> start) as u8;
            let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(GATHER[usize::from(kept)] as i64));
            let gathered: [Key; 8] = cast(_mm256_permutevar8x32_epi32(here, order));
            merged[written..written + 8].copy_from_slice(&gathered);
            written += kept.count_ones() as usize;
        }
        written
    };
    by_groups(keys, merged, survey, keep)
}

#[cfg(test)]
mod tests {
    use super::*;

    type Merge = fn(&[Key], &mut [Key]) -> (usize, usize);

    /// The other tests reach only the widest vectors that the processor has.
    #[test]
    fn both_widths_keep_the_same_keys() {
        let keys: Vec<Key> = (0..10_000)
            .map(|i| Key::new(1, 0).0 + crate::scramble(i) as u32 % 20)
            .map(Key)
            .collect();
        let kept = |merge: Merge| {
            let mut merged = vec![Key::default(); keys.len()];
            let (read, written) = merge(&keys, &mut merged);
            (read, merged[..written].to_vec())
        };
        assert_eq!(kept(merge), kept(without_avx512));
    }
}
