//! A cost that no schedule can beat: the larger of two bounds.
//!
//! No schedule has fewer read transfers than Belady's. The dirty lines of any schedule are a cache
//! for the writes alone, so none has fewer write transfers than Belady's rule on those. The other
//! bound, [`rental_bound`](super::rental_bound), sees that reads and writes compete for the lines;
//! whatever it adds is reported as read transfers, so that Q = RT + ω·WT holds in every row.

use super::{Offline, Pass};
use crate::cache::Counts;
use crate::policies::Entry;

pub(crate) const ENTRY: Entry<Offline> = Entry {
    name: "lower-bound",
    help: "offline: a proven lower bound on the cost; other rows then show their multiple of it",
    parameters: &[],
    build: |_| {
        Ok(Offline {
            uses_omega: true,
            is_bound: true,
            takes_write_backs: false,
            passes: |omega| vec![Pass::Belady, Pass::BeladyOnWrites, Pass::RentalBound { omega }],
            combine,
        })
    },
};

fn combine(passes: &[Counts], omega: f64, _flush: bool) -> Counts {
    let (reads, writes, rental) = (passes[0], passes[1], passes[2].read_transfers);
    // Without the flush a schedule saves at most `writes.dirty` transfers, as this row does.
    let for_writes = (omega * writes.written(true) as f64).ceil() as u64;
    let read_transfers = reads.read_transfers.max(rental.saturating_sub(for_writes));
    Counts { misses: read_transfers, read_transfers, ..writes }
}
