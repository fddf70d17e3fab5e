use std::fmt;
use std::sync::Arc;

use crate::{Error, Result, limits};

/// One read or write of consecutive bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    /// The first byte.
    pub address: u64,
    /// How many bytes: from 1 to [`limits::ACCESS_BYTES`].
    pub size: u32,
    /// Whether this is a write.
    pub is_write: bool,
}

impl Access {
    /// A read of `size` bytes.
    pub const fn read(address: u64, size: u32) -> Self {
        Self { address, size, is_write: false }
    }

    /// A write of `size` bytes.
    pub const fn write(address: u64, size: u32) -> Self {
        Self { address, size, is_write: true }
    }

    /// An access from untrusted numbers: refuses a size of 0 or beyond the limit, and bytes past
    /// the last address.
    #[inline]
    pub fn checked(address: u64, size: u64, is_write: bool) -> Result<Self> {
        let extent = size.wrapping_sub(1);
        if extent < u64::from(limits::ACCESS_BYTES) && address.checked_add(extent).is_some() {
            Ok(Self { address, size: size as u32, is_write })
        } else {
            Err(invalid_access(address, size))
        }
    }
}

#[cold]
fn invalid_access(address: u64, size: u64) -> Error {
    let most = limits::ACCESS_BYTES;
    Error::InvalidEvent(if (1..=u64::from(most)).contains(&size) {
        format!("an access of {size} bytes at {address:#x} runs past the last address, 2^64 - 1")
    } else {
        format!("expected an access size from 1 to {most} bytes, found {size}")
    })
}

/// Something that happens between two accesses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Marker {
    /// An array begins to exist.
    Allocate(Allocation),
    /// The array at this address ceases to exist.
    Free(u64),
    /// A phase of this name begins, inside the phases already open.
    BeginPhase(Arc<str>),
    /// The innermost phase ends.
    EndPhase,
    /// A named result. A later one of the same name replaces it.
    Result(Arc<str>, Value),
    /// A remark for whoever reads the numbers, such as what an importer assumed.
    Note(Arc<str>),
    /// A command to the caches: write back the dirty lines that overlap these bytes, and keep them.
    WriteBack {
        /// The first byte, or an id.
        first: u64,
        /// The last, which is not below `first`.
        last: u64,
    },
    /// From here on, the accesses are another thread's.
    Switch {
        /// The name of its process. Each process has addresses of its own.
        process: Arc<str>,
        /// Its name, which no other thread of the trace has.
        thread: Arc<str>,
    },
    /// The running thread waits until its [streaming stores](crate::Site::is_streaming) are done.
    Fence,
    /// From now on these bytes are an allocator's. Those of them that no array holds are its own, as
    /// the array `(allocator)`.
    Heap {
        /// The first byte.
        first: u64,
        /// The last.
        last: u64,
    },
    /// An allocator fills a block whose address it has yet to tell. Until the next such marker,
    /// writes to the allocator's own bytes belong to the array of this name, if there is one.
    Fill(Option<Arc<str>>),
    /// One of the [`facts`](crate::facts) about the run. A later one of the same name replaces it.
    Fact(Arc<str>, Value),
    /// The object with this id is deleted. Only a replay of objects heeds that.
    Delete(u64),
}

impl Marker {
    /// The command to write back so many `bytes`, as far as there are addresses. `None` for none.
    pub fn write_back(address: u64, bytes: u64) -> Option<Self> {
        Some(Self::WriteBack {
            first: address,
            last: address.saturating_add(bytes.checked_sub(1)?),
        })
    }
}

/// An array's name and place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    /// Arrays of one name are reported together.
    pub name: Arc<str>,
    /// The first byte.
    pub address: u64,
    /// The length in bytes.
    pub bytes: u64,
    /// The size of one element.
    pub element_bytes: u32,
    /// Whether the array lies in the pinned reservation.
    pub pinned: bool,
}

impl Allocation {
    /// An array that is not pinned.
    pub fn new(name: impl Into<Arc<str>>, address: u64, bytes: u64, element_bytes: u32) -> Self {
        Self { name: name.into(), address, bytes, element_bytes, pinned: false }
    }

    /// The index of the element that holds `address`.
    pub fn index_of(&self, address: u64) -> u64 {
        address.saturating_sub(self.address) / u64::from(self.element_bytes.max(1))
    }
}

/// The value of a result. It serializes as a plain number, string or null.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// An exact count.
    Count(u64),
    /// Any other number.
    Real(f64),
    /// Text.
    Text(String),
    /// No answer, as for the distance to an unreachable vertex.
    Missing,
}

impl Value {
    /// The value as a number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Real(real) => Some(real),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Real(real) => real.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Missing => f.pad("none"),
        }
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Value {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}
