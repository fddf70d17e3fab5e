//! Symbols and paths, as rows show them.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use aram_traces::Site;
use aram_traces::limits;
use cpp_demangle::{DemangleOptions, Symbol};

/// Without Rust's hashes, which differ between builds.
pub(crate) fn demangled(symbol: &str) -> Cow<'_, str> {
    demangled_with(symbol, &DemangleOptions::new())
}

fn demangled_with<'a>(symbol: &'a str, options: &DemangleOptions) -> Cow<'a, str> {
    if let Ok(rust) = rustc_demangle::try_demangle(symbol) {
        return format!("{rust:#}").into();
    }
    // Alone, a name such as `f` would be read as a type.
    if !symbol.starts_with("_Z") {
        return symbol.into();
    }
    let cpp = |symbol: &str| Symbol::new(symbol).ok()?.demangle_with_options(options).ok();
    let name =
        cpp(symbol).or_else(|| cpp(&without_concepts(symbol))).or_else(|| leading_name(symbol));
    name.map_or(symbol.into(), Cow::from)
}

/// A length and so many letters, and the rest.
fn identifier(text: &str) -> Option<(&str, &str)> {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit());
    rest.split_at_checked(text[..text.len() - rest.len()].parse().ok()?)
}

/// The demangler does not know C++20's constrained parameters. This drops the plain ones.
fn without_concepts(symbol: &str) -> String {
    let mut pieces = symbol.split("Tk");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| match identifier(piece.strip_prefix("St").unwrap_or(piece)) {
        Some((_, rest)) => all + rest,
        None => all + "Tk" + piece,
    })
}

/// Of a symbol that cannot be demangled, the name up to its first template's arguments.
fn leading_name(symbol: &str) -> Option<String> {
    let mut rest = symbol[2..].trim_start_matches(['Z', 'N', 'K', 'V', 'R', 'O', 'L']);
    let mut names = Vec::from_iter(rest.starts_with("St").then_some("std"));
    rest = rest.trim_start_matches("St");
    while let Some((name, after)) = identifier(rest) {
        names.push(name);
        rest = after;
    }
    (!names.is_empty() && rest.starts_with('I')).then(|| names.join("::") + "<…>")
}

/// Whether by its name it only hands out memory.
pub(crate) fn is_allocators(symbol: &str) -> bool {
    let symbol = Site::without_clones(symbol);
    let name = demangled_with(&symbol, &DemangleOptions::new().no_params().no_return_type());
    let plain = without_brackets(&name).to_lowercase();
    ["malloc", "calloc", "realloc", "_alloc", "__rust_alloc_zeroed"]
        .iter()
        .any(|end| plain.ends_with(end))
        || name.contains("GlobalAlloc")
        || ["operator new", "operator new[]"].contains(&&*name)
}

/// `Type::method` and `Trait::method`, for one of Rust's in any of the ways that it is demangled:
/// `<Type>::method`, `<Type as Trait>::method` and `module::<impl Trait for Type>::method`.
fn method_names(name: &str) -> Vec<String> {
    let Some(start) = name.find("::<impl ").map(|at| at + 2).or(name.starts_with('<').then_some(0))
    else {
        return Vec::new();
    };
    let mut depth = 0;
    let closes = |&(at, letter): &(usize, char)| {
        depth += i32::from(letter == '<')
            - i32::from(letter == '>' && !name[..start + at].ends_with('-'));
        depth == 0
    };
    let Some((end, _)) = name[start..].char_indices().find(closes) else { return Vec::new() };
    let (owners, method) = (
        without_brackets(&name[start + 1..start + end]),
        without_brackets(&name[start + end + 1..]),
    );
    let owners = owners.trim_start_matches("impl ").replace(" for ", " as ");
    owners.split(" as ").map(|owner| format!("{owner}{method}")).collect()
}

/// How well a function's symbol fits a name that the user gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    /// But for its namespace, class or crate.
    Unqualified,
    Whole,
}

/// Parameters, template arguments and the suffixes of a compiler's clones may be left out.
pub(crate) fn fit(symbol: &str, wanted: &str) -> Option<Fit> {
    let plain_wanted = without_brackets(wanted);
    let last_word = plain_wanted.split('(').next()?.rsplit([':', ' ', '~']).next()?;
    // Demangling all of a program's symbols would be slow.
    if !(symbol.contains(last_word) || wanted.contains("operator") || wanted.contains('{')) {
        return None;
    }
    let is_rust = rustc_demangle::try_demangle(symbol).is_ok();
    let original = if is_rust { symbol } else { symbol.split('.').next()? };
    let bare = demangled_with(original, &DemangleOptions::new().no_params().no_return_type());
    let plain = without_brackets(&bare);
    let (whole, cloned) = (demangled(symbol), demangled(original));
    let methods = if is_rust { method_names(&bare) } else { Vec::new() };
    let forms = Vec::from_iter(
        [symbol, &whole, &cloned, &bare, &plain]
            .into_iter()
            .chain(methods.iter().map(String::as_str)),
    );
    let ends_so = |form: &&str| form.strip_suffix(wanted).is_some_and(|rest| rest.ends_with("::"));
    match forms.contains(&wanted) {
        true => Some(Fit::Whole),
        false => forms.iter().any(ends_so).then_some(Fit::Unqualified),
    }
}

