//! What a trace is: [`Access`]es and [`Marker`]s, moved in [`Batch`]es from a [`Source`].
//!
//! A source is a `.aram` file ([`Reader`], written by [`Writer`]), the receiving end of a
//! [`channel`], a trace in memory ([`MemoryTrace`]) or a [`foreign`] trace. The last, and all
//! that reads other compressed files, is behind the default feature `foreign`.
//!
//! ```
//! use aram_traces::{Access, MemoryTrace, Summary};
//!
//! let mut trace = MemoryTrace::from_iter([Access::read(0, 8), Access::write(64, 8)]);
//! let summary = Summary::of(&mut trace)?;
//! assert_eq!((summary.reads, summary.writes), (1, 1));
//! # Ok::<(), aram_traces::Error>(())
//! ```

mod file;
#[cfg(feature = "foreign")]
pub mod foreign;
mod model;
mod system;
pub mod text;

#[doc(hidden)]
pub use file::packed;
pub use file::{FORMAT_VERSION, MAGIC, Piece, Reader, Writer, save};
#[cfg(feature = "foreign")]
pub use file::{Recovered, recover};
#[cfg(feature = "foreign")]
pub use foreign::open::{OpenOptions, open, open_stream};
#[cfg(feature = "foreign")]
pub use foreign::program::{ProgramOptions, trace_program};
pub use model::batch::{Batch, Kind};
pub use model::channel::{Receiver, Sender, channel};
pub use model::error::{Error, Result};
pub use model::event::{Access, Allocation, Marker, Value};
pub use model::extents::{Extent, Extents, Hint};
pub use model::facts;
pub use model::header::{Addressing, Header};
pub use model::layout::{CompactLayout, Layout};
pub use model::limits;
pub use model::select::Selection;
pub use model::site::{Site, SiteId};
#[doc(hidden)]
pub use model::site_table::{FirstSites, SiteTable};
pub use model::source::{MemoryTrace, Source, Unwanted};
pub use model::source_file::{NoText, SourceFile};
pub use model::summary::{ArraySummary, PhaseSummary, Summary, Tally, verify};
#[doc(hidden)]
pub use system::aligned::AlignedFile;
pub use system::memory;
#[doc(hidden)]
pub use system::output::user_folder;
pub use system::output::{
    FileUse, OutputFile, OutputFolder, check_distinct, discard_unfinished_outputs,
    end_without_outputs,
};
#[doc(hidden)]
#[cfg(all(unix, feature = "foreign"))]
pub use system::valgrind;
pub use text::spec;
