//! One result, three forms: a table for people, CSV and JSON for programs.

pub(crate) mod annotated;
mod csv;
pub(crate) mod diff;
pub(crate) mod info;
mod levels;
pub(crate) mod paper;
pub(crate) mod rows;
mod table;

use aram_driver::Result;
use aram_replay::{Outcome, Row};
use serde::{Serialize, Serializer};

use crate::outputs::Outputs;
pub(crate) use aram_traces::text::with_commas as count;
pub(crate) use table::{Table, decimal};

#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct FormatFlag {
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub(crate) format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
}

impl FormatFlag {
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
            let pattern =
                |total: Row| outcome.by().into_iter().fold(total, |row, by| row.about(by, ""));
            let totals = outcome.measurements.iter().map(move |each| pattern(each.total.clone()));
            totals.chain(outcome.each_row().take(1))
        });
        outputs.print(|output| csv::write(patterns, rows(), output))
    }

    /// Prints `value` as JSON, the objects that `flat` gives as CSV, or `table`.
    pub(crate) fn print<T: Serialize + ?Sized, F: IntoIterator<Item: Serialize>>(
        self,
        outputs: Outputs,
        value: &T,
        flat: impl Fn() -> F,
        table: impl FnOnce() -> String,
    ) -> Result<()> {
        outputs.print(|output| match self.format {
            Format::Table => output.write_all(table().as_bytes()),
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
