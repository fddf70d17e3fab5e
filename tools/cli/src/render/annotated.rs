//! Functions' source with its cost: as a listing, and as rows.

use std::fmt::Write;

use aram_replay::Row;
use aram_report::{AnnotatedFunction, Tally, short_name, shorten};
use serde_json::{Value, json};

use super::{Table, count, decimal};
use crate::console::printable;

/// The width of what is not a terminal.
const USUAL_COLUMNS: usize = 120;
const LEAST_SOURCE_COLUMNS: usize = 20;

pub(crate) fn listing(total: &Row, functions: &[AnnotatedFunction], omegas: &[f64]) -> String {
    let counts = |tally: Tally| {
        let costs = omegas.iter().map(move |&omega| decimal(tally.cost(omega)));
        tally_cells(tally).into_iter().chain(costs)
    };
    let headings = || {
        let costs = omegas.iter().map(|omega| format!("Q (ω={omega})"));
        ["RT", "WT"].map(String::from).into_iter().chain(costs)
    };
    let in_words = |tally: Tally| {
        Vec::from_iter(headings().zip(counts(tally)).map(|(what, n)| format!("{what} {n}")))
            .join(", ")
    };
    let (source, setting) = (printable(&total.source), super::rows::setting(total));
    let mut text = format!("{source}, {setting}\n{}\n", in_words(total.into()));
    for function in functions {
        let share = 100.0 * function.tally.cost(omegas[0]) / total.cost.max(f64::MIN_POSITIVE);
        let (name, counted) = (printable(&short_name(&function.name)), in_words(function.tally));
        let title = format!("{name}: {share:.1}% of the cost;");
        let fits = title.chars().count() + counted.chars().count() < columns();
        let _ = write!(text, "\n{title}{}{counted}\n", if fits { " " } else { "\n  " });
        if !function.files.is_empty() {
            text += &format!("\n{}", lines(function, total));
        }
    }
    text
}

fn columns() -> usize {
    terminal_size::terminal_size_of(std::io::stdout()).map_or(USUAL_COLUMNS, |size| size.0.0.into())
}

/// As wide as the terminal at most. A line's array stands below it, unless it is that of the line before.
fn lines(function: &AnnotatedFunction, total: &Row) -> String {
    let mut rows: Vec<([String; 5], String)> = Vec::new();
    let mut last_array = None;
    for file in &function.files {
        rows.push((Default::default(), format!("── {}", short_name(&file.name))));
        for (index, line) in file.lines.iter().enumerate() {
            if index > 0 && line.text.is_some() && file.lines[index - 1].number + 1 < line.number {
                rows.push((Default::default(), "⋮".into()));
            }
            let Tally { writes, read_transfers, write_transfers, .. } = line.tally;
            let share = 100.0 * line.tally.cost(total.omega) / total.cost.max(f64::MIN_POSITIVE);
            let shown = |number: u64| if number > 0 { count(number) } else { String::new() };
            let cost = if read_transfers + write_transfers > 0 {
                format!("{share:.1}%")
            } else {
                String::new()
            };
            let number = if line.number > 0 { line.number.to_string() } else { String::new() };
            rows.push((
                [cost, shown(read_transfers), shown(write_transfers), shown(writes), number],
                line.text.clone().unwrap_or_default(),
            ));
            if let Some(array) = line
                .array
                .as_ref()
                .filter(|&array| share >= 0.1 && last_array.replace(array) != Some(array))
            {
                rows.push((Default::default(), format!("  ↳ {}", short_name(array))));
            }
        }
    }
    let headings = ["cost", "RT", "WT", "writes", "line"];
    let width = |column: usize| {
        rows.iter().map(|row| row.0[column].len()).fold(headings[column].len(), usize::max) + 2
    };
    let room =
        columns().saturating_sub((0..headings.len()).map(width).sum()).max(LEAST_SOURCE_COLUMNS);
    let mut table = Table::new(headings.into_iter().chain(["source"]));
    for (numbers, source) in rows {
        let (letters, keeps_end) = (Vec::from_iter(source.chars()), numbers[4].is_empty());
        let source = match letters.len().checked_sub(room + 1) {
            None => source,
            Some(_) if keeps_end => shorten(&source, room),
            Some(_) => String::from_iter(letters[..room - 1].iter().chain(&['…'])),
        };
        table.push(numbers.into_iter().chain([source]));
    }
    table.to_string()
}

fn tally_cells(tally: Tally) -> [String; 2] {
    [tally.read_transfers, tally.write_transfers].map(count)
}

/// One for each line of the listing, and each ω.
pub(crate) fn rows(functions: &[AnnotatedFunction], omegas: &[f64]) -> Vec<Value> {
    let number = |value: f64| match value.fract() == 0.0 && value < 2f64.powi(53) {
        true => json!(value as u64),
        false => json!(value),
    };
    let mut rows = Vec::new();
    for &omega in omegas {
        for (function, file) in
            functions.iter().flat_map(|f| f.files.iter().map(move |file| (f, file)))
        {
            rows.extend(file.lines.iter().map(|line| {
                let has_line = line.number > 0 || !file.name.starts_with('[');
                let location = if has_line {
                    format!("{}:{}", file.name, line.number)
                } else {
                    file.name.clone()
                };
                json!({
                    "omega": number(omega),
                    "function": function.name,
                    "location": location,
                    "array": line.array,
                    "accesses": line.tally.accesses,
                    "read_transfers": line.tally.read_transfers,
                    "write_transfers": line.tally.write_transfers,
                    "cost": number(line.tally.cost(omega)),
                    "text": line.text,
                    "reads": line.tally.accesses - line.tally.writes,
                    "writes": line.tally.writes,
                })
            }));
        }
    }
    rows
}
