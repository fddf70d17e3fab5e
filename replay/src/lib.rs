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

// In the order in which an access meets them: `touch` is what flows, `lane` the stages that it flows
// through, and a `task` feeds it to a `cache` under one of the `policies`. A `sweep` sets all that
// up, and ends in an `outcome`. `copies` keeps what a lane hands on, for the next sweep. `objects`
// stands in for the first four where ids have sizes of their own.
mod cache;
mod copies;
mod cpu;
mod diff;
mod error;
mod lane;
pub mod limits;
mod monitor;
mod objects;
mod outcome;
mod policies;
mod sweep;
mod task;
mod touch;

pub use aram_traces::spec::Size;
pub use cache::{CacheInfo, Capacity, Eviction, Policy, Prefetch, SetInfo, Touch, Ways};
pub use copies::Copies;
pub use diff::{Comparison, Diff, FirstDifference, Instructions, Located, Part, Transfers};
pub use error::{Error, Result};
pub use lane::Level;
pub use monitor::{Monitor, Progress};
pub use objects::Admit;
pub use outcome::{
    By, HotLine, Inclusive, LevelCounts, Measurement, MissClasses, ObjectCounts, Outcome,
    Prefetching, Row, Share, Standing, Wear,
};
pub use policies::{PolicyInfo, PolicySpec, object_policies, policies};
pub use sweep::Sweep;
