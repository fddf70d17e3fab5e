//! Caches of objects, each with a size of its own.

mod admit;
mod engine;
mod ids;
mod log;
mod requests;
mod store;

pub use admit::Admit;
pub(crate) use engine::{ObjectCache, ObjectEngine, ObjectSetting, Traffic};
pub(crate) use log::{Log, OnHit};
pub(crate) use requests::{Intake, Requests};
pub(crate) use store::Slots;
