use std::cmp::Reverse;
use std::fmt::Write;

use aram_driver::Info;
use aram_replay::{By, Size};
use aram_report::short_name;
use aram_traces::Value;
use aram_traces::foreign::READ_AS;

use super::rows::remainder;
use super::{Table, count};
use crate::console::printable;

/// A program has thousands of globals. CSV and JSON list them all.
const MOST_ARRAYS: usize = 20;

pub(crate) fn table(info: &Info) -> String {
    let parameters = info.parameters.iter().filter(|(key, _)| *key != READ_AS);
    let parameters = Vec::from_iter(parameters.map(|(key, value)| format!("{key}={value}")));
    let first = info.first_accesses.iter().map(|access| {
        let verb = if access.is_write { "write" } else { "read" };
        match info.addresses_are_ids {
            true => format!("{verb} id {}", access.address),
            false => format!("{verb} {} at {:#x}", count(access.size.into()), access.address),
        }
    });
    let facts = [
        ("source", Some(info.source.clone())),
        ("workload", Some(format!("{} {}", info.workload, parameters.join(",")))),
        ("producer", Some(info.producer.clone())),
        ("accesses", Some(count(info.accesses))),
        ("reads", Some(count(info.reads))),
        ("writes", Some(count(info.writes))),
        (
            "commands",
            (info.write_backs > 0).then(|| format!("{} write-backs", count(info.write_backs))),
        ),
        ("executed", info.instructions.map(|number| format!("{} instructions", count(number)))),
        ("processes", info.processes.filter(|&number| number > 1).map(count)),
        ("threads", info.threads.filter(|&number| number > 1).map(count)),
        ("begins", (info.accesses > 0).then(|| Vec::from_iter(first).join("; "))),
        ("sites", (info.sites > 0).then(|| count(info.sites))),
        ("file", file_size(info)),
        (
            "reserved",
            (info.reserved_bytes > 0).then(|| format!("{} bytes", count(info.reserved_bytes))),
        ),
        ("tuned for", info.tuned_for_bytes.map(|bytes| Size::Bytes(bytes).to_string())),
        ("addresses", info.addresses_are_ids.then(|| "ids, one line each".into())),
        ("partial", info.partial.then(|| "yes".into())),
    ];
    let mut text = String::new();
    for (name, fact) in facts.iter().filter_map(|(name, fact)| Some((name, fact.as_ref()?))) {
        let _ = writeln!(text, "{name:<11}{}", printable(fact.trim_end()));
    }

    let mut arrays =
        Table::new(["array", "allocations", "largest (bytes)", "element (bytes)", "pinned"]);
    let mut listed = Vec::from_iter(&info.arrays);
    if listed.len() > MOST_ARRAYS {
        listed.sort_by_key(|array| Reverse(array.allocations.saturating_mul(array.bytes)));
    }
    for array in listed.iter().take(MOST_ARRAYS) {
        let numbers = [array.allocations, array.bytes, array.element_bytes.into()].map(count);
        let pinned = if array.pinned { "yes" } else { "no" };
        arrays.push([&*short_name(&array.name), &numbers[0], &numbers[1], &numbers[2], pinned]);
    }
    if listed.len() > MOST_ARRAYS {
        arrays.push([remainder(listed.len() - MOST_ARRAYS, By::Array)]);
    }
    let mut phases = Table::new(["phase", "times"]);
    info.phases.iter().for_each(|phase| phases.push([&phase.name, &count(phase.count)]));
    let mut results = Table::new(["result", "value"]);
    for (name, value) in &info.results {
        let value = if let Value::Count(value) = value { count(*value) } else { value.to_string() };
        results.push([name, &value]);
    }
    let lists =
        [(arrays, info.arrays.len()), (phases, info.phases.len()), (results, info.results.len())];
    for (table, _) in lists.iter().filter(|(_, entries)| *entries > 0) {
        let _ = write!(text, "\n{table}");
    }
    text
}

pub(crate) fn file_size(info: &Info) -> Option<String> {
    let bytes = info.file_bytes?;
    let bits = (info.accesses > 0).then(|| 8.0 * bytes as f64 / info.accesses as f64);
    let bits = bits.map(|bits| format!(" ({bits:.2} bits per access)")).unwrap_or_default();
    Some(format!("{} bytes{bits}", count(bytes)))
}
