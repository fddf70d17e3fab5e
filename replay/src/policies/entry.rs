use aram_traces::spec::{Arguments, Parameter, SpecError};

/// A built-in policy as its own file declares it. `P` is what it builds: online or offline.
#[derive(Clone, Copy)]
pub(crate) struct Entry<P> {
    pub(crate) name: &'static str,
    /// Its rule in one line.
    pub(crate) help: &'static str,
    pub(crate) parameters: &'static [Parameter],
    pub(crate) build: fn(&Arguments) -> Result<P, SpecError>,
}
