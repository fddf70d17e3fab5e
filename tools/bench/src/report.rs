//! Markdown tables, printed as they are measured.

pub fn table(title: &str, heading: &[&str]) {
    println!("\n### {title}\n");
    row(heading);
    println!("|---{}|", "|--:".repeat(heading.len() - 1));
}

pub fn row(cells: &[impl AsRef<str>]) {
    println!("| {} |", Vec::from_iter(cells.iter().map(AsRef::as_ref)).join(" | "));
}

pub fn times(ratio: f64) -> String {
    format!("{ratio:.*}×", if ratio < 5.0 { 2 } else { 1 })
}

/// Says so when `ratio` is below `target`.
pub fn at_least(ratio: f64, target: f64) -> String {
    judged(ratio, ratio >= target)
}

/// Says so when `ratio` is above `target`.
pub fn at_most(ratio: f64, target: f64) -> String {
    judged(ratio, ratio <= target)
}

/// The same for a plain number.
pub fn number_at_most(number: f64, target: f64) -> String {
    let text = format!("{number:.*}", if number < 10.0 { 2 } else { 0 });
    if number <= target { text } else { format!("**{text} (missed)**") }
}

fn judged(ratio: f64, met: bool) -> String {
    if met { times(ratio) } else { format!("**{} (missed)**", times(ratio)) }
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// Millions per second.
pub fn rate(accesses: f64, seconds: f64) -> String {
    let rate = accesses / seconds / 1e6;
    format!("{rate:.*}", usize::from(rate < 100.0))
}

pub fn megabytes(bytes: f64) -> String {
    format!("{:.2} MB", bytes / 1e6)
}
