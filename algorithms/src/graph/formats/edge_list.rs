//! `FROM TO [WEIGHT …]` on each line, as SNAP, KONECT, NetworkX and spreadsheets write it.

use std::collections::HashMap;

use aram_traces::Error;
use aram_traces::memory::Grow;
use aram_traces::text::{Line, Lines, Row, Splitter};

use super::ReadOptions;
use super::columns::{is_row, split};
use super::preamble::{self, Preamble, could_be_thousands, hidden_row};
use super::records::{WeightList, is_comment, quoted, real, unreadable, whole};
use crate::graph::{Graph, Ids, MOST_RECORDS, MOST_VERTICES};

/// How data frames and spreadsheets spell a value that is missing.
const MISSING: [&str; 8] = ["n/a", "#n/a", "na", "nan", "null", "none", "-", "?"];
const SUMS: [&[u8]; 2] = [b"total", b"sum"];
const KONECT_COLUMNS: usize = 4;
/// With fewer edges, a first edge could state their number by chance.
const SURELY_COUNTED: u64 = 10;

struct Edges<'a> {
    start: Preamble,
    options: &'a ReadOptions,
    has_names: bool,
    /// Names were not asked for, and stand among numbers.
    doubts_names: bool,
    names: HashMap<Vec<u8>, u32>,
    ends: Vec<[u64; 2]>,
    weights: WeightList,
    has_attributes: bool,
    has_filled_in: bool,
}

pub(super) fn read(
    lines: &mut Lines,
    is_named: bool,
    options: &ReadOptions,
) -> Result<Graph, Error> {
    let start = preamble::read(lines, options)?;
    let (separator, mut rows_above) = (start.columns.separator, start.rows_above);
    let mut edges = Edges {
        has_names: is_named || start.has_names,
        doubts_names: !is_named && start.has_numbers,
        start,
        options,
        names: HashMap::new(),
        ends: Vec::new(),
        weights: WeightList::default(),
        has_attributes: false,
        has_filled_in: false,
    };
    let (mut splitter, mut first_edge_line) = (Splitter::new(separator), 0);
    while let Some(line) = lines.next_line()? {
        if !is_row(line.bytes()) {
            if edges.has_names
                && is_comment(line.bytes())
                && edges.start.columns.could_be_row(line.bytes())
            {
                return Err(hidden_row(&line));
            }
        } else if rows_above > 0 {
            rows_above -= 1;
        } else {
            let (row, attributes) = split(&mut splitter, separator, line.bytes())
                .ok_or_else(|| line.expected("a closing quote"))?;
            if !edges.start.columns.is_header(row) {
                first_edge_line =
                    if edges.ends.is_empty() { line.number() } else { first_edge_line };
                edges.push(&line, row, attributes)?;
            }
        }
    }
    edges.settle_counts(lines, first_edge_line)?;
    edges.finish(lines)
}

/// The number under `key` in a dictionary of Python's.
fn attribute<'a>(attributes: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let text = str::from_utf8(attributes).ok()?;
    let (_, rest) =
        ['\'', '"'].iter().find_map(|quote| text.split_once(&format!("{quote}{key}{quote}:")))?;
    let value = rest.split([',', '}']).next()?.trim();
    // As in `np.float64(2.5)`.
    Some(
        value
            .strip_suffix(')')
            .and_then(|call| call.split_once('('))
            .map_or(value, |call| call.1)
            .as_bytes(),
    )
}

