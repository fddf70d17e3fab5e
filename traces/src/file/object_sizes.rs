//! A chunk's section of object sizes: a [number](super::varint) for each access, up to the last
//! that is not 0.

use super::varint::{self, Numbers};
use crate::limits;

/// The most bytes of one size.
pub(super) const LONGEST: usize = 6;

#[derive(Default)]
pub(super) struct Encoder {
    pub(super) bytes: Vec<u8>,
    count: usize,
}

impl Encoder {
    /// The first of `sizes` is that of the chunk's access at `position`.
    pub(super) fn push(&mut self, position: usize, sizes: &[u64]) {
        for (position, &size) in (position..).zip(sizes).filter(|(_, size)| **size != 0) {
            self.bytes.resize(self.bytes.len() + position - self.count, 0);
            varint::write(&mut self.bytes, size);
            self.count = position + 1;
        }
    }
}

#[derive(Default)]
pub(super) struct Decoder {
    bytes: Vec<u8>,
    next: usize,
}

impl Decoder {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, next: 0 }
    }

    /// Replaces `sizes` with the next `count`, or with none if the chunk has none.
    pub(super) fn decode(&mut self, count: usize, sizes: &mut Vec<u64>) -> Result<(), String> {
        sizes.clear();
        if self.bytes.is_empty() {
            return Ok(());
        }
        let mut numbers = Numbers { name: "object sizes", rest: &self.bytes[self.next..] };
        while sizes.len() < count && !numbers.rest.is_empty() {
            match numbers.any()? {
                size @ ..=limits::OBJECT_BYTES => sizes.push(size),
                size => return Err(format!("an object of {size} bytes exceeds the limit of 2^40")),
            }
        }
        sizes.resize(count, 0);
        self.next = self.bytes.len() - numbers.rest.len();
        Ok(())
    }
}
