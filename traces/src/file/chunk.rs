//! The payload of a `CHNK` frame.
//!
//! | Bytes | Field |
//! |--:|---|
//! | 8 | the number of accesses before this chunk |
//! | 4 | the number of accesses in it |
//! | 4 | the size of all of its accesses, or 0 if they differ |
//! | 1 | flags: [`NARROW`], [`STRIDED`], [`SITED`], [`SIZED`] |
//! | 8 | the base address (not in version 1) |
//! | | the [section](super::section) of markers |
//! | | the sections of changes and of sites (not in version 1) |
//! | | four sections of accesses: [without](super::codec) or [with](super::sited) sites |
//! | | perhaps the section of [object sizes](super::object_sizes) |

use std::io;

use zstd::bulk::Compressor;

use super::codec::Streams;
use super::coding::{Coding, NARROW, SITED, SIZED, STRIDED};
use super::markers::MarkerBytes;
use super::section::{self, LEVEL, Section, take};
use super::{field, object_sizes, sited};
use crate::limits;

const FIXED_BYTES: usize = 25;
const FIXED_BYTES_IN_VERSION_1: usize = 17;
/// Names are long and few.
const NAMES_LEVEL: i32 = 5;

/// A chunk that is not yet compressed.
pub(super) struct PlainChunk {
    pub(super) first_access: u64,
    pub(super) markers: MarkerBytes,
    pub(super) sites: Vec<u8>,
    pub(super) accesses: Accesses,
    pub(super) object_sizes: Vec<u8>,
}

pub(super) enum Accesses {
    Plain(Streams),
    Sited(sited::Run),
}

impl PlainChunk {
    pub(super) fn compress(
        &mut self,
        zstd: &mut Compressor,
        payload: &mut Vec<u8>,
    ) -> io::Result<()> {
        payload.clear();
        payload.resize(FIXED_BYTES, 0);
        section::append(payload, zstd, &self.markers.listed, LEVEL)?;
        section::append(payload, zstd, &self.markers.changes, LEVEL)?;
        section::append(payload, zstd, &self.sites, NAMES_LEVEL)?;
        let coding = match &mut self.accesses {
            Accesses::Plain(streams) => streams.compress(zstd, payload)?,
            Accesses::Sited(run) => run.compress(zstd, payload)?,
        };
        let mut flags = coding.flags;
        if !self.object_sizes.is_empty() {
            section::append(payload, zstd, &self.object_sizes, LEVEL)?;
            flags |= SIZED;
        }
        let fixed: [&[u8]; 5] = [
            &self.first_access.to_le_bytes(),
            &(coding.accesses as u32).to_le_bytes(),
            &coding.common_size.unwrap_or(0).to_le_bytes(),
            &[flags],
            &coding.base.to_le_bytes(),
        ];
        payload[..FIXED_BYTES].copy_from_slice(&fixed.concat());
        Ok(())
    }
}

/// A chunk whose lengths have been checked, but which is still compressed.
pub(super) struct StoredChunk<'a> {
    pub(super) version: u32,
    pub(super) first_access: u64,
    pub(super) coding: Coding,
    pub(super) markers: Section<'a>,
    pub(super) changes: Section<'a>,
    pub(super) sites: Section<'a>,
    pub(super) accesses: [Section<'a>; 4],
    pub(super) object_sizes: Section<'a>,
}

impl<'a> StoredChunk<'a> {
    pub(super) fn parse(mut rest: &'a [u8], version: u32) -> Result<Self, String> {
        let rest = &mut rest;
        let fixed = take(rest, if version == 1 { FIXED_BYTES_IN_VERSION_1 } else { FIXED_BYTES })?;
        let coding = Coding::parse(fixed, version)?;
        let mut metadata = |name| Section::parse(rest, name, 0..=limits::METADATA_BYTES);
        let markers = metadata("markers")?;
        let (changes, sites) = match version {
            1 => Default::default(),
            _ => (metadata("changes")?, metadata("sites")?),
        };
        let accesses = match coding.flags {
            SITED => sited::parse(rest, coding.accesses)?,
            _ => Streams::parse(rest, &coding)?,
        };
        let object_sizes = match fixed[16] & SIZED {
            0 => Section::default(),
            _ => Section::parse(rest, "object sizes", 1..=object_sizes::LONGEST * coding.accesses)?,
        };
        if !rest.is_empty() {
            return Err(format!("{} stray bytes end a chunk", rest.len()));
        }
        let first_access = u64::from_le_bytes(field(fixed, 0));
        Ok(Self { version, first_access, coding, markers, changes, sites, accesses, object_sizes })
    }
}

impl Coding {
    fn parse(fixed: &[u8], version: u32) -> Result<Self, String> {
        let accesses = u32::from_le_bytes(field(fixed, 8)) as usize;
        let common_size = u32::from_le_bytes(field(fixed, 12));
        if accesses > limits::CHUNK_ACCESSES {
            let most = limits::CHUNK_ACCESSES;
            return Err(format!("a chunk of {accesses} accesses exceeds the limit of {most}"));
        }
        if common_size > limits::ACCESS_BYTES {
            let most = limits::ACCESS_BYTES;
            return Err(format!("an access of {common_size} bytes exceeds the limit of {most}"));
        }
        let flags = if version < 3 { fixed[16] } else { fixed[16] & !SIZED };
        let most = if version == 1 { NARROW | STRIDED } else { SITED };
        if flags > most {
            return Err(format!("expected a chunk's flags from 0 to {most}, found {flags}"));
        }
        let base = if version == 1 { 0 } else { u64::from_le_bytes(field(fixed, 17)) };
        Ok(Self { accesses, common_size: (common_size > 0).then_some(common_size), flags, base })
    }
}
