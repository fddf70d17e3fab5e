//! What one line of an edge list cannot settle: whether a name is a missing value, and whether a
//! comment is an edge. The whole list decides.

use std::collections::HashMap;

use aram_traces::Error;
use aram_traces::text::{Line, frames};

use super::columns::{Columns, fields};
use super::records::{is_numeral, quoted};

/// More comments than this that look like edges are no comments.
const MOST_COMMENTS: usize = 1000;

#[derive(Default)]
pub(super) struct Doubts {
    ends: [End; 2],
    /// The ends that each would have as an edge, and the error if it may be one.
    comments: Vec<([Vec<u8>; 2], Error)>,
}

/// What a column of names holds.
#[derive(Default)]
struct End {
    numbers: u64,
    words: u64,
    /// The first name such as `n/a`, and the error if it is no name.
    missing: Option<(String, Error)>,
}

pub(super) fn no_vertex(line: &Line, expected: &str, id: &[u8]) -> Error {
    let found = quoted(id);
    line.error(format!(
        "expected {expected}, found {found} (for names, give format=named-edge-list)"
    ))
}

impl Doubts {
    pub(super) fn meet_name(&mut self, line: &Line, end: usize, name: &[u8]) {
        let end = &mut self.ends[end];
        if frames::is_missing(name) {
            let error = || no_vertex(line, "a vertex and no missing value", name);
            end.missing.get_or_insert_with(|| (quoted(name), error()));
        } else if is_numeral(name) {
            end.numbers += 1;
        } else {
            end.words += 1;
        }
    }

    /// `error` is for the case that `comment` may be an edge between names.
    pub(super) fn meet_comment(
        &mut self,
        comment: &[u8],
        columns: &Columns,
        error: Error,
    ) -> Result<(), Error> {
        if !columns.could_be_row(comment) {
            return Ok(());
        } else if self.comments.len() == MOST_COMMENTS {
            return Err(self.comments.swap_remove(0).1);
        }
        let row = fields(columns.separator, comment);
        self.comments.push((columns.ends.map(|end| row[end].clone()), error));
        Ok(())
    }

    /// The notes on what was decided, for a list of so many `edges` between these `names`.
    pub(super) fn settle(
        self,
        names: &HashMap<Vec<u8>, u32>,
        edges: usize,
    ) -> Result<Vec<String>, Error> {
        let mut notes = Vec::new();
        for End { numbers, words, missing } in self.ends {
            match missing {
                Some((_, error)) if numbers > words => return Err(error),
                Some((name, _)) => notes.push(format!("{name} is taken as a name, not a gap")),
                None => {}
            }
        }
        notes.dedup();
        if !self.comments.is_empty() {
            notes.push("some comments look like edges, and are left out all the same".into());
        }
        let is_known = |name: &[u8]| names.contains_key(name);
        let was_commented_out =
            |name: &[u8]| !is_known(name) && name.get(1..).is_some_and(is_known);
        let mut comments = self.comments;
        comments.retain(|(ends, _)| !was_commented_out(&ends[0]));
        let are_many = comments.len() > 1 && comments.len() >= edges;
        let edge =
            comments.into_iter().find(|(ends, _)| are_many || ends.iter().any(|end| is_known(end)));
        edge.map_or(Ok(notes), |(_, error)| Err(error))
    }
}

pub(super) fn hidden_row(comment: &Line) -> Error {
    comment.expected("a name in quotes, or a space after a comment's mark")
}
