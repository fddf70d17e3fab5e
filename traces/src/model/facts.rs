//! The names of what a recording may know about its run, as [`Marker::Fact`](crate::Marker::Fact)s.

/// The count of the instructions that were executed while recording was on.
pub const INSTRUCTIONS: &str = "instructions";
/// The count of the processes that made accesses.
pub const PROCESSES: &str = "processes";
/// The count of the threads that made accesses.
pub const THREADS: &str = "threads";
/// The count of the sites that make [streaming stores](crate::Site::is_streaming), if there are any.
pub const STREAMING_SITES: &str = "streaming-sites";
/// Given if `rep movs` and `rep stos` make many accesses, one for each byte or word.
pub const STRING_INSTRUCTIONS: &str = "string-instructions";
/// Given if the program was recorded so that another run makes the same accesses.
pub const REPEATABLE: &str = "repeatable";
/// The file name of the program that made the most accesses.
pub const PROGRAM: &str = "program";
/// The name and the build id of its C library, if it loads one.
pub const C_LIBRARY: &str = "c-library";
/// The version of valgrind.
pub const VALGRIND: &str = "valgrind";
/// Given if the sizes of its objects differ.
pub const SIZES_DIFFER: &str = "sizes-differ";
/// Where an object's size first could not be read, and why. Only a replay of objects minds.
pub const BAD_SIZE: &str = "bad-size";

/// Ends a note that does not hold for a replay of objects.
#[doc(hidden)]
pub const UNLESS_OBJECTS: &str = ", except with --objects";

/// The note for a trace of several threads.
#[doc(hidden)]
pub const NO_COHERENCE: &str = "its threads share one simulated cache, without coherence: what sharing a line between cores costs, as in false sharing, is not counted";
