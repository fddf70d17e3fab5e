//! Finds a table's separator and its header, below any title.

use super::operation::is_usual_word;
use super::roles::{ADDRESS, ID, OP, Role, SIZE, plain};
use crate::OpenOptions;
use crate::foreign::fields::{begins_with, expect_numeric};
use crate::foreign::prose::{is_filler, is_number, significant_lines};
use crate::text::{Row, SEPARATORS, Splitter, frames, quote};

/// How far down a header is looked for, in lines that are neither blank nor comments.
const MOST_LINES_ABOVE: usize = 32;
const MOST_COLUMNS: usize = 4096;
/// So many rows show what a column holds.
const TELLING_ROWS: usize = 1000;

pub(super) struct Heading {
    pub(super) separator: u8,
    /// How many lines that are neither blank nor comments precede the first row.
    pub(super) lines_above: usize,
    /// Empty for a table without a header.
    pub(super) titles: Vec<Vec<u8>>,
}

impl Heading {
    /// The line above the first row that names the most columns, if any names one.
    pub(super) fn find(sample: &[u8], options: &OpenOptions) -> Option<Self> {
        let significant: Vec<_> = significant_lines(sample).take(MOST_LINES_ABOVE + 1).collect();
        let mut best: Option<(usize, Self)> = None;
        let mut lines_above = 0;
        for line in sample.split(|&byte| byte == b'\n') {
            let is_comment = is_filler(line);
            lines_above += usize::from(!is_comment);
            if lines_above > MOST_LINES_ABOVE || (!is_comment && begins_like_a_row(line)) {
                break;
            }
            let below = significant.get(lines_above).copied().unwrap_or(line);
            for separator in separators(options) {
                let Some(titles) = titles(line, below, separator) else { continue };
                let mut heading = Self { separator, lines_above, titles };
                let fitness = heading.fitness(options);
                // A header that is repeated further down, as in joined files, does not win again.
                let beats = |(most, other): &(usize, Self)| {
                    fitness > *most || (fitness == *most && other.lines_above == 0 && !is_comment)
                };
                if fitness > 0 && best.as_ref().is_none_or(beats) {
                    let rows = heading.rows(sample);
                    let above = lines_above.checked_sub(2).map(|above| significant[above]);
                    if !is_comment && heading.is_a_row(above, &rows, options) {
                        continue;
                    }
                    heading.add_index_title(&rows, sample);
                    best = Some((fitness, heading));
                }
            }
        }
        best.map(|(_, heading)| heading)
    }

    /// For a table whose titles name no column: its first line if that is words above numbers, or
    /// a data frame's titles. The separator is the first that most of its lines have.
    pub(super) fn unknown(sample: &[u8], options: &OpenOptions) -> Self {
        let lines: Vec<_> = significant_lines(sample).take(100).map(<[u8]>::trim_ascii).collect();
        let is_common = |separator: &u8| {
            2 * lines.iter().filter(|line| line.contains(separator)).count() > lines.len()
        };
        let separators = separators(options);
        let separator = separators.iter().copied().find(is_common).unwrap_or(separators[0]);
        let first = lines.first().filter(|line| !lists_dynamorios_fields(line));
        let titles = first.map_or(Vec::new(), |line| cells(line, separator));
        let mut heading = Self { separator, lines_above: 1, titles };
        let rows = heading.rows(sample);
        heading.add_index_title(&rows, sample);
        match heading.heads(&rows) {
            true => heading,
            false => Self { separator, lines_above: 0, titles: Vec::new() },
        }
    }

    /// The first rows below it, without its repeats.
    fn rows(&self, sample: &[u8]) -> Vec<Cells> {
        let lines = significant_lines(sample).skip(self.lines_above).take(TELLING_ROWS);
        lines.map(|line| cells(line, self.separator)).filter(|row| *row != self.titles).collect()
    }

    /// R leaves out the title of its row names. They are in quotes, or else count from 1.
    fn add_index_title(&mut self, rows: &[Cells], sample: &[u8]) {
        let index = Vec::from_iter(values(rows, 0).map(Vec::from));
        let first = significant_lines(sample).nth(self.lines_above).unwrap_or_default();
        let counts = rows.len() > 1 && frames::count_from(&index, "", 1);
        if rows.iter().all(|row| row.len() == self.titles.len() + 1)
            && !self.titles.iter().any(|title| is_numeric(title))
            && (counts || first.starts_with(b"\"") && frames::are_row_numbers(&index))
        {
            self.titles.insert(0, Vec::new());
        }
    }

    fn heads(&self, rows: &[Cells]) -> bool {
        let is_number = |field: &[u8]| is_numeric(field) || expect_numeric(field).is_ok();
        let columns = || self.titles.iter().enumerate();
        let heads_numbers = |(column, title): (usize, &Vec<u8>)| {
            let mut given = values(rows, column).filter(|value| !frames::is_missing(value));
            !frames::is_missing(title)
                && given.next().is_some_and(is_number)
                && given.all(is_number)
        };
        let comes_again =
            |(column, title): (usize, &Vec<u8>)| values(rows, column).any(|value| value == title);
        let is_words =
            !self.titles.iter().any(|title| is_number(title) || is_lettered_address(title));
        match &self.titles[..] {
            [index, rest @ ..] if index.is_empty() && frames::are_default_titles(rest) => true,
            _ => is_words && columns().any(heads_numbers) && !columns().any(comes_again),
        }
    }

