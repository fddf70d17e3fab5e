//! The four sections of a chunk without sites: phrases, tokens, sizes and operands. If there are
//! phrases, the tokens section holds their codes.

use std::io;

use zstd::bulk::{Compressor, Decompressor};

use super::{Streams, phrases, strides};
use crate::file::coding::{Coding, NARROW, STRIDED};
use crate::file::section::{self, LEVEL, Section};

/// At this level zstd still finds repeats, but stores all other bytes as they are.
const MATCHES_ONLY: i32 = -1;
/// The accesses on which the operands' coding is tried.
const TRIAL_ACCESSES: usize = 1 << 14;
/// An operand and an escaped size.
const OPERAND_BYTES_PER_ACCESS: usize = 12;

struct Trial {
    strided: bool,
    compressible: bool,
}

impl Streams {
    /// Appends the sections to `payload`.
    pub(in crate::file) fn compress(
        &mut self,
        zstd: &mut Compressor,
        payload: &mut Vec<u8>,
    ) -> io::Result<Coding> {
        let Trial { strided, compressible } = self.try_operands(zstd)?;
        if strided {
            strides::subtract(&self.tokens, &mut self.operands);
        }
        let packed = phrases::pack(&self.tokens);
        let (tokens, listed) =
            packed.as_ref().map_or((&self.tokens[..], &[][..]), |(codes, listed)| (codes, listed));
        for plain in [listed, tokens, &self.sizes] {
            section::append(payload, zstd, plain, LEVEL)?;
        }
        let level = if compressible { LEVEL } else { MATCHES_ONLY };
        section::append(payload, zstd, &self.operands, level)?;
        Ok(Coding {
            accesses: self.tokens.len(),
            common_size: self.common_size,
            flags: NARROW * u8::from(self.narrow) + STRIDED * u8::from(strided),
            base: self.base,
        })
    }

    /// Tries the operands in mid-chunk. Strides and entropy coding each slow decoding down, so
    /// they must save a fifth and a tenth.
    fn try_operands(&self, zstd: &mut Compressor) -> io::Result<Trial> {
        let Self { tokens, operands, .. } = self;
        if operands.len() <= tokens.len() / 16 {
            return Ok(Trial { strided: false, compressible: true });
        }
        let (before, rest) = tokens.split_at(tokens.len().saturating_sub(TRIAL_ACCESSES) / 2);
        let tokens = &rest[..rest.len().min(TRIAL_ACCESSES)];
        let plain = &operands[strides::operand_bytes(before)..][..strides::operand_bytes(tokens)];
        let mut differences = plain.to_vec();
        strides::subtract(tokens, &mut differences);
        zstd.set_compression_level(LEVEL)?;
        let (as_is, as_strides) = (zstd.compress(plain)?.len(), zstd.compress(&differences)?.len());
        let strided = 5 * as_strides < 4 * as_is;
        Ok(Trial { strided, compressible: strided || 10 * as_is < 9 * plain.len() })
    }

    /// Takes the sections off the front of `rest`.
    pub(in crate::file) fn parse<'a>(
        rest: &mut &'a [u8],
        &Coding { accesses, common_size, .. }: &Coding,
    ) -> Result<[Section<'a>; 4], String> {
        let codes = accesses.div_ceil(phrases::TOKENS);
        let most_phrases = phrases::DICTIONARY_BYTES + codes * phrases::TOKENS;
        let listed = Section::parse(rest, "phrases", 0..=most_phrases)?;
        let tokens = if listed.plain_length > 0 { codes } else { accesses };
        let sizes = if common_size.is_none() { accesses } else { 0 };
        Ok([
            listed,
            Section::parse(rest, "tokens", tokens..=tokens)?,
            Section::parse(rest, "sizes", sizes..=sizes)?,
            Section::parse(rest, "operands", 0..=accesses * OPERAND_BYTES_PER_ACCESS)?,
        ])
    }

    pub(super) fn decompress(
        &mut self,
        zstd: &mut Decompressor,
        coding: &Coding,
        [listed, tokens, sizes, operands]: &[Section; 4],
    ) -> Result<(), String> {
        (self.common_size, self.base) = (coding.common_size, coding.base);
        self.narrow = coding.flags & NARROW != 0;
        if listed.plain_length == 0 {
            tokens.decompress(zstd, &mut self.tokens)?;
        } else {
            // The other two buffers are free until their own turn.
            listed.decompress(zstd, &mut self.operands)?;
            tokens.decompress(zstd, &mut self.sizes)?;
            phrases::unpack(&self.sizes, &self.operands, &mut self.tokens)?;
            self.tokens.truncate(coding.accesses);
        }
        sizes.decompress(zstd, &mut self.sizes)?;
        operands.decompress(zstd, &mut self.operands)?;
        if coding.flags & STRIDED != 0 {
            strides::add(&self.tokens, &mut self.operands);
        }
        Ok(())
    }
}
