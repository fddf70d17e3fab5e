//! The notation that workloads and policies share: `name:key=value`, numbers and sizes.

use std::fmt;

/// A name, parameter or number that was not understood. It prints as one line, with the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpecError(String);

impl SpecError {
    /// An error that prints as `cause`.
    pub fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }

    /// `found` is not a known `what`.
    pub fn unknown<T: AsRef<str>>(
        what: &str,
        found: &str,
        choices: impl IntoIterator<Item = T>,
    ) -> Self {
        let choices: Vec<String> = choices.into_iter().map(|c| c.as_ref().to_owned()).collect();
        let choices = if choices.is_empty() {
            "there are none".to_owned()
        } else {
            format!("choose from {}", choices.join(", "))
        };
        Self(format!("unknown {what} {found:?}: {choices}"))
    }
}

/// A parameter that a workload or a policy takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The key.
    pub name: &'static str,
    /// The value when none is given.
    pub default: Option<&'static str>,
    /// One line on what it means.
    pub help: &'static str,
}

impl Parameter {
    /// A parameter with a default.
    pub const fn new(name: &'static str, default: &'static str, help: &'static str) -> Self {
        Self { name, default: Some(default), help }
    }

    /// A parameter without a default.
    pub const fn optional(name: &'static str, help: &'static str) -> Self {
        Self { name, default: None, help }
    }
}

/// The values of the parameters of one workload or policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arguments {
    owner: String,
    values: Vec<(Parameter, Option<String>)>,
}

impl Arguments {
    /// Matches `key=value` pairs to the `parameters` of `owner`, whose name errors carry.
    pub fn parse<'a>(
        owner: &str,
        parameters: &[Parameter],
        pairs: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self, SpecError> {
        let mut values: Vec<_> = parameters.iter().map(|&parameter| (parameter, None)).collect();
        for pair in pairs.into_iter().filter(|pair| !pair.trim().is_empty()) {
            let (key, value) = pair.split_once('=').unzip();
            let key = key.unwrap_or(pair).trim();
            let Some((_, slot)) = values.iter_mut().find(|(known, _)| known.name == key) else {
                let choices = parameters.iter().map(|parameter| parameter.name);
                return Err(SpecError::unknown(&format!("{owner} parameter"), key, choices));
            };
            let Some(value) = value else {
                return Err(SpecError(format!("{owner}: expected {key}=VALUE, found {pair:?}")));
            };
            if slot.replace(value.trim().to_owned()).is_some() {
                return Err(SpecError(format!("{owner}: {key} is given twice")));
            }
        }
        Ok(Self { owner: owner.to_owned(), values })
    }

    /// The value given for `key`, or else its default.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    /// Whether `key` was given, rather than left to its default.
    pub fn is_given(&self, key: &str) -> bool {
        self.values.iter().any(|(parameter, value)| parameter.name == key && value.is_some())
    }

    /// Each parameter that has a value, given or default, in the order of declaration.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.values.iter().filter_map(|(parameter, value)| {
            Some((parameter.name, value.as_deref().or(parameter.default)?))
        })
    }

    /// The owner's name with the parameters that were given, as `name:key=value:key=value`.
    pub fn as_given(&self) -> String {
        let given = self.iter().filter(|(key, _)| self.is_given(key));
        given.fold(self.owner.clone(), |name, (key, value)| format!("{name}:{key}={value}"))
    }

    /// `key` as a whole number within `range`.
    pub fn count(&self, key: &str, range: std::ops::RangeInclusive<u64>) -> Result<u64, SpecError> {
        let count = self.get(key).and_then(parse_count).filter(|count| range.contains(count));
        count.ok_or_else(|| {
            self.invalid(key, format!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    /// `key` as a finite number within `range`.
    pub fn real(&self, key: &str, range: std::ops::RangeInclusive<f64>) -> Result<f64, SpecError> {
        let real = self.get(key).and_then(|text| text.parse::<f64>().ok());
        real.filter(|real| real.is_finite() && range.contains(real)).ok_or_else(|| {
            self.invalid(key, format!("a number from {} to {}", range.start(), range.end()))
        })
    }

    /// `key` as one of the named `choices`.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T, SpecError> {
        let chosen = choices.iter().find(|(name, _)| Some(*name) == self.get(key));
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
            self.invalid(key, format!("one of {}", names.join(", ")))
        })
    }

    /// The error for a `key` that is missing or is not what was `expected`.
    pub fn invalid(&self, key: &str, expected: impl fmt::Display) -> SpecError {
        let found = self.get(key).map_or("nothing".to_owned(), |value| format!("{value:?}"));
        SpecError(format!("{}: {key} must be {expected}, found {found}", self.owner))
    }
}

