use std::ops::Range;

use aram_tracer::{Array, Memory};

use super::insertion::{BASE_CASE, insertion_sort, make_room};

/// Sorts stably. Merges alternate between `values` and a second array, so that each moves an
/// entry once, and they start on the side that lets the last one end in `values`.
pub fn mergesort<T: Copy + Default, M: Memory>(
    values: &mut Array<T, M>,
    mut less: impl FnMut(&T, &T) -> bool,
) {
    let mut scratch = values.memory().allocate("scratch", values.len());
    let all = 0..values.len();
    sort_range(values, &mut scratch, all, false, &mut less);
}

/// The same, but the merges start from `values`. If the last then ends in the second array, the
/// result is copied back.
pub(crate) fn mergesort_copying_back<T: Copy + Default, M: Memory>(
    values: &mut Array<T, M>,
    mut less: impl FnMut(&T, &T) -> bool,
) {
    let mut scratch = values.memory().allocate("scratch", values.len());
    let (all, rounds) =
        (0..values.len(), values.len().div_ceil(BASE_CASE).next_power_of_two().ilog2());
    sort_range(values, &mut scratch, all, rounds % 2 == 1, &mut less);
    if rounds % 2 == 1 {
        values.copy_from(&scratch);
    }
}

fn sort_range<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    scratch: &mut Array<T, M>,
    range: Range<usize>,
    into_scratch: bool,
    less: &mut impl FnMut(&T, &T) -> bool,
) {
    if range.len() > BASE_CASE {
        let middle = range.start + range.len() / 2;
        sort_range(values, scratch, range.start..middle, !into_scratch, less);
        sort_range(values, scratch, middle..range.end, !into_scratch, less);
        let (from, to) = if into_scratch { (values, scratch) } else { (scratch, values) };
        merge(from, range.start..middle, middle..range.end, to, less);
    } else if into_scratch {
        for next in range.clone() {
            let value = values[next];
            let hole = make_room(scratch, range.start..next, &value, less);
            scratch[hole] = value;
        }
    } else {
        insertion_sort(values, range, less);
    }
}

/// Merges two adjacent runs, neither empty, into the same place in `to`.
fn merge<T: Copy, M: Memory>(
    from: &Array<T, M>,
    mut left: Range<usize>,
    mut right: Range<usize>,
    to: &mut Array<T, M>,
    less: &mut impl FnMut(&T, &T) -> bool,
) {
    let mut out = left.start;
    let (mut left_head, mut right_head) = (from[left.start], from[right.start]);
    let (head, rest) = loop {
        if less(&right_head, &left_head) {
            to[out] = right_head;
            right.start += 1;
            if right.is_empty() {
                break (left_head, left);
            }
            right_head = from[right.start];
        } else {
            to[out] = left_head;
            left.start += 1;
            if left.is_empty() {
                break (right_head, right);
            }
            left_head = from[left.start];
        }
        out += 1;
    };
    to[out + 1] = head;
    for (out, index) in (out + 2..).zip(rest.skip(1)) {
        to[out] = from[index];
    }
}