    /// Whether it only has a key such as `page`, and is like the line `above` or the `rows` below.
    fn is_a_row(&self, above: Option<&[u8]>, rows: &[Cells], options: &OpenOptions) -> bool {
        let is_operation = |(column, title): (usize, &Vec<u8>)| {
            is_usual_word(title).is_some()
                && plain(title) != "rw"
                && values(rows, column).next().is_some()
                && values(rows, column).all(|value| is_usual_word(value).is_some())
        };
        let is_numbered = options.id_column.as_ref().is_some_and(|id| id.parse::<usize>().is_ok());
        let is_alike = |above| cells(above, self.separator).len() == self.titles.len();
        is_numbered
            && (above.is_some_and(is_alike) || self.titles.iter().enumerate().any(is_operation))
    }

    /// The titles as [`plain`] spells them.
    pub(super) fn names(&self) -> Vec<String> {
        self.titles.iter().map(|title| plain(title)).collect()
    }

    /// The titles of `columns`, for a message.
    pub(super) fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let titles = columns.into_iter().take(20).map(|column| quote(&self.titles[column]));
        titles.collect::<Vec<_>>().join(", ")
    }

    /// How many columns are recognised, or 0 if the addresses are not among them.
    fn fitness(&self, options: &OpenOptions) -> usize {
        let names = self.names();
        let [address, id, op, size] =
            [ADDRESS, ID, OP, SIZE].map(|role| !role.matches(&names).is_empty());
        let given = options.address_column.as_deref().or(options.id_column.as_deref());
        let is_given = given.is_some_and(|given| names.contains(&plain(given.as_bytes())));
        // With the column named wrongly or by number, the other columns must tell.
        // `read` and `write` are the names of flag columns, but more often a first row's values.
        let is_value = |name: &String| name == "read" || name == "write";
        let has_others = size || (op && !names.iter().any(is_value));
        if is_given || address || id || (given.is_some() && has_others) {
            [is_given, address || id, op, size].into_iter().filter(|&has| has).count()
        } else {
            0
        }
    }
}

impl Role {
    /// The column that is `given`, or else those of a list with commas.
    pub(super) fn columns(&self, given: &str, heading: &Heading) -> Result<Vec<usize>, String> {
        let is_one = heading.titles.iter().any(|title| title == given.as_bytes());
        let each = given.split(|letter| letter == ',' && !is_one);
        each.filter_map(|one| self.column(Some(one.trim()), heading).transpose()).collect()
    }

    /// The column that the user has `given`, or else the one with a usual name.
    pub(super) fn column(
        &self,
        given: Option<&str>,
        heading: &Heading,
    ) -> Result<Option<usize>, String> {
        let names = heading.names();
        let (flag, all) = (self.flag, 0..names.len());
        let columns = match given {
            None => self.matches(&names),
            Some(given) => match given.parse::<usize>() {
                Ok(0) => return Err(format!("{flag}: columns are numbered from 1")),
                Ok(number) => vec![number - 1],
                Err(_) => all.clone().filter(|&i| names[i] == plain(given.as_bytes())).collect(),
            },
        };
        match (&columns[..], given) {
            ([], None) => Ok(None),
            ([column], _) => Ok(Some(*column)),
            ([], Some(given)) if names.is_empty() => {
                Err(format!("{flag}: no header names {given:?}: give the column's number, from 1"))
            }
            ([], Some(given)) => Err(format!(
                "{flag}: no column is named {given:?}: choose from {}",
                heading.list(all)
            )),
            _ => Err(format!(
                "several columns fit ({}): choose one with {flag}",
                heading.list(columns)
            )),
        }
    }
}

type Cells = Vec<Vec<u8>>;

/// None if a quote stays open.
pub(super) fn cells(line: &[u8], separator: u8) -> Cells {
    Splitter::new(separator)
        .split(line)
        .map_or(Vec::new(), |row| row.iter().map(Vec::from).collect())
}

fn values(rows: &[Cells], column: usize) -> impl Iterator<Item = &[u8]> {
    rows.iter().filter_map(move |row| row.get(column).map(Vec::as_slice))
}

fn separators(options: &OpenOptions) -> Vec<u8> {
    options.separator.map_or(SEPARATORS.to_vec(), |separator| vec![separator as u8])
}

/// Whether the line's first field is a number. A title may begin with a year and a space.
fn begins_like_a_row(line: &[u8]) -> bool {
    let first = line.split(|byte| b",;|\t".contains(byte)).next().unwrap_or_default();
    is_numeric(first.trim_ascii())
}

/// `A1` is a name, whereas `0xA1` and `1A` are numbers.
fn is_numeric(field: &[u8]) -> bool {
    field.first().is_some_and(u8::is_ascii_digit) && is_number(field)
}

/// As `ffe0` or `deadbeef`, which is no title.
fn is_lettered_address(field: &[u8]) -> bool {
    field.len() >= 4 && field.iter().all(u8::is_ascii_hexdigit)
}

fn lists_dynamorios_fields(line: &[u8]) -> bool {
    begins_with(line, "Format: <")
}

/// The fields of `line`, if they could head the line `below`.
fn titles(line: &[u8], below: &[u8], separator: u8) -> Option<Vec<Vec<u8>>> {
    if lists_dynamorios_fields(line) {
        return None;
    }
    let mut splitter = Splitter::new(separator);
    let width_below = splitter.split(below).map(Row::len);
    let row = splitter.split(line).filter(|row| row.len() <= MOST_COLUMNS)?;
    let width_below = width_below.unwrap_or(row.len());
    // Prose has spaces and colons too, so it and comments must fit exactly. Otherwise a row may
    // be narrower, since empty fields at its end are not counted.
    let must_fit = is_filler(line) || b" :".contains(&separator);
    let lacks_index_title = row.len() + 1 == width_below && line.starts_with(b"\"");
    let fits = row.len() == width_below
        || lacks_index_title
        || (!must_fit && row.len() > 1 && width_below > 1);
    (fits && !row.iter().any(is_numeric)).then(|| row.iter().map(<[u8]>::to_vec).collect())
}
