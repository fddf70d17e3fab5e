//! What a trace may hold. Anything beyond these is refused, by writers and by readers.

/// The largest access, in bytes.
pub const ACCESS_BYTES: u32 = 16 << 20;
/// The largest object, in bytes.
pub const OBJECT_BYTES: u64 = 1 << 40;
/// The most accesses in one chunk of a `.aram` file.
pub const CHUNK_ACCESSES: usize = 1 << 22;
/// The most markers in one chunk of a `.aram` file.
pub const CHUNK_MARKERS: usize = 1 << 20;
/// The most bytes of metadata in one place: the header, one chunk's markers, or the index.
pub const METADATA_BYTES: usize = 64 << 20;
/// The longest name, note or textual result, in bytes.
pub const NAME_BYTES: usize = 4096;
/// The most distinct array names, phase paths, results and notes, together.
pub const NAMES: usize = 1 << 18;
/// The most bytes in all of those.
pub const NAMES_BYTES: usize = METADATA_BYTES / 4;
/// The most sites.
pub const SITES: u64 = 1 << 24;
/// The most functions in a call stack. Of a longer chain of callers, only the innermost count.
pub const STACK_DEPTH: usize = 128;
/// The most phases open at once.
pub const PHASE_DEPTH: usize = 256;
/// The longest path of open phases (`outer/inner`), in bytes.
pub const PHASE_PATH_BYTES: usize = 16 << 10;
/// Ordinary arrays begin at the first multiple of this at or above the pinned reservation, so no
/// line up to this size holds both kinds.
pub const RESERVATION_ALIGNMENT: u64 = 1 << 20;
/// The largest line that a trace can be replayed with, in bytes. Producers keep ordinary arrays
/// out of any line of this size that the pinned reservation reaches.
pub const LINE_BYTES: u64 = 1 << 30;
/// The longest line of a text file, in bytes, unless its reader allows more.
pub const TEXT_LINE_BYTES: usize = 1 << 20;
/// The most history that an xz or zstd stream may ask its decompressor to keep, in bytes.
pub const DECOMPRESSION_WINDOW_BYTES: u64 = 512 << 20;
/// The most disks or units in one block trace.
pub const UNITS: usize = 1 << 16;
/// The largest disk or unit of a block trace, in bytes.
pub const UNIT_BYTES: u64 = 1 << 48;
/// The most times that one row of a table may be repeated.
pub const REPEATS: u64 = 1 << 20;
/// The longest CSV row that goes on over several lines inside quotes, in bytes.
pub const QUOTED_ROW_BYTES: usize = 64 << 10;
