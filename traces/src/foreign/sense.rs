//! Whether a text's values make sense in a format. Bare numbers parse as many formats, so that they
//! parse is no evidence.

use std::cmp::Ordering::{Greater, Less};

use foldhash::HashMap;

use super::fields::{Words, hex, is_write};
use super::prose::significant_lines;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sense {
    /// The format is read only on request.
    Never,
    No,
    /// It could be, but so could something else.
    Unclear,
    Yes,
    /// It has the very header of this format.
    ByHeader,
}

impl From<bool> for Sense {
    fn from(makes_sense: bool) -> Self {
        if makes_sense { Self::Yes } else { Self::No }
    }
}

/// No disk takes a longer request.
const MOST_SECTORS: f64 = 32_768.0;
/// The years 2001 to 2065, in seconds.
const DATES: std::ops::Range<f64> = 1e9..3e9;

/// The lines that hold only decimal numbers.
struct Numbers(Vec<Vec<f64>>);

impl Numbers {
    fn of(sample: &[u8]) -> Self {
        let number = |field: &[u8]| {
            str::from_utf8(field).ok()?.parse().ok().filter(|_| field[0].is_ascii_digit())
        };
        let row = |line: &[u8]| {
            let fields =
                Words::new(line).flat_map(|word| word.split(|byte| b",;|\"".contains(byte)));
            fields.filter(|field| !field.is_empty()).map(number).collect::<Option<Vec<f64>>>()
        };
        Self(significant_lines(sample).filter_map(row).collect())
    }

    fn column(&self, column: usize) -> Vec<f64> {
        self.0.iter().filter_map(|row| row.get(column).copied()).collect()
    }

    /// Whether there are two rows or more, and nine in ten of the values in `column` pass.
    fn mostly(&self, column: usize, passes: impl Fn(f64) -> bool) -> bool {
        let values = self.column(column);
        values.len() > 1
            && 10 * values.iter().filter(|&&value| passes(value)).count() >= 9 * values.len()
    }

    fn median(&self, column: usize) -> Option<f64> {
        let mut values = self.column(column);
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    }

    /// How often `column` rises, unless it ever falls.
    fn rises(&self, column: usize) -> Option<usize> {
        let values = self.column(column);
        values.is_sorted().then(|| values.windows(2).filter(|pair| pair[0] < pair[1]).count())
    }
}

pub(super) fn always(_: &[u8]) -> Sense {
    Sense::Yes
}

/// Whether any line's words from the second on include one that `tells`.
fn any_later_word(sample: &[u8], words: usize, tells: impl Fn(&[u8]) -> bool) -> bool {
    let begins_with_number =
        |line: &&[u8]| line.trim_ascii_start().first().is_some_and(u8::is_ascii_digit);
    significant_lines(sample)
        .filter(begins_with_number)
        .any(|line| Words::new(line).skip(1).take(words).any(&tells))
}

fn is_lettered_number(word: &[u8]) -> bool {
    hex(word).is_ok() && word.iter().any(u8::is_ascii_alphabetic)
}

/// An address has a hex letter or `0x`.
pub(super) fn din(sample: &[u8]) -> Sense {
    if any_later_word(sample, 1, is_lettered_number) {
        return Sense::Yes;
    }
    match Numbers::of(sample).0.iter().map(Vec::len).max() {
        Some(4..) => Sense::No,
        _ => Sense::Unclear,
    }
}

/// Gaps are small and are no times, addresses are large, and not every read has a write-back.
pub(super) fn ramulator_cpu(sample: &[u8]) -> Sense {
    let numbers = Numbers::of(sample);
    let (Some(gap), Some(address)) = (numbers.median(0), numbers.median(1)) else {
        return Sense::Yes;
    };
    let are_addresses = |column: usize| {
        numbers.median(column).is_none_or(|median| median >= 65_536.0)
            || numbers.column(column).iter().all(|address| address % 64.0 == 0.0) && address > 0.0
    };
    let rows = numbers.0.len();
    let is_likely = are_addresses(1)
        && are_addresses(2)
        && address > 10.0 * gap
        && numbers.rises(0).is_none_or(|rises| rises < 2)
        && (rows < 16 || numbers.column(2).len() < rows);
    match is_likely || any_later_word(sample, 2, |word| is_write(word).is_ok()) {
        false if rows == 1 => Sense::Unclear,
        makes_sense => makes_sense.into(),
    }
}

