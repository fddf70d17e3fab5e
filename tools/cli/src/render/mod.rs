//! One result, three forms: a table for people, CSV and JSON for programs.

pub(crate) mod annotated;
mod csv;
pub(crate) mod curve;
pub(crate) mod diff;
pub(crate) mod info;
mod levels;
pub(crate) mod markdown;
pub(crate) mod paper;
pub(crate) mod rows;
pub(crate) mod standings;
pub(crate) mod suite;
mod table;

use aram_driver::Result;
use aram_replay::{Outcome, Row};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::{Serialize, Serializer};

use crate::outputs::Outputs;
pub(crate) use aram_traces::text::with_commas as count;
pub(crate) use table::{Table, decimal};

/// Only the commands that have a verdict have `MARKDOWN`.
#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub(crate) struct FormatFlag<const MARKDOWN: bool = false> {
    /// How to print the results
    #[arg(long, value_parser = formats(MARKDOWN), default_value = "table")]
    pub(crate) format: Format,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
    Markdown,
}

fn formats(has_markdown: bool) -> impl TypedValueParser<Value = Format> {
    let all = Format::value_variants()
        .iter()
        .filter(|&&format| has_markdown || format != Format::Markdown);
    PossibleValuesParser::new(all.filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

impl<const MARKDOWN: bool> FormatFlag<MARKDOWN> {
    /// Prints `rows`, whose fields are the columns of the CSV.
    pub(crate) fn print_rows<T: Serialize>(
        self,
        outputs: Outputs,
        rows: &[T],
        table: impl FnOnce() -> String,
    ) -> Result<()> {
        self.print(outputs, rows, || rows, table)
    }

    /// Prints the rows of `outcomes` without ever holding them all.
    pub(crate) fn print_outcomes(
        self,
        outputs: Outputs,
        outcomes: &[Outcome],
        table: impl FnOnce() -> String,
    ) -> Result<()> {
        let rows = || outcomes.iter().flat_map(Outcome::each_row);
        if self.format != Format::Csv {
            return self.print(outputs, &Sequence(rows), rows, table);
        }
        // A part has the fields of its total, and perhaps more. There may be no part at all.
        let patterns = outcomes.iter().flat_map(|outcome| {
            let pattern = |mut total: Row| {
                total.first_access = outcome.every();
                outcome.by().into_iter().fold(total, |row, by| row.about(by, ""))
            };
            let totals = outcome.measurements.iter().map(move |each| pattern(each.total.clone()));
            totals.chain(outcome.each_row().take(1))
        });
        outputs.print(|output| csv::write(patterns, rows(), output))
    }

    /// Prints `value` as JSON, the objects that `flat` gives as CSV, or else the text of `table`.
    pub(crate) fn print<T: Serialize + ?Sized, F: IntoIterator<Item: Serialize>>(
        self,
        outputs: Outputs,
        value: &T,
        flat: impl Fn() -> F,
        table: impl FnOnce() -> String,
    ) -> Result<()> {
        outputs.print(|output| match self.format {
            Format::Table | Format::Markdown => output.write_all(table().as_bytes()),
            Format::Csv => csv::write(flat(), flat(), output),
            Format::Json => {
                serde_json::to_writer_pretty(&mut *output, value)?;
                output.write_all(b"\n")
            }
        })
    }
}

/// A list whose items are made as they are written.
struct Sequence<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Sequence<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}
