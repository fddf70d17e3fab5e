//! Long names of C++ and Rust, shortened for display.

use aram_replay::By;

use crate::text::shorten;

/// A name of up to this many characters is left as it is.
const ROOM: usize = 64;

/// `name`, if it is long, without its template arguments, then its parameters, then its folders,
/// and at last its middle. Different names may come out the same.
pub fn short_name(name: &str) -> String {
    // An array's name ends in the place of its allocation, which is worth keeping.
    let is_place = |place: &str| {
        place
            .strip_suffix(')')
            .is_some_and(|place| place.ends_with(|c: char| c.is_ascii_digit() || c == ']'))
    };
    let (function, place) = match name.rsplit_once(" (") {
        Some((function, place)) if is_place(place) => (function, format!(" ({place}")),
        _ => (name, String::new()),
    };
    let plain = folded(function, '<', '>');
    let bare = folded(&plain, '(', ')');
    let short_place = end_of(&place, ROOM / 2).map_or(place.clone(), |end| format!(" ({end}"));
    let forms = [name.to_owned(), plain + &place, bare.clone() + &place, bare + &short_place];
    match forms.iter().find(|form| form.chars().count() <= ROOM) {
        Some(form) => form.clone(),
        None => shorten(
            &end_of(name, ROOM).filter(|_| place.is_empty()).unwrap_or(forms[3].clone()),
            ROOM,
        ),
    }
}

/// A row's name, shortened. A call stack keeps its innermost functions.
pub fn short_part(by: By, name: &str) -> String {
    if by != By::Stack {
        return short_name(name);
    }
    let mut inner = name.rsplit(';').map(short_name);
    let mut kept = inner.next().unwrap_or_default();
    for caller in inner {
        if caller.chars().count() + kept.chars().count() >= 3 * ROOM / 2 {
            return format!("…;{kept}");
        }
        kept = format!("{caller};{kept}");
    }
    kept
}

/// As many of the last steps of `path` as fit in `room`.
fn end_of(path: &str, room: usize) -> Option<String> {
    let mut ends = path.match_indices('/').map(|(slash, _)| &path[slash..]);
    ends.find(|end| end.chars().count() < room).map(|end| format!("…{end}"))
}

/// Replaces what lies between brackets with `…`. Brackets that follow no name stay, as in Rust's
/// `<T as Trait>::method` and C++'s `(anonymous namespace)`.
fn folded(name: &str, open: char, close: char) -> String {
    let (mut kept, mut depth, mut last) = (String::new(), 0, ' ');
    for letter in name.chars() {
        if depth > 0 {
            depth =
                depth + usize::from(letter == open) - usize::from(letter == close && last != '-');
            if depth == 0 {
                kept += if last == open { "" } else { "…" };
                kept.push(close);
            }
        } else {
            let follows_name = last.is_alphanumeric()
                || ['_', '>', ']'].contains(&last)
                || (last == ':' && open == '<');
            depth = usize::from(letter == open && follows_name && !kept.ends_with("operator"));
            kept.push(letter);
        }
        last = letter;
    }
    if depth == 0 { kept } else { name.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_keeps_what_tells_most() {
        let iterator = "__gnu_cxx::__normal_iterator<double*, std::vector<double> >";
        let cases = [
            ("grid::step(int)".to_owned(), "grid::step(int)"),
            (format!("void std::sort<{iterator}>({iterator}, {iterator})"), "void std::sort<…>(…)"),
            (format!("fill<{iterator}>(int) (src/a.cpp:7)"), "fill<…>(int) (src/a.cpp:7)"),
            (format!("<Vec<{iterator}> as Drop>::drop"), "<Vec<…> as Drop>::drop"),
            (format!("/{}/vector.h:12", "long".repeat(20) + "/bits"), "…/bits/vector.h:12"),
        ];
        for (name, short) in cases {
            assert_eq!(short_name(&name), short);
        }
    }
}
