use std::ops::Range;

use aram_tracer::{Array, Memory};

/// Quicksort and mergesort leave ranges of at most this length to insertion sort.
pub(super) const BASE_CASE: usize = 16;

#[inline]
pub(super) fn insertion_sort<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    range: Range<usize>,
    less: &mut impl FnMut(&T, &T) -> bool,
) {
    for next in range.start + 1..range.end {
        let value = values[next];
        let hole = make_room(values, range.start..next, &value, less);
        if hole != next {
            values[hole] = value;
        }
    }
}

/// Moves the entries of `sorted` that exceed `value` up by one, and returns the hole below them.
#[inline(always)]
pub(super) fn make_room<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    sorted: Range<usize>,
    value: &T,
    less: &mut impl FnMut(&T, &T) -> bool,
) -> usize {
    let mut hole = sorted.end;
    while hole > sorted.start {
        let before = values[hole - 1];
        if !less(value, &before) {
            break;
        }
        values[hole] = before;
        hole -= 1;
    }
    hole
}
