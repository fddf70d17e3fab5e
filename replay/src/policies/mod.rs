//! The policies, one to a file. The [registry] lists them.

mod ad_lru;
mod arc;
mod casa;
mod ccf_lru;
mod cflru;
mod clock;
mod drrip;
mod entry;
mod fifo;
mod gdsf;
mod landlord;
mod lfu;
mod lirs;
pub(crate) mod lru;
mod lru_wsr;
mod mru;
pub(crate) mod offline;
mod online;
mod parts;
mod plru;
mod random;
mod registry;
mod s3_fifo;
mod ship;
mod sieve;
mod slru;
mod split_pool;
mod srrip;
mod static_pool;
mod two_queue;
mod w_tinylfu;

use entry::Entry;
pub(crate) use online::Online;
pub(crate) use registry::Model;
pub use registry::{PolicyInfo, PolicySpec, object_policies, policies};
