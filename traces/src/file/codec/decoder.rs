use std::hint::select_unpredictable as select;

use multiversion::multiversion;
use zstd::bulk::Decompressor;

use super::rules::RULES;
use super::{OPERAND_PADDING, Streams, WRITE_BIT, unit_shift};
use crate::file::chunk::Coding;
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

/// Where a walk through the tokens stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Place {
    pub(super) cursors: [u64; 4],
    /// Beyond the operands if the tokens have asked for more than there are.
    pub(super) next_operand: usize,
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

/// One token at a time, on any processor.
#[multiversion(targets("x86_64+bmi1+bmi2"))]
pub(super) fn walk(
    place: &mut Place,
    tokens: &[u8],
    kinds: &[Kind],
    operands: &[u8],
    addresses: &mut [u64],
) {
    let Place { cursors: [mut c0, mut c1, mut c2, mut c3], next_operand: mut next } = *place;
    for ((slot, &token), kind) in addresses.iter_mut().zip(tokens).zip(kinds) {
        let rule = &RULES[usize::from(token)];
        let Some(bytes) = operands.get(next..).and_then(<[u8]>::first_chunk) else { break };
        next += usize::from(rule.operand_bytes);
        let amount = (u64::from_le_bytes(*bytes) & rule.operand_mask)
            .wrapping_add_signed(rule.offset)
            << (unit_shift(kind.size()) & u32::from(rule.shift_mask));
        let odd = rule.rank & 1 == 1;
        let cursor = select(rule.rank < 2, select(odd, c1, c0), select(odd, c3, c2));
        *slot = (cursor & rule.cursor_mask).wrapping_add(amount);
        c3 = select(rule.replaced_rank > 2, c2, c3);
        c2 = select(rule.replaced_rank > 1, c1, c2);
        c1 = select(rule.replaced_rank > 0, c0, c1);
        c0 = *slot;
    }
    *place = Place { cursors: [c0, c1, c2, c3], next_operand: next };
}
