//! `FROM TO [WEIGHT …]` on each line, as SNAP, KONECT, NetworkX and spreadsheets write it.

use std::collections::HashMap;

use aram_traces::Error;
use aram_traces::memory::Grow;
use aram_traces::text::{Line, Lines, Row, Splitter};

use super::ReadOptions;
use super::columns::{is_row, split};
use super::doubts::{hidden_row, no_vertex};
use super::preamble::{self, Preamble, could_be_thousands};
use super::records::{WeightList, is_comment, quoted, real, unreadable, whole};
use crate::graph::{Graph, Ids, MOST_RECORDS, MOST_VERTICES};

const SUMS: [&[u8]; 2] = [b"total", b"sum"];
const KONECT_COLUMNS: usize = 4;
/// With fewer edges, a first edge could state their number by chance.
const SURELY_COUNTED: u64 = 10;

struct Edges<'a> {
    start: Preamble,
    options: &'a ReadOptions,
    has_names: bool,
    /// The user has said so.
    is_named: bool,
    names: HashMap<Vec<u8>, u32>,
    ends: Vec<[u64; 2]>,
    weights: WeightList,
    has_attributes: bool,
    has_filled_in: bool,
    points: Points,
}

/// What the weights so far show about their points.
#[derive(Default)]
struct Points {
    /// The first that is like `1.450`.
    doubtful: Option<String>,
    has_bare_weight: bool,
    are_decimal: bool,
}

impl Points {
    fn meet(&mut self, weight: &[u8]) {
        if !weight.contains(&b'.') {
            self.has_bare_weight = true;
            // Where points mark thousands, this would have one.
            self.are_decimal |= weight.iter().take_while(|b| b.is_ascii_digit()).count() > 3;
        } else if could_be_thousands(weight, b'.') {
            self.doubtful.get_or_insert_with(|| quoted(weight));
        } else {
            self.are_decimal = true;
        }
    }

    /// Spreadsheets separate by semicolons where the decimal mark is a comma.
    fn note(&self, separator: u8) -> Option<String> {
        let is_likely = !self.are_decimal && (self.has_bare_weight || separator == b';');
        let weight = self.doubtful.as_ref().filter(|_| is_likely)?;
        Some(format!("the point in {weight} is taken as decimal, though it may mark thousands"))
    }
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
        is_named,
        start,
        options,
        names: HashMap::new(),
        ends: Vec::new(),
        weights: WeightList::default(),
        has_attributes: false,
        has_filled_in: false,
        points: Points::default(),
    };
    let (mut splitter, mut first_edge_line) = (Splitter::new(separator), 0);
    while let Some(line) = lines.next_line()? {
        if !is_row(line.bytes()) {
            let Preamble { columns, doubts, .. } = &mut edges.start;
            if edges.has_names && is_comment(line.bytes()) {
                // Tables with separators seldom have comments.
                if separator != b' ' && columns.could_be_row(line.bytes()) {
                    return Err(hidden_row(&line));
                }
                doubts.meet_comment(line.bytes(), columns, hidden_row(&line))?;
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
        let edge = [self.id(line, 0, &ends[0])?, self.id(line, 1, &ends[1])?];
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
        if !self.points.are_decimal {
            self.points.meet(weight);
        }
        let mut pointed = Vec::new();
        if weight.contains(&b',') {
            pointed.extend(weight.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
        }
        let cause = match real(&pointed) {
            Some(_) if could_be_thousands(weight, b',') && !self.start.has_decimal_commas => {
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

    /// That of the vertex at this `end` of an edge.
    fn id(&mut self, line: &Line, end: usize, id: &[u8]) -> Result<u64, Error> {
        if !self.has_names {
            // Data frames write whole numbers as `12.0`.
            return whole(id.strip_suffix(b".0").unwrap_or(id))
                .ok_or_else(|| no_vertex(line, "a whole number as a vertex", id));
        } else if !self.is_named {
            self.start.doubts.meet_name(line, end, id);
        }
        if let Some(&known) = self.names.get(id) {
            return Ok(known.into());
        }
        self.names.insert(id.to_vec(), self.names.len() as u32);
        Ok(self.names.len() as u64 - 1)
    }

    /// Checks a line of counts; or finds out that the first edge was one.
    fn settle_counts(&mut self, lines: &Lines, first_edge_line: u64) -> Result<(), Error> {
        let (columns, found) = (&self.start.columns, self.ends.len() as u64);
        let [vertices, edges] = match (self.start.counts, &self.ends[..]) {
            (Some([_, edges]), _) if edges != found => {
                let cause = match self.start.has_two_count_lines {
                    true => {
                        format!("expected {edges} edges from here on, as counted, found {found}")
                    }
                    false => format!(
                        "expected 2 fields, as in the first row; if that counts {edges} edges, there are {found}"
                    ),
                };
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
            "the start is taken to count {vertices} vertices and {edges} edges, and vertices \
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
        notes.extend(std::mem::take(&mut self.start.doubts).settle(&self.names, self.ends.len())?);
        notes.extend(self.points.note(self.start.columns.separator));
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