impl Edges<'_> {
    fn push(&mut self, line: &Line, row: Row, attributes: Option<&[u8]>) -> Result<(), Error> {
        let (columns, is_konect) = (&self.start.columns, self.start.is_konect);
        let ends = columns.ends.map(|column| row.unquoted(column));
        if ends.iter().any(|end| end.is_empty()) {
            return Err(line.expected("an edge `FROM TO [WEIGHT]`"));
        } else if row.len() > columns.count.max(if is_konect { KONECT_COLUMNS } else { 0 }) {
            return Err(line.expected(format!("{} fields, as in the first row", columns.count)));
        } else if !self.has_names && SUMS.iter().any(|word| row.get(0).eq_ignore_ascii_case(word)) {
            return Err(line.expected("an edge, and no row of sums"));
        } else if self.ends.len() as u64 == MOST_RECORDS {
            return Err(line.error(format!("the edges exceed the limit of {MOST_RECORDS}")));
        }
        let key = self.options.weight_column.as_deref();
        self.has_attributes |= attributes.is_some();
        let weight = match (attributes, columns.weight) {
            _ if key == Some("none") => None,
            (Some(attributes), None) => attribute(attributes, key.unwrap_or("weight")),
            (_, column) if is_konect => {
                Some(row.get(column.unwrap_or(2))).filter(|weight| !weight.is_empty())
            }
            (_, column) => column.map(|column| row.get(column)),
        };
        let edge = [self.id(line, &ends[0])?, self.id(line, &ends[1])?];
        self.ends.grow(edge);
        // Where only some edges have a weight, the others weigh 1, as in KONECT and NetworkX.
        let lacking = match weight {
            _ if !is_konect && !self.has_attributes => 0,
            Some(_) => self.ends.len() - 1 - self.weights.len(),
            None => usize::from(self.weights.len() > 0),
        };
        self.has_filled_in |= lacking > 0;
        (0..lacking).try_for_each(|_| self.weights.push(line, b"1"))?;
        weight.map_or(Ok(()), |weight| self.push_weight(line, weight))
    }

    fn push_weight(&mut self, line: &Line, weight: &[u8]) -> Result<(), Error> {
        let mut pointed = Vec::new();
        if weight.contains(&b',') {
            pointed.extend(weight.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
        }
        let cause = match real(&pointed) {
            Some(_) if could_be_thousands(weight) && !self.start.has_decimal_commas => {
                format!(
                    "the comma in {} may be decimal or mark thousands: write a point or none",
                    quoted(weight)
                )
            }
            Some(_) => return self.weights.push(line, &pointed),
            None if self.start.columns.weight_is_guessed && real(weight).is_none() => {
                format!(
                    "expected a weight, found {} (give weight-column, or weight-column=none)",
                    quoted(weight)
                )
            }
            None => return self.weights.push(line, weight),
        };
        self.weights.spoil(line, || cause);
        self.weights.push(line, b"1")
    }

    fn id(&mut self, line: &Line, id: &[u8]) -> Result<u64, Error> {
        let refuse = |what: &str| {
            line.error(format!(
                "expected {what}, found {} (for names, give format=named-edge-list)",
                quoted(id)
            ))
        };
        if !self.has_names {
            // Data frames write whole numbers as `12.0`.
            return whole(id.strip_suffix(b".0").unwrap_or(id))
                .ok_or_else(|| refuse("a whole number as a vertex"));
        } else if let Some(&known) = self.names.get(id) {
            return Ok(known.into());
        } else if self.doubts_names
            && MISSING.iter().any(|word| id.eq_ignore_ascii_case(word.as_bytes()))
        {
            return Err(refuse("a vertex and no missing value"));
        }
        self.names.insert(id.to_vec(), self.names.len() as u32);
        Ok(self.names.len() as u64 - 1)
    }

    /// Checks a line of counts; or finds out that the first edge was one.
    fn settle_counts(&mut self, lines: &Lines, first_edge_line: u64) -> Result<(), Error> {
        let (columns, found) = (&self.start.columns, self.ends.len() as u64);
        let [vertices, edges] = match (self.start.counts, &self.ends[..]) {
            (Some([_, edges]), _) if edges != found => {
                let cause = format!(
                    "expected 2 fields, as in the first row; if that counts {edges} edges, there are {found}"
                );
                return Err(Error::BadLine {
                    file: lines.name().to_owned(),
                    line: first_edge_line,
                    cause,
                });
            }
            (Some(counts), _) => counts,
            (None, &[[vertices, edges], ref rest @ ..])
                if edges == found - 1
                    && columns.count == 2
                    && columns.titles.is_empty()
                    && !self.has_names
                    && !self.start.is_konect
                    && self.weights.len() == 0
                    && self.options.from_column.is_none() =>
            {
                let Some(&highest) = rest.as_flattened().iter().max() else { return Ok(()) };
                if vertices < highest {
                    return Ok(());
                } else if edges < SURELY_COUNTED && (edges < 3 || vertices - highest != 1) {
                    let note = "the first line is taken as an edge, though it could count the vertices and edges";
                    self.start.notes.push(note.into());
                    return Ok(());
                }
                self.ends.remove(0);
                [vertices, edges]
            }
            _ => return Ok(()),
        };
        self.start.notes.push(format!(
            "the first line is taken to count {vertices} vertices and {edges} edges, and vertices \
             without an edge are left out"
        ));
        Ok(())
    }

    fn description(&self) -> String {
        let (columns, key) =
            (&self.start.columns, self.options.weight_column.as_deref().unwrap_or("weight"));
        let weight = match columns.weight {
            _ if self.weights.len() == 0 => "no weight".into(),
            None if self.has_attributes => format!("weight the attribute {key:?}"),
            column => format!("weight {}", columns.title(column.unwrap_or(2))),
        };
        let is_unused =
            |column: &usize| !columns.ends.contains(column) && columns.weight != Some(*column);
        let unused = Vec::from_iter(
            (0..columns.count).filter(is_unused).take(8).map(|column| columns.title(column)),
        );
        let ignored = if unused.is_empty() {
            String::new()
        } else {
            format!(", ignored: {}", unused.join(", "))
        };
        let ([from, to], ids) = (
            columns.ends.map(|end| columns.title(end)),
            if self.has_names { "names" } else { "numbers" },
        );
        format!("from {from} to {to} ({ids}), {weight}{ignored}")
    }

    /// Numbers keep their order, since it is often what gives a graph its locality.
    fn finish(mut self, lines: &Lines) -> Result<Graph, Error> {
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
        if let Some(key) = self
            .options
            .weight_column
            .as_ref()
            .filter(|key| *key != "none" && self.weights.len() == 0)
        {
            return Err(unreadable(
                lines,
                format!("weight-column: no edge has the attribute {key:?}"),
            ));
        }
        let mut notes = [vec![self.description()], std::mem::take(&mut self.start.notes)].concat();
        notes.extend(self.has_filled_in.then(|| "an edge without a weight weighs 1".into()));
        if self.names.keys().any(|name| str::from_utf8(name).is_err()) {
            notes.push(
                "its encoding is not UTF-8: a source or a target is looked up as Latin-1".into(),
            );
        }
        let vertex = |id| ids.partition_point(|&other| other < id) as u32;
        let edges: Vec<_> = self.ends.into_iter().map(|ends| ends.map(vertex)).collect();
        let ids = if self.names.is_empty() { Ids::Ascending(ids) } else { Ids::Names(self.names) };
        Ok(Graph { notes, ..Graph::from_edges(vertices, &edges, self.weights.finish(lines), ids) })
    }
}
