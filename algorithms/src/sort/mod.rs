//! Four comparison sorts. Each takes O(n log n) comparisons on any input (in expectation, where
//! it takes a `seed`).
//!
//! `less` must be a strict weak order. It may itself read traced arrays, as it does when the
//! entries are pointers to strings.

mod bst;
mod insertion;
mod merge;
mod quick;
mod sample;

pub use bst::bst_sort;
pub use merge::mergesort;
pub(crate) use merge::mergesort_copying_back;
pub(crate) use quick::partition;
pub use quick::quicksort;
pub use sample::{Tuning, samplesort};
