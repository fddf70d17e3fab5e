//! Traces an algorithm of one's own. Then: `aram replay prefix-sums.aram --by array`.

use aram_tracer::{Error, Memory, Recording};

fn main() -> Result<(), Error> {
    Recording::new("prefix-sums").to_file("prefix-sums.aram", |memory| {
        let input = memory.load("input", (0..1_000_000u64).collect());
        let mut sums = memory.allocate("sums", input.len());
        let mut total = 0;
        for (i, value) in input.iter().enumerate() {
            total += value;
            sums[i] = total;
        }
        memory.result("total", total);
        Ok(())
    })?;
    Ok(())
}
