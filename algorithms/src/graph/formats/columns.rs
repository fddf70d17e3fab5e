//! How the rows of an edge list divide into fields, and which field is which.

use aram_traces::text::{Row, Splitter, frames, plain_title};

use super::ReadOptions;
use super::records::{is_comment, is_numeral, quoted, real, whole, words};

const FROM: &str =
    "source src from fromnodeid sourceid fromid origin start node1 id1 vertex1 nodea tail";
const TO: &str =
    "target dst dest destination to tonodeid targetid toid end node2 id2 vertex2 nodeb head";
/// Titles that differ only in these beginnings are also a pair of ends.
const BEGINNINGS: [[&str; 2]; 8] = [
    ["from", "to"],
    ["source", "target"],
    ["src", "dst"],
    ["src", "dest"],
    ["start", "end"],
    ["init", "term"],
    ["origin", "destination"],
    ["source", "destination"],
];
const VERTEX: &str = "node nodeid vertex vertexid name id city station airport";
const WEIGHT: &str = "weight weights w cost length distance dist value";
const LENGTH: &str = "km miles meters metres len";
const ROW_NUMBER: &str = " index unnamed0 row rowid no edge edgeid eid link linkid arc arcid";
const NO_WEIGHT: &str = "id key type label timeset interval";
/// So many rows show that a column numbers them.
const NUMBERED_ROWS: usize = 3;
const MOST_TITLES: usize = 32;

pub(super) type Fields = Vec<Vec<u8>>;

#[derive(Clone, Debug)]
pub(super) struct Columns {
    /// A space for any white space.
    pub separator: u8,
    /// Empty without a header.
    pub titles: Fields,
    pub count: usize,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// An untitled or oddly titled column may hold labels, and any may have gaps. Only shortest
    /// paths mind those.
    pub weight_is_guessed: bool,
    /// R leaves out the title of its row names.
    titles_left_out: usize,
}

/// Whether a line is neither empty, a comment, nor a spreadsheet's empty row or `sep=` hint.
pub(super) fn is_row(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    !is_comment(line)
        && !matches!(line, [b's', b'e', b'p', b'=', ..] if line.len() <= 5)
        && !line.iter().all(|byte| b",;\t \"".contains(byte))
}

/// A row's fields, and NetworkX's attributes if those end it. `None` if a quote stays open.
pub(super) fn split<'a>(
    splitter: &'a mut Splitter,
    separator: u8,
    line: &'a [u8],
) -> Option<(Row<'a>, Option<&'a [u8]>)> {
    let line = line.trim_ascii_end();
    let brace = line.ends_with(b"}").then(|| {
        (1..line.len()).find(|&i| {
            line[i] == b'{' && (line[i - 1] == separator || line[i - 1].is_ascii_whitespace())
        })
    });
    let (line, attributes) =
        brace.flatten().map_or((line, None), |brace| (&line[..brace], Some(&line[brace..])));
    let row = splitter.split(line)?;
    // Between white space, a comment may end a row.
    let remark = row.iter().position(|field| separator == b' ' && matches!(field, b"#" | b"%"));
    Some((row.first(remark.unwrap_or(row.len())), attributes))
}

pub(super) fn fields(separator: u8, line: &[u8]) -> Fields {
    let mut splitter = Splitter::new(separator);
    split(&mut splitter, separator, line)
        .map_or(Vec::new(), |(row, _)| row.iter().map(Vec::from).collect())
}

fn own_fields(line: &[u8]) -> Fields {
    fields(separator(line), line)
}

fn is_text(row: &Fields) -> bool {
    !row.iter().any(|field| is_numeral(field))
}

/// How many of the first `rows` are titles, above the table itself.
pub(super) fn titles_above(rows: &[&[u8]]) -> usize {
    let is_header = |row: &&[u8]| {
        Some(own_fields(row)).is_some_and(|row| is_text(&row) && named_ends(&row).is_some())
    };
    let texts = rows
        .iter()
        .take(MOST_TITLES)
        .take_while(|row| own_fields(row).iter().take(2).filter(|f| is_numeral(f)).count() < 2);
    let is_title = |pair: &&[&[u8]]| {
        let ([row, next], is_alike) =
            ([pair[0], pair[1]].map(own_fields), separator(pair[0]) == separator(pair[1]));
        let is_above_numbers = row.len() > next.len() && next.iter().all(|field| is_numeral(field));
        !is_header(&pair[0])
            && !row.first().is_some_and(|first| first.is_empty() && row.len() == next.len())
            && row.first().is_none_or(|first| !is_numeral(first))
            && (row.len() < 2
                || is_above_numbers && is_text(&row)
                || is_header(&pair[1]) && is_text(&row)
                || !is_alike && separator(pair[0]) == b' ' && row.len() != next.len())
    };
    rows.windows(2).take(texts.count()).take_while(is_title).count()
}

