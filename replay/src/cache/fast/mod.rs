//! Faster ways to the same counts as the engine's, for write-back, write-allocate caches.
//!
//! Those that only count do not branch on hit or miss, and never learn which line is evicted: a write transfer is
//! counted when a line becomes dirty. For counts alone, they may be given merged touches.

mod fifo;
mod level;
mod lru;
mod repeats;
#[cfg(target_arch = "x86_64")]
mod vector_lru;

pub(crate) use fifo::StampedFifo;
pub(crate) use level::small_level;
pub(crate) use lru::LoggedLru;

use crate::cache::{Counter, Geometry};

/// The fastest LRU for `geometry` on this processor, if any beats the engine.
pub(crate) fn lru(geometry: Geometry) -> Option<Box<dyn Counter>> {
    if geometry.sets() == 1 {
        return Some(Box::new(LoggedLru::new(geometry.lines)));
    }
    #[cfg(target_arch = "x86_64")]
    return vector_lru::new(geometry);
    #[cfg(not(target_arch = "x86_64"))]
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::touch::Key;

    fn counts(mut counter: Box<dyn Counter>, keys: &[Key]) -> crate::cache::Counts {
        counter.meet(&Vec::from_iter(0..300));
        keys.chunks(30_000).for_each(|keys| counter.run(keys));
        counter.counts()
    }

    #[test]
    fn lines_that_take_turns_get_the_engines_counts() {
        // Two cursors that move on now and then, among 300 lines.
        let mut cursors = [1, 2];
        let key = |i: u64| {
            let bits = crate::cpu::scramble(i);
            let cursor = &mut cursors[(i + u64::from(bits.is_multiple_of(7))) as usize % 2];
            *cursor =
                if (bits >> 8).is_multiple_of(9) { (bits >> 32) as u32 % 300 + 1 } else { *cursor };
            Key::new(*cursor, (bits >> 16 & bits >> 20 & bits >> 24) as u32 % 4)
        };
        let keys: Vec<Key> = (0..200_000).map(key).collect();
        for lines in [1, 2, 3, 40, 250] {
            let engine =
                counts(Box::new(crate::policies::lru::write_back(1, move |_| lines)), &keys);
            assert_eq!(counts(Box::new(LoggedLru::new(lines)), &keys), engine, "{lines} lines");
        }
    }

    /// Stamps run out after billions of touches; a lower ceiling gets there within a test.
    #[test]
    fn running_out_of_stamps_changes_no_count() {
        let key = |i: u64| Key((crate::cpu::scramble(i) % 2400) as u32 + Key::new(1, 0).0);
        let keys: Vec<Key> = (0..400_000).map(key).collect();
        let counts = |counter| counts(counter, &keys);
        let lru = counts(Box::new(crate::policies::lru::write_back(1, |_| 100)));
        assert_eq!(counts(Box::new(LoggedLru::with_last_stamp(100, 90_000))), lru);
        let fifo = counts(Box::new(StampedFifo::new(100)));
        assert_eq!(counts(Box::new(StampedFifo::with_last_stamp(100, 1000))), fifo);
    }
}
