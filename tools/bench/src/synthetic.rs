//! Seeded traces of 8-byte accesses, one to a 64-byte line.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use aram_traces::{Access, Allocation, Batch, Header, Marker, Site, SourceFile, Writer};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const LOCATIONS: u32 = 100_000;
const LINES: u32 = 1_000_000;
/// Twice the benchmark's cache, so that under LRU every touch misses.
const LOOP_LINES: u64 = 20_000;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Pattern {
    /// Uniform over a million lines, 30% writes
    Uniform,
    /// Zipf 0.9 over a million lines in shuffled order, 30% writes
    Zipf,
    /// Uniform, moved up by 0x7f3a12000000
    HighUniform,
    /// Zipf, moved up likewise
    HighZipf,
    /// As uniform, with the lines scattered over all 64 bits
    Scattered,
    /// As uniform, with the lines 2^40 bytes apart
    Strided,
    /// A loop over 20,000 lines that writes nine in ten
    Loop,
    /// Each access writes a new array with a name of its own
    Named,
    /// As Zipf, from 100,000 lines of source in turn
    Located,
    /// The same, after an edit that has moved them all
    Edited,
}

pub fn write(pattern: Pattern, accesses: u64, path: &Path) -> aram_traces::Result<()> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut addresses: Vec<u64> = (0..u64::from(LINES))
        .map(|line| match pattern {
            Pattern::Scattered => random.random::<u64>() << 6,
            Pattern::Strided => line << 40,
            Pattern::HighUniform | Pattern::HighZipf => 0x7f3a_1200_0000 + (line << 6),
            _ => line << 6,
        })
        .collect();
    for last in 1..LINES {
        addresses.swap(last as usize, random.random_range(0..=last) as usize);
    }
    let add = |sum: &mut f64, rank: u32| {
        *sum += f64::from(rank).powf(-0.9);
        Some(*sum)
    };
    let zipf: Vec<f64> = (1..=LINES).scan(0.0, add).collect();

    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut access = |position: u64| {
        let rank = match pattern {
            Pattern::Loop => {
                let line = position % LOOP_LINES;
                return Access { address: line << 6, size: 8, is_write: !line.is_multiple_of(10) };
            }
            Pattern::Named => return Access::write(position << 6, 8),
            Pattern::Zipf | Pattern::HighZipf | Pattern::Located | Pattern::Edited => {
                let point = random.random::<f64>() * zipf[zipf.len() - 1];
                zipf.partition_point(|&sum| sum < point)
            }
            _ => random.random_range(0..LINES) as usize,
        };
        Access { address: addresses[rank], size: 8, is_write: random.random_bool(0.3) }
    };
    let (mut writer, mut batch) = (Writer::create(path, &Header::new("synthetic"))?, Batch::new());
    let has_sites = matches!(pattern, Pattern::Located | Pattern::Edited);
    for start in (0..accesses).step_by(Batch::USUAL_LEN) {
        batch.clear();
        if start == 0 && has_sites {
            define_locations(&mut batch, u32::from(pattern == Pattern::Edited))?;
        }
        for position in (start..accesses).take(Batch::USUAL_LEN) {
            if pattern == Pattern::Named {
                let array = Allocation::new(format!("array {position}"), position << 6, 64, 8);
                batch.mark(Marker::Allocate(array));
            }
            match has_sites {
                true => {
                    batch.push_at(access(position), (position % u64::from(LOCATIONS)) as u32 + 1)
                }
                false => batch.push(access(position)),
            }
        }
        writer.write(&batch)?;
    }
    writer.finish().map(drop)
}

/// Their source has so many `new_lines` at its top.
fn define_locations(batch: &mut Batch, new_lines: u32) -> aram_traces::Result<()> {
    let statements = (0..LOCATIONS).map(|line| format!("    cells[{line}]++;\n"));
    let text = "int unused;\n".repeat(new_lines as usize) + &String::from_iter(statements);
    std::fs::write("located.c", text)
        .map_err(|cause| aram_traces::Error::io("located.c", cause))?;
    let file = Arc::new(SourceFile::new("located.c", "located.c").as_compiled(SystemTime::now()));
    for line in 0..LOCATIONS {
        let mut site = Site::instruction(line.into());
        site.function = Some(format!("step_{}", line / 10).into());
        (site.file, site.line) = (Some(file.clone()), new_lines + line + 1);
        batch.define(site);
    }
    Ok(())
}

/// Reads by Zipf 0.9 of two million objects, whose ids lie anywhere and whose sizes follow Pareto 1.1 from 1,000 bytes.
pub fn write_objects(requests: u64, path: &Path) -> std::io::Result<()> {
    const OBJECTS: usize = 2_000_000;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let size = |share: f64| (1000.0 * (1.0 - share).powf(-1.0 / 1.1)).min(64e6) as u32;
    let objects =
        Vec::from_iter((0..OBJECTS).map(|_| (random.random::<u64>(), size(random.random()))));
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    for time in 0..requests as u32 {
        // The inverse of the distribution's integral.
        let rank = (1.0 + random.random::<f64>() * ((OBJECTS as f64).powf(0.1) - 1.0)).powi(10);
        let (id, size) = objects[rank as usize - 1];
        [&time.to_le_bytes()[..], &id.to_le_bytes(), &size.to_le_bytes(), &[0xff; 8]]
            .iter()
            .try_for_each(|field| file.write_all(field))?;
    }
    file.flush()
}
