//! Condensed copies: the blocks of one lane, kept on disk so that a later replay need not read the
//! trace. A copy can only save time, so whatever goes wrong with one is no error.

mod file;
mod folder;
mod reading;

pub(crate) use file::{Draft, Kept};
pub use folder::Copies;
pub(crate) use reading::Reading;
