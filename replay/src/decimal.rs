//! A float as the decimal that the user wrote.

const DECIMALS: i32 = 14;

/// Its first 15 digits, and the power of ten that they are multiplied by. `None` unless it is finite.
pub(crate) fn parts(number: f64) -> Option<(i64, i32)> {
    let text = format!("{number:.*e}", DECIMALS as usize);
    let (digits, exponent) = text.split_once('e')?;
    Some((digits.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - DECIMALS))
}
