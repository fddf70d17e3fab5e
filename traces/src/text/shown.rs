//! Users' text, made safe to show.

use std::borrow::Cow;

/// Whether `letter` could move a terminal's cursor, or reorder or break the text around it.
fn misleads(letter: char) -> bool {
    let directions = matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    letter.is_control()
        || directions
        || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}')
}

fn escaped(text: &str, must_go: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.chars().any(&must_go) {
        return text.into();
    }
    let escape = |letter: char| {
        if must_go(letter) { letter.escape_default().to_string() } else { letter.into() }
    };
    text.chars().map(escape).collect()
}

/// `text` for one line of a terminal or a page: control and direction characters are spelt out, as
/// `\n` or `\u{202e}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, misleads)
}

/// `text` for a cell of CSV, before any quoting. Tabs and line ends stay, and what a spreadsheet
/// would run as a formula gets a leading `'`.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let text = escaped(text, |letter| misleads(letter) && !matches!(letter, '\t' | '\n' | '\r'));
    let could_run = text.trim_start_matches(' ').starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@']);
    // `-` is the name of standard input.
    if could_run && text != "-" { format!("'{text}").into() } else { text }
}

/// `number` with commas between its thousands.
pub fn with_commas(number: u64) -> String {
    let digits = number.to_string();
    Vec::from_iter(digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy)).join(",")
}

/// `word` as a shell would take it literally.
pub fn shell_word(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_./=:,+@%".contains(letter);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
