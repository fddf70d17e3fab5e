use std::ops::Range;

use aram_tracer::{Array, Memory};

use super::insertion::{BASE_CASE, insertion_sort};
use crate::random::Random;

/// Sorts in place, by three-way partitions around the median of three random entries.
pub fn quicksort<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    mut less: impl FnMut(&T, &T) -> bool,
    seed: u64,
) {
    sort_range(values, 0..values.len(), &mut less, &mut Random::new(seed, "pivots"));
}

pub(super) fn sort_range<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    mut range: Range<usize>,
    less: &mut impl FnMut(&T, &T) -> bool,
    random: &mut Random,
) {
    while range.len() > BASE_CASE {
        let samples = [(); 3].map(|()| values[range.start + random.below(range.len())]);
        let pivot = median(samples, less);
        let equal = partition(values, range.clone(), &pivot, less);
        sort_range(values, range.start..equal.start, less, random);
        range.start = equal.end;
    }
    insertion_sort(values, range, less);
}

fn median<T: Copy>([a, b, c]: [T; 3], less: &mut impl FnMut(&T, &T) -> bool) -> T {
    let (low, high) = if less(&b, &a) { (b, a) } else { (a, b) };
    if less(&high, &c) {
        high
    } else if less(&c, &low) {
        low
    } else {
        c
    }
}

/// Scans from both ends, and returns where the entries equal to `pivot` end up.
#[inline]
pub(crate) fn partition<T: Copy, M: Memory>(
    values: &mut Array<T, M>,
    range: Range<usize>,
    pivot: &T,
    less: &mut impl FnMut(&T, &T) -> bool,
) -> Range<usize> {
    // smaller: ..equal, equal: equal..next, unseen: next..larger, larger: larger..
    let (mut equal, mut next, mut larger) = (range.start, range.start, range.end);
    while next < larger {
        let mut value = values[next];
        let exchanged = less(pivot, &value);
        if exchanged {
            let large = value;
            loop {
                larger -= 1;
                if larger == next {
                    return equal..next;
                }
                value = values[larger];
                if !less(pivot, &value) {
                    break;
                }
            }
            values[larger] = large;
        }
        let is_smaller = less(&value, pivot);
        if is_smaller && equal < next {
            values[next] = values[equal];
            values[equal] = value;
        } else if exchanged {
            values[next] = value;
        }
        equal += usize::from(is_smaller);
        next += 1;
    }
    equal..next
}
