//! What two traces cost in one array, phase or place in the source.

use serde::Serialize;

use crate::Row;
use crate::outcome::number;

/// One array, phase, function, location or stack on both sides. A side that lacks it has zeros.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// Its name as in B's rows, or else in A's. After 32 MiB of names, a stack's is cut to its last 16 KiB.
    pub name: String,
    /// Its name in A, if that is another: its line has moved, or its function is a compiler's clone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name_a: Option<String>,
    /// Whether it is named after a line of A that B's source no longer has.
    #[serde(skip)]
    pub is_gone: bool,
    /// In A.
    pub a: Transfers,
    /// In B.
    pub b: Transfers,
    /// B's cost minus A's.
    #[serde(serialize_with = "number")]
    pub cost_change: f64,
}

/// RT, WT and Q.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transfers {
    /// RT.
    pub read_transfers: u64,
    /// WT.
    pub write_transfers: u64,
    /// Q.
    #[serde(serialize_with = "number")]
    pub cost: f64,
}

impl From<&Row> for Transfers {
    fn from(&Row { read_transfers, write_transfers, cost, .. }: &Row) -> Self {
        Self { read_transfers, write_transfers, cost }
    }
}

impl Transfers {
    pub(super) fn at(omega: f64, [read_transfers, write_transfers]: [u64; 2]) -> Self {
        Self {
            read_transfers,
            write_transfers,
            cost: read_transfers as f64 + omega * write_transfers as f64,
        }
    }
}

/// From the counts, since at a large ω the costs themselves have lost the reads.
pub(super) fn change(a: Transfers, b: Transfers, omega: f64) -> f64 {
    let difference = |a: u64, b: u64| (i128::from(b) - i128::from(a)) as f64;
    difference(a.read_transfers, b.read_transfers)
        + omega * difference(a.write_transfers, b.write_transfers)
}
