//! How far a figure from a few random queries may be off by chance.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::rows::Transfers;

const REPEATS: usize = 4000;
/// The repeats that fall below the interval, and as many above.
const TAIL: usize = REPEATS / 40;

/// Where the total of so many further `queries` lies, 95 times in 100, if they are independent and
/// like these `samples` of one query each. The RT and the WT have an interval each.
///
/// Each repeat first draws the samples again, so that having only a few widens the interval.
pub(crate) fn interval(samples: &[Transfers], queries: u64) -> [Transfers; 2] {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut draw = |from: &[Transfers]| from[random.random_range(0..from.len() as u32) as usize];
    let (mut reads, mut writes) = (Vec::new(), Vec::new());
    for _ in 0..REPEATS {
        let again = Vec::from_iter(samples.iter().map(|_| draw(samples)));
        let total: Transfers = (0..queries).map(|_| draw(&again)).sum();
        reads.push(total.rt);
        writes.push(total.wt);
    }
    reads.sort_by(f64::total_cmp);
    writes.sort_by(f64::total_cmp);
    [TAIL, REPEATS - 1 - TAIL].map(|rank| Transfers { rt: reads[rank], wt: writes[rank] })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten uniform draws from 0 to 1 sum to 5, with a standard deviation of √(10/12). Having only
    /// n samples widens that by √(1 + 10/n).
    #[test]
    fn uniform_queries_give_the_normal_interval() {
        for (samples, half_width) in [(1000, 1.80), (20, 2.16)] {
            let sample = |i| Transfers { rt: (f64::from(i) + 0.5) / f64::from(samples), wt: 0.25 };
            let [low, high] = interval(&Vec::from_iter((0..samples).map(sample)), 10);
            assert!((5.0 - low.rt - half_width).abs() < 0.12, "{low:?}");
            assert!((high.rt - 5.0 - half_width).abs() < 0.12, "{high:?}");
            assert_eq!((low.wt, high.wt), (2.5, 2.5));
        }
    }
}
