//! Finds a table's separator and its header, below any title.

use super::roles::{ADDRESS, ID, OP, SIZE, plain};
use crate::OpenOptions;
use crate::foreign::fields::begins_with;
use crate::foreign::prose::{is_filler, is_number, significant_lines};
use crate::text::{Row, SEPARATORS, Splitter, quote};

/// How far down a header is looked for, in lines that are neither blank nor comments.
const MOST_LINES_ABOVE: usize = 32;
const MOST_COLUMNS: usize = 4096;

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
                let heading = Self { separator, lines_above, titles };
                let fitness = heading.fitness(options);
                // A header that is repeated further down, as in joined files, does not win again.
                let beats = |(most, other): &(usize, Self)| {
                    fitness > *most || (fitness == *most && other.lines_above == 0 && !is_comment)
                };
                if fitness > 0 && best.as_ref().is_none_or(beats) {
                    best = Some((fitness, heading));
                }
            }
        }
        best.map(|(_, heading)| heading)
    }

    /// For a table without a header: the first separator that most of its lines have.
    pub(super) fn absent(sample: &[u8], options: &OpenOptions) -> Self {
        let lines: Vec<_> = significant_lines(sample).take(100).map(<[u8]>::trim_ascii).collect();
        let is_common = |separator: &u8| {
            2 * lines.iter().filter(|line| line.contains(separator)).count() > lines.len()
        };
        let separators = separators(options);
        let separator = separators.iter().copied().find(is_common).unwrap_or(separators[0]);
        Self { separator, lines_above: 0, titles: Vec::new() }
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

/// The fields of `line`, if they could head the line `below`.
fn titles(line: &[u8], below: &[u8], separator: u8) -> Option<Vec<Vec<u8>>> {
    // DynamoRIO's first line lists its fields too.
    if begins_with(line, "Format: <") {
        return None;
    }
    let mut splitter = Splitter::new(separator);
    let width_below = splitter.split(below).map(Row::len);
    let row = splitter.split(line).filter(|row| row.len() <= MOST_COLUMNS)?;
    let width_below = width_below.unwrap_or(row.len());
    // Prose has spaces and colons too, so it and comments must fit exactly. Otherwise a row may
    // be narrower, since empty fields at its end are not counted.
    let must_fit = is_filler(line) || b" :".contains(&separator);
    let fits = row.len() == width_below || (!must_fit && row.len() > 1 && width_below > 1);
    (fits && !row.iter().any(is_numeric)).then(|| row.iter().map(<[u8]>::to_vec).collect())
}
