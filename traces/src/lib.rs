//! What a trace is: [`Access`]es and [`Marker`]s, moved in [`Batch`]es from a [`Source`].
//!
//! A source is a `.aram` file ([`Reader`], written by [`Writer`]), the receiving end of a
//! [`channel`], a trace in memory ([`MemoryTrace`]) or a [`foreign`] trace.
//!
//! ```
//! use aram_traces::{Access, MemoryTrace, Summary};
//!
//! let mut trace = MemoryTrace::from_iter([Access::read(0, 8), Access::write(64, 8)]);
//! let summary = Summary::of(&mut trace)?;
//! assert_eq!((summary.reads, summary.writes), (1, 1));
//! # Ok::<(), aram_traces::Error>(())
//! ```

mod archive;
mod batch;
mod channel;
mod error;
mod event;
mod extents;
mod file;
mod fingerprint;
pub mod foreign;
mod header;
mod layout;
pub mod limits;
pub mod memory;
mod open;
mod output;
mod program;
mod recover;
mod select;
mod site;
mod site_table;
mod source;
mod source_file;
pub mod spec;
mod stream;
mod summary;
pub mod text;
mod watched_file;

pub use batch::{Batch, Kind};
pub use channel::{Receiver, Sender, channel};
pub use error::{Error, Result};
pub use event::{Access, Allocation, Marker, Value};
pub use extents::{Extent, Extents, Hint};
#[doc(hidden)]
pub use file::packed;
pub use file::{FORMAT_VERSION, MAGIC, Piece, Reader, Writer, save};
pub use header::{Addressing, Header};
pub use layout::{CompactLayout, Layout};
pub use open::{OpenOptions, open, open_stream};
#[doc(hidden)]
pub use output::user_folder;
pub use output::{
    FileUse, OutputFile, OutputFolder, check_distinct, discard_unfinished_outputs,
    end_without_outputs,
};
#[doc(hidden)]
#[cfg(unix)]
pub use program::valgrind;
pub use program::{ProgramOptions, trace_program};
pub use recover::{Recovered, recover, verify};
pub use select::Selection;
pub use site::{Site, SiteId};
#[doc(hidden)]
pub use site_table::SiteTable;
pub use source::{MemoryTrace, Source, Unwanted};
pub use source_file::{NoText, SourceFile};
pub use summary::{ArraySummary, PhaseSummary, Summary, Tally};
