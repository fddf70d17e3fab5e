use std::str::FromStr;

use aram_traces::spec::{Arguments, Parameter, Size, SpecError};

use crate::cpu::scramble;

/// Which of the objects that miss enter the cache. It parses from `all`, `second-miss`,
/// `random:share=P:seed=1` and `small:bytes=N`.
#[derive(Clone, Debug, PartialEq)]
pub struct Admit {
    /// With the parameters that were given.
    pub(crate) name: String,
    pub(crate) rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// Those up to so many bytes.
    Small(u64),
    SecondMiss,
    /// Those whose request draws a number of 53 bits that is below this.
    Random {
        below: u64,
        stream: u64,
    },
}

const RULES: [(&str, &[Parameter]); 4] = [
    ("all", &[]),
    ("second-miss", &[]),
    ("random", &[Parameter::optional("share", ""), Parameter::new("seed", "1", "")]),
    ("small", &[Parameter::optional("bytes", "")]),
];

impl Rule {
    /// For the request at `position` in the trace, if its object is small enough.
    #[inline(always)]
    pub(super) fn admits(self, position: u64, is_first: bool) -> bool {
        match self {
            Self::Small(_) => true,
            // An object's first request always misses.
            Self::SecondMiss => !is_first,
            Self::Random { below, stream } => scramble(stream.wrapping_add(position)) >> 11 < below,
        }
    }

    pub(super) fn largest(self) -> u64 {
        if let Self::Small(bytes) = self { bytes } else { u64::MAX }
    }
}

impl Default for Admit {
    /// `all`.
    fn default() -> Self {
        Self { name: "all".into(), rule: Rule::Small(u64::MAX) }
    }
}

impl FromStr for Admit {
    type Err = SpecError;

    fn from_str(text: &str) -> Result<Self, SpecError> {
        let mut parts = text.split(':');
        let written = parts.next().unwrap_or_default().trim();
        let Some(&(name, parameters)) =
            RULES.iter().find(|own| own.0.eq_ignore_ascii_case(written))
        else {
            return Err(SpecError::unknown("admission rule", written, RULES.map(|own| own.0)));
        };
        let arguments = Arguments::parse(name, parameters, parts)?;
        let rule = match name {
            "all" => Self::default().rule,
            "second-miss" => Rule::SecondMiss,
            "random" => Rule::Random {
                below: (arguments.real("share", 0.0..=1.0)? * (1u64 << 53) as f64) as u64,
                stream: scramble(arguments.count("seed", 0..=u64::MAX)?),
            },
            _ => match arguments.get("bytes").map(str::parse) {
                Some(Ok(Size::Lines(bytes) | Size::Bytes(bytes))) => Rule::Small(bytes),
                _ => return Err(arguments.invalid("bytes", "a size such as 4096 or 64KiB")),
            },
        };
        Ok(Self { name: arguments.as_given(), rule })
    }
}
