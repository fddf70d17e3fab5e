//! The counts of the levels above the costed cache.

use aram_replay::{LevelCounts, Row, Size};

use super::{Table, count};
use crate::console::printable;

/// One table for each source and line size: the rest of a setting has no bearing on its levels.
pub(super) fn tables(rows: &[Row]) -> String {
    let mut distinct: Vec<&Row> = Vec::new();
    for row in rows.iter().filter(|row| !row.levels.is_empty()) {
        if !distinct.iter().any(|known| known.source == row.source && known.levels == row.levels) {
            distinct.push(row);
        }
    }
    let titled = |row: &&Row| {
        let of = if distinct.len() > 1 {
            format!(", for {}", printable(&row.source))
        } else {
            String::new()
        };
        format!("\nLevels above{of}\n\n{}", table(&row.levels))
    };
    distinct.iter().map(titled).collect()
}

fn table(levels: &[LevelCounts]) -> Table {
    let prefetches = levels.iter().any(|level| level.prefetching.is_some());
    let heading = ["size", "line", "ways", "policy", "touches", "misses", "RT", "WT"];
    let more = ["prefetch", "prefetches", "used"].into_iter().filter(|_| prefetches);
    let mut table = Table::new(heading.into_iter().chain(more));
    for level in levels {
        let size = Size::Bytes(level.cache_lines.saturating_mul(level.line_bytes)).to_string();
        let ways = if level.ways == level.cache_lines { "full".into() } else { count(level.ways) };
        let shape = [size, count(level.line_bytes), ways, level.policy.clone()];
        let counts = [level.touches, level.misses, level.read_transfers, level.write_transfers];
        let more = level.prefetching.into_iter().flat_map(|own| {
            [own.prefetch.name().into(), count(own.prefetches), count(own.prefetches_used)]
        });
        table.push(shape.into_iter().chain(counts.map(count)).chain(more));
    }
    table
}
