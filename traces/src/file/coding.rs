//! The fixed fields of a [chunk](super::chunk), which both of its codecs need.

/// Every address is less than 2^32 above the base.
pub(super) const NARROW: u8 = 1;
/// The operands are stored as strides.
pub(super) const STRIDED: u8 = 2;
/// The accesses have sites. Neither of the flags above goes with this one.
pub(super) const SITED: u8 = 4;
/// A section of object sizes ends the chunk. This is no part of its [`Coding`].
pub(super) const SIZED: u8 = 8;

/// How a chunk's accesses are coded.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Coding {
    pub(super) accesses: usize,
    pub(super) common_size: Option<u32>,
    pub(super) flags: u8,
    pub(super) base: u64,
}
