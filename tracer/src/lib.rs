//! Trace an algorithm: keep its data in [`Array`]s, and run it inside a [`Recording`].
//!
//! An algorithm that is generic over [`Memory`] runs [`Traced`], or [`Native`] at full speed.
//! An ordinary program needs no change to be traced (the feature `program`), and can add
//! [`marks`] to its trace.
//!
//! ```
//! use aram_tracer::{Array, Memory, Native, Recording};
//!
//! fn reverse<M: Memory>(values: &mut Array<u32, M>) {
//!     for i in 0..values.len() / 2 {
//!         values.swap(i, values.len() - 1 - i);
//!     }
//! }
//!
//! let mut values = Native.load("values", vec![1, 2, 3]);
//! reverse(&mut values);
//! assert_eq!(values.untraced(), [3, 2, 1]);
//!
//! let mut trace = Recording::new("reverse").live(|memory| {
//!     reverse(&mut memory.load("values", vec![1, 2, 3]));
//!     Ok(())
//! })?;
//! assert_eq!(aram_traces::Summary::of(&mut trace)?.writes, 2);
//! # Ok::<(), aram_tracer::Error>(())
//! ```

mod allocator;
mod array;
mod locations;
pub mod marks;
mod memory;
#[cfg(feature = "program")]
pub mod program;
mod recording;
mod traced;

pub use aram_traces::{Error, Value};
pub use array::{Array, Iter, Matrix, Slice, SliceMut, Vector};
pub use memory::{Memory, Native, Phase};
pub use recording::{Failure, Recording};
pub use traced::Traced;
