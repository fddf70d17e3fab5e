//! The `.aram` file. `docs/file-format.md` gives every byte.
//!
//! | Part | Holds |
//! |---|---|
//! | preamble | [`MAGIC`] and the format version |
//! | `HEAD` frame | the header |
//! | `CHNK` frames | accesses, markers and sites; each decodes on its own |
//! | `INDX` frame | where each chunk begins, and the summary |
//! | trailer | the offset of the index, and the end mark |

mod audit;
mod chunk;
mod codec;
mod coding;
mod contents;
mod frame;
mod input;
mod markers;
mod metadata;
mod object_sizes;
pub mod packed;
mod piece;
mod reader;
#[cfg(feature = "foreign")]
mod recover;
mod relay;
mod section;
mod sited;
mod sites;
mod varint;
mod writer;

pub use piece::Piece;
pub use reader::Reader;
#[cfg(feature = "foreign")]
pub use recover::{Recovered, recover};
pub use writer::{Writer, save};

/// The first bytes of every `.aram` file. Transfers in text mode garble them.
pub const MAGIC: [u8; 8] = *b"\x89ARAM\r\n\x1a";
/// The format version that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 3;

const END_MARK: [u8; 8] = *b"ARAM.END";
const PREAMBLE_BYTES: usize = 12;
const TRAILER_BYTES: usize = 16;

/// Where a chunk begins, in the file and in the trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ChunkStart {
    offset: u64,
    first_access: u64,
}

/// The `N` bytes at `offset`, which the caller knows to be there.
fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|i| bytes[offset + i])
}
