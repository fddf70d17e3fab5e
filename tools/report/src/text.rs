//! Numbers and users' names, made ready for a picture.

use aram_traces::text::printable;
pub(crate) use aram_traces::text::with_commas as count;

/// Longer names are shortened wherever they stand, which bounds a page's size.
const LONGEST_NAME: usize = 200;
const LONGEST_WHOLE_NAME: usize = 1000;

/// Three significant digits with an SI prefix: 1.25k, 30M.
pub(crate) fn compact(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded != 0.0 && !(1e-3..1e15).contains(&rounded) {
        return format!("{rounded:e}");
    }
    let prefixes = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (unit, prefix) = prefixes.into_iter().find(|p| rounded >= p.0).unwrap_or((1.0, ""));
    format!("{}{prefix}", rounded / unit)
}

/// An ω with all its digits.
pub(crate) fn omega(value: f64) -> String {
    let is_plain = value == 0.0 || (1e-6..1e21).contains(&value);
    if is_plain { value.abs().to_string() } else { format!("{value:e}") }
}

/// A user's name, of bounded length and with control and direction characters spelt out.
pub(crate) fn name(text: &str) -> String {
    shorten(&long_name(text), LONGEST_NAME)
}

/// The same, for where a shortened name is shown in full.
pub(crate) fn long_name(text: &str) -> String {
    shorten(&printable(text), LONGEST_WHOLE_NAME)
}

/// A source's name, where `-` alone would puzzle.
pub(crate) fn source(text: &str) -> String {
    if text == "-" { "standard input".into() } else { name(text) }
}

/// At most `most` characters of `text`: both ends, since names tend to differ at one of them.
pub fn shorten(text: &str, most: usize) -> String {
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= most {
        return text.to_owned();
    }
    // `file:line` stays whole, or else at least the line.
    let is_line = |end: &[char]| end.iter().all(|letter| letter.is_ascii_digit() || *letter == ')');
    let colon = chars
        .iter()
        .rposition(|&letter| letter == ':')
        .filter(|&colon| is_line(&chars[colon + 1..]));
    let place = colon.map(|colon| {
        chars[..colon]
            .iter()
            .rposition(|letter| " /".contains(*letter))
            .map_or(0, |before| before + 1)
    });
    let tail = place
        .map_or(0, |start| chars.len() - start)
        .clamp(most.saturating_sub(1) / 2, most.saturating_sub(1));
    let head = most.saturating_sub(1 + tail);
    chars[..head].iter().chain(&['…']).chain(&chars[chars.len() - tail..]).collect()
}

/// A generous estimate of the pixels that `text` takes in a chart, whose viewer picks the font.
/// DejaVu Sans is the widest that is common.
pub(crate) fn width(text: &str) -> i32 {
    let tenths = |c: char| match c {
        'i' | 'j' | 'l' | ' ' | ',' | '.' => 42,
        'f' | 't' | 'r' | ':' | '/' | '-' | '(' | ')' | '[' | ']' => 53,
        'm' | 'w' | 'M' | 'W' | '@' | '%' | 'ω' => 130,
        'a'..='z' | '0'..='9' | '_' => 83,
        ..'\u{2000}' => 109,
        _ => 135,
    };
    text.chars().map(tenths).sum::<i32>() / 10
}

/// `text`, shortened to fit in `pixels`.
pub(crate) fn fit(text: &str, pixels: i32) -> String {
    let shorter = (1..=text.chars().count()).rev().map(|most| shorten(text, most));
    shorter.into_iter().find(|text| width(text) <= pixels).unwrap_or_default()
}

/// For HTML's text and attributes.
pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [0.0, 0.25, 999.6, 1250.0, 3e7, 2e15].map(compact);
        assert_eq!(shown, ["0", "0.25", "1k", "1.25k", "30M", "2e15"]);
        assert_eq!([7, 1000, 12_345_678].map(count), ["7", "1,000", "12,345,678"]);
    }

    #[test]
    fn names_keep_both_ends_and_lose_control_characters() {
        assert_eq!(shorten("abcdefghij", 5), "ab…ij");
        assert_eq!(
            [20, 12].map(|most| shorten("make_orders (orders.cpp:1234)", most)),
            ["ma…(orders.cpp:1234)", "…s.cpp:1234)"]
        );
        assert_eq!(name("a\u{1}\n"), "a\\u{1}\\n");
    }
}
