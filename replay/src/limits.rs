//! What one replay can take. Anything beyond these is refused.

/// The most distinct lines of one line size.
pub const LINES: u32 = 500_000_000;
/// The most settings in a sweep: the product of the lengths of its lists.
pub const SETTINGS: usize = 100_000;
/// The most levels above the costed cache.
pub const LEVELS: usize = 16;
/// The most threads.
pub const THREADS: usize = 1024;
/// The largest ω. Every cost then stays a finite number.
pub const OMEGA: f64 = 1e100;
/// The most touches for an offline policy, where a run of touches of one line counts once.
pub const OFFLINE_TOUCHES: u64 = 4_000_000_000;
/// The most sub-blocks in a line.
pub const SUB_BLOCKS: u64 = 64;
/// The most rows of [`Sweep::every`](crate::Sweep::every) for one setting.
pub const WINDOWS: u64 = 1_000_000;

pub(crate) fn check_windows(count: u64, length: u64) -> crate::Result<()> {
    match count {
        ..=WINDOWS => Ok(()),
        _ => Err(crate::Error::Mismatch(format!(
            "--every {length} gives more rows than the limit of {WINDOWS}: take a larger number, or \
             a part of the trace (--limit)"
        ))),
    }
}
