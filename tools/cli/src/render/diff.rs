use std::fmt::Write;

use aram_replay::{By, Comparison, Diff, FirstDifference, Instructions, Located, Part, Transfers};
use aram_report::{short_name, short_part};
use serde_json::{Value, json};

use super::{Table, count, decimal, rows};
use crate::console::printable;

/// More parts than this are left to CSV and JSON.
const MOST_PARTS: usize = 12;

pub(crate) fn table(diff: &Diff, by: Option<By>) -> String {
    let Some(first) = diff.settings.first() else { return String::new() };
    let mut text =
        format!("A: {}\nB: {}\n", printable(&first.a.source), printable(&first.b.source));
    text += &diff.first_difference.as_ref().map_or("The accesses are identical.\n".into(), parting);
    if let Some(Instructions { a, b, .. }) = diff.instructions {
        let _ = writeln!(
            text,
            "Instructions: {} in A, {} in B ({})",
            count(a),
            count(b),
            change(a as f64, b as f64)
        );
    }
    // Settings that differ only in ω have the same transfers, and share a table.
    let transfers =
        |c: &Comparison| [&c.a, &c.b].map(|row| (row.read_transfers, row.write_transfers));
    let siblings = |x: &Comparison, y: &Comparison| {
        rows::setting(&x.a) == rows::setting(&y.a)
            && x.verdict == y.verdict
            && transfers(x) == transfers(y)
    };
    for group in diff.settings.chunk_by(siblings) {
        let _ = write!(
            text,
            "\n{}\n{}\n\n{}",
            rows::setting(&group[0].a),
            group[0].verdict,
            side_by_side(group, by)
        );
    }
    text
}

fn parting(difference: &FirstDifference) -> String {
    let side = |located: &Option<Located>| {
        let Some(access) = located else { return "ends".to_owned() };
        let verb = if access.is_write { "writes" } else { "reads" };
        let element = access
            .array
            .as_ref()
            .zip(access.index)
            .map(|(name, i)| format!("{}[{i}], ", short_name(name)));
        let phase = access.phase.as_ref().map(|phase| format!(", in phase {phase}"));
        let (element, phase) = (element.unwrap_or_default(), phase.unwrap_or_default());
        printable(&format!("{verb} {element}{} bytes at {:#x}{phase}", access.size, access.address))
    };
    let (access, a, b) = (count(difference.access), side(&difference.a), side(&difference.b));
    format!("They part at access {access} (counting from 0):\n  A {a}\n  B {b}\n")
}

fn side_by_side(group: &[Comparison], only: Option<By>) -> Table {
    let pair = |what: &str| [format!("{what} A"), format!("{what} B"), "change".to_owned()];
    let costs = group.iter().flat_map(|setting| pair(&format!("Q (ω={})", setting.a.omega)));
    let mut table =
        Table::new([String::new()].into_iter().chain(pair("RT")).chain(pair("WT")).chain(costs));
    let mut push = |name: &str, a: Transfers, b: Transfers| {
        let cost = |side: Transfers, omega| {
            side.read_transfers as f64 + omega * side.write_transfers as f64
        };
        let reads = (a.read_transfers as f64, b.read_transfers as f64);
        let writes = (a.write_transfers as f64, b.write_transfers as f64);
        let costs =
            group.iter().map(|setting| (cost(a, setting.a.omega), cost(b, setting.a.omega)));
        let cells = [reads, writes]
            .into_iter()
            .chain(costs)
            .flat_map(|(a, b)| [decimal(a), decimal(b), change(a, b)]);
        table.push([name.to_owned()].into_iter().chain(cells));
    };
    let first = &group[0];
    push("total", (&first.a).into(), (&first.b).into());
    for by in only.map_or(vec![By::Array, By::Phase, By::Function], |by| vec![by]) {
        let (kind, parts) = (by.name(), first.parts(by));
        if only.is_none() && matches!(parts, [part] if part.name == "(none)") {
            continue;
        }
        let (shown, rest) = parts.split_at(match parts.len() {
            few @ ..=MOST_PARTS => few,
            _ => {
                let least = rows::LEAST_ARRAY_SHARE * first.a.cost.max(first.b.cost);
                let last = parts[..MOST_PARTS]
                    .iter()
                    .rposition(|part| part.a.cost.max(part.b.cost) >= least);
                last.map_or(1, |last| last + 1)
            }
        });
        shown.iter().for_each(|part| {
            push(&format!("{kind} {}", short_part(by, &part.name)), part.a, part.b)
        });
        if !rest.is_empty() {
            let [mut a, mut b] = [Transfers::default(); 2];
            for (sum, side) in [(&mut a, 0), (&mut b, 1)] {
                let sides = rest.iter().map(|part| [part.a, part.b][side]);
                sum.read_transfers = sides.clone().map(|side| side.read_transfers).sum();
                sum.write_transfers = sides.map(|side| side.write_transfers).sum();
            }
            push(&rows::remainder(rest.len(), by), a, b);
        }
    }
    table
}

/// From `a` to `b`, in percent.
pub(crate) fn change(a: f64, b: f64) -> String {
    if a == b {
        "0%".into()
    } else if a == 0.0 {
        "+∞".into()
    } else {
        format!("{:+.1}%", (b / a - 1.0) * 100.0)
    }
}

/// One row for each setting's total, and one for each of its parts: by default its arrays and
/// phases.
pub(crate) fn flat(diff: &Diff, only: Option<By>) -> impl Iterator<Item = Value> {
    diff.settings.iter().flat_map(move |setting| {
        let mut total = Part::default();
        (total.a, total.b, total.cost_change) =
            ((&setting.a).into(), (&setting.b).into(), setting.cost_change);
        let kinds = only.map_or(vec![By::Array, By::Phase], |by| vec![by]).into_iter();
        let parts =
            kinds.flat_map(|by| setting.parts(by).iter().map(move |part| (by.name(), json!(part))));
        let a = json!(setting.a);
        [("total", json!(total))].into_iter().chain(parts).map(move |(kind, part)| {
            let mut row = json!({ "source_a": setting.a.source, "source_b": setting.b.source });
            for key in ["policy", "cache_lines", "line_bytes", "ways", "omega"] {
                row[key] = a[key].clone();
            }
            (row["part"], row["name"]) = (json!(kind), part["name"].clone());
            for key in ["read_transfers", "write_transfers", "cost"] {
                for side in ["a", "b"] {
                    row[format!("{key}_{side}")] = part[side][key].clone();
                }
            }
            row["cost_change"] = part["cost_change"].clone();
            row["break_even_omega"] = json!(setting.break_even_omega.filter(|_| kind == "total"));
            row["identical"] = json!(diff.identical);
            for key in ["sub_block_bytes", "prefetch"].into_iter().filter(|key| !a[key].is_null()) {
                row[key] = a[key].clone();
            }
            if let Some(Instructions { a, b, .. }) = diff.instructions.filter(|_| kind == "total") {
                (row["instructions_a"], row["instructions_b"]) = (json!(a), json!(b));
            }
            row
        })
    })
}
