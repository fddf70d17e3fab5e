//! `FROM TO [WEIGHT …]` on each line, as SNAP, KONECT and spreadsheets write it.

use std::collections::HashMap;

use aram_traces::Error;
use aram_traces::memory::Grow;
use aram_traces::text::{Line, Lines};

use super::columns::{Columns, Field, filled, is_row};
use super::records::{WeightList, is_comment, quoted, real, unreadable, whole, words};
use crate::graph::{Graph, Ids, MOST_RECORDS, MOST_VERTICES};

const SECOND_ROW_WITHIN_BYTES: usize = 64 << 10;

#[derive(Default)]
struct Edges {
    /// Unknown until the first edge, unless the user has said.
    has_names: Option<bool>,
    names: HashMap<Vec<u8>, u32>,
    ends: Vec<[u64; 2]>,
    weights: WeightList,
}

pub(super) fn read(lines: &mut Lines, has_names: bool) -> Result<Graph, Error> {
    let mut edges = Edges { has_names: has_names.then_some(true), ..Edges::default() };
    let (columns, mut is_header) = find_columns(lines)?;
    while let Some(line) = lines.next_line()? {
        if is_row(line.bytes()) && !std::mem::take(&mut is_header) {
            edges.push(&line, &columns)?;
        } else if edges.has_names == Some(true)
            && is_comment(line.bytes())
            && columns.could_be_row(line.bytes())
        {
            return Err(line.expected("a name in quotes, or a space after a comment's mark"));
        }
    }
    edges.finish(lines)
}

/// Skips to the first row, and leaves it unread.
fn find_columns(lines: &mut Lines) -> Result<(Columns, bool), Error> {
    loop {
        let next = lines.peek(1)?;
        if next.is_empty() {
            return Err(unreadable(lines, "the file has no edges"));
        } else if is_row(next) {
            break;
        }
        let is_bipartite = words(next).take(2).eq([&b"%"[..], b"bip"]);
        lines.next_line()?;
        if is_bipartite {
            let cause =
                "a bipartite KONECT graph numbers its two sides alike: give them distinct ids";
            return Err(lines.error(cause));
        }
    }
    let start = lines.peek(SECOND_ROW_WITHIN_BYTES)?;
    let mut rows = start.split(|&byte| byte == b'\n').filter(|line| is_row(line));
    Ok(Columns::of(rows.next().unwrap_or_default(), rows.next()))
}

impl Edges {
    fn push(&mut self, line: &Line, columns: &Columns) -> Result<(), Error> {
        let fields: Vec<Field> = columns.fields(line.bytes()).collect();
        let field = |column: usize| fields.get(column).map(|field| &field[..]).unwrap_or_default();
        let ends = columns.ends.map(field);
        if ends.iter().any(|end| end.is_empty()) {
            return Err(line.expected("an edge `FROM TO [WEIGHT]`"));
        } else if filled(&fields) > columns.count {
            return Err(line.expected(format!("{} fields, as in the first row", columns.count)));
        } else if self.ends.len() as u64 == MOST_RECORDS {
            return Err(line.error(format!("the edges exceed the limit of {MOST_RECORDS}")));
        }
        self.has_names.get_or_insert_with(|| ends.iter().any(|end| real(end).is_none()));
        let edge = [self.id(line, ends[0])?, self.id(line, ends[1])?];
        self.ends.grow(edge);
        match columns.weight.map(field) {
            Some(weight) if columns.weight_is_guessed && real(weight).is_none() => {
                self.weights.spoil(line, || format!("expected a weight, found {}", quoted(weight)));
                Ok(())
            }
            Some(weight) => self.weights.push(line, weight),
            None => Ok(()),
        }
    }

    fn id(&mut self, line: &Line, id: &[u8]) -> Result<u64, Error> {
        if self.has_names == Some(true) {
            let next = self.names.len() as u32;
            let known = self.names.get(id).copied();
            return Ok(known
                .unwrap_or_else(|| *self.names.entry(id.to_vec()).or_insert(next))
                .into());
        }
        // Data frames write whole numbers as `12.0`.
        whole(id.strip_suffix(b".0").unwrap_or(id)).ok_or_else(|| {
            line.error(format!(
                "expected a whole number as a vertex, found {} (for names, give format=named-edge-list)",
                quoted(id)
            ))
        })
    }

    /// Numbers keep their order, since it is often what gives a graph its locality.
    fn finish(self, lines: &Lines) -> Result<Graph, Error> {
        aram_traces::memory::expect_to_need(size_of_val(self.ends.as_slice()) as u64);
        let mut ids = self.ends.as_flattened().to_vec();
        ids.sort_unstable();
        ids.dedup();
        ids.shrink_to_fit();
        let vertices = ids.len();
        if vertices == 0 {
            return Err(unreadable(lines, "the file has no edges"));
        } else if vertices as u64 > MOST_VERTICES {
            return Err(unreadable(
                lines,
                format!("the vertices exceed the limit of {MOST_VERTICES}"),
            ));
        }
        let vertex = |id| ids.partition_point(|&other| other < id) as u32;
        let edges: Vec<_> = self.ends.into_iter().map(|ends| ends.map(vertex)).collect();
        let ids = if self.names.is_empty() { Ids::Ascending(ids) } else { Ids::Names(self.names) };
        Ok(Graph::from_edges(vertices, &edges, self.weights.finish(lines), ids))
    }
}
