use multiversion::multiversion;
use zstd::bulk::Decompressor;

use super::cursors::{Place, walk};
use super::{OPERAND_PADDING, Streams, WRITE_BIT};
use crate::file::coding::Coding;
use crate::file::section::Section;
use crate::{Batch, Kind, limits};

/// Decodes one chunk, a batch at a time.
#[derive(Default)]
pub(in crate::file) struct Decoder {
    streams: Streams,
    place: Place,
    next_access: usize,
    operands_end: usize,
    next_large_size: usize,
    #[cfg(target_arch = "x86_64")]
    vector: super::vector::VectorWalk,
}

impl Decoder {
    pub(in crate::file) fn start(
        &mut self,
        zstd: &mut Decompressor,
        coding: &Coding,
        sections: &[Section; 4],
    ) -> Result<(), String> {
        let mut streams = std::mem::take(&mut self.streams);
        (self.place, self.next_access) = Default::default();
        streams.decompress(zstd, coding, sections)?;
        let large_sizes = streams.sizes.iter().filter(|&&size| size == 0).count();
        self.operands_end = (streams.operands.len().checked_sub(4 * large_sizes))
            .ok_or("the operands lack a size")?;
        self.next_large_size = self.operands_end;
        streams.operands.extend([0; OPERAND_PADDING]);
        self.streams = streams;
        Ok(())
    }

    fn remaining(&self) -> usize {
        self.streams.tokens.len() - self.next_access
    }

    /// Replaces the accesses of `batch` with the next `count`.
    pub(in crate::file) fn decode(
        &mut self,
        count: usize,
        batch: &mut Batch,
    ) -> Result<(), String> {
        let range = self.next_access..self.next_access + count;
        self.next_access = range.end;
        let Streams { common_size, base, narrow, tokens, sizes, operands } = &self.streams;
        let tokens = &tokens[range.clone()];
        let Batch { addresses, kinds, .. } = batch;
        kinds.resize(count, Kind::new(1, false));
        addresses.resize(count, 0);

        let sizes = sizes.get(range).unwrap_or_default();
        decode_kinds(tokens, *common_size, sizes, kinds);
        if sizes.contains(&0) {
            for large in kinds.iter_mut().filter(|kind| kind.size() == 0) {
                let size = u32::from_le_bytes(crate::file::field(operands, self.next_large_size));
                self.next_large_size += 4;
                if !(1..=limits::ACCESS_BYTES).contains(&size) {
                    let most = limits::ACCESS_BYTES;
                    return Err(format!("expected a size from 1 to {most}, found {size}"));
                }
                *large = Kind::from_valid(size, large.is_write());
            }
        }

        let done = match narrow {
            #[cfg(target_arch = "x86_64")]
            true => {
                self.vector.walk(&mut self.place, tokens, kinds, *common_size, operands, addresses)
            }
            _ => 0,
        };
        let rest = &mut addresses[done..];
        walk(&mut self.place, &tokens[done..], &kinds[done..], operands, rest);
        if *narrow {
            rest.iter_mut().for_each(|address| *address &= u64::from(u32::MAX));
        }
        if *base != 0 {
            add_base(*base, addresses);
        }

        let (used, held) = (self.place.next_operand, self.operands_end);
        if used > held || (self.remaining() == 0 && used < held) {
            return Err(format!("the tokens take {used} bytes of operands, but there are {held}"));
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw", "x86_64+avx2"))]
fn decode_kinds(tokens: &[u8], common_size: Option<u32>, sizes: &[u8], kinds: &mut [Kind]) {
    let kind = |size: u32, token: u8| Kind::from_valid(size, token & WRITE_BIT != 0);
    let slots = kinds.iter_mut().zip(tokens);
    match common_size {
        Some(size) => slots.for_each(|(slot, &token)| *slot = kind(size, token)),
        None => {
            slots.zip(sizes).for_each(|((slot, &token), &size)| *slot = kind(size.into(), token))
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_base(base: u64, addresses: &mut [u64]) {
    addresses.iter_mut().for_each(|address| *address = address.wrapping_add(base));
}
