use std::io::{self, Write};

use aram_traces::text::csv_cell;
use indexmap::IndexSet;
use serde::Serialize;
use serde_json::{Map, Value};

/// One line for each of `rows`, which are objects. The columns are all the keys of `patterns`.
pub(super) fn write(
    patterns: impl IntoIterator<Item: Serialize>,
    rows: impl IntoIterator<Item: Serialize>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let columns = IndexSet::<String>::from_iter(
        patterns.into_iter().flat_map(|row| fields(row).into_iter().map(|(key, _)| key)),
    );
    if columns.is_empty() {
        return Ok(());
    }
    let mut writer = csv::Writer::from_writer(output);
    writer.write_record(columns.iter().map(|key| csv_cell(key).into_owned())).map_err(plain)?;
    for row in rows.into_iter().map(fields) {
        writer.write_record(columns.iter().map(|key| cell(row.get(key)))).map_err(plain)?;
    }
    writer.flush()
}

fn fields(row: impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(row) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("a row is plain data with text for keys"),
    }
}

/// Keeps the kind of an error of the system, which tells a closed pipe.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn cell(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => csv_cell(text).into_owned(),
        Some(other) => other.to_string(),
    }
}
