//! Set-associative LRU with each set in one to four AVX2 registers, most recent line first.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _mm256_blend_epi32, _mm256_blendv_epi8, _mm256_castsi256_ps, _mm256_cmpeq_epi32,
    _mm256_cmpgt_epi32, _mm256_movemask_ps, _mm256_or_si256, _mm256_permutevar8x32_epi32,
    _mm256_set1_epi32, _mm256_setr_epi32,
};

use aram_traces::memory::Grow;

use crate::cache::{Counter, Counts, Geometry, SetMap};
use crate::cpu::{LOOKAHEAD, prefetch};
use crate::touch::{Key, LineId};

const LANES: usize = 8;
/// The touches whose sets are found at once.
const STEP: usize = 2048;

pub(super) fn new(geometry: Geometry) -> Option<Box<dyn Counter>> {
    if !(is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1")) {
        return None;
    }
    match geometry.ways {
        ..=8 => Some(Box::new(VectorLru::<1>::new(geometry))),
        9..=16 => Some(Box::new(VectorLru::<2>::new(geometry))),
        17..=32 => Some(Box::new(VectorLru::<4>::new(geometry))),
        _ => None,
    }
}

/// Only [`new`] makes one, after it has found AVX2 and BMI1.
struct VectorLru<const VECTORS: usize> {
    ways: u32,
    set_map: SetMap,
    /// Each lane is a line's key, as a write if the line is dirty, or 0.
    sets: Vec<[__m256i; VECTORS]>,
    indices: Box<[u32; STEP]>,
    misses: u64,
    unfetched: u64,
    dirtyings: u64,
}

impl<const VECTORS: usize> VectorLru<VECTORS> {
    fn new(geometry: Geometry) -> Self {
        Self {
            ways: geometry.ways as u32,
            set_map: SetMap::new(geometry.sets()),
            sets: Vec::new(),
            indices: Box::new([0; STEP]),
            misses: 0,
            unfetched: 0,
            dirtyings: 0,
        }
    }

    #[target_feature(enable = "avx2,bmi1")]
    fn run_with_avx2(&mut self, keys: &[Key]) {
        self.set_map.of_each(keys, &mut *self.indices);
        let sets = self.sets.as_mut_slice();
        let rotation = _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6);
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let dirty_bit = _mm256_set1_epi32(Key::WRITE as i32);
        let signs = |vector| _mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u32;
        let last_way = 1 << (self.ways - 1);
        let (mut misses, mut unfetched, mut dirtyings) = (0, 0, 0);
        for (i, (&key, &index)) in keys.iter().zip(&*self.indices).enumerate() {
            if VECTORS > 1 {
                // A set may lie across two lines of the processor's cache.
                let ahead = self.indices[(i + LOOKAHEAD / 4) % STEP] as usize * VECTORS;
                prefetch(sets.as_flattened(), ahead);
                prefetch(sets.as_flattened(), ahead + VECTORS - 1);
            }
            let set = &mut sets[index as usize];
            // With the dirty bit set on both sides, only the line is compared.
            let wanted = _mm256_set1_epi32(Key::new(key.line(), Key::WRITE).0 as i32);
            let (mut found, mut dirty) = (0, 0);
            for (v, &held) in set.iter().enumerate() {
                found |= signs(_mm256_cmpeq_epi32(_mm256_or_si256(held, dirty_bit), wanted))
                    << (LANES * v);
                dirty |= signs(_mm256_cmpeq_epi32(held, wanted)) << (LANES * v);
            }
            let (missed, was_dirty) = (u32::from(found == 0), u32::from(dirty != 0));
            misses += u64::from(missed);
            unfetched += u64::from(missed & key.0 >> 1);
            dirtyings += u64::from(key.0 & !was_dirty & 1);

            // The lanes up to the line's own, or on a miss the last way, move up by one.
            let vacated = (found | last_way).trailing_zeros() as i32;
            let mut incoming =
                _mm256_set1_epi32(Key::new(key.line(), key.0 & 1 | was_dirty).0 as i32);
            for (v, held) in set.iter_mut().enumerate() {
                let rotated = _mm256_permutevar8x32_epi32(*held, rotation);
                let moved = _mm256_blend_epi32::<1>(rotated, incoming);
                let last_moved = _mm256_set1_epi32(vacated - (LANES * v) as i32);
                *held = _mm256_blendv_epi8(moved, *held, _mm256_cmpgt_epi32(lanes, last_moved));
                incoming = rotated;
            }
        }
        self.misses += misses;
        self.unfetched += unfetched;
        self.dirtyings += dirtyings;
    }
}

impl<const VECTORS: usize> Counter for VectorLru<VECTORS> {
    fn meet(&mut self, lines: &[u64]) {
        self.set_map.meet(lines, |_| self.sets.grow([bytemuck::cast([0u32; LANES]); VECTORS]));
    }

    fn run(&mut self, keys: &[Key]) {
        for keys in keys.chunks(STEP) {
            // SAFETY: `new` made sure that this processor has AVX2 and BMI1.
            unsafe { self.run_with_avx2(keys) }
        }
    }

    fn clean(&mut self, line: LineId) {
        let set = &mut self.sets[self.set_map.of(line as usize)];
        for lane in bytemuck::cast_slice_mut::<_, Key>(set) {
            *lane = if lane.line() == line { Key::new(line, 0) } else { *lane };
        }
    }

    fn counts(&mut self) -> Counts {
        let lanes: &[u32] = bytemuck::cast_slice(self.sets.as_flattened());
        let dirty = lanes.iter().filter(|&&lane| Key(lane).is_write()).count() as u64;
        Counts::from_dirtyings(self.misses, self.unfetched, self.dirtyings, dirty)
    }
}
