use std::str::FromStr;

use aram_traces::spec::{Size, SpecError, parse_count};

use crate::{Error, Result};

/// A cache's associativity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ways {
    /// One set holds all lines.
    Full,
    /// Each set holds this many lines.
    Count(u64),
}

impl FromStr for Ways {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        if text.trim().eq_ignore_ascii_case("full") {
            return Ok(Self::Full);
        }
        let ways = parse_count(text).filter(|&ways| ways > 0).map(Self::Count);
        ways.ok_or_else(|| {
            SpecError::new(format!("expected ways as a number from 1, or full, found {text:?}"))
        })
    }
}

/// A cache's size, outright or by the trace. It parses as a [`Size`] does, or from `10%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Capacity {
    /// Outright.
    Size(Size),
    /// This share of the distinct lines, 0.1 for 10%, rounded down to whole sets.
    Share(f64),
}

impl Capacity {
    /// As the decimal that the user wrote, which a division by 100 may have just missed.
    pub(crate) fn share(self) -> Option<f64> {
        if let Self::Share(share) = self { format!("{share:.14e}").parse().ok() } else { None }
    }

    /// Without a `footprint`, a share is taken as a size that suits any policy.
    pub(crate) fn geometry(
        self,
        footprint: Option<u64>,
        line_bytes: u64,
        ways: Ways,
    ) -> Result<Geometry> {
        let set = if let Ways::Count(ways) = ways { ways.max(1) } else { 1 };
        let size = match (self, footprint) {
            (Self::Size(size), _) => size,
            (Self::Share(_), None) => Size::Lines(set.checked_mul(1 << 20).unwrap_or(set)),
            (Self::Share(share), Some(lines)) => match share_of(lines, share) / set {
                0 => {
                    let least =
                        if set == 1 { "one line".into() } else { format!("one set of {set}") };
                    let percent = share_of(100_000_000, share) as f64 / 1e6;
                    return Err(Error::Mismatch(format!(
                        "{percent}% of its {lines} distinct lines is less than {least}"
                    )));
                }
                sets => Size::Lines(sets * set),
            },
        };
        Geometry::new(size, line_bytes, ways)
    }
}

impl FromStr for Capacity {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let Some(percent) = text.trim().strip_suffix('%') else {
            return text.parse().map(Self::Size);
        };
        match percent.trim_end().parse::<f64>() {
            Ok(percent) if percent > 0.0 && percent <= 100.0 => Ok(Self::Share(percent / 100.0)),
            _ => Err(SpecError::new(format!(
                "expected a share above 0% and up to 100%, found {text:?}"
            ))),
        }
    }
}

/// When a read is followed by a read of the next line, or sub-block.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Prefetch {
    /// Never.
    #[default]
    None,
    /// Always.
    Always,
    /// If it missed.
    Miss,
    /// If it missed, or was the first to demand what had been prefetched.
    Tagged,
}

impl Prefetch {
    const ALL: [Self; 4] = [Self::None, Self::Always, Self::Miss, Self::Tagged];

    /// Its name, as in flags and rows.
    pub fn name(self) -> &'static str {
        ["none", "always", "miss", "tagged"][self as usize]
    }

    #[inline(always)]
    pub(crate) fn follows(self, missed: bool, was_prefetched: bool) -> bool {
        match self {
            Self::None => false,
            Self::Always => true,
            Self::Miss => missed,
            Self::Tagged => missed | was_prefetched,
        }
    }
}

impl FromStr for Prefetch {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let found =
            Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| SpecError::unknown("prefetcher", text, Self::ALL.map(Self::name)))
    }
}

/// A shape that a cache can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Geometry {
    pub(crate) lines: u64,
    pub(crate) line_bytes: u64,
    pub(crate) ways: u64,
}

impl Geometry {
    pub(crate) fn new(size: Size, line_bytes: u64, ways: Ways) -> Result<Self> {
        check_line(line_bytes)?;
        let lines = match size {
            Size::Lines(lines) => lines,
            Size::Bytes(bytes) if bytes.is_multiple_of(line_bytes) => bytes / line_bytes,
            Size::Bytes(bytes) => {
                return Err(Error::setting(format!(
                    "a cache of {bytes} bytes is not a whole number of {line_bytes}-byte lines"
                )));
            }
        };
        if lines == 0 {
            return Err(Error::setting("a cache needs at least one line, found 0"));
        }
        match ways {
            Ways::Full => Ok(Self { lines, line_bytes, ways: lines }),
            Ways::Count(ways) if lines.is_multiple_of(ways) => Ok(Self { lines, line_bytes, ways }),
            Ways::Count(ways) => Err(Error::setting(format!(
                "a cache of {lines} lines does not divide into sets of {ways} ways"
            ))),
        }
    }

    pub(crate) fn sets(&self) -> u64 {
        self.lines / self.ways
    }

    pub(crate) fn fully_associative(self) -> Self {
        Self { ways: self.lines, ..self }
    }
}

#[inline(always)]
pub(crate) fn set_of(line: u64, sets: u64) -> u64 {
    if sets.is_power_of_two() { line & (sets - 1) } else { line % sets }
}

pub(crate) fn check_line(line_bytes: u64) -> Result<()> {
    if line_bytes.is_power_of_two() {
        return Ok(());
    }
    Err(Error::setting(format!("a line size must be a power of two from 1, found {line_bytes}")))
}

/// ⌊lines · share⌋ for the decimal that the user wrote: 0.29 of 100 is 29, although the product of
/// the two as floats is just below.
pub(crate) fn share_of(lines: u64, share: f64) -> u64 {
    const SCALE: u128 = 1_000_000_000_000;
    let share = (share * SCALE as f64).round() as u128;
    (u128::from(lines) * share / SCALE).try_into().unwrap_or(u64::MAX)
}

/// A float as the decimal that the user wrote: up to 15 digits, and the power of ten that they are
/// multiplied by. `None` unless it is finite.
pub(crate) fn decimal_parts(number: f64) -> Option<(i64, i32)> {
    let text = format!("{number:.14e}");
    let (digits, exponent) = text.split_once('e')?;
    let (whole, decimals) = digits.trim_end_matches('0').split_once('.')?;
    let digits = format!("{whole}{decimals}").parse().ok()?;
    Some((digits, exponent.parse::<i32>().ok()? - decimals.len() as i32))
}
