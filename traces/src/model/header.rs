/// What is known about a trace before its first access.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The workload's name or, for an imported trace, its format's.
    pub workload: String,
    /// The workload's parameters, defaults included, in order.
    pub parameters: Vec<(String, String)>,
    /// The name and version of the program that made the trace.
    pub producer: String,
    /// The pinned reservation R. Pinned arrays, and nothing else, lie at addresses below R.
    pub reserved_bytes: u64,
    /// The cache size in bytes that a cache-aware workload was tuned for.
    pub tuned_for_bytes: Option<u64>,
    /// What an access's address means.
    pub addressing: Addressing,
    /// Whether this is only the beginning of a recording that never finished.
    pub partial: bool,
}

/// What an access's address means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Addressing {
    /// A byte's position.
    #[default]
    Bytes,
    /// An object's id. Each id is one whole line, at any line size.
    Ids,
}

impl Header {
    /// The header of a trace of byte addresses, with no parameters and no reservation.
    pub fn new(workload: impl Into<String>) -> Self {
        Self {
            workload: workload.into(),
            parameters: Vec::new(),
            producer: concat!("aram ", env!("CARGO_PKG_VERSION")).to_owned(),
            reserved_bytes: 0,
            tuned_for_bytes: None,
            addressing: Addressing::Bytes,
            partial: false,
        }
    }
}
