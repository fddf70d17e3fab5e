//! Hashes of a file's lines, by which each is found again after an edit.
//!
//! As in Heckel's algorithm, a line that occurs once in each version is the same line, wherever it has
//! moved. The others are looked for near such a pair, within its block of indented lines.

use foldhash::HashMap;

/// The hash of a line without its spaces and comments, or 0 if that leaves nothing; and that of its
/// head, with its indentation in the lowest byte.
pub(crate) type Hashes = [u32; 2];

/// Bounds the time for contrived files.
const MOST_LOOKS_PER_LINE: usize = 64;

pub(crate) fn of(text: &[u8]) -> Vec<Hashes> {
    text.split(|&byte| byte == b'\n').map(hashes).collect()
}

fn hashes(line: &[u8]) -> Hashes {
    let code = code_of(line);
    let Some(&first) = code.first() else { return [0; 2] };
    // What an edit tends to keep: the variable that is assigned, or the function that is called.
    let head = code.split(|byte| b"=(".contains(byte)).next().unwrap_or_default();
    // A directive of the preprocessor ends no block.
    let spaces = line.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
    let indentation = if first == b'#' { u8::MAX } else { spaces.min(254) as u8 };
    [crc32fast::hash(&code).max(1), crc32fast::hash(head) << 8 | u32::from(indentation)]
}

fn code_of(mut line: &[u8]) -> Vec<u8> {
    let (mut code, mut is_quoted) = (Vec::new(), false);
    loop {
        line = match line {
            [b'/', b'*', rest @ ..] if !is_quoted => {
                rest.windows(2).position(|pair| pair == b"*/").map_or(&[], |end| &rest[end + 2..])
            }
            [b'/', b'/', ..] if !is_quoted => return code,
            [b'\\', escaped, rest @ ..] | [b'\'', escaped, b'\'', rest @ ..] => {
                code.extend([line[0], *escaped]);
                rest
            }
            [byte, rest @ ..] => {
                is_quoted ^= *byte == b'"';
                code.extend(Some(byte).filter(|byte| !byte.is_ascii_whitespace()));
                rest
            }
            [] => return code,
        }
    }
}

#[derive(Clone, Copy)]
struct Line {
    /// From 0.
    number: usize,
    text: u32,
    head: u32,
    indentation: u8,
}

/// For each line of either version, the same line in the other.
struct Partners([Vec<Option<usize>>; 2]);

/// For each line `before`, its place `after` the edit. A line in doubt has none.
pub(crate) fn follow(before: &[Hashes], after: &[Hashes]) -> Vec<Option<usize>> {
    let mut partners = Partners([vec![None; before.len()], vec![None; after.len()]]);
    let mut sides = [before, after].map(|all| {
        let line = |(number, &[text, head]): (usize, &Hashes)| Line {
            number,
            text,
            head: head >> 8,
            indentation: head as u8,
        };
        Vec::from_iter(all.iter().enumerate().map(line).filter(|line| line.text != 0))
    });
    partners.pair([&sides[0], &sides[1]], |line| line.text.into(), 1);
    partners.set_moved_aside(&mut sides);
    let mut looks = MOST_LOOKS_PER_LINE * (before.len() + after.len());
    for may_be_edited in [false, false, true, true] {
        partners.spread(&sides, may_be_edited, &mut looks);
        sides.iter_mut().for_each(|lines| lines.reverse());
    }
    std::mem::take(&mut partners.0[0])
}

impl Partners {
    /// Pairs, in their order, the lone lines of a key of which both sides have equally many, up to `most`.
    fn pair(&mut self, sides: [&[Line]; 2], key: impl Fn(&Line) -> u64, most: usize) {
        let mut by_key = HashMap::<u64, [Vec<usize>; 2]>::default();
        for (side, lines) in sides.into_iter().enumerate() {
            for line in lines.iter().filter(|line| self.0[side][line.number].is_none()) {
                by_key.entry(key(line)).or_default()[side].push(line.number);
            }
        }
        for [before, after] in
            by_key.into_values().filter(|[a, b]| a.len() == b.len() && a.len() <= most)
        {
            for (a, b) in before.into_iter().zip(after) {
                (self.0[0][a], self.0[1][b]) = (Some(b), Some(a));
            }
        }
    }

