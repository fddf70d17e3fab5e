//! Finds the index that a data frame has put in front of a table of known columns.

use super::heading::{Heading, cells};
use crate::foreign::prose::significant_lines;
use crate::text::frames::{are_default_titles, are_row_numbers, count_from, is_index_title};

const EXAMINED_ROWS: usize = 100;

/// What stands in front of and above a table's own fields.
pub(super) struct Frame {
    separator: u8,
    has_header: bool,
    index_columns: usize,
}

impl Frame {
    /// That of a table of `width` columns, if it has one. `separator` is its usual one. Only a
    /// header can show an index unless its rows `are_exact`, with no fields after those.
    pub(super) fn find(
        sample: &[u8],
        width: usize,
        separator: u8,
        are_exact: bool,
    ) -> Option<Self> {
        let lines = Vec::from_iter(significant_lines(sample).take(EXAMINED_ROWS));
        [separator, b',', b'\t'].into_iter().find_map(|separator| {
            let rows = Vec::from_iter(lines.iter().map(|line| cells(line, separator)));
            let (first, below) = rows.split_first()?;
            let index = |rows: &[Vec<Vec<u8>>]| {
                let has_room = rows.iter().all(|row| row.len() == width + 1);
                has_room.then(|| Vec::from_iter(rows.iter().map(|row| row[0].clone())))
            };
            let titled = first.iter().take_while(|title| is_index_title(title)).count();
            let is_words = first.iter().all(|title| !title.first().is_some_and(u8::is_ascii_digit));
            // Between spaces, `0 1 2` is as likely to be a row.
            let is_default = are_default_titles(first) && (is_words || separator != b' ');
            let (has_header, index_columns) = if titled > 0 && titled + width <= first.len() {
                (true, titled)
            } else if first.len() == width && (is_words || is_default) {
                // R leaves out the title of its row names.
                let is_indexed = index(below).is_some_and(|index| are_row_numbers(&index));
                (is_indexed || is_default).then_some((true, usize::from(is_indexed)))?
            } else {
                let counts = |index: Vec<Vec<u8>>| {
                    index.len() > 1 && (0..2).any(|first| count_from(&index, "", first))
                };
                (are_exact && separator != b' ' && index(&rows).is_some_and(counts))
                    .then_some((false, 1))?
            };
            Some(Self { separator, has_header, index_columns })
        })
    }

    /// Whether `sample` begins with an index's title and a data frame's own, for any width.
    pub(super) fn is_titled(sample: &[u8], separator: u8) -> bool {
        let titles = cells(significant_lines(sample).next().unwrap_or_default(), separator);
        let own = &titles[titles.iter().take_while(|title| is_index_title(title)).count()..];
        own.len() < titles.len() && are_default_titles(own)
    }

    /// For a table with these `titles` of its own.
    pub(super) fn heading(&self, titles: Vec<Vec<u8>>) -> Heading {
        let titles = [vec![Vec::new(); self.index_columns], titles].concat();
        Heading { separator: self.separator, lines_above: self.has_header.into(), titles }
    }

    /// The rows of `sample` as they were without it.
    pub(super) fn strip(&self, sample: &[u8]) -> Vec<u8> {
        let rows = significant_lines(sample).skip(self.has_header.into());
        let bare = |line| {
            let row = cells(line, self.separator);
            row.get(self.index_columns..).unwrap_or_default().join(&b' ')
        };
        Vec::from_iter(rows.map(bare)).join(&b'\n')
    }
}
