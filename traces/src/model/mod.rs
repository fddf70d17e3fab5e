//! What a trace is, however it is stored.

pub(crate) mod batch;
pub(crate) mod channel;
pub(crate) mod error;
pub(crate) mod event;
pub(crate) mod extents;
pub mod facts;
pub(crate) mod header;
pub(crate) mod layout;
pub mod limits;
mod outline;
pub(crate) mod select;
pub(crate) mod site;
pub(crate) mod site_table;
pub(crate) mod source;
pub(crate) mod source_file;
pub(crate) mod summary;
