//! Caches of objects, each with a size of its own.

mod admit;
mod engine;
mod ids;
mod requests;

pub use admit::Admit;
pub(crate) use engine::{ObjectCache, ObjectEngine, ObjectSetting, Traffic};
pub(crate) use requests::{Intake, Requests};
