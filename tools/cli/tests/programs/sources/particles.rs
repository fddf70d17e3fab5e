//! Ordinary Rust. With `--cfg pool` it has an allocator of its own.

use std::collections::HashMap;
use std::hint::black_box;

#[cfg(pool)]
mod pool {
    use std::alloc::{GlobalAlloc, Layout};

    unsafe extern "C" {
        fn mi_malloc_aligned(bytes: usize, alignment: usize) -> *mut u8;
    }

    struct Pool;
    #[global_allocator]
    static POOL: Pool = Pool;

    unsafe impl GlobalAlloc for Pool {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            unsafe { mi_malloc_aligned(layout.size(), layout.align()) }
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }
}

struct Grid(Vec<u64>);

impl Grid {
    #[inline(never)]
    fn step(&mut self) {
        self.0.iter_mut().step_by(8).for_each(|cell| *cell += 1);
    }
}

trait Reset {
    fn reset(&mut self);
}

impl Reset for Grid {
    #[inline(never)]
    fn reset(&mut self) {
        self.0.iter_mut().step_by(16).for_each(|cell| *cell = 0);
    }
}

#[inline(always)]
fn histogram(count: u64) -> HashMap<u64, u64> {
    let mut counts = HashMap::new();
    (0..count).for_each(|i| *counts.entry(i * 7919 % 50_000).or_insert(0) += 1);
    counts
}

fn main() {
    let mut large = Grid(vec![1; 1 << 19]); /* large */
    let mut small = Grid(vec![2; 1 << 17]); /* small */
    for grid in [&mut large, &mut small] {
        black_box(&mut *grid).step();
        black_box(grid).reset();
    }
    let mut words = Vec::from_iter((0..10_000).map(|i| format!("word{}", i * 7919 % 10_000)));
    words.sort();
    black_box((words, histogram(100_000)));
}
