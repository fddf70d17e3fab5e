use std::ops::Range;

use aram_tracer::{Array, Memory};

use super::quick;
use crate::random::Random;

/// The paper's c′: a round plans for this fraction of the cache. A bucket of strings needs over
/// three lines: one for its output, up to two for its pivot's characters, and its offset.
const USUAL_DIVISOR: u64 = 4;

/// The cache that [`samplesort`] is tuned for, and what kind of entries it sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    cache_bytes: u64,
    line_bytes: u64,
    through_pointers: bool,
    divisor: u64,
    copies_back: bool,
}

impl Tuning {
    /// For entries that hold their own keys.
    pub fn new(cache_bytes: u64, line_bytes: u64) -> Self {
        Self {
            cache_bytes,
            line_bytes: line_bytes.max(1),
            through_pointers: false,
            divisor: USUAL_DIVISOR,
            copies_back: false,
        }
    }

    /// For entries that point to their keys. Each key then takes a line of the cache, so there is
    /// no oversampling, and each entry's bucket is stored rather than searched for twice.
    pub fn through_pointers(self) -> Self {
        Self { through_pointers: true, ..self }
    }

    /// With another c′, which is at least 1, and with the result in `values` if it `copies_back`.
    pub(crate) fn with(self, divisor: u64, copies_back: bool) -> Self {
        Self { divisor, copies_back, ..self }
    }
}

/// Sorts by distributing the entries into as many buckets as the cache can serve, until a bucket
/// fits the cache.
///
/// Rounds alternate between `values` and a second array. The result is gathered in the second,
/// which then takes the place of `values`, so a sort of one round moves nothing back.
pub fn samplesort<T: Copy + Default, M: Memory>(
    values: &mut Array<T, M>,
    mut less: impl FnMut(&T, &T) -> bool,
    tuning: Tuning,
    seed: u64,
) {
    let entry_bytes = size_of::<T>().max(1) as u64;
    let per_line = match tuning.through_pointers {
        true => 1,
        false => (tuning.line_bytes / entry_bytes).max(1),
    };
    let lines = tuning.cache_bytes / tuning.divisor / tuning.line_bytes.max(entry_bytes);
    let fitting = usize::try_from(lines.max(2).saturating_mul(per_line)).unwrap_or(usize::MAX);
    let mut random = Random::new(seed, "pivots");
    let (memory, len) = (values.memory().clone(), values.len());
    if len <= fitting {
        return quick::sort_range(values, 0..len, &mut less, &mut random);
    }
    let mut output = memory.allocate("output", len);
    let labels = tuning.through_pointers.then(|| memory.allocate("labels", len));
    let mut sorter = Sorter { memory, fitting, per_line: per_line as usize, labels, less, random };
    sorter.sort(values, &mut output, 0..len, !tuning.copies_back);
    if !tuning.copies_back {
        std::mem::swap(values, &mut output);
    }
}

struct Sorter<L, M: Memory> {
    memory: M,
    /// How many entries fit the usable part of the cache: the paper's M/c′.
    fitting: usize,
    /// The paper's B, which is also the number of samples per pivot.
    per_line: usize,
    labels: Option<Array<u32, M>>,
    less: L,
    random: Random,
}

impl<L, M: Memory> Sorter<L, M> {
    /// Sorts `range` of `from`. The result is left there, or in `other` if it `must_move`.
    fn sort<T: Copy + Default>(
        &mut self,
        from: &mut Array<T, M>,
        other: &mut Array<T, M>,
        range: Range<usize>,
        must_move: bool,
    ) where
        L: FnMut(&T, &T) -> bool,
    {
        let pivots = self.pick_pivots(from, range.clone());
        let mut offsets = self.count(from, range.clone(), &pivots);
        self.distribute(from, other, range.clone(), &pivots, &mut offsets);
        pivots.free();

        // Neighbouring small buckets share a phase: a marker for each would outweigh them.
        let mut phase = None;
        let mut start = range.start;
        for bucket in 0..offsets.len() {
            let bucket = start..offsets.read(bucket) as usize;
            start = bucket.end;
            // A bucket that took everything is full of equal keys, which quicksort splits off.
            if bucket.len() > self.fitting && bucket != range {
                phase = None;
                self.sort(other, from, bucket, !must_move);
                continue;
            }
            phase.get_or_insert_with(|| self.memory.phase("sort-buckets"));
            quick::sort_range(other, bucket.clone(), &mut self.less, &mut self.random);
            if !must_move {
                bucket.for_each(|index| from.write(index, other.read(index)));
            }
        }
    }

    fn pick_pivots<T: Copy + Default>(
        &mut self,
        from: &Array<T, M>,
        range: Range<usize>,
    ) -> Array<T, M>
    where
        L: FnMut(&T, &T) -> bool,
    {
        let _phase = self.memory.phase("sample");
        let samples = self.fitting.min(range.len() / self.per_line);
        let buckets = (samples / self.per_line).clamp(2, u32::MAX as usize);
        let mut samples = self.memory.allocate("samples", samples.max(buckets));
        for index in 0..samples.len() {
            samples.write(index, from.read(range.start + self.random.below(range.len())));
        }
        let all = 0..samples.len();
        quick::sort_range(&mut samples, all, &mut self.less, &mut self.random);
        let mut pivots = self.memory.allocate("pivots", buckets - 1);
        for index in 0..pivots.len() {
            pivots.write(index, samples.read((index + 1) * (samples.len() / buckets)));
        }
        pivots
    }

    /// Returns where each bucket will start.
    fn count<T: Copy>(
        &mut self,
        from: &Array<T, M>,
        range: Range<usize>,
        pivots: &Array<T, M>,
    ) -> Array<u64, M>
    where
        L: FnMut(&T, &T) -> bool,
    {
        let _phase = self.memory.phase("count");
        let mut counts = self.memory.filled("offsets", pivots.len() + 1, 0);
        for index in range.clone() {
            let bucket = bucket_of(&from.read(index), pivots, &mut self.less);
            counts.write(bucket, counts.read(bucket) + 1);
            if let Some(labels) = &mut self.labels {
                labels.write(index - range.start, bucket as u32);
            }
        }
        let mut start = range.start as u64;
        for bucket in 0..counts.len() {
            let count = counts.read(bucket);
            counts.write(bucket, start);
            start += count;
        }
        counts
    }

    /// Advances `offsets` from the buckets' starts to their ends.
    fn distribute<T: Copy>(
        &mut self,
        from: &Array<T, M>,
        to: &mut Array<T, M>,
        range: Range<usize>,
        pivots: &Array<T, M>,
        offsets: &mut Array<u64, M>,
    ) where
        L: FnMut(&T, &T) -> bool,
    {
        let _phase = self.memory.phase("distribute");
        for index in range.clone() {
            let value = from.read(index);
            let bucket = match &self.labels {
                Some(labels) => labels.read(index - range.start) as usize,
                None => bucket_of(&value, pivots, &mut self.less),
            };
            let offset = offsets.read(bucket);
            offsets.write(bucket, offset + 1);
            to.write(offset as usize, value);
        }
    }
}

/// The number of pivots that are at most `value`.
#[inline]
fn bucket_of<T: Copy, M: Memory>(
    value: &T,
    pivots: &Array<T, M>,
    less: &mut impl FnMut(&T, &T) -> bool,
) -> usize {
    let (mut low, mut high) = (0, pivots.len());
    while low < high {
        let middle = (low + high) / 2;
        let is_below = less(value, &pivots.read(middle));
        (low, high) = std::hint::select_unpredictable(is_below, (low, middle), (middle + 1, high));
    }
    low
}
