//! Compares costs in whole numbers. As floats, two costs at ω = 10^20 are equal whatever their
//! reads, and a change of exactly 5% may come out as slightly more.

use std::cmp::Ordering;

use num_bigint::BigInt;

use crate::Row;

/// The cost of `x` against 1 + `share` times that of `y`.
pub(super) fn compare(x: &Row, y: &Row, share: f64) -> Ordering {
    let (Some((omega, omega_unit)), Some((more, unit))) = (fraction(x.omega), fraction(share))
    else {
        return x.cost.partial_cmp(&(y.cost * (1.0 + share))).unwrap_or(Ordering::Equal);
    };
    let cost = |row: &Row| &omega_unit * row.read_transfers + &omega * row.write_transfers;
    (cost(x) * &unit).cmp(&(cost(y) * (unit + more)))
}

/// The numerator and the denominator of the decimal that the user wrote, if it is finite.
fn fraction(number: f64) -> Option<(BigInt, BigInt)> {
    let (digits, exponent) = crate::cache::decimal_parts(number)?;
    let power = |exponent: i32| BigInt::from(10).pow(exponent.max(0) as u32);
    Some((digits * power(exponent), power(-exponent)))
}
