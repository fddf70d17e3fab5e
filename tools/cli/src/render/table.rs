use std::fmt;

use aram_traces::text::with_commas as count;
use comfy_table::{CellAlignment, presets};

use crate::console::printable;

/// Columns under a ruled heading. A column of numbers is aligned to the right.
pub(crate) struct Table {
    pub(super) heading: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(heading: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { heading: heading.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub(crate) fn push(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.rows.push(cells.into_iter().map(|cell| printable(cell.as_ref())).collect());
    }

    pub(super) fn holds_numbers(&self, column: usize) -> bool {
        self.rows.iter().filter_map(|row| row.get(column)).all(|cell| {
            let digits = cell.trim_start_matches(['+', '-', '~']);
            digits.is_empty()
                || cell == "full"
                || digits == "∞"
                || digits.starts_with(|c: char| c.is_ascii_digit())
        })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(&self.heading).add_rows(&self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            if self.holds_numbers(index) {
                column.set_cell_alignment(CellAlignment::Right);
            }
            column.set_padding((0, 2));
        }
        let widths = table.column_max_content_widths();
        let rule: Vec<String> = widths.iter().map(|&width| "─".repeat(width.into())).collect();
        for (number, line) in table.lines().enumerate() {
            writeln!(f, "{}", line.trim_end())?;
            if number == 0 {
                writeln!(f, "{}", rule.join("  "))?;
            }
        }
        Ok(())
    }
}

/// With commas between thousands, and up to three decimals.
pub(crate) fn decimal(value: f64) -> String {
    let text = format!("{:.3}", value.abs());
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let Ok(whole) = whole.parse() else { return format!("{value:.3e}") };
    let digits = format!("{}.{fraction}", count(whole));
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{}", digits.trim_end_matches('0').trim_end_matches('.'))
}