fn is_among(title: &[u8], names: &str) -> bool {
    let title = plain_title(title);
    names.split(' ').any(|name| name == title)
}

fn named_ends(titles: &Fields) -> Option<[usize; 2]> {
    let titled = |names| titles.iter().position(|title| is_among(title, names));
    let names = Vec::from_iter(titles.iter().take(256).map(|title| plain_title(title)));
    let pair = |(from, name): (usize, &String)| {
        BEGINNINGS.iter().find_map(|[first, second]| {
            let rest = name.strip_prefix(first).filter(|rest| is_among(rest.as_bytes(), VERTEX))?;
            Some([from, names.iter().position(|other| other.strip_prefix(second) == Some(rest))?])
        })
    };
    titled(FROM).zip(titled(TO)).map(Into::into).or_else(|| names.iter().enumerate().find_map(pair))
}

/// Whether the first column counts the rows, other than as the start of a path does.
fn is_numbered(rows: &[Fields]) -> bool {
    let number = |row: &Fields, column: usize| whole(row.get(column)?);
    let follows = |a: Option<u64>, b: Option<u64>| a.is_some_and(|a| a.checked_add(1) == b);
    rows.len() >= NUMBERED_ROWS
        && rows.windows(2).all(|pair| follows(number(&pair[0], 0), number(&pair[1], 0)))
        && !rows.iter().all(|row| follows(number(row, 0), number(row, 1)))
        && rows.iter().all(|row| number(row, 1).is_some() == number(row, 2).is_some())
}

fn is_number(row: &Fields, column: usize) -> bool {
    let pointed = |&byte: &u8| if byte == b',' { b'.' } else { byte };
    // After the two ends, `inf` is a weight.
    let passes = |text: Vec<u8>| is_numeral(&text) || column >= 2 && real(&text).is_some();
    row.get(column).is_some_and(|field| passes(field.iter().map(pointed).collect()))
}

/// Whether most of the values that `column` has are numbers.
pub(super) fn holds_numbers(rows: &[Fields], column: usize) -> bool {
    let has_value = |row: &&Fields| row.get(column).is_some_and(|f| !frames::is_missing(f));
    let given = || rows.iter().filter(has_value);
    2 * given().filter(|row| is_number(row, column)).count() > given().count()
}

/// Whether an untitled `column` is meant as weights, so that anything else in it is a mistake.
fn holds_weights(rows: &[Fields], column: usize) -> bool {
    let labels = rows.iter().filter(|row| row.len() > column && !is_number(row, column));
    is_number(&rows[0], column) && 2 * labels.count() <= rows.len() && !has_gaps(rows, column)
}

fn has_gaps(rows: &[Fields], column: usize) -> bool {
    rows.iter().any(|row| row.get(column).is_some_and(|field| frames::is_missing(field)))
}

/// Whether the first of `rows` names the columns.
fn begins_with_header(rows: &[Fields], options: &ReadOptions) -> bool {
    let (first, below) = (&rows[0], &rows[1..]);
    let is_given =
        |given: &String| first.iter().any(|title| is_among(title, &plain_title(given.as_bytes())));
    let heads_numbers = |column: usize| {
        holds_numbers(below, column)
            && first.get(column).is_some_and(|title| !frames::is_missing(title))
    };
    let heads_an_index = first.len() > 2
        && first[0].is_empty()
        && !below.is_empty()
        && below.iter().all(|row| row.first().is_some_and(|index| whole(index).is_some()));
    // Two vertices called `start` and `end` are an edge if a number follows them.
    let is_words = first.len() >= 2 && !(0..first.len()).any(|column| is_number(first, column));
    heads_an_index && (is_words || frames::are_default_titles(&first[1..]))
        || is_words
            && (named_ends(first).is_some()
                || heads_numbers(0) && heads_numbers(1)
                || heads_numbers(2)
                || options.from_column.iter().any(is_given))
}

