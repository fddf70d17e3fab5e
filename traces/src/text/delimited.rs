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
        while self.bounds.last().is_some_and(Range::is_empty) {
            self.bounds.pop();
        }
        Some(Row { line, bounds: &self.bounds })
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
    pub fn repeats(self, titles: &[Vec<u8>]) -> bool {
        self.len() == titles.len()
            && self.iter().zip(titles).all(|(field, title)| field.eq_ignore_ascii_case(title))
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
