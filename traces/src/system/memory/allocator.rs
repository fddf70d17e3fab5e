#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

use super::limit;

/// Address space that is kept back, so that work can reach its next checkpoint and clean up.
const RESERVE: Layout = Layout::new::<[u8; 8 << 20]>();
/// Smaller allocations are left to the checkpoints.
const WATCHED_BYTES: usize = 1 << 24;

static RESERVED: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static HAS_FAILED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator, with a last resort for an allocation that cannot fail and yet does. A
/// program installs it with `#[global_allocator]`.
#[derive(Debug)]
pub struct Allocator {
    /// Ends the work, as by reporting the shortage and exiting. If it returns, the process aborts.
    pub last_resort: fn(),
}

/// Runs `allocate`, which copes with a failure.
pub(super) fn fallibly<T>(allocate: impl FnOnce() -> T) -> T {
    let before = MAY_FAIL.replace(true);
    let outcome = allocate();
    MAY_FAIL.set(before);
    outcome
}

/// Whether the reserve has had to be spent.
pub(super) fn has_failed() -> bool {
    HAS_FAILED.load(SeqCst)
}

/// Forgets an earlier shortage, whose memory has been freed since.
pub(super) fn start_afresh() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls only tune the allocator and hand free pages back to the kernel.
    unsafe {
        // A thread's own arena takes 64 MB of address space, and without one each of its
        // allocations takes a page.
        if limit::address_space().is_some() {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
        libc::malloc_trim(0);
    }
    // SAFETY: the layout is not empty.
    free_reserve(RESERVED.swap(unsafe { System.alloc(RESERVE) }, SeqCst));
    HAS_FAILED.store(false, SeqCst);
}

/// Gives each large block its own mapping from now on. Otherwise glibc moves them into its heaps,
/// where the holes that growing tables leave stay resident.
pub(super) fn be_frugal() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call only tunes the allocator.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}

/// In huge pages, it takes the processor less time to find an entry of a table.
pub(super) fn prefer_huge_pages<T>(table: &Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = table.capacity() * size_of::<T>();
    #[cfg(target_os = "linux")]
    if bytes >= HUGE_PAGE {
        // Advice on part of a mapping would split it, and it could then grow only by being copied.
        let before = table.as_ptr().addr() % rustix::param::page_size();
        let start = table.as_ptr().cast::<libc::c_void>().wrapping_byte_sub(before).cast_mut();
        // SAFETY: these are the pages that `table` lies in, and the advice changes no contents.
        unsafe { libc::madvise(start, before + bytes, libc::MADV_HUGEPAGE) };
    }
}

fn free_reserve(reserve: *mut u8) {
    if !reserve.is_null() {
        // SAFETY: it was allocated with this layout, and the swap gave it to this thread alone.
        unsafe { System.dealloc(reserve, RESERVE) };
    }
}

impl Allocator {
    #[inline(always)]
    fn insist(&self, more_bytes: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
        let is_allowed = more_bytes < WATCHED_BYTES || MAY_FAIL.get() || limit::allows(more_bytes);
        let block = if is_allowed { allocate() } else { null_mut() };
        if !block.is_null() || MAY_FAIL.get() {
            return block;
        }
        HAS_FAILED.store(true, SeqCst);
        free_reserve(RESERVED.swap(null_mut(), SeqCst));
        let block = if is_allowed { allocate() } else { null_mut() };
        if block.is_null() {
            fallibly(self.last_resort);
        }
        block
    }
}

// SAFETY: every block is the system allocator's, for the same layout, and a `realloc` that fails
// leaves the old block to be tried again. The last resort never unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        self.insist(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: likewise.
        self.insist(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: likewise.
        self.insist(bytes.saturating_sub(layout.size()), || unsafe {
            System.realloc(block, layout, bytes)
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe { System.dealloc(block, layout) }
    }
}
