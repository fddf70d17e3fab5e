//! Symbols and paths, as rows show them.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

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
    let cpp = symbol.starts_with("_Z").then(|| Symbol::new(symbol).ok()).flatten();
    cpp.and_then(|cpp| cpp.demangle_with_options(options).ok()).map_or(symbol.into(), Cow::from)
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
    let forms = [symbol, &demangled(symbol), &demangled(original), &bare, &plain];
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
