//! Result rows as a table: one line per setting, with a cost column for each ω. What all lines
//! have in common stands once, above.

use aram_replay::{By, Measurement, Outcome, Row, Size};
use aram_report::{short_name, short_part};

use super::{Table, count, decimal};
use crate::console::printable;

/// More parts than this are left to CSV and JSON.
const MOST_PARTS: usize = 20;
/// Of the cost, for an array to be shown among many.
pub(super) const LEAST_ARRAY_SHARE: f64 = 1e-4;

/// A column that is left out when it is the same in every row: its heading, its cell, and how to
/// say the cell in the caption.
type Descriptor = (&'static str, fn(&Row) -> String, fn(&str) -> String);

const SOURCE: Descriptor = ("source", |row| row.source.clone(), str::to_owned);
const SHARE: Descriptor =
    ("share", |row| row.cache_share.map(percent).unwrap_or_default(), |_| String::new());
const ACCESSES: Descriptor =
    ("accesses", |row| count(row.accesses), |accesses| format!("{accesses} accesses"));

const OF_OBJECTS: &[Descriptor] = &[
    SOURCE,
    SHARE,
    ("cache", |row| size(row.capacity()), |size| format!("a cache of {size}")),
    ("policy", |row| row.policy.clone(), str::to_owned),
    (
        "admit",
        |row| row.objects.iter().map(|own| &*own.admit).collect(),
        |rule| format!("admit {rule}"),
    ),
    ACCESSES,
];

const OF_LINES: &[Descriptor] = &[
    SOURCE,
    SHARE,
    ("M (lines)", |row| count(row.cache_lines), |lines| format!("M = {lines} lines")),
    ("B (bytes)", |row| count(row.line_bytes), |bytes| format!("B = {bytes} bytes")),
    ("ways", ways, say_ways),
    ("policy", Row::design, str::to_owned),
    ACCESSES,
];

/// With a unit if it is a round number of those.
pub(super) fn size(bytes: u64) -> String {
    if bytes.is_multiple_of(1024) { Size::Bytes(bytes).to_string() } else { count(bytes) + "B" }
}

pub(super) fn percent(share: f64) -> String {
    format!("{}%", format!("{:.10}", 100.0 * share).trim_end_matches('0').trim_end_matches('.'))
}

fn ways(row: &Row) -> String {
    if row.ways == row.cache_lines { "full".into() } else { count(row.ways) }
}

fn say_ways(ways: &str) -> String {
    if ways == "full" { "fully associative".into() } else { format!("{ways}-way") }
}

/// A row's policy and geometry, in words.
pub(crate) fn setting(row: &Row) -> String {
    setting_with(row, ", B =")
}

/// The same, with these words before the size of a line.
pub(super) fn setting_with(row: &Row, before_line: &str) -> String {
    if row.objects.is_some() {
        return format!("{}, a cache of {}", printable(&row.design()), size(row.capacity()));
    }
    let [lines, bytes] = [row.cache_lines, row.line_bytes].map(count);
    let (policy, ways) = (printable(&row.design()), say_ways(&ways(row)));
    format!("{policy}, M = {lines} lines{before_line} {bytes} bytes, {ways}")
}

/// The rows that a table has room for: of a setting with many parts, the dearest at the first ω,
/// and the sum of the rest.
pub(crate) fn abridged(outcomes: &[Outcome]) -> Vec<Row> {
    let mut rows = Vec::new();
    for outcome in outcomes {
        let (Some(by), Some(first)) = (outcome.by(), outcome.measurements.first()) else {
            rows.extend(outcome.each_row());
            continue;
        };
        rows.extend(
            outcome.measurements.iter().flat_map(|each| dearest(each, by, first.total.omega)),
        );
    }
    rows
}

fn dearest(measurement: &Measurement, by: By, omega: f64) -> Vec<Row> {
    let cost = |row: &Row| row.read_transfers as f64 + omega * row.write_transfers as f64;
    let order = |a: &Row, b: &Row| {
        let name = |row| Row::part(row).map(|(_, name)| name);
        cost(b).total_cmp(&cost(a)).then(b.accesses.cmp(&a.accesses)).then(name(a).cmp(&name(b)))
    };
    let mut parts = measurement.parts(by);
    let mut rows = Vec::from_iter(parts.by_ref().take(MOST_PARTS + 1));
    // These are best read in the order in which they happen.
    if !matches!(by, By::Phase | By::Process | By::Thread | By::Operation)
        || rows.len() > MOST_PARTS
    {
        rows.sort_by(order);
    }
    let mut others = 0;
    for row in parts {
        rows.insert(rows.partition_point(|kept| order(kept, &row).is_le()), row);
        rows.pop();
        others += 1;
    }
    if others > 0 {
        // A program has hundreds of its libraries' globals.
        let matters = |row: &Row| {
            by != By::Array || cost(row) >= LEAST_ARRAY_SHARE * cost(&measurement.total)
        };
        others += rows.len();
        rows.truncate(rows.partition_point(matters).clamp(1, MOST_PARTS));
        rows.push(
            rest_of(&measurement.total, &rows).about(by, &remainder(others - rows.len(), by)),
        );
    }
    rows
}

/// What `shown` leave of `total`.
fn rest_of(total: &Row, shown: &[Row]) -> Row {
    let rest = |field: fn(&Row) -> u64| field(total) - shown.iter().map(field).sum::<u64>();
    let mut row = total.clone();
    (row.accesses, row.misses) = (rest(|row| row.accesses), rest(|row| row.misses));
    row.read_transfers = rest(|row| row.read_transfers);
    row.write_transfers = rest(|row| row.write_transfers);
    row.cost = row.read_transfers as f64 + row.omega * row.write_transfers as f64;
    if let Some(own) = &mut row.prefetching {
        own.prefetches = rest(|row| row.prefetching.map_or(0, |own| own.prefetches));
        own.prefetches_used = rest(|row| row.prefetching.map_or(0, |own| own.prefetches_used));
    }
    (row.write_amplification, row.cost_over_baseline) = (None, None);
    if let Some(classes) = &mut row.miss_classes {
        classes.compulsory = rest(|row| row.miss_classes.unwrap_or_default().compulsory);
        classes.conflict = rest(|row| row.miss_classes.unwrap_or_default().conflict);
        classes.capacity = row.misses - classes.compulsory - classes.conflict;
    }
    row
}

/// The name of the row that sums so many `parts`.
pub(super) fn remainder(parts: usize, by: By) -> String {
    format!(
        "({} more {}{})",
        count(parts as u64),
        by.name(),
        if parts == 1 {
            ""
        } else if by == By::Process {
            "es"
        } else {
            "s"
        }
    )
}

/// A row and its siblings that differ only in ω and cost.
struct Line<'a> {
    row: &'a Row,
    by_omega: Vec<Option<&'a Row>>,
}

