//! Non-temporal stores, as a processor's write-combining buffer treats them.

use std::collections::BTreeMap;
use std::sync::Arc;

use aram_traces::{Batch, Marker};

use crate::touch::Command;

/// The buffer holds one line of the processor's.
const BUFFER_BYTES: u64 = 64;

#[derive(Default)]
pub(super) struct Streaming {
    /// By site, from 1.
    sites: Vec<bool>,
    /// For each access of the last batch, whether it is one.
    pub(super) stores: Vec<bool>,
    thread: Arc<str>,
    /// The first and the last byte of the lines that each thread's last one has written.
    pending: BTreeMap<Arc<str>, [u64; 2]>,
}

impl Streaming {
    /// Finds those of `batch`, and adds their write-back commands to it.
    pub(super) fn prepare(&mut self, batch: &mut Batch) {
        self.sites.extend(batch.new_sites().iter().map(|site| site.is_streaming));
        self.stores.clear();
        let (mut markers, mut pending) = (Vec::new(), self.pending.remove(&self.thread));
        let command = |position: usize, [first, last]: [u64; 2]| {
            (position, Marker::WriteBack { first, last })
        };
        for (run, marker) in batch.runs() {
            for index in run.clone() {
                let (access, site) =
                    (batch.access(index), (batch.site(index) as usize).checked_sub(1));
                self.stores.push(
                    access.is_write && site.and_then(|site| self.sites.get(site)) == Some(&true),
                );
                if self.stores[index] {
                    let last = access.address.saturating_add(u64::from(access.size) - 1);
                    let lines = [access.address & !(BUFFER_BYTES - 1), last | (BUFFER_BYTES - 1)];
                    markers.extend(
                        pending
                            .replace(lines)
                            .filter(|left| *left != lines)
                            .map(|left| command(index, left)),
                    );
                }
            }
            match marker {
                Some(Marker::Fence) => {
                    markers.extend(pending.take().map(|lines| command(run.end, lines)))
                }
                Some(Marker::Switch { thread, .. }) => {
                    let former = std::mem::replace(&mut self.thread, thread.clone());
                    self.pending.extend(pending.map(|lines| (former, lines)));
                    pending = self.pending.remove(thread);
                }
                _ => {}
            }
            markers.extend(marker.map(|marker| (run.end, marker.clone())));
        }
        self.pending.extend(pending.map(|lines| (self.thread.clone(), lines)));
        batch.swap_markers(&mut markers);
    }

    /// The commands at the trace's end.
    pub(super) fn finish(self) -> Vec<Command> {
        self.pending.into_values().map(|lines| (0, lines)).collect()
    }
}
