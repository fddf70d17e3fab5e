//! What a reader still has to yield of its current chunk.

use std::sync::Arc;

use zstd::bulk::Decompressor;

use super::audit::Decoded;
use super::chunk::StoredChunk;
use super::coding::SITED;
use super::markers::MarkerDecoder;
use super::{codec, metadata, object_sizes, section, sited, sites};
use crate::model::site::check_defined;
use crate::{Batch, Marker, Site, Unwanted};

#[derive(Default)]
pub(super) struct Contents {
    pub(super) unwanted: Unwanted,
    /// Whether the changes are decoded even if none is wanted, to see that there are none.
    pub(super) expects_no_changes: bool,
    pub(super) decoded: Arc<Decoded>,
    zstd: Option<Decompressor<'static>>,
    plain: codec::Decoder,
    /// Its tables are made when they are first needed.
    sited: Option<sited::Decoder>,
    is_sited: bool,
    pub(super) markers: MarkerDecoder,
    keeps_write_backs: bool,
    keeps_objects: bool,
    object_sizes: object_sizes::Decoder,
    new_sites: Vec<Arc<Site>>,
    pub(super) sites: sites::Decoder,
    /// Among the chunk's accesses. Both are at its end if the accesses are passed over.
    position: usize,
    end: usize,
}

impl Contents {
    pub(super) fn remaining(&self) -> usize {
        self.end - self.position
    }

    pub(super) fn is_empty(&self) -> bool {
        self.remaining() == 0 && self.markers.is_empty() && self.new_sites.is_empty()
    }

    pub(super) fn load(&mut self, chunk: &StoredChunk, with_accesses: bool) -> Result<(), String> {
        let (zstd, accesses) =
            (self.zstd.get_or_insert_with(section::context), chunk.coding.accesses);
        self.keeps_write_backs = with_accesses && !self.unwanted.write_backs;
        self.keeps_objects = with_accesses && !self.unwanted.objects;
        let sizes = if self.keeps_objects { chunk.object_sizes.plain(zstd)? } else { Vec::new() };
        self.object_sizes = object_sizes::Decoder::new(sizes);
        let wants_changes = !self.unwanted.arrays
            || self.keeps_write_backs
            || self.keeps_objects
            || self.expects_no_changes;
        if !wants_changes {
            self.decoded.miss_changes();
        }
        let changes = if wants_changes { chunk.changes.plain(zstd)? } else { Vec::new() };
        self.markers =
            MarkerDecoder::new(&chunk.markers.plain(zstd)?, changes, accesses, chunk.version)?;
        if !self.unwanted.sites {
            self.new_sites = self.sites.decode(&chunk.sites.plain(zstd)?, chunk.version)?;
        }
        (self.position, self.end) = (accesses, accesses);
        self.is_sited = chunk.coding.flags == SITED;
        if !with_accesses {
            return Ok(());
        } else if self.is_sited {
            let decoder = self.sited.get_or_insert_default();
            let highest = decoder.start(zstd, accesses, &chunk.accesses)?;
            if !self.unwanted.sites {
                check_defined(highest, self.sites.defined).map_err(|cause| cause.to_string())?;
            }
        } else {
            self.plain.start(zstd, &chunk.coding, &chunk.accesses)?;
        }
        self.position = 0;
        Ok(())
    }

    /// Only the listed markers of a chunk that is not loaded.
    pub(super) fn listed(&mut self, chunk: &StoredChunk) -> Result<Vec<(usize, Marker)>, String> {
        let zstd = self.zstd.get_or_insert_with(section::context);
        metadata::decode_markers(&chunk.markers.plain(zstd)?, chunk.coding.accesses)
    }

    /// Makes it read as `other` does, and for the same file.
    pub(super) fn follow(&mut self, other: &Self) {
        (self.unwanted, self.expects_no_changes) = (other.unwanted, other.expects_no_changes);
        self.decoded = other.decoded.clone();
    }

    /// Replaces `batch` with the next stretch.
    pub(super) fn take(&mut self, batch: &mut Batch) -> Result<(), String> {
        let (start, count) = (self.position, self.remaining().min(Batch::USUAL_LEN));
        // The columns of addresses and kinds are overwritten, not cleared first.
        batch.sites.clear();
        batch.markers.clear();
        match &mut self.sited {
            _ if count == 0 => batch.clear(),
            Some(sited) if self.is_sited => sited.decode(count, !self.unwanted.sites, batch)?,
            _ => self.plain.decode(count, batch)?,
        }
        self.object_sizes.decode(count, &mut batch.object_sizes)?;
        self.position += count;
        batch.new_sites = std::mem::take(&mut self.new_sites);
        let Batch { addresses, markers, .. } = batch;
        let anchor = |position: usize| {
            position.checked_sub(start + 1).and_then(|i| addresses.get(i)).copied().unwrap_or(0)
        };
        let mut changes = [0; 2];
        self.markers.take_up_to(
            self.position,
            anchor,
            #[inline(always)]
            |position, marker| {
                changes[0] += u64::from(matches!(marker, Marker::Allocate(_)));
                changes[1] += u64::from(matches!(marker, Marker::WriteBack { .. }));
                match marker {
                    Marker::WriteBack { .. } if !self.keeps_write_backs => {}
                    Marker::Delete(_) if !self.keeps_objects => {}
                    Marker::Allocate(_) | Marker::Free(_) | Marker::Fill(_)
                        if self.unwanted.arrays => {}
                    _ => markers.push((position.saturating_sub(start), marker)),
                }
            },
        )?;
        self.decoded.add(batch, changes);
        Ok(())
    }
}
