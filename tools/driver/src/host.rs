//! This machine's data caches, as Linux describes them.

use std::fs;
use std::path::Path;

use aram_replay::{Level, Size, Ways};

pub(crate) const CACHES: &str = "/sys/devices/system/cpu/cpu0/cache";

/// The levels in `folder`, nearest the processor first.
pub(crate) fn levels(folder: &Path) -> Result<Vec<Level>, String> {
    let mut levels = Vec::new();
    for cache in (0..).map(|index| folder.join(format!("index{index}"))).take_while(|c| c.exists())
    {
        let text = |name: &str| fs::read_to_string(cache.join(name)).unwrap_or_default();
        let number = |name: &str| {
            let found = text(name).trim().trim_end_matches('K').parse::<u64>();
            found.map_err(|_| unknown(&cache.join(name)))
        };
        if text("type").trim() != "Instruction" {
            // Linux gives a fully associative cache no ways.
            let ways = Some(number("ways_of_associativity")?).filter(|&ways| ways > 0);
            let size = Size::Bytes(number("size")?.saturating_mul(1024));
            let mut level = Level::new(size, ways.map_or(Ways::Full, Ways::Count));
            level.line_bytes = Some(number("coherency_line_size")?);
            levels.push((number("level")?, level));
        }
    }
    levels.sort_by_key(|&(depth, _)| depth);
    let levels = Vec::from_iter(levels.into_iter().map(|(_, level)| level));
    if levels.is_empty() { Err(unknown(folder)) } else { Ok(levels) }
}

fn unknown(path: &Path) -> String {
    let path = path.display();
    format!("{path} does not describe this machine's caches: give them, as in 32KiB:8,1MiB:16")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_caches_are_found_in_order_and_missing_ones_are_named() {
        let folder = tempfile::tempdir().unwrap();
        assert!(levels(folder.path()).unwrap_err().contains("does not describe"));
        let names = ["type", "level", "size", "ways_of_associativity", "coherency_line_size"];
        let caches = ["Unified 2 1280K 0 128", "Instruction 1 32K 8 64", "Data 1 48K 12 64"];
        for (index, facts) in caches.iter().enumerate() {
            let cache = folder.path().join(format!("index{index}"));
            fs::create_dir(&cache).unwrap();
            for (name, fact) in names.iter().zip(facts.split(' ')) {
                fs::write(cache.join(name), format!("{fact}\n")).unwrap();
            }
        }
        let found = Vec::from_iter(levels(folder.path()).unwrap().iter().map(Level::to_string));
        assert_eq!(found, ["48KiB:12:line=64", "1280KiB:full:line=128"]);
        fs::remove_file(folder.path().join("index2/size")).unwrap();
        assert!(levels(folder.path()).unwrap_err().contains("index2/size"));
    }
}