    /// A line that has moved says nothing about its new neighbours, unless it has taken its block along.
    fn set_moved_aside(&self, sides: &mut [Vec<Line>; 2]) {
        // Those that have stayed are the longest run in rising order.
        let (mut ends, mut earlier) = (Vec::<usize>::new(), vec![None; self.0[0].len()]);
        for (line, partner) in self.0[0].iter().enumerate().filter(|pair| pair.1.is_some()) {
            let length = ends.partition_point(|&end| self.0[0][end] < *partner);
            earlier[line] = length.checked_sub(1).map(|last| ends[last]);
            ends.splice(length..ends.len().min(length + 1), [line]);
        }
        let mut is_kept = Vec::from_iter(self.0[0].iter().map(Option::is_none));
        std::iter::successors(ends.last().copied(), |&line| earlier[line])
            .for_each(|line| is_kept[line] = true);
        for pair in sides[0].windows(2) {
            is_kept[pair[0].number] |= pair[0].indentation < pair[1].indentation;
        }
        sides[0].retain(|line| is_kept[line.number]);
        sides[1].retain(|line| self.0[1][line.number].is_none_or(|partner| is_kept[partner]));
    }

    /// Pairs the lone lines that follow the start, and each pair.
    fn spread(&mut self, sides: &[Vec<Line>; 2], may_be_edited: bool, looks: &mut usize) {
        let places = HashMap::from_iter(
            sides[1].iter().enumerate().map(|(place, line)| (line.number, place)),
        );
        for next in 0..sides[0].len() {
            let others_next = match next.checked_sub(1) {
                Some(anchor) => {
                    self.0[0][sides[0][anchor].number].map(|partner| places[&partner] + 1)
                }
                None => Some(0),
            };
            let Some(others_next) = others_next.filter(|_| *looks > 0) else { continue };
            let (before, after) =
                (self.gap(0, &sides[0], next, looks), self.gap(1, &sides[1], others_next, looks));
            if before.is_empty() || after.is_empty() {
                continue;
            }
            self.pair(
                [&before, &after],
                |line| u64::from(line.text) << 8 | u64::from(line.indentation),
                usize::MAX,
            );
            self.pair([&before, &after], |line| line.text.into(), usize::MAX);
            self.pair([&before, &after], |line| line.head.into(), usize::from(may_be_edited));
        }
    }

    /// The lone lines from `start` to the end of their block. Outside all blocks, only those that are too.
    fn gap(&self, side: usize, lines: &[Line], start: usize, looks: &mut usize) -> Vec<Line> {
        let near = lines.iter().skip(start.saturating_sub(1)).take(2).map(|line| line.indentation);
        let level = match Vec::from_iter(near.filter(|&own| own != u8::MAX))[..] {
            [anchor, next] if next > anchor => anchor + 1,
            [anchor, ..] => anchor,
            [] => 0,
        };
        let mut gap = Vec::new();
        for line in lines[start..].iter().take_while(|line| self.0[side][line.number].is_none()) {
            *looks = looks.saturating_sub(1);
            if line.indentation < level {
                // The end of one block is no line inside another.
                gap.push(Line { text: !line.text, head: !line.head, ..*line });
                break;
            }
            gap.extend((level > 0 || line.indentation == 0).then_some(line));
        }
        gap
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `|` ends a line. The result has each line's new number, or `-`.
    fn followed(before: &str, after: &str) -> String {
        let [before, after] = [before, after].map(|text| of(text.replace('|', "\n").as_bytes()));
        follow(&before, &after)
            .iter()
            .map(|place| place.map_or("-".into(), |place| (place + 1).to_string()))
            .collect()
    }

    #[test]
    fn lines_are_followed_or_else_left_alone() {
        let cases = [
            ("f() {| a();|}", "// new|f() {|  a ( ); /* why */||}", "235"),
            // Functions that change places, and have the same body.
            ("f() {| x;|}|g() {| x;|}", "g() {| x;|}|f() {| x;|}", "456123"),
            ("f() {| x;|}|g() {| y;|}", "f() {| x;|}|h() {| x;|}|g() {| y;|}", "123789"),
            ("f() {| a;|}", "f() {| a;| if (0) {|  b;| }|}", "126"),
            ("f() {| a;| x;| x;| b;| c;| m;|}", "f() {| a;| x;| m;| x;| b;| c;|}", "12356748"),
            (
                "f() {| p = new(1);| q = new(2);|}",
                "f() {| r = new(3);| p = new(4);| q = new(2);|}",
                "1345",
            ),
            // Either of two could be the new one.
            ("f() {| a;| x;| b;|}", "f() {| a;| x;| x;| b;|}", "12-56"),
            ("f() {| p = new(1);|}", "f() {| q = new(1);|}", "1-3"),
            (r#"f() {| a = "//"; b;| c;|}"#, r#"f() {| c;| a = "//"; d;| a = "//"; b;|}"#, "1425"),
        ];
        for (before, after, expected) in cases {
            assert_eq!(followed(before, after), expected, "{before} to {after}");
        }
    }
}
