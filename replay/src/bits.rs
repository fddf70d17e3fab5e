//! Sets of up to 64 neighbouring touches, as the bits of a word.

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
