//! The one reader of tables: those whose columns are found by their headers or named by the user,
//! and those of a known [`Layout`].

mod columns;
mod heading;
mod index;
mod layout;
mod operation;
mod roles;
mod rows;

use super::prose::{after_comment_mark, is_filler};
use super::records::{Fault, Once, Records};
use super::text_source::{LineParser, Seen};
use crate::text::Splitter;
use crate::{Addressing, OpenOptions, limits};
use columns::Columns;
pub(super) use layout::Layout;
pub(super) use operation::{Operation, Operations, Vocabulary, scsi_command};
use rows::Rows;

/// Whether `sample` begins with a header that names addresses or ids.
pub(super) fn has_header(sample: &[u8], options: &OpenOptions) -> bool {
    heading::Heading::find(sample, options).is_some()
}

/// A parser for the table that `sample` begins, in this `layout` if that is known.
pub(super) fn start(
    layout: Option<&Layout>,
    options: &OpenOptions,
    sample: &[u8],
) -> Result<Box<dyn LineParser>, String> {
    let columns = match layout {
        Some(layout) => layout.columns(sample, options)?,
        None => Columns::find(sample, options)?,
    };
    Ok(Box::new(Parser {
        splitter: Splitter::new(columns.separator),
        open_row: Vec::new(),
        has_swallowed_a_row: false,
        lines_above: columns.lines_above,
        comment_note: Once::new("some comments look like rows, and are left out all the same"),
        rows: Rows::new(columns, options, sample)?,
    }))
}

struct Parser {
    splitter: Splitter,
    /// The lines so far of a row with a line end inside quotes.
    open_row: Vec<u8>,
    has_swallowed_a_row: bool,
    /// How many lines are still to come before the first row: any title, and the header.
    lines_above: usize,
    comment_note: Once,
    rows: Rows,
}

impl Parser {
    /// Whether `line`, taken without regard to its quotes, has all that a row has; or if that
    /// `suffices`, as many fields.
    fn looks_like_a_row(&self, line: &[u8], suffices: bool) -> bool {
        let unquoted = Vec::from_iter(line.iter().copied().filter(|&byte| byte != b'"'));
        let mut splitter = Splitter::new(self.rows.columns.separator);
        splitter.split(&unquoted).is_some_and(|row| {
            self.rows.could_take(row) || suffices && Some(row.len()) == self.rows.columns.width
        })
    }

    fn continue_row(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        self.has_swallowed_a_row |=
            self.rows.columns.width != Some(1) && self.looks_like_a_row(line, false);
        let mut joined = std::mem::take(&mut self.open_row);
        joined.extend(line);
        // Only a line with an odd number of quotes can close the field, or open one more.
        let may_end = memchr::memchr_iter(b'"', line).count() % 2 == 1;
        match may_end.then(|| self.splitter.split(&joined)).flatten() {
            Some(_) if self.has_swallowed_a_row => Err(Fault::Fatal(
                "a stray quote on an earlier line makes one field of all the rows up to here: \
                 remove it, or double it"
                    .into(),
            )),
            Some(row) => self.rows.add(row, records),
            None => self.hold(joined),
        }
    }

    fn hold(&mut self, mut row: Vec<u8>) -> Result<Seen, Fault> {
        if row.len() > limits::QUOTED_ROW_BYTES {
            let most = limits::QUOTED_ROW_BYTES;
            return Err(Fault::Fatal(format!(
                "a quote on an earlier line is still open after {most} bytes"
            )));
        }
        row.push(b'\n');
        self.open_row = row;
        Ok(Seen::Noise)
    }
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], records: &mut Records) -> Result<Seen, Fault> {
        if self.lines_above > 0 {
            self.lines_above -= 1;
            // A header settles a tie with another format, unless spaces leave it a mere title.
            let Columns { separator, has_read_titles, .. } = self.rows.columns;
            let is_sign = self.lines_above == 0 && separator != b' ' && has_read_titles;
            return Ok(if is_sign { Seen::Banner } else { Seen::Noise });
        } else if self.is_inside_record() {
            return self.continue_row(line, records);
        } else if !self.rows.columns.begins_with_text() && is_filler(line) {
            self.comment_note.say(records);
            return Ok(Seen::Noise);
        }
        match self.splitter.split(line) {
            Some(row) => self.rows.add(row, records),
            None => self.hold(line.to_vec()),
        }
    }

    fn claims(&self, filler: &[u8]) -> bool {
        let Some(rest) = after_comment_mark(filler).filter(|_| self.lines_above == 0) else {
            return self.is_inside_record();
        };
        let is_text = self.rows.columns.begins_with_text();
        self.is_inside_record()
            || self.looks_like_a_row(if is_text { filler } else { rest }, is_text)
    }

    fn is_inside_record(&self) -> bool {
        !self.open_row.is_empty()
    }

    fn addressing(&self) -> Addressing {
        if self.rows.columns.holds_ids { Addressing::Ids } else { Addressing::Bytes }
    }

    fn description(&self) -> Option<String> {
        Some(self.rows.description())
    }
}