pub(crate) fn table(rows: &[Row]) -> String {
    let Some((caption, table)) = captioned(rows) else { return "no accesses\n".into() };
    let worn = if rows[0].wear.is_some() { lines(rows, &[]) } else { Vec::new() };
    let wear: String = worn.iter().map(|line| wear(line.row)).collect();
    format!("{}\n\n{table}{}{wear}", printable(&caption), super::levels::tables(rows))
        .trim_start_matches('\n')
        .to_owned()
}

pub(super) fn captioned(rows: &[Row]) -> Option<(String, Table)> {
    let first = rows.first()?;
    let mut omegas = Vec::new();
    for row in rows {
        if !omegas.contains(&row.omega) {
            omegas.push(row.omega);
        }
    }
    let lines = lines(rows, &omegas);
    let descriptors = if first.objects.is_some() { OF_OBJECTS } else { OF_LINES };
    let (varying, common): (Vec<Descriptor>, Vec<Descriptor>) = descriptors
        .iter()
        .partition(|(_, cell, _)| rows.iter().any(|row| cell(row) != cell(first)));

    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    let mut add = |heading: &str, cell: &dyn Fn(&Line) -> Option<String>| {
        let cells: Vec<_> = lines.iter().map(cell).collect();
        if cells.iter().any(Option::is_some) {
            columns
                .push((heading.into(), cells.into_iter().map(Option::unwrap_or_default).collect()));
        }
    };
    let (counted, named): (Vec<&Descriptor>, Vec<_>) =
        varying.iter().partition(|d| d.0 == "accesses");
    named.iter().for_each(|(heading, cell, _)| add(heading, &|line| Some(cell(line.row))));
    if let Some((by, _)) = first.part() {
        add(by.name(), &|line| Some(short_part(by, line.row.part()?.1)));
    }
    add("first access", &|line| line.row.first_access.map(count));
    counted.iter().for_each(|(heading, cell, _)| add(heading, &|line| Some(cell(line.row))));
    let of_lines = first.objects.is_none();
    if of_lines
        && rows.iter().any(|row| row.misses != row.read_transfers || row.operation.is_some())
    {
        add("misses", &|line| Some(count(line.row.misses)));
    }
    add("miss ratio", &|line| {
        (!of_lines || line.row.operation.is_some()).then(|| format!("{:.4}", line.row.miss_ratio))
    });
    add("of bytes", &|line| Some(format!("{:.4}", line.row.objects.as_ref()?.byte_miss_ratio)));
    add("bytes admitted", &|line| Some(count(line.row.objects.as_ref()?.bytes_admitted)));
    add("compulsory", &|line| Some(count(line.row.miss_classes?.compulsory)));
    add("capacity", &|line| Some(count(line.row.miss_classes?.capacity)));
    add("conflict", &|line| Some(count(line.row.miss_classes?.conflict)));
    add("prefetches", &|line| Some(count(line.row.prefetching?.prefetches)));
    add("used", &|line| Some(count(line.row.prefetching?.prefetches_used)));
    let [read, written, cost] =
        if of_lines { ["RT", "WT", "Q"] } else { ["read", "written", "cost"] };
    add(read, &|line| Some(count(line.row.costed().read_transfers)));
    add(written, &|line| Some(count(line.row.costed().write_transfers)));
    add("amplification", &|line| Some(format!("{:.2}", line.row.write_amplification?)));
    for (index, omega) in omegas.iter().enumerate() {
        add(&format!("{cost} (ω={omega})"), &|line| {
            Some(decimal(line.by_omega[index]?.costed().cost))
        });
        add("inclusive", &|line| Some(decimal(line.by_omega[index]?.inclusive?.cost)));
        add("× bound", &|line| Some(format!("{:.3}", line.by_omega[index]?.cost_over_bound?)));
        add("× baseline", &|line| {
            Some(format!("{:.3}", line.by_omega[index]?.cost_over_baseline?))
        });
    }

    let mut table = Table::new(columns.iter().map(|(heading, _)| heading));
    (0..lines.len()).for_each(|line| table.push(columns.iter().map(|(_, cells)| &cells[line])));
    let mut caption: Vec<_> = common.iter().map(|(_, cell, say)| say(&cell(first))).collect();
    caption.retain(|words| !words.is_empty());
    caption.extend(first.approximate.then(|| "approximate (sampled)".to_owned()));
    Some((caption.join(", "), table))
}