/// Large numbers that are all aligned are as likely to be addresses.
pub(super) fn ids(sample: &[u8]) -> Sense {
    let numbers = Numbers::of(sample);
    let are_aligned = numbers.0.len() >= 16 && numbers.column(0).iter().all(|id| id % 4.0 == 0.0);
    if are_aligned && numbers.median(0) >= Some(1e6) { Sense::Unclear } else { Sense::Yes }
}

/// Time never falls, and objects come again with the same size.
pub(super) fn webcachesim(sample: &[u8]) -> Sense {
    let (numbers, mut sizes) = (Numbers::of(sample), HashMap::default());
    let (mut same, mut changed) = (0, 0);
    for row in numbers.0.iter().filter(|row| row.len() == 3) {
        match sizes.insert(row[1].to_bits(), row[2]) {
            Some(size) if size == row[2] => same += 1,
            earlier => changed += usize::from(earlier.is_some()),
        }
    }
    let is_likely = numbers.rises(0) >= Some(1)
        && same > 9 * changed
        && numbers.column(2).iter().any(|&size| size > 1.0)
        && numbers.column(1).iter().any(|id| id % 4.0 != 0.0);
    is_likely.into()
}

/// The last column numbers the rows.
pub(super) fn arc(sample: &[u8]) -> Sense {
    let numbers = Numbers::of(sample);
    let is_numbered = numbers
        .column(3)
        .windows(2)
        .all(|pair| pair[1] == pair[0] + 1.0 || pair[1] == 0.0 && pair[0] > 0.0);
    (is_numbered && numbers.mostly(1, |count| (1.0..=MOST_SECTORS).contains(&count))).into()
}

/// Time rarely falls, and devices and sizes are small.
pub(super) fn disksim(sample: &[u8]) -> Sense {
    let numbers = Numbers::of(sample);
    let times = numbers.column(0);
    let steps =
        |order| times.windows(2).filter(|pair| pair[0].total_cmp(&pair[1]) == order).count();
    // Time falls where files were joined. Sizes that are all multiples of 512 are bytes.
    let is_likely = steps(Less) > steps(Greater)
        && steps(Greater) <= 1 + times.len() / 100
        && numbers.mostly(1, |device| device < 1024.0)
        && numbers.mostly(3, |sectors| (1.0..=MOST_SECTORS).contains(&sectors))
        && !numbers.mostly(3, |sectors| sectors % 512.0 == 0.0)
        && numbers.mostly(4, |flags| flags < 8.0);
    is_likely.into()
}

/// The time is a date in seconds, and the sizes suit sectors.
pub(super) fn tencent(sample: &[u8]) -> Sense {
    let numbers = Numbers::of(sample);
    let is_likely = numbers.mostly(0, |time| DATES.contains(&time))
        && numbers.mostly(2, |sectors| (1.0..=MOST_SECTORS).contains(&sectors))
        && !numbers.mostly(2, |sectors| sectors % 512.0 == 0.0);
    is_likely.into()
}

/// Offsets and lengths are whole sectors, and the time is a date in microseconds.
pub(super) fn alibaba(sample: &[u8]) -> Sense {
    let without_letters =
        Vec::from_iter(sample.iter().copied().filter(|byte| !byte.is_ascii_alphabetic()));
    let numbers = Numbers::of(&without_letters);
    let all = |column, passes: fn(f64) -> bool| numbers.column(column).into_iter().all(passes);
    let are_sectors = all(1, |bytes| bytes % 512.0 == 0.0) && all(2, |bytes| bytes % 512.0 == 0.0);
    (are_sectors && all(3, |time| DATES.contains(&(time / 1e6)))).into()
}
