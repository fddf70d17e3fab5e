//! How close the estimates come: the offline bracket, and sampled curves.

use anyhow::{Context, Result};
use serde_json::Value;

use crate::bench::{Bench, Trace};
use crate::report::{row, table};

fn column(bench: &Bench, command: &str, field: &str) -> Result<Vec<f64>> {
    let rows = bench.aram(&format!("{command} --format json"))?.json()?;
    let numbers = rows.as_array().into_iter().flatten().map(|row: &Value| row[field].as_f64());
    numbers.collect::<Option<_>>().with_context(|| format!("a row lacks {field}"))
}

pub fn offline(bench: &Bench) -> Result<()> {
    let title = "`offline-write-aware` above `lower-bound` (target: within 15%)";
    table(title, &["source", "M = 1,000, ω = 10", "ω = 100", "M = 10,000, ω = 10", "ω = 100"]);
    let sorts =
        ["quicksort", "mergesort", "bst-sort", "samplesort"].map(|sort| format!("{sort}:n=1e6"));
    let zipf = ("Zipf 0.9".to_owned(), bench.synthetic("zipf", 20_000_000)?);
    for (name, source) in sorts.map(|sort| (format!("`{sort}`"), sort)).into_iter().chain([zipf]) {
        let command =
            format!("replay {source} --policy offline-write-aware,lower-bound --cache 1000,10000");
        let ratios = column(bench, &command, "cost_over_bound")?;
        let gap = |ratio: f64| {
            format!(
                "{:.1}%{}",
                100.0 * (ratio - 1.0),
                if ratio > 1.15 { " **(missed)**" } else { "" }
            )
        };
        row(&[&name, &gap(ratios[0]), &gap(ratios[1]), &gap(ratios[4]), &gap(ratios[5])]);
    }
    Ok(())
}

pub fn sample(bench: &Bench) -> Result<()> {
    let title = "Error of `curve --sample` over M = 1,000 to 100,000: mean (largest)";
    table(title, &["trace", "RT at 0.1", "WT at 0.1", "RT at 0.01", "WT at 0.01"]);
    for Trace { name, file: trace, .. } in bench.standard_traces()? {
        let curve =
            format!("curve {trace} --cache 1000,2000,5000,10000,20000,50000,100000 --omega 1");
        let error = |rate: f64, field: &str| -> Result<String> {
            let exact = column(bench, &curve, field)?;
            let sampled = column(bench, &format!("{curve} --sample {rate}"), field)?;
            let errors: Vec<f64> =
                exact.iter().zip(sampled).map(|(e, s)| 100.0 * (s / e - 1.0).abs()).collect();
            let largest = errors.iter().copied().fold(0.0, f64::max);
            Ok(format!("{:.1}% ({largest:.1}%)", errors.iter().sum::<f64>() / errors.len() as f64))
        };
        let (reads, writes) = ("read_transfers", "write_transfers");
        row(&[
            name,
            &error(0.1, reads)?,
            &error(0.1, writes)?,
            &error(0.01, reads)?,
            &error(0.01, writes)?,
        ]);
    }
    Ok(())
}
