//! Small tools for the hot loops: a hint to the processor, a hash, and sets of up to 64
//! neighbouring touches as the bits of a word.

/// How many touches ahead a loop asks for a line's table entry.
pub(crate) const LOOKAHEAD: usize = 64;

/// Starts loading `table[index]` into the processor's cache. Any index is harmless.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(table: &[T], index: usize) {
    let address = table.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    let _ = address;
}

/// SplitMix64's output function. Sampled curves and `w-tinylfu` depend on its exact values.
#[inline(always)]
pub(crate) fn scramble(value: u64) -> u64 {
    let mut bits = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// A bit for each of `marks` that has any of `bits`.
#[inline(always)]
pub(crate) fn having(marks: &[u8], bits: u8) -> u64 {
    let mut padded = [0; u64::BITS as usize];
    let marks = marks.first_chunk().unwrap_or_else(|| {
        padded[..marks.len()].copy_from_slice(marks);
        &padded
    });
    let eight = |marks: &[u8; 8]| {
        let ones = u64::from_le_bytes(marks.map(|marks| u8::from(marks & bits != 0)));
        (ones.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    u64::from_le_bytes(std::array::from_fn(|i| eight(&marks.as_chunks().0[i])))
}

/// Those of the set bits, from the lowest.
#[inline(always)]
pub(crate) fn places(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}
