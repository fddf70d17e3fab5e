//! Running out of memory as an error, where Rust would abort and the kernel would kill.
//!
//! Tables that grow with the input do so through [`Grow`], and long loops pass a [`checkpoint`].
//! Both unwind when memory is short, up to a [`catch`]. Any other allocation that fails is left to
//! the [`Allocator`], if the program has installed it.

mod allocator;
mod limit;

use std::panic::{self, AssertUnwindSafe};

use crate::Error;
pub use allocator::Allocator;
pub use limit::Limit;

/// From this size on, a table grows by a quarter instead of doubling.
const LARGE_BYTES: usize = 1 << 24;

impl Limit {
    /// The process may grow by at most `bytes`, if that is less.
    pub fn new(bytes: Option<u64>) -> Self {
        allocator::start_afresh();
        if bytes.or_else(limit::address_space).is_some() {
            allocator::be_frugal();
        }
        Self::begin(bytes)
    }
}

/// The payload of the unwinding.
struct Shortage;

#[cold]
fn give_up() -> ! {
    panic::resume_unwind(Box::new(Shortage))
}

/// Runs `work`. If memory runs out in it, the error names `what` needed it, and gives `advice`.
pub fn catch<T, E: From<Error>>(
    what: impl FnOnce() -> String,
    advice: &str,
    work: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome,
        Err(payload) if payload.is::<Shortage>() => Err(shortage(&what(), advice).into()),
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// The error for `what` needing more memory than there is.
pub fn shortage(what: &str, advice: &str) -> Error {
    allocator::be_frugal();
    Error::OutOfMemory(format!(
        "out of memory: {what} needs more than {}; {advice}",
        limit::in_words()
    ))
}

/// Prints what [`shortage`] would say to standard error, for when nothing can be allocated.
pub fn print_shortage(what: &str, advice: &str) {
    use std::io::Write;
    let _ = limit::with_ready_words(|most| {
        writeln!(std::io::stderr(), "error: out of memory: {what} needs more than {most}; {advice}")
    });
}

/// The error for a thread that could not be started; `needed` says who wanted it.
pub fn no_thread(needed: &str, cause: &std::io::Error) -> Error {
    Error::OutOfMemory(format!(
        "out of memory or threads: {needed}, but: {cause}; raise ulimit -v or ulimit -u"
    ))
}

/// Unwinds if memory has become short. It is cheap enough for every batch.
pub fn checkpoint() {
    if allocator::has_failed() || limit::is_exceeded() {
        give_up();
    }
}

/// Unwinds unless `bytes` more could be had now.
pub fn expect_to_need(bytes: u64) {
    Vec::<u8>::new().make_room(bytes.try_into().unwrap_or(usize::MAX));
}

/// `len` copies of `value`.
pub fn filled<T: Clone>(len: usize, value: T) -> Vec<T> {
    // Zeros that are allocated as such cost nothing until they are touched.
    expect_to_need(len.saturating_mul(size_of::<T>()) as u64);
    vec![value; len]
}

/// As [`filled`], for a table that is read all over. In huge pages, it takes the processor less
/// time to find an entry.
pub fn filled_in_huge_pages<T: Clone>(len: usize, value: T) -> Vec<T> {
    let mut table = Vec::new();
    table.grow_to(len, value);
    table
}

/// A `Vec`'s ways to grow, which unwind to a [`catch`] if memory is short.
pub trait Grow<T> {
    /// As `reserve`.
    fn make_room(&mut self, more: usize);

    /// As `push`.
    fn grow(&mut self, item: T);

    /// As `resize`.
    fn grow_to(&mut self, len: usize, value: T)
    where
        T: Clone;

    /// As `extend`.
    fn grow_by(&mut self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>);
}

impl<T> Grow<T> for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        if self.capacity() - self.len() < more {
            enlarge(self, more);
        }
    }

    #[inline(always)]
    fn grow(&mut self, item: T) {
        self.make_room(1);
        self.push(item);
    }

    #[inline(always)]
    fn grow_to(&mut self, len: usize, value: T)
    where
        T: Clone,
    {
        self.make_room(len.saturating_sub(self.len()));
        self.resize(len, value);
    }

    #[inline(always)]
    fn grow_by(&mut self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) {
        let items = items.into_iter();
        self.make_room(items.len());
        self.extend(items);
    }
}

#[cold]
fn enlarge<T>(items: &mut Vec<T>, more: usize) {
    let is_large = size_of_val(items.as_slice()) >= LARGE_BYTES;
    let more = more.max(if is_large { items.len() / 4 } else { items.len().max(4) });
    let has_room = limit::allows(more.saturating_mul(size_of::<T>()))
        && allocator::fallibly(|| items.try_reserve_exact(more)).is_ok();
    // A probe's allocation must not be optimised away.
    std::hint::black_box(items.as_ptr());
    if !has_room || allocator::has_failed() {
        give_up();
    }
    allocator::prefer_huge_pages(items);
}