/// A whole number, written as `1000000`, `1_000_000`, `1e6` or `2.5e3`. Never rounds.
pub fn parse_count(text: &str) -> Option<u64> {
    scale_exactly(text, 1)
}

/// `number × factor`, if that is a whole number.
fn scale_exactly(number: &str, factor: u64) -> Option<u64> {
    let number = number.trim().replace('_', "");
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let power = 10u128.checked_pow(u32::try_from(exponent.unsigned_abs()).ok()?)?;
    let scaled = digits.checked_mul(factor.into())?;
    let value = if exponent >= 0 {
        scaled.checked_mul(power)?
    } else {
        scaled.is_multiple_of(power).then_some(scaled / power)?
    };
    value.try_into().ok()
}

/// A cache's size: a bare number counts lines; one with a unit, such as `640KiB`, counts bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Size {
    /// So many lines, whatever their size.
    Lines(u64),
    /// So many bytes.
    Bytes(u64),
}

const UNITS: [(&str, u64); 11] = [
    ("PiB", 1 << 50),
    ("TiB", 1 << 40),
    ("GiB", 1 << 30),
    ("MiB", 1 << 20),
    ("KiB", 1 << 10),
    ("PB", 1_000_000_000_000_000),
    ("TB", 1_000_000_000_000),
    ("GB", 1_000_000_000),
    ("MB", 1_000_000),
    ("kB", 1000),
    ("B", 1),
];

impl std::str::FromStr for Size {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let number = text.trim().trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let unit = &text.trim()[number.len()..];
        let size = if unit.is_empty() {
            parse_count(number).map(Self::Lines)
        } else {
            let known = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit));
            known.and_then(|&(_, factor)| scale_exactly(number, factor)).map(Self::Bytes)
        };
        size.ok_or_else(|| {
            let prefix = unit.to_ascii_uppercase();
            SpecError(if ["K", "M", "G", "T"].contains(&prefix.as_str()) {
                format!(
                    "{text:?} is ambiguous: write a number of lines in full, or bytes as \
                     {number}{prefix}iB or {number}{prefix}B"
                )
            } else {
                format!(
                    "expected a whole number of lines (10000) or of bytes (640KiB, 1MB, 4096B), \
                     found {text:?}"
                )
            })
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Lines(lines) => write!(f, "{lines}"),
            Self::Bytes(bytes) => {
                let fits = |(_, factor): &&(&str, u64)| bytes > 0 && bytes.is_multiple_of(*factor);
                let (unit, factor) = UNITS[..5].iter().find(fits).unwrap_or(&("B", 1));
                write!(f, "{}{unit}", bytes / factor)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_exact_or_refused() {
        assert_eq!(parse_count("2.5e3"), Some(2500));
        assert_eq!(parse_count("1_000"), Some(1000));
        assert_eq!(parse_count("18446744073709551615"), Some(u64::MAX));
        for bad in ["", "1.5", "-1", "1e20", "1e-1", "e3", "nan", "1e999999999"] {
            assert_eq!(parse_count(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_unit_means_bytes_and_a_bare_prefix_is_ambiguous() {
        assert_eq!("1e4".parse(), Ok(Size::Lines(10_000)));
        assert_eq!("640KiB".parse(), Ok(Size::Bytes(655_360)));
        assert_eq!("1.5 mb".parse(), Ok(Size::Bytes(1_500_000)));
        assert!("10k".parse::<Size>().unwrap_err().to_string().contains("ambiguous"));
    }

    #[test]
    fn arguments_name_the_choices() {
        let parameters = [Parameter::new("n", "5", ""), Parameter::optional("graph", "")];
        let parse = |pairs: &str| Arguments::parse("sort", &parameters, pairs.split(','));
        assert_eq!(parse("").unwrap().count("n", 0..=9), Ok(5));
        assert!(parse("n=10").unwrap().count("n", 0..=9).is_err());
        assert!(parse("n=1,n=2").is_err());
        assert_eq!(
            parse("m=1").unwrap_err().to_string(),
            "unknown sort parameter \"m\": choose from n, graph"
        );
    }
}
