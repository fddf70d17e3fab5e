//! Functions' source with its cost: as a listing, and as rows.

use std::fmt::Write;

use aram_replay::Row;
use aram_report::{AnnotatedFunction, Tally, short_name};
use serde_json::{Value, json};

use super::{Table, count, decimal};
use crate::console::printable;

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
        let _ = write!(text, "\n{name}: {share:.1}% of the cost; {counted}\n");
        let mut table = Table::new(headings().chain(["array", "line", "source"].map(String::from)));
        let blanks = || std::iter::repeat_n(String::new(), omegas.len() + 4);
        for file in &function.files {
            table.push(blanks().chain([format!("── {}", file.name)]));
            for (index, line) in file.lines.iter().enumerate() {
                if index > 0
                    && line.text.is_some()
                    && file.lines[index - 1].number + 1 < line.number
                {
                    table.push(blanks().chain(["⋮".into()]));
                }
                let array = line.array.as_deref().map(short_name).unwrap_or_default();
                let is_free = line.tally.read_transfers + line.tally.write_transfers == 0;
                let cells = counts(line.tally)
                    .chain([array])
                    .map(|cell| if is_free { String::new() } else { cell });
                let number = if line.number > 0 { line.number.to_string() } else { String::new() };
                table.push(cells.chain([number, line.text.clone().unwrap_or_default()]));
            }
        }
        if !function.files.is_empty() {
            let _ = write!(text, "\n{table}");
        }
    }
    text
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
                })
            }));
        }
    }
    rows
}
