//! Codes each access as a one-byte token: a step from one of four recent addresses, the cursors.
//!
//! | Bits | Field |
//! |---|---|
//! | 7 | write |
//! | 6–5 | the cursor's rank, 0 for the most recent |
//! | 4–0 | code |
//!
//! A unit is the largest power of two that divides the access's size, at most 64.
//!
//! | Code | Address |
//! |---|---|
//! | 0–22 | cursor + (code − 11) units |
//! | 23–25 | cursor + an operand of 1, 2 or 3 bytes, in units |
//! | 26–29 | cursor + an operand of 1, 2, 3 or 4 bytes, in bytes |
//! | 30 | an operand of 2, 3, 4 or 5 bytes (by rank), in units |
//! | 31 | an operand of 4, 5, 6 or 8 bytes (by rank), in bytes |
//!
//! A relative operand of n bytes is stored plus 2^(8n−1). The address becomes cursor 0. It replaces
//! the cursor that it stepped from if the step is at most one unit, and otherwise the oldest. So a
//! token means the same wherever it occurs, and zstd finds a loop's repeats.

mod cursors;
mod decoder;
mod encoder;
mod phrases;
mod rules;
mod sections;
mod small;
mod strides;
#[cfg(target_arch = "x86_64")]
mod vector;

pub(super) use decoder::Decoder;
pub(super) use encoder::Encoder;

/// The coded accesses of one chunk.
#[derive(Clone, Debug, Default)]
pub(super) struct Streams {
    /// The size of every access, if they have one size.
    pub(super) common_size: Option<u32>,
    /// What is coded is each address's distance above this one.
    pub(super) base: u64,
    /// Whether every such distance is below 2^32, which allows a faster decoder.
    pub(super) narrow: bool,
    pub(super) tokens: Vec<u8>,
    /// Without a common size, one byte per access: its size, or 0 if that is above 255.
    pub(super) sizes: Vec<u8>,
    /// The tokens' operands, then 4 bytes for each 0 in `sizes`.
    pub(super) operands: Vec<u8>,
}

/// Operands are loaded 16 bytes at a time, so the decoder pads them.
pub(super) const OPERAND_PADDING: usize = 16;

const WRITE_BIT: u8 = 0x80;
const RANK_SHIFT: u32 = 5;
const LONGEST_STEP: u8 = 11;
const RELATIVE_UNITS: u8 = 23;
const RELATIVE_BYTES: u8 = 26;
const ABSOLUTE_UNITS: u8 = 30;
const ABSOLUTE_BYTES: u8 = 31;
const ABSOLUTE_UNIT_WIDTHS: [u32; 4] = [2, 3, 4, 5];
const ABSOLUTE_BYTE_WIDTHS: [u32; 4] = [4, 5, 6, 8];

/// The base-2 logarithm of the unit of an access of `size` bytes.
#[inline]
fn unit_shift(size: u32) -> u32 {
    (size | 64).trailing_zeros()
}
