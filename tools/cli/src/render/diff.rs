use std::fmt::Write;

use aram_replay::{
    By, Comparison, Diff, FirstDifference, Instructions, Located, Part, Row, Transfers,
};
use aram_report::{short_name, short_part};
use serde_json::{Value, json};

use super::markdown::{self, code};
use super::{Table, count, decimal, rows};
use crate::console::printable;

/// More parts than this are left to CSV and JSON.
const MOST_PARTS: usize = 12;
const MOST_MARKDOWN_PARTS: usize = 4;
const MOST_MARKDOWN_TABLES: usize = 6;

pub(crate) fn table(diff: &Diff, by: Option<By>) -> String {
    let Some(first) = diff.settings.first() else { return String::new() };
    let mut text =
        format!("A: {}\nB: {}\n", printable(&first.a.source), printable(&first.b.source));
    let has_several = groups(diff).count() > 1;
    for group in groups(diff) {
        let setting = format!("{}\n", setting(&group[0].a));
        let cause = cause(&group[0], by, printable).map(|cause| cause + "\n").unwrap_or_default();
        let answer = format!("{}\n{cause}", group[0].verdict);
        let opening = if has_several {
            format!("{setting}{answer}\n")
        } else {
            format!("{answer}\n{setting}")
        };
        let _ = write!(text, "\n{opening}{}", side_by_side(group, by, MOST_PARTS));
    }
    let ending = instructions(diff)
        + &match &diff.first_difference {
            // Two programs part as they are loaded.
            Some(_) if diff.instructions.is_some() => String::new(),
            Some(difference) => parting(difference),
            None => "The accesses are identical.\n".into(),
        };
    format!("{text}\n{ending}")
}

pub(crate) fn markdown(diff: &Diff, by: Option<By>) -> String {
    let mut text = String::new();
    for group in groups(diff).take(MOST_MARKDOWN_TABLES) {
        let (Comparison { a, b, verdict, .. }, cause) =
            (&group[0], cause(&group[0], by, code).unwrap_or_default());
        let [a, b, setting] = [&a.source, &b.source, &setting(a)].map(|text| code(text));
        let table = markdown::table(&side_by_side(group, by, MOST_MARKDOWN_PARTS));
        let _ = write!(
            text,
            "**{verdict}** {cause}\n\nA is {a} and B is {b}, under {setting}.\n\n{table}\n"
        );
    }
    if let Some(more @ 1..) = groups(diff).count().checked_sub(MOST_MARKDOWN_TABLES) {
        let _ = write!(text, "{more} more settings are left out.\n\n");
    }
    text + &instructions(diff)
}

/// Settings that differ only in ω have the same transfers, and share a table.
pub(super) fn groups(diff: &Diff) -> impl Iterator<Item = &[Comparison]> {
    let transfers = |c: &Comparison| {
        [c.a.costed(), c.b.costed()].map(|row| (row.read_transfers, row.write_transfers))
    };
    diff.settings.chunk_by(move |x, y| {
        setting(&x.a) == setting(&y.a) && x.verdict == y.verdict && transfers(x) == transfers(y)
    })
}

/// In a diff B is a side, and so not the size of a line.
pub(crate) fn setting(row: &Row) -> String {
    rows::setting_with(row, " of")
}

/// The part that has done most to make the cost rise, or fall.
pub(super) fn main_part(setting: &Comparison, by: By) -> Option<&Part> {
    let has_helped = |part: &&Part| part.cost_change * setting.cost_change > 0.0;
    setting.parts(by).iter().find(has_helped).filter(|part| part.name != "(none)")
}

/// Other lines have B's numbers.
pub(super) fn name(by: By, part: &Part) -> String {
    short_part(by, &part.name)
        + if part.is_gone && part.name_a.is_none() { " (only in A)" } else { "" }
}

fn cause(setting: &Comparison, only: Option<By>, quote: fn(&str) -> String) -> Option<String> {
    let named =
        |by: By| Some(format!("{} {}", by.name(), quote(&name(by, main_part(setting, by)?))));
    let parts = match only {
        Some(by) => Vec::from_iter(named(by)),
        None => Vec::from_iter(
            [named(By::Array), named(By::Location).or_else(|| named(By::Phase))]
                .into_iter()
                .flatten(),
        ),
    };
    let Comparison { a, b, .. } = setting;
    let (verb, change) =
        (if setting.cost_change < 0.0 { "saves" } else { "adds" }, change(a.cost, b.cost));
    (!parts.is_empty() && a.accesses.min(b.accesses) > 0).then(|| {
        format!(
            "At ω = {} the cost changes by {change}. B {verb} most in {}.",
            a.omega,
            parts.join(" and ")
        )
    })
}

fn instructions(diff: &Diff) -> String {
    let say = |Instructions { a, b, .. }| {
        format!(
            "Instructions: {} in A, {} in B ({})\n",
            count(a),
            count(b),
            change(a as f64, b as f64)
        )
    };
    diff.instructions.map(say).unwrap_or_default()
}

fn parting(difference: &FirstDifference) -> String {
    let side = |located: &Option<Located>| {
        let Some(access) = located else { return "ends".to_owned() };
        let verb = if access.is_write { "writes" } else { "reads" };
        if let Some(bytes) = access.object_bytes {
            return format!("{verb} object {:#x}, of {} bytes", access.address, count(bytes));
        }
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

fn side_by_side(group: &[Comparison], only: Option<By>, most_parts: usize) -> Table {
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
    let total = if first.a.objects.is_some() { "in bytes" } else { "total" };
    push(total, (&*first.a.costed()).into(), (&*first.b.costed()).into());
    for by in only.map_or(vec![By::Array, By::Phase, By::Function], |by| vec![by]) {
        let (kind, parts) = (by.name(), first.parts(by));
        if only.is_none() && matches!(parts, [part] if part.name == "(none)") {
            continue;
        }
        let (shown, rest) = parts.split_at(match parts.len() {
            few if few <= most_parts => few,
            _ => {
                let least = rows::LEAST_ARRAY_SHARE * first.a.cost.max(first.b.cost);
                let last = parts[..most_parts]
                    .iter()
                    .rposition(|part| part.a.cost.max(part.b.cost) >= least);
                last.map_or(1, |last| last + 1)
            }
        });
        shown.iter().for_each(|part| push(&format!("{kind} {}", name(by, part)), part.a, part.b));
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
        let (a, b) = (json!(setting.a), json!(setting.b));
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
            let has = |key: &&str| !a[key].is_null();
            for key in
                ["sub_block_bytes", "prefetch", "cache_bytes", "admit"].into_iter().filter(has)
            {
                row[key] = a[key].clone();
            }
            for key in ["bytes_read", "bytes_written", "bytes_admitted", "byte_cost"]
                .into_iter()
                .filter(has)
            {
                (row[format!("{key}_a")], row[format!("{key}_b")]) =
                    (a[key].clone(), b[key].clone());
            }
            if !part["name_a"].is_null() {
                row["name_a"] = part["name_a"].clone();
            }
            if let Some(Instructions { a, b, .. }) = diff.instructions.filter(|_| kind == "total") {
                (row["instructions_a"], row["instructions_b"]) = (json!(a), json!(b));
            }
            row
        })
    })
}
