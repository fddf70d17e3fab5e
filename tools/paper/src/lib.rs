//! The experiments of Gu, Sun and Blelloch, *Algorithmic Building Blocks for Asymmetric Memories*,
//! run as ordinary workloads through the ordinary replay, beside the figures that they published.
//!
//! ```no_run
//! let report = aram_paper::Experiments::new().tables(["sort-doubles"])?.run(|_, _| {})?;
//! for cell in &report.cells {
//!     println!("{} at {}: {:?} for {:?}", cell.workload, cell.cache_lines, cell.wt, cell.paper_wt);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod claims;
mod evidence;
mod experiments;
mod graphs;
mod job;
mod noise;
mod plan;
mod published;
mod quick;
mod rows;
mod runs;
mod setup;

pub use experiments::Experiments;
pub use published::tables;
pub use rows::{Cell, Claim, Report, Statistic};
pub use setup::Setup;
