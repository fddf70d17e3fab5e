//! One line of comma-separated values, or of values with another separator.

use std::borrow::Cow;
use std::ops::Range;

/// The usual separators. A space stands for any run of spaces and tabs.
pub const SEPARATORS: [u8; 6] = *b",\t;|: ";

/// Where a line's fields lie, without the quotes and spaces around them.
#[derive(Debug)]
pub struct Splitter {
    separator: u8,
    bounds: Vec<Range<usize>>,
}

/// The fields of one line. A doubled quote inside a field stays doubled.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    line: &'a [u8],
    bounds: &'a [Range<usize>],
}

impl Splitter {
    /// For fields between one of the [`SEPARATORS`], or another mark.
    pub fn new(separator: u8) -> Self {
        Self { separator, bounds: Vec::new() }
    }

    /// For a format of commas, which a spreadsheet may have saved with semicolons or tabs instead.
    pub(crate) fn separator_for_commas(sample: &[u8]) -> u8 {
        let lines = sample[..sample.len().min(16 << 10)].split(|&byte| byte == b'\n');
        let rows = lines.filter(|line| !super::is_hash_comment(line)).flatten();
        let count = |separator: &u8| rows.clone().filter(|&byte| byte == separator).count();
        b"\t|;,".iter().copied().max_by_key(count).unwrap_or(b',')
    }

    /// `None` if the line ends inside quotes.
    pub fn split<'a>(&'a mut self, line: &'a [u8]) -> Option<Row<'a>> {
        if !self.split_bare(line) {
            self.split_any(line)?;
        }
        while self.bounds.last().is_some_and(Range::is_empty) {
            self.bounds.pop();
        }
        Some(Row { line, bounds: &self.bounds })
    }

    /// Takes the usual line, which has no quotes and no padding, and returns whether it is one. It
    /// judges eight bytes at a time, so that the fields' lengths cost no mispredicted branch.
    #[inline(always)]
    fn split_bare(&mut self, line: &[u8]) -> bool {
        const EACH: u64 = u64::MAX / 0xff;
        // Sets the top bit of each byte that is at most `limit`.
        let up_to = |bytes: u64, limit: u8| {
            !(((bytes & (EACH * 0x7f)) + EACH * u64::from(0x7f - limit)) | bytes) & (EACH * 0x80)
        };
        let Some(last_word) = line.len().checked_sub(8) else { return false };
        self.bounds.clear();
        let mut start = 0;
        for offset in (0..line.len()).step_by(8) {
            // The last word overlaps the one before it.
            let place = offset.min(last_word);
            let bytes = u64::from_le_bytes(*line[place..].first_chunk().expect("it has eight"));
            let separators = up_to(bytes ^ (EACH * u64::from(self.separator)), 0);
            if up_to(bytes, b'"') & !separators != 0 {
                return false;
            }
            let mut ends = separators >> (8 * (offset - place));
            while ends != 0 {
                let end = offset + ends.trailing_zeros() as usize / 8;
                self.bounds.push(start..end);
                (start, ends) = (end + 1, ends & (ends - 1));
            }
        }
        self.bounds.push(start..line.len());
        match self.separator {
            b' ' => !self.bounds.iter().any(Range::is_empty),
            separator => separator != b'"',
        }
    }

    fn split_any(&mut self, line: &[u8]) -> Option<()> {
        let separator = self.separator;
        let is_blank = |byte: u8| byte == b' ' || byte == b'\t';
        let separates = |byte: u8| byte == separator || (separator == b' ' && is_blank(byte));
        let is_padding = |byte: u8| is_blank(byte) && (byte != separator || separator == b' ');
        let end_of = |from: usize, belongs: &dyn Fn(u8) -> bool| {
            from + line[from..].iter().take_while(|&&byte| belongs(byte)).count()
        };
        self.bounds.clear();
        let mut next = 0;
        while next <= line.len() {
            let start = end_of(next, &is_padding);
            let closed =
                if line.get(start) == Some(&b'"') { after_quotes(line, start)? } else { start };
            let end = end_of(closed, &|byte| !separates(byte));
            let trimmed = start + line[start..end].trim_ascii_end().len();
            let is_quoted = closed > start && trimmed == closed;
            self.bounds.push(if is_quoted { start + 1..closed - 1 } else { start..trimmed });
            next = end + 1;
        }
        Some(())
    }
}

/// The position after the quote that closes the one at `opening`.
fn after_quotes(line: &[u8], opening: usize) -> Option<usize> {
    let mut next = opening;
    while line.get(next) == Some(&b'"') {
        next += 2 + memchr::memchr(b'"', &line[next + 1..])?;
    }
    Some(next)
}

impl<'a> Row<'a> {
    /// The number of fields, up to the last that is not empty.
    pub fn len(self) -> usize {
        self.bounds.len()
    }

    /// Whether all its fields are empty.
    pub fn is_empty(self) -> bool {
        self.bounds.is_empty()
    }

    /// The field at `index`, which is empty if the row ends before it.
    #[inline(always)]
    pub fn get(self, index: usize) -> &'a [u8] {
        self.bounds.get(index).map_or(&[], |bounds| self.line[bounds.clone()].trim_ascii())
    }

    /// The same, with each doubled quote made single.
    pub fn unquoted(self, index: usize) -> Cow<'a, [u8]> {
        let (field, mut is_second) = (self.get(index), false);
        if !field.contains(&b'"') {
            return field.into();
        }
        let is_single = |&byte: &u8| {
            is_second = byte == b'"' && !is_second;
            byte != b'"' || is_second
        };
        Vec::from_iter(field.iter().copied().filter(is_single)).into()
    }

    /// Only its first `count` fields.
    #[must_use]
    pub fn first(self, count: usize) -> Self {
        Self { bounds: &self.bounds[..count.min(self.len())], ..self }
    }

    /// Whether its fields are these `titles`, in any letter case.
    #[inline(always)]
    pub fn repeats(self, titles: &[Vec<u8>]) -> bool {
        let is_title = |(i, title): (usize, &Vec<u8>)| self.get(i).eq_ignore_ascii_case(title);
        self.len() == titles.len() && titles.iter().enumerate().all(is_title)
    }

    /// Its fields in order.
    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(move |index| self.get(index))
    }
}

/// A column's title as it is compared: in lower case, without spaces and punctuation.
pub fn plain_title(title: &[u8]) -> String {
    String::from_utf8_lossy(title)
        .to_lowercase()
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_line_splits_like_any_other_with_any_two_bytes_at_any_places() {
        let (mut bare, others) = (0, *b",\t \"\r#\xac\xa0");
        for separator in *b",\t \"" {
            let mut splitters = [(); 2].map(|()| Splitter::new(separator));
            for (length, first, second) in (0..8000).map(|i| (i / 400, i / 20 % 20, i % 20)) {
                for pair in (0..64).map(|i| [others[i / 8], others[i % 8]]) {
                    let mut line = *b"0123456789abcdefghij";
                    [line[3], line[first], line[second]] = [separator, pair[0], pair[1]];
                    if splitters[0].split_bare(&line[..length]) {
                        assert_eq!(splitters[1].split_any(&line[..length]), Some(()));
                        assert_eq!(splitters[0].bounds, splitters[1].bounds, "{line:?}");
                        bare += 1;
                    }
                }
            }
        }
        assert!(bare > 300_000, "{bare}");
    }
}
