//! The online policies, one to a file. The [registry](crate::registry) lists them.

pub(crate) mod ad_lru;
pub(crate) mod arc;
pub(crate) mod casa;
pub(crate) mod ccf_lru;
pub(crate) mod cflru;
pub(crate) mod clock;
pub(crate) mod drrip;
pub(crate) mod fifo;
pub(crate) mod landlord;
pub(crate) mod lfu;
pub(crate) mod lirs;
pub(crate) mod lru;
pub(crate) mod lru_wsr;
pub(crate) mod mru;
mod online;
mod parts;
pub(crate) mod plru;
pub(crate) mod random;
pub(crate) mod s3_fifo;
pub(crate) mod ship;
pub(crate) mod sieve;
pub(crate) mod slru;
pub(crate) mod split_pool;
pub(crate) mod srrip;
pub(crate) mod static_pool;
pub(crate) mod two_queue;
pub(crate) mod w_tinylfu;

pub(crate) use online::Online;
