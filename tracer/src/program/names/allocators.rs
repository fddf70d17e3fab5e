//! The functions that hand out heap blocks. They are only watched, so the program keeps its own.

use super::symbols;

/// Which arguments of a function say what.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Allocator {
    /// The first argument is a block that it frees or moves.
    takes_block: bool,
    /// The arguments whose product is the new block's length. Empty if it makes none.
    length: &'static [usize],
    /// It stores the new block's address through its first argument, and returns 0.
    pub(crate) answers: bool,
    /// It writes the new block: zeros, or the old one's contents.
    fills: bool,
}

/// One call of an [`Allocator`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) old_block: Option<u64>,
    pub(crate) new_bytes: Option<u64>,
    pub(crate) fills: bool,
    pub(crate) answers: bool,
}

const fn allocates(length: &'static [usize]) -> Allocator {
    Allocator { takes_block: false, length, answers: false, fills: false }
}

const fn moves(length: &'static [usize]) -> Allocator {
    Allocator { takes_block: true, length, answers: false, fills: !length.is_empty() }
}

const FREES: Allocator = moves(&[]);
/// Those of jemalloc, its Rust crate, mimalloc and tcmalloc.
const PREFIXES: [&str; 4] = ["je_", "_rjem_", "mi_", "tc_"];
/// What may follow the size or the pointer in a mangled `operator new` or `delete`. Any other form,
/// such as placement, owns no memory.
const OPERATOR_FORMS: [&str; 4] =
    ["", "RKSt9nothrow_t", "St11align_val_t", "St11align_val_tRKSt9nothrow_t"];

impl Allocator {
    /// The allocator that has this symbol.
    pub(crate) fn named(symbol: &str) -> Option<Self> {
        let is_operator = |starts: &[&str]| {
            let mut forms = starts.iter().filter_map(|start| symbol.strip_prefix(start));
            forms.any(|form| OPERATOR_FORMS.contains(&form))
        };
        if is_operator(&["_Znwm", "_Znam"]) {
            return Some(allocates(&[0]));
        } else if is_operator(&["_ZdlPv", "_ZdaPv", "_ZdlPvm", "_ZdaPvm"]) {
            return Some(FREES);
        } else if symbol.starts_with("_R") && symbol.contains("__rust_") {
            return Self::plainly_named(symbols::demangled(symbol).strip_prefix("__rustc::")?);
        }
        Self::plainly_named(PREFIXES.iter().find_map(|p| symbol.strip_prefix(p)).unwrap_or(symbol))
    }

    fn plainly_named(name: &str) -> Option<Self> {
        Some(match name {
            "malloc" | "valloc" | "pvalloc" | "mallocx" | "malloc_aligned" | "__rust_alloc" => {
                allocates(&[0])
            }
            "zalloc_aligned" | "__rust_alloc_zeroed" => Self { fills: true, ..allocates(&[0]) },
            "calloc" => Self { fills: true, ..allocates(&[0, 1]) },
            "memalign" | "aligned_alloc" => allocates(&[1]),
            "posix_memalign" => Self { answers: true, ..allocates(&[2]) },
            "realloc" | "rallocx" | "realloc_aligned" => moves(&[1]),
            "reallocarray" => moves(&[1, 2]),
            "__rust_realloc" => moves(&[3]),
            "free" | "cfree" | "free_sized" | "free_aligned_sized" | "dallocx" | "sdallocx"
            | "__rust_dealloc" => FREES,
            _ => return None,
        })
    }

    pub(crate) fn called_with(self, arguments: [u64; 4]) -> Request {
        let factors = self.length.iter().map(|&index| arguments[index]);
        Request {
            old_block: self.takes_block.then_some(arguments[0]),
            new_bytes: factors.reduce(u64::saturating_mul),
            answers: self.answers,
            fills: self.fills,
        }
    }
}
