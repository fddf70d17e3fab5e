//! Merges runs of touches of one line. A run writes if any of its touches does, and needs a fetch
//! if its first does. Where a repeated hit changes nothing, the counts are the same however much
//! is merged.

use std::hint::select_unpredictable as select;

use aram_traces::memory::Grow;

#[cfg(target_arch = "x86_64")]
use super::merge_vector as vector;
use super::{Key, Tag};

/// Whether `keys` seem to repeat enough, by a few hundred spread over them.
pub(super) fn pays(keys: &[Key]) -> bool {
    let pairs = keys.windows(2).step_by((keys.len() / 256) | 1);
    8 * pairs.clone().filter(|pair| pair[0].line() == pair[1].line()).count() > pairs.len()
}

pub(super) fn merge_repeats(keys: &[Key], merged: &mut Vec<Key>) {
    // Old contents are overwritten, not cleared first.
    merged.grow_to(keys.len(), Key::default());
    #[cfg(target_arch = "x86_64")]
    let (read, written) = vector::merge(keys, merged);
    #[cfg(not(target_arch = "x86_64"))]
    let (read, written) = (0, 0);
    let rest = one_at_a_time(&keys[read..], &mut merged[written..]);
    merged.truncate(written + rest);
}

/// Returns the number of runs.
fn one_at_a_time(keys: &[Key], merged: &mut [Key]) -> usize {
    let (mut run, mut line, mut runs) = (Key::default(), 0, 0);
    for &key in keys {
        let repeats = key.line() == std::mem::replace(&mut line, key.line());
        run = select(repeats, Key(run.0 | key.0 & Key::WRITE | Key::REPEATED), key);
        runs += usize::from(!repeats);
        merged[runs - 1] = run;
    }
    runs
}

/// Merges whole runs into `merged`, each with the tags of its first touch and of its first write.
pub(crate) fn merge_tagged(keys: &[Key], tags: &[Tag], merged: &mut (Vec<Key>, Vec<[Tag; 2]>)) {
    merged.0.resize(keys.len(), Key::default());
    merged.1.resize(keys.len(), [0; 2]);
    let (runs, blamed) = (&mut merged.0[..], &mut merged.1[..]);
    let (mut count, mut run, mut first, mut writer) = (0, Key::default(), 0, 0);
    for (&key, &tag) in keys.iter().zip(tags) {
        let is_new = key.line() != run.line();
        (first, writer) =
            (select(is_new, tag, first), select(is_new | !run.is_write(), tag, writer));
        run = select(is_new, key, Key(run.0 | key.0 & Key::WRITE));
        count += usize::from(is_new);
        (runs[count - 1], blamed[count - 1]) = (run, [first, writer]);
    }
    merged.0.truncate(count);
    merged.1.truncate(count);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_in_groups_keeps_every_runs_flags() {
        // Runs of up to about a hundred touches, in which few write or skip their fetch.
        let mut line = 1;
        let key = |i: u64| {
            let bits = crate::cpu::scramble(i);
            line += u32::from(bits.is_multiple_of(1 + i / 1000 % 40));
            Key::new(line, (bits >> 20 & bits >> 30 & bits >> 40 & bits >> 50) as u32 % 4)
        };
        let keys: Vec<Key> = (0..100_003).map(key).collect();
        let whole_runs = |keys: &[Key]| {
            let flags = |run: &[Key]| {
                run[1..].iter().fold(run[0].0, |all, key| all | key.0 & Key::WRITE | Key::REPEATED)
            };
            keys.chunk_by(|a, b| a.line() == b.line()).map(flags).collect::<Vec<_>>()
        };
        let mut merged = Vec::new();
        merge_repeats(&keys, &mut merged);
        assert!(merged.len() < keys.len() / 4);
        assert_eq!(whole_runs(&merged), whole_runs(&keys));
    }
}
