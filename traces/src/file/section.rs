//! A section of a chunk: its plain length (4 bytes), its stored length (4 bytes) and one zstd
//! frame. An empty section has no frame.

use std::io;
use std::ops::RangeInclusive;

use zstd::bulk::{Compressor, Decompressor};

use super::codec::OPERAND_PADDING;
use super::field;

/// zstd's level for most sections.
pub(super) const LEVEL: i32 = 1;

/// A compressor or a decompressor. zstd would panic if there were no memory for it.
pub(super) fn context<T: Default>() -> T {
    crate::memory::expect_to_need(1 << 20);
    T::default()
}

pub(super) fn append(
    payload: &mut Vec<u8>,
    zstd: &mut Compressor,
    plain: &[u8],
    level: i32,
) -> io::Result<()> {
    zstd.set_compression_level(level)?;
    let start = payload.len() + 8;
    payload.extend((plain.len() as u32).to_le_bytes());
    payload.extend([0; 4]);
    if !plain.is_empty() {
        payload.reserve(zstd::zstd_safe::compress_bound(plain.len()));
        let mut end = io::Cursor::new(&mut *payload);
        end.set_position(start as u64);
        let stored = zstd.compress_to_buffer(plain, &mut end)? as u32;
        payload[start - 4..start].copy_from_slice(&stored.to_le_bytes());
    }
    Ok(())
}

/// A section whose length has been checked, but which is still compressed.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Section<'a> {
    name: &'static str,
    pub(super) plain_length: usize,
    stored: &'a [u8],
}

impl<'a> Section<'a> {
    /// Takes a section off the front of `rest`.
    pub(super) fn parse(
        rest: &mut &'a [u8],
        name: &'static str,
        allowed: RangeInclusive<usize>,
    ) -> Result<Self, String> {
        let lengths = take(rest, 8)?;
        let plain_length = u32::from_le_bytes(field(lengths, 0)) as usize;
        if !allowed.contains(&plain_length) {
            let (least, most) = allowed.into_inner();
            return Err(format!(
                "expected {least} to {most} bytes of {name}, found {plain_length}"
            ));
        }
        let stored = take(rest, u32::from_le_bytes(field(lengths, 4)) as usize)?;
        Ok(Self { name, plain_length, stored })
    }

    pub(super) fn decompress(
        &self,
        zstd: &mut Decompressor,
        plain: &mut Vec<u8>,
    ) -> Result<(), String> {
        let Self { name, plain_length, stored } = *self;
        plain.clear();
        // The spare room saves the decoder a copy when it pads the operands.
        plain.reserve(plain_length + OPERAND_PADDING);
        if !stored.is_empty() {
            zstd.decompress_to_buffer(stored, plain)
                .map_err(|cause| format!("the {name} do not decompress: {cause}"))?;
        }
        if plain.len() != plain_length {
            return Err(format!("expected {plain_length} bytes of {name}, found {}", plain.len()));
        }
        Ok(())
    }

    pub(super) fn plain(&self, zstd: &mut Decompressor) -> Result<Vec<u8>, String> {
        let mut plain = Vec::new();
        self.decompress(zstd, &mut plain).map(|()| plain)
    }
}

pub(super) fn take<'a>(rest: &mut &'a [u8], count: usize) -> Result<&'a [u8], String> {
    rest.split_off(..count).ok_or_else(|| "a chunk ends early".to_owned())
}
