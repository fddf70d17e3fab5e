//! A float as the decimal that the user wrote.

/// Up to 15 digits, and the power of ten that they are multiplied by. `None` unless it is finite.
pub(crate) fn parts(number: f64) -> Option<(i64, i32)> {
    let text = format!("{number:.14e}");
    let (digits, exponent) = text.split_once('e')?;
    let (whole, decimals) = digits.trim_end_matches('0').split_once('.')?;
    let digits = format!("{whole}{decimals}").parse().ok()?;
    Some((digits, exponent.parse::<i32>().ok()? - decimals.len() as i32))
}
