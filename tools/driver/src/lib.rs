//! What the command line and the Python package have in common: naming a source, turning options
//! into a sweep, and the operations themselves. It prints nothing.
//!
//! ```
//! use aram_driver::{Input, Session};
//! use aram_replay::Sweep;
//!
//! let input = Input::parse("samplesort:n=1000", &Default::default())?;
//! let outcome = Session::new().replay(&input, &Sweep::new())?;
//! assert_eq!(outcome.rows()[0].source, "samplesort:n=1000");
//! # Ok::<(), aram_driver::Error>(())
//! ```

mod error;
mod flags;
mod host;
mod info;
mod input;
mod notes;
mod passes;
mod session;
mod watched;

pub use error::{Error, Result};
pub use flags::{
    CacheFlags, CostFlags, ImportFlags, InspectFlags, ObjectFlags, ProgramFlags, SelectFlags,
    StretchFlags,
};
pub use info::{FirstAccess, Info};
pub use input::Input;
pub use session::Session;
