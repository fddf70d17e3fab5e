//! Importing text traces: a real program's, and random ones.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::process::Command;

use anyhow::Result;

use crate::bench::Bench;
use crate::report::{at_least, at_most, megabytes, row, table, times};

/// valgrind's log of `sort` on 6,000 numbers.
fn lackey_log(bench: &Bench) -> Result<String> {
    let numbers: String = (0..6000u64).map(|i| format!("{}\n", i * i * 7919 % 1_000_003)).collect();
    let input =
        bench.file("numbers.txt", |name| Ok(fs::write(bench.folder.join(name), numbers)?))?;
    bench.file("sort.lackey", |name| {
        let valgrind = ["--tool=lackey", "--trace-mem=yes", &format!("--log-file={name}")];
        bench.run(
            Command::new("valgrind").args(valgrind).args(["sort", "-n", &input]).env("LC_ALL", "C"),
        )
    })
}

/// The same references, instruction fetches included, as Dinero's text.
fn as_din(bench: &Bench, lackey: &str) -> Result<String> {
    bench.file(&format!("{lackey}.din"), |name| {
        let mut din = BufWriter::new(File::create(bench.folder.join(name))?);
        for line in BufReader::new(File::open(bench.folder.join(lackey))?).lines() {
            let line = line?;
            let mut fields = line.split([' ', ',']).filter(|field| !field.is_empty());
            let kinds = match fields.next() {
                Some("L") => "0",
                Some("S") => "1",
                Some("M") => "01",
                Some("I") => "2",
                _ => "",
            };
            let address = fields.next().unwrap_or_default();
            let address = u64::from_str_radix(address, 16).unwrap_or_default();
            kinds.chars().try_for_each(|kind| writeln!(din, "{kind} {address:x}"))?;
        }
        Ok(din.flush()?)
    })
}

fn tenfold(bench: &Bench, file: &str) -> Result<String> {
    bench.file(&format!("tenfold.{file}"), |name| {
        let mut output = File::create(bench.folder.join(name))?;
        for _ in 0..10 {
            io::copy(&mut File::open(bench.folder.join(file))?, &mut output)?;
        }
        Ok(())
    })
}

pub fn import(bench: &Bench) -> Result<()> {
    let lackey = lackey_log(bench)?;
    let random_lackey = bench.exported(&bench.synthetic("uniform", 5_000_000)?, "lackey", 64)?;
    let (din, random_din) = (as_din(bench, &lackey)?, as_din(bench, &random_lackey)?);
    let output = bench.file("recording.aram", |_| Ok(()))?;
    let title =
        "Text import (target: 2× mawk's speed, smaller than `zstd -3`, linear time, flat memory)";
    let heading =
        ["format", "text", "speed against mawk", "smaller by", "time at 10×", "memory at 10×"];
    table(title, &heading);
    let cases = [
        ("lackey", &lackey, ""),
        ("lackey, with instructions", &lackey, "--with-instructions"),
        ("din", &din, ""),
        ("lackey, uniformly random", &random_lackey, ""),
        ("din, uniformly random", &random_din, ""),
    ];
    for (name, file, flags) in cases {
        let longer = tenfold(bench, file)?;
        let import = |file: &str| bench.aram(&format!("record {file} {flags} -o {output}"));
        let [mawk, long, short] = bench.side_by_side([
            &|| bench.run(Command::new("mawk").args(["{n+=NF}", file])),
            &|| import(&longer),
            &|| import(file),
        ])?;
        let compressed = bench.chore(&format!("zstd {file}"))?.number("bytes")?;
        row(&[
            name,
            &megabytes(bench.bytes(file)?),
            &at_least(mawk.cpu / short.cpu, 2.0),
            &at_least(compressed / bench.bytes(&output)?, 1.0),
            &times(long.cpu / short.cpu),
            &at_most(long.peak_bytes / short.peak_bytes, 1.05),
        ]);
    }
    Ok(())
}
