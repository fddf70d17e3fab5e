//! Holds what a file's chunks yield against what its index states.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::model::summary::count_writes;
use crate::{Batch, Marker, Summary, Tally};

/// What has been decoded of one file, on any thread.
#[derive(Default)]
pub(super) struct Decoded {
    accesses: AtomicU64,
    writes: AtomicU64,
    /// These two count only in the chunks whose changes are decoded.
    allocations: AtomicU64,
    write_backs: AtomicU64,
    chunks_with_changes_unread: AtomicU64,
}

impl Decoded {
    pub(super) fn add(&self, batch: &Batch, [allocations, write_backs]: [u64; 2]) {
        self.accesses.fetch_add(batch.len() as u64, Relaxed);
        self.writes.fetch_add(count_writes(batch.kinds()), Relaxed);
        if allocations + write_backs > 0 {
            self.allocations.fetch_add(allocations, Relaxed);
            self.write_backs.fetch_add(write_backs, Relaxed);
        }
    }

    pub(super) fn miss_changes(&self) {
        self.chunks_with_changes_unread.fetch_add(1, Relaxed);
    }
}

#[derive(Default)]
pub(super) struct Audit {
    pub(super) decoded: Arc<Decoded>,
    /// Of the phases, results and notes.
    listed: Tally,
}

impl Audit {
    /// Takes each chunk's listed markers, in order.
    pub(super) fn meet<'a>(
        &mut self,
        markers: impl IntoIterator<Item = &'a (usize, Marker)>,
    ) -> Result<(), String> {
        let is_named = |marker: &&Marker| !matches!(marker, Marker::Allocate(_) | Marker::Free(_));
        let mut named = markers.into_iter().map(|(_, marker)| marker).filter(is_named);
        named.try_for_each(|marker| self.listed.add_marker(marker)).map_err(|e| e.to_string())
    }

    /// Once all chunks are met, with so many `sites` if those were read. What was passed over is
    /// taken on trust.
    pub(super) fn contradiction(&self, stated: &Summary, sites: Option<u64>) -> Option<String> {
        let (decoded, mut found) = (&*self.decoded, self.listed.summary());
        let has_all_accesses = decoded.accesses.load(Relaxed) == stated.accesses();
        let has_all_changes =
            has_all_accesses && decoded.chunks_with_changes_unread.load(Relaxed) == 0;
        found.writes = if has_all_accesses { decoded.writes.load(Relaxed) } else { stated.writes };
        found.reads = stated.accesses().saturating_sub(found.writes);
        found.sites = sites.unwrap_or(stated.sites);
        found.write_backs =
            if has_all_changes { decoded.write_backs.load(Relaxed) } else { stated.write_backs };
        let allocations = stated.arrays.iter().map(|array| u128::from(array.allocations)).sum();
        if !has_all_changes || u128::from(decoded.allocations.load(Relaxed)) == allocations {
            found.arrays.clone_from(&stated.arrays);
        } else if stated.arrays.is_empty() {
            return Some("the arrays that it states are not those it holds".into());
        }
        stated.contradiction(&found)
    }
}
