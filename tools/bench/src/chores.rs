//! Work that the benchmark does in a child process of its own.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use aram_algorithms::workloads::Workload;
use aram_traces::{Batch, Reader, Source};

use crate::heapsort::{self, Spelling};
use crate::synthetic::{self, Pattern};

#[derive(clap::Subcommand)]
pub enum Chore {
    /// Write a synthetic trace
    Generate { pattern: Pattern, accesses: u64, output: PathBuf },
    /// Write an oracleGeneral file of objects with skewed sizes
    GenerateObjects { requests: u64, output: PathBuf },
    /// Run a workload without tracing
    #[command(hide = true)]
    Untraced { workload: String },
    /// Sort a million keys
    #[command(hide = true)]
    Heapsort { spelling: Spelling },
    /// Print a file's size under zstd -3
    #[command(hide = true)]
    Zstd { file: PathBuf },
    /// Print the size of a .aram file's 64-bit addresses under zstd -3
    #[command(hide = true)]
    ZstdAddresses { trace: PathBuf },
}

impl Chore {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Generate { pattern, accesses, output } => {
                synthetic::write(pattern, accesses, &output)?
            }
            Self::GenerateObjects { requests, output } => {
                synthetic::write_objects(requests, &output)?
            }
            Self::Untraced { workload } => Workload::parse(&workload)?.run_untraced()?,
            Self::Heapsort { spelling } => heapsort::run(spelling)?,
            Self::Zstd { file } => {
                print_compressed(|zstd| Ok(io::copy(&mut File::open(file)?, zstd).map(drop)?))?
            }
            Self::ZstdAddresses { trace } => print_compressed(|zstd| {
                let (mut reader, mut batch) = (Reader::open(trace)?, Batch::new());
                while reader.read(&mut batch)? {
                    let bytes = batch.addresses().iter().flat_map(|address| address.to_le_bytes());
                    zstd.write_all(&bytes.collect::<Vec<u8>>())?;
                }
                Ok(())
            })?,
        }
        Ok(())
    }
}

fn print_compressed(fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut zstd = zstd::Encoder::new(Vec::new(), 3)?;
    fill(&mut zstd)?;
    println!("{{\"bytes\": {}}}", zstd.finish()?.len());
    Ok(())
}