/// Drops each `<…>` and `[abi:…]`.
fn without_brackets(name: &str) -> String {
    let mut depth = 0usize;
    let is_outside = |&letter: &char| {
        let before = depth;
        depth = match letter {
            '<' | '[' => depth + 1,
            '>' | ']' => depth.saturating_sub(1),
            _ => depth,
        };
        before + depth == 0
    };
    name.chars()
        .filter(is_outside)
        .collect::<String>()
        .replace("::::", "::")
        .trim_end_matches(':')
        .to_owned()
}

/// Within the limit on names, and still distinct from others.
pub(crate) fn bounded(name: &str) -> Arc<str> {
    const KEPT: usize = limits::NAME_BYTES - 96;
    if name.len() <= limits::NAME_BYTES {
        return name.into();
    }
    let end = (0..=KEPT).rfind(|&end| name.is_char_boundary(end)).unwrap_or(0);
    format!("{}… #{:08x}", &name[..end], crc32fast::hash(name.as_bytes())).into()
}

/// Without `.` and `..`, as far as the text allows.
pub(crate) fn tidy(path: &str) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in Path::new(path).components().filter(|part| *part != Component::CurDir) {
        match (part, tidy.file_name()) {
            (Component::ParentDir, Some(_)) => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    tidy
}

/// Whether a library of this file name is an allocator or a language's own.
pub(crate) fn is_standard_library(object: &str) -> bool {
    let names = [
        "ld",
        "libc",
        "libc++",
        "libc++abi",
        "libstdc++",
        "libgcc_s",
        "libpthread",
        "libstd",
        "libjemalloc",
        "libmimalloc",
        "libtcmalloc",
        "libtcmalloc_minimal",
    ];
    object.contains(".so")
        && object.split(['.', '-']).next().is_some_and(|stem| names.contains(&stem))
}

/// Whether this source file belongs to the standard library of C, C++ or Rust.
pub(crate) fn is_standard_source(path: &str) -> bool {
    ["/rustc/", "/rust/deps/", "/usr/lib/gcc/"].iter().any(|start| path.starts_with(start))
        || ["/include/c++/", "/rustlib/src/", "-linux-gnu/c++/", "-linux-gnu/bits/"]
            .iter()
            .any(|part| path.contains(part))
}

/// The same for a function without debug information, by its symbol.
pub(crate) fn is_standard_symbol(symbol: &str) -> bool {
    let cpp = ["_ZSt", "_ZNSt", "_ZNKSt", "_ZNSs", "_ZNSa", "_ZN9__gnu_cxx", "_Znw", "_Zna"];
    let c = [
        "__libc_", "__cxa_", "_IO_", "_dl_", "__rust_", "__rdl_", "strdup", "strndup", "mmap",
        "mremap",
    ];
    let rust = ["std::", "core::", "alloc::", "hashbrown::", "__rustc::"];
    let is_rust = |name: &str| {
        // `<T as alloc::Trait>::method` is the trait's.
        let owner = name.trim_start_matches('<').trim_start_matches("T as ");
        rust.iter().any(|start| owner.starts_with(start))
    };
    cpp.iter().chain(&c).any(|start| symbol.starts_with(start))
        || rustc_demangle::try_demangle(symbol).is_ok_and(|name| is_rust(&format!("{name:#}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_can_be_named_in_each_usual_way() {
        let whole = [
            ("work.constprop.0", "work"),
            ("_ZN4grid4stepEi", "grid::step"),
            ("_ZN4grid4stepEi", "grid::step(int)"),
            ("_ZN4grid4stepEi", "_ZN4grid4stepEi"),
            ("_Z4fillIdEvPT_", "fill"),
            ("_Z4fillIdEvPT_", "fill<double>"),
            ("_ZN4demo4work17h0123456789abcdefE", "demo::work"),
            ("_RNvMCs1_4demoNtB2_4Grid4step", "demo::Grid::step"),
            (
                "_ZN41_$LT$demo..Grid$u20$as$u20$demo..Step$GT$4step17h0123456789abcdefE",
                "demo::Grid::step",
            ),
            (
                "_ZN41_$LT$demo..Grid$u20$as$u20$demo..Step$GT$4step17h0123456789abcdefE",
                "demo::Step::step",
            ),
            ("_Z4fillITkSt8integrallEvPT_", "fill<long>"),
            ("_ZN4grid4fillIlQsr3stdE8integralIT_EEEvPS1_", "grid::fill"),
        ];
        for (symbol, wanted) in whole {
            assert_eq!(fit(symbol, wanted), Some(Fit::Whole), "{wanted}");
        }
        assert_eq!(fit("_ZN4grid4stepEi", "step"), Some(Fit::Unqualified));
        assert_eq!([fit("_ZN4grid4stepEi", "grid"), fit("homework", "work")], [None; 2]);
    }

    #[test]
    fn long_names_stay_distinct() {
        let [a, b] = ["a", "b"].map(|end| bounded(&("é".repeat(3000) + end)));
        assert!(a != b && a.len() <= limits::NAME_BYTES);
    }
}
