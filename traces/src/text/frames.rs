//! What pandas and R add to a table when they save it.

use super::plain_title;

/// Whether `field` is empty, or is how data frames and spreadsheets spell a missing value.
pub fn is_missing(field: &[u8]) -> bool {
    const SPELLINGS: [&str; 11] =
        ["", "n/a", "#n/a", "na", "<na>", "nan", "null", "\\n", "none", "-", "?"];
    SPELLINGS.iter().any(|spelling| field.eq_ignore_ascii_case(spelling.as_bytes()))
}

/// Whether a column of this title is an index, also one that was read back and saved again.
pub fn is_index_title(title: &[u8]) -> bool {
    let name = plain_title(title);
    ["", "x", "index", "level", "unnamed", "row", "rowid", "rowname"]
        .contains(&name.trim_end_matches(|letter: char| letter.is_ascii_digit()))
        && !title.first().is_some_and(u8::is_ascii_digit)
}

/// Whether these are the titles of columns that had none: `0`, `1`, … or `V1`, `V2`, ….
pub fn are_default_titles(titles: &[Vec<u8>]) -> bool {
    let forms = [("", 0), ("V", 1), ("X", 1)];
    !titles.is_empty() && forms.iter().any(|&(prefix, first)| count_from(titles, prefix, first))
}

/// Whether each of `values` is `prefix` and the next number.
pub fn count_from(values: &[Vec<u8>], prefix: &str, first: usize) -> bool {
    values.iter().zip(first..).all(|(value, n)| *value == format!("{prefix}{n}").as_bytes())
}

/// Whether these are whole numbers that rise, as an index does even after rows were dropped.
pub fn are_row_numbers(values: &[Vec<u8>]) -> bool {
    let numbers = values.iter().map(|value| str::from_utf8(value).ok()?.parse::<u64>().ok());
    (numbers.collect::<Option<Vec<_>>>())
        .is_some_and(|numbers| !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b))
}
