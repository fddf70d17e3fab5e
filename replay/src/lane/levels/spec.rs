//! A level as the user states it.

use std::fmt;
use std::str::FromStr;

use aram_traces::spec::{Size, SpecError};

use crate::{Prefetch, Ways, policies};

/// A write-back level in front of the costed cache. It parses from, and prints as,
/// `SIZE[:WAYS][:line=BYTES][:policy=NAME][:prefetch=KIND]`. Without ways it is fully associative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// Its size.
    pub size: Size,
    /// Its associativity.
    pub ways: Ways,
    /// Its line size, unless that is the costed cache's.
    pub line_bytes: Option<u64>,
    /// The name of a built-in policy.
    pub policy: &'static str,
    /// Its prefetcher.
    pub prefetch: Prefetch,
}

impl Level {
    /// An LRU level of this size and associativity.
    pub fn new(size: Size, ways: Ways) -> Self {
        Self { size, ways, line_bytes: None, policy: "lru", prefetch: Prefetch::None }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), SpecError> {
        match key {
            "line" => {
                let (Size::Lines(bytes) | Size::Bytes(bytes)) = value.parse()?;
                self.line_bytes = Some(bytes);
            }
            "policy" => {
                let names = || policies().iter().map(|policy| policy.name);
                let known = names().find(|name| name.eq_ignore_ascii_case(value));
                self.policy = known.ok_or_else(|| SpecError::unknown("policy", value, names()))?;
            }
            "prefetch" => self.prefetch = value.parse()?,
            _ => {
                return Err(SpecError::unknown(
                    "key of a level",
                    key,
                    ["line", "policy", "prefetch"],
                ));
            }
        }
        Ok(())
    }
}

impl FromStr for Level {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let mut parts = text.split(':').peekable();
        let size = parts.next().unwrap_or_default().parse()?;
        let ways = parts.next_if(|part| !part.contains('=')).unwrap_or("full").parse()?;
        let (mut level, mut keys) = (Self::new(size, ways), Vec::new());
        for part in parts {
            let Some((key, value)) = part.split_once('=') else {
                return Err(SpecError::new(format!(
                    "expected key=value in a level, found {part:?}"
                )));
            };
            if keys.contains(&key.trim()) {
                return Err(SpecError::new(format!("a level's {key} is given twice")));
            }
            keys.push(key.trim());
            level.set(key.trim(), value.trim())?;
        }
        Ok(level)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ways {
            Ways::Full => write!(f, "{}:full", self.size)?,
            Ways::Count(ways) => write!(f, "{}:{ways}", self.size)?,
        }
        self.line_bytes.iter().try_for_each(|bytes| write!(f, ":line={bytes}"))?;
        if self.policy != "lru" {
            write!(f, ":policy={}", self.policy)?;
        }
        if self.prefetch != Prefetch::None {
            write!(f, ":prefetch={}", self.prefetch.name())?;
        }
        Ok(())
    }
}