impl Columns {
    /// The columns of a list that starts with `lines`. If `has_edge_ids`, those come first.
    pub(super) fn of(
        lines: &[&[u8]],
        has_edge_ids: Option<bool>,
        options: &ReadOptions,
    ) -> Result<Self, String> {
        let separator = separator(lines[0]);
        let mut rows = Vec::from_iter(lines.iter().map(|line| fields(separator, line)));
        let first_fields = |rows: &[Fields]| {
            Vec::from_iter(rows.iter().map(|row| row.first().cloned().unwrap_or_default()))
        };
        let lacks_a_title = is_text(&rows[0])
            && lines.iter().all(|line| line.starts_with(b"\""))
            && rows[1..].iter().all(|row| row.len() == rows[0].len() + 1)
            && frames::are_row_numbers(&first_fields(&rows[1..]));
        if lacks_a_title {
            rows[0].insert(0, Vec::new());
        }
        let is_header = begins_with_header(&rows, options);
        let titles_left_out = usize::from(lacks_a_title && is_header);
        // The first edge's last value may be missing.
        let is_open_ended = separator != b' ' && lines[0].trim_ascii().ends_with(&[separator]);
        let deciding = if is_open_ended && !is_header { rows.len() } else { 1 };
        let count = rows[..deciding].iter().map(Vec::len).max().unwrap_or(0);
        let titles = if is_header { rows.remove(0) } else { Vec::new() };

        let column = |name: &str, given: &Option<String>| {
            let find = |given: &String| {
                let number = given.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let named = || {
                    titles
                        .iter()
                        .position(|title| plain_title(title) == plain_title(given.as_bytes()))
                };
                number.or_else(named).filter(|&column| column < count).ok_or_else(|| {
                    let titles =
                        String::from_iter(titles.iter().take(20).map(|title| quoted(title) + ", "));
                    format!("{name}: no column is {given:?}: choose from {titles}1 to {count}")
                })
            };
            given.as_ref().map(find).transpose()
        };
        let has_row_numbers = count > 2
            && has_edge_ids
                .unwrap_or(titles.first().is_some_and(|title| is_among(title, ROW_NUMBER)));
        let ends = match (
            column("from-column", &options.from_column)?,
            column("to-column", &options.to_column)?,
        ) {
            (Some(from), Some(to)) if from != to => [from, to],
            (None, None) if has_row_numbers => named_ends(&titles).unwrap_or([1, 2]),
            (None, None) => match named_ends(&titles) {
                Some(ends) => ends,
                None if has_edge_ids.is_none()
                    && count > 3 - usize::from(is_header)
                    && is_numbered(&rows) =>
                {
                    return Err(
                        "the first column counts the rows, and may hold the edges' ids: give \
                                from-column=2,to-column=3, or else from-column=1,to-column=2"
                            .into(),
                    );
                }
                None => [0, 1],
            },
            _ => return Err("give both from-column and to-column, as two different columns".into()),
        };

        let mut columns = Self {
            separator,
            titles: titles.clone(),
            count,
            ends,
            weight: None,
            weight_is_guessed: false,
            titles_left_out,
        };
        let has_attributes = lines.iter().any(|line| {
            split(&mut Splitter::new(separator), separator, line).is_some_and(|row| row.1.is_some())
        });
        let is_no_weight =
            |title: &Vec<u8>| is_among(title, ROW_NUMBER) || is_among(title, NO_WEIGHT);
        let first = if is_header { 0 } else { ends[0].max(ends[1]) };
        let others = || {
            (first..count)
                .filter(|c| !ends.contains(c) && !titles.get(*c).is_some_and(is_no_weight))
        };
        let titled =
            |names| others().find(|&c| titles.get(c).is_some_and(|title| is_among(title, names)));
        (columns.weight, columns.weight_is_guessed) = match options.weight_column.as_deref() {
            Some("none") => (None, false),
            Some(_) if has_attributes => (None, false),
            Some(_) => (column("weight-column", &options.weight_column)?, false),
            None if !is_header => {
                (others().next(), others().next().is_none_or(|c| !holds_weights(&rows, c)))
            }
            None => match titled(WEIGHT).or(titled(LENGTH)) {
                Some(named) => (Some(named), has_gaps(&rows, named)),
                None => (others().find(|&c| holds_numbers(&rows, c)).or(others().next()), true),
            },
        };
        Ok(columns)
    }

    /// Whether a comment could as well be an edge from a name that starts with `#` or `%`.
    pub(super) fn could_be_row(&self, comment: &[u8]) -> bool {
        let row = fields(self.separator, comment);
        comment.trim_ascii().get(1).is_some_and(u8::is_ascii_alphanumeric)
            && row.len() == self.count
            && named_ends(&row).is_none()
    }

    /// Whether `row` is the header, which comes again where files were joined.
    pub(super) fn is_header(&self, row: Row) -> bool {
        row.repeats(&self.titles[self.titles_left_out..])
    }

    /// For a message.
    pub(super) fn title(&self, column: usize) -> String {
        self.titles
            .get(column)
            .map_or_else(|| format!("column {}", column + 1), |title| quoted(title))
    }
}

fn separator(row: &[u8]) -> u8 {
    let before_attributes =
        row.split(|&byte| byte == b'{').next().filter(|start| words(start).count() == 2);
    let row = before_attributes.filter(|_| row.trim_ascii().ends_with(b"}")).unwrap_or(row);
    if words(row).take(2).filter_map(whole).count() == 2 {
        return b' ';
    }
    let outside_quotes = || row.trim_ascii().split(|&byte| byte == b'"').step_by(2).flatten();
    b"\t;,|"
        .iter()
        .copied()
        .find(|separator| outside_quotes().any(|byte| byte == separator))
        .unwrap_or(b' ')
}
