//! Replays a trace through caches and counts the read transfers (RT) and write transfers (WT)
//! between them and a memory whose writes cost ω times its reads: Q = RT + ω·WT.
//!
//! A [`Sweep`] reads its source once, for any number of policies, geometries and ω.
//!
//! ```
//! use aram_replay::{Size, Sweep};
//! use aram_traces::{Access, MemoryTrace};
//!
//! // Writes three lines, twice over.
//! let mut trace: MemoryTrace = (0..6).map(|i| Access::write(i % 3 * 64, 8)).collect();
//! let rows = Sweep::new()
//!     .policies(["lru".parse()?])
//!     .caches([Size::Lines(2), Size::Lines(3)])
//!     .omegas([10.0])
//!     .run(&mut trace)?
//!     .rows();
//! assert_eq!((rows[0].read_transfers, rows[0].write_transfers, rows[0].cost), (6, 6, 66.0));
//! assert_eq!((rows[1].read_transfers, rows[1].write_transfers, rows[1].cost), (3, 3, 33.0));
//! # Ok::<(), aram_replay::Error>(())
//! ```

mod bits;
mod blame;
mod cache;
mod counts;
mod cpu;
mod curve;
mod decimal;
mod diff;
mod entry;
mod error;
mod fast;
mod geometry;
mod level;
mod levels;
pub mod limits;
mod monitor;
mod offline;
mod outcome;
mod policies;
mod policy;
mod registry;
mod sweep;
mod touch;

pub use aram_traces::spec::Size;
pub use blame::Share;
pub use diff::{Comparison, Diff, FirstDifference, Located, Part, Transfers};
pub use error::{Error, Result};
pub use geometry::{Capacity, Prefetch, Ways};
pub use level::Level;
pub use monitor::{Monitor, Progress};
pub use outcome::{
    By, HotLine, Inclusive, LevelCounts, Measurement, MissClasses, Outcome, Prefetching, Row, Wear,
};
pub use policy::{CacheInfo, Eviction, Policy, SetInfo, Touch};
pub use registry::{PolicyInfo, PolicySpec, policies};
pub use sweep::Sweep;

/// SplitMix64's output function. Sampled curves and `w-tinylfu` depend on its exact values.
#[inline(always)]
fn scramble(value: u64) -> u64 {
    let mut bits = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
