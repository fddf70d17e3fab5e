//! What stands above the edges of a list: comments, titles, a line of counts, a header.

use aram_traces::Error;
use aram_traces::text::Lines;

use super::ReadOptions;
use super::columns::{Columns, fields, holds_numbers, is_row, titles_above};
use super::doubts::{Doubts, hidden_row};
use super::records::{is_comment, is_numeral, quoted, unreadable, whole, words};

const SAMPLE_BYTES: usize = 64 << 10;

pub(super) struct Preamble {
    pub columns: Columns,
    /// How many rows precede the header, or else the first edge.
    pub rows_above: usize,
    /// The numbers of vertices and of edges, from the last one or two of those rows.
    pub counts: Option<[u64; 2]>,
    pub has_two_count_lines: bool,
    /// KONECT's rows may leave out their last columns.
    pub is_konect: bool,
    /// Whether the first edge has a name, or else most of the first rows.
    pub has_names: bool,
    pub doubts: Doubts,
    /// Whether some weight shows that commas are decimal: it is not like `1,234`.
    pub has_decimal_commas: bool,
    pub notes: Vec<String>,
}

/// Skips to the first row, and leaves it unread.
pub(super) fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Preamble, Error> {
    let (mut is_konect, mut last_comment) = (false, None);
    while !is_row(lines.peek(1)?) {
        let Some(line) = lines.next_line()? else {
            return Err(unreadable(lines, "the file has no edges"));
        };
        match Vec::from_iter(words(&line.bytes().to_ascii_lowercase()).take(3))[..] {
            [b"%", b"bip", ..] => {
                return Err(line.error(
                    "a bipartite KONECT graph numbers its two sides alike: give them distinct ids",
                ));
            }
            [b"%", b"sym" | b"asym", b"dynamic"] => {
                return Err(line.error("a dynamic KONECT graph adds and removes edges over time: list those of one moment"));
            }
            [b"%", b"sym" | b"asym", ..] => is_konect = true,
            _ => {}
        }
        last_comment = is_comment(line.bytes()).then(|| (line.bytes().to_vec(), hidden_row(&line)));
    }
    let is_cedge = lines.name().to_lowercase().split('.').skip(1).any(|part| part == "cedge");
    let sample = lines.peek(SAMPLE_BYTES)?.to_vec();
    let rows = Vec::from_iter(sample.split(|&byte| byte == b'\n').filter(|line| is_row(line)));
    let mut rows_above = titles_above(&rows);
    let title = |row: &&[u8]| format!("{} is taken as a title", quoted(row));
    let mut notes = Vec::from_iter(rows[..rows_above].iter().map(title));

    let numbers = |row: Option<&&[u8]>| words(row?).map(whole).collect::<Option<Vec<_>>>();
    let width = |below: usize| rows.get(rows_above + below).map_or(0, |row| words(row).count());
    let (next_width, third_width) = (width(1), width(2));
    let counts = match numbers(rows.get(rows_above)).as_deref() {
        Some(&[vertices, edges]) if next_width > 2 && !is_konect => Some([vertices, edges]),
        Some(&[count]) if next_width > 1 => {
            notes.push(format!("the first line, {count}, is taken as a count, and is not used"));
            rows_above += 1;
            None
        }
        Some(&[vertices]) if third_width > 1 => {
            match numbers(rows.get(rows_above + 1)).as_deref() {
                Some(&[edges]) => {
                    rows_above += 1;
                    Some([vertices, edges])
                }
                _ => None,
            }
        }
        _ => None,
    };
    rows_above += usize::from(counts.is_some());

    let has_edge_ids = (is_cedge || is_konect).then_some(is_cedge);
    let columns = Columns::of(&rows[rows_above..], has_edge_ids, options)
        .map_err(|cause| unreadable(lines, cause))?;
    let edges = rows[rows_above + usize::from(!columns.titles.is_empty())..].iter();
    let edges = Vec::from_iter(edges.map(|row| fields(columns.separator, row)));
    let is_named = |&end: &usize| {
        edges.first().is_some_and(|first| !first.get(end).is_some_and(|id| is_numeral(id)))
            || edges.len() > 2 && !holds_numbers(&edges, end)
    };
    let (has_names, mut doubts) = (columns.ends.iter().any(is_named), Doubts::default());
    if let Some((text, error)) = last_comment.filter(|_| has_names && columns.titles.is_empty()) {
        doubts.meet_comment(&text, &columns, error)?;
    }
    let mut weights = edges.iter().filter_map(|row| row.get(columns.weight?));
    Ok(Preamble {
        has_decimal_commas: weights
            .any(|weight| weight.contains(&b',') && !could_be_thousands(weight, b',')),
        doubts,
        columns,
        rows_above,
        counts,
        has_two_count_lines: counts.is_some() && next_width == 1,
        is_konect,
        has_names,
        notes,
    })
}

/// Whether `number` is like `1,234`, with this `mark`.
pub(super) fn could_be_thousands(number: &[u8], mark: u8) -> bool {
    let mut groups = number.split(|&byte| byte == mark);
    groups.next().is_some_and(|first| matches!(first, [b'1'..=b'9', rest @ ..] if rest.len() < 3))
        && groups.all(|group| group.len() == 3)
}
