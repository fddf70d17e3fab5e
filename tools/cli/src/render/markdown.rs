//! Results for a pull request or a job's summary. Whatever a user has named stands in a code span,
//! where nothing is a link, a mention or HTML.

use std::fmt::Write;

use aram_replay::{Outcome, Row};

use super::{Table, count, decimal, rows, standings};
use crate::console::printable;

const MOST_LINES: usize = 30;

pub(crate) fn code(text: &str) -> String {
    let text = printable(text);
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let (fence, space) =
        ("`".repeat(longest + 1), if longest > 0 || text.is_empty() { " " } else { "" });
    format!("{fence}{space}{text}{space}{fence}")
}

/// The first lines of `table`.
pub(super) fn table(table: &Table) -> String {
    let cell = |cell: &String| match cell
        .chars()
        .all(|letter| letter.is_ascii_digit() || ",.+-%∞".contains(letter))
    {
        true => cell.clone(),
        false => code(cell).replace('|', "\\|"),
    };
    let rule = (0..table.heading.len())
        .map(|column| if table.holds_numbers(column) { "--:" } else { "---" });
    let mut text =
        format!("| {} |\n|{}|\n", table.heading.join(" | "), Vec::from_iter(rule).join("|"));
    for row in table.rows.iter().take(MOST_LINES) {
        let _ = writeln!(text, "| {} |", Vec::from_iter(row.iter().map(cell)).join(" | "));
    }
    if table.rows.len() > MOST_LINES {
        let _ = writeln!(
            text,
            "\n{} more rows are left out.",
            count((table.rows.len() - MOST_LINES) as u64)
        );
    }
    text
}

/// The first paragraph under a gate: whether it passes, and why not.
pub(crate) fn gate(verdict: Option<&aram_driver::Result<()>>) -> String {
    match verdict {
        Some(Ok(())) => "**The gate passes.**\n\n".into(),
        Some(Err(cause)) => format!("**The gate fails:** {}\n\n", code(&cause.to_string())),
        None => String::new(),
    }
}

pub(crate) fn replay(outcomes: &[Outcome]) -> String {
    let totals = Vec::from_iter(
        outcomes.iter().flat_map(|each| &each.measurements).map(|each| each.total.costed()),
    );
    let comparable =
        Vec::from_iter(totals.iter().map(|row| &**row).filter(|row| row.omega == totals[0].omega));
    let Some(least) = comparable.iter().min_by(|x, y| x.cost.total_cmp(&y.cost)) else {
        return String::new();
    };
    let Row { omega, cost, source, .. } = least;
    let verdict = match comparable.len() {
        1 => format!("**The cost is {} at ω = {omega}.**", decimal(*cost)),
        _ => format!(
            "**The least cost at ω = {omega} is {}:** {}, {}.",
            decimal(*cost),
            code(source),
            code(&rows::setting(least))
        ),
    };
    let verdict = standings::table(outcomes)
        .iter()
        .fold(verdict, |verdict, all| format!("{verdict}\n\n{}", table(all).trim_end()));
    match rows::captioned(&rows::abridged(outcomes)) {
        Some((caption, lines)) if !caption.is_empty() => {
            format!("{verdict}\n\n{}\n\n{}", code(&caption), table(&lines))
        }
        Some((_, lines)) => format!("{verdict}\n\n{}", table(&lines)),
        None => verdict + "\n",
    }
}