fn lines<'a>(rows: &'a [Row], omegas: &[f64]) -> Vec<Line<'a>> {
    let (mut lines, mut positions) = (Vec::new(), std::collections::HashMap::new());
    for row in rows {
        let setting = (&row.source, row.design(), row.capacity(), row.line_bytes, row.ways);
        let key = (
            setting,
            (row.part().map(|(_, name)| name), row.first_access, row.cache_share.map(f64::to_bits)),
            row.misses,
            row.read_transfers,
            row.write_transfers,
            row.objects.as_ref().map(|own| (own.bytes_read, own.bytes_written, own.bytes_admitted)),
        );
        let position = *positions.entry(key).or_insert_with(|| {
            lines.push(Line { row, by_omega: vec![None; omegas.len()] });
            lines.len() - 1
        });
        if let Some(column) = omegas.iter().position(|&omega| omega == row.omega) {
            lines[position].by_omega[column] = Some(row);
        }
    }
    lines
}

fn wear(row: &Row) -> String {
    let Some(wear) = &row.wear else { return String::new() };
    let mut hottest = Table::new(["hottest line", "WT", "array"]);
    for line in &wear.hottest_lines {
        hottest.push([
            format!("{:#x}", line.address),
            count(line.write_transfers),
            short_name(&line.array),
        ]);
    }
    format!(
        "\nWear of {} under {}\n{} lines written; write transfers per line: maximum {}, mean {}, \
         median {}, 90% {}, 99% {}\n\n{hottest}",
        printable(&row.source),
        setting(row),
        count(wear.lines_written),
        count(wear.max),
        decimal(wear.mean),
        count(wear.p50),
        count(wear.p90),
        count(wear.p99),
    )
}
