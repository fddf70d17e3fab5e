//! Text that people write and read: files as they really save them, a line at a time; sizes and
//! options; and their words, made safe to show.

#[cfg(feature = "foreign")]
mod archive;
#[cfg(feature = "foreign")]
mod delimited;
#[cfg(feature = "foreign")]
#[doc(hidden)]
pub mod frames;
#[cfg(feature = "foreign")]
mod lines;
mod shown;
pub mod spec;
#[cfg(feature = "foreign")]
pub(crate) mod stream;
#[cfg(feature = "foreign")]
mod wide;

#[cfg(feature = "foreign")]
pub use delimited::{Row, SEPARATORS, Splitter, plain_title};
#[cfg(feature = "foreign")]
pub use lines::*;
#[doc(hidden)]
pub use shown::shell_word;
pub use shown::{csv_cell, printable, with_commas};
