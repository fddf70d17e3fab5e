use std::sync::Arc;

use aram_tracer::{Array, Failure, Memory};
use aram_traces::memory::expect_to_need;
use aram_traces::spec::{Arguments, Parameter, SpecError};

use super::job::{Context, Experiment, Job, MOST_ITEMS, ensure};
use super::keys::flag;
use super::sort_input::{Entry, MOST_WITH_SHORT_POINTERS, Order, Width, records, strings};
use super::{CACHE, LINE, SEED, WorkloadInfo};
use crate::sort::{Tuning, bst_sort, mergesort, mergesort_copying_back, quicksort, samplesort};

const N: Parameter = Parameter::new("n", "1000000", "number of entries, up to 1e9");
const ENTRY: Parameter = Parameter::new(
    "entry",
    "8",
    "8, 16, 32 or 64 bytes keyed by a double, or string: pointers to strings of about 64 bytes",
);
const ORDER: Parameter = Parameter::new("order", "random", "random, sorted, reversed or equal");
const POINTER: Parameter = Parameter::new("pointer", "8", "bytes in a pointer to a string: 8 or 4");
const COPY_BACK: Parameter = Parameter::new(
    "copy-back",
    "false",
    "whether rounds start from the input, and a result in the second array is copied back",
);
const DIVISOR: Parameter =
    Parameter::new("divisor", "4", "a round plans for the cache divided by this (c′)");

pub(super) const QUICKSORT: WorkloadInfo = WorkloadInfo {
    name: "quicksort",
    help: "Three-way quicksort around the median of three random entries",
    parameters: &[N, ENTRY, POINTER, ORDER, SEED],
    build: |arguments| build(Algorithm::Quick, arguments),
};

pub(super) const MERGESORT: WorkloadInfo = WorkloadInfo {
    name: "mergesort",
    help: "Mergesort between two rotating arrays",
    parameters: &[N, ENTRY, POINTER, ORDER, COPY_BACK, SEED],
    build: |arguments| {
        build(Algorithm::Merge { copies_back: flag(arguments, COPY_BACK.name)? }, arguments)
    },
};

pub(super) const BST_SORT: WorkloadInfo = WorkloadInfo {
    name: "bst-sort",
    help: "Insertion into an unbalanced search tree in random order, then a traversal",
    parameters: &[N, ENTRY, POINTER, ORDER, SEED],
    build: |arguments| build(Algorithm::Bst, arguments),
};

pub(super) const SAMPLESORT: WorkloadInfo = WorkloadInfo {
    name: "samplesort",
    help: "Cache-aware samplesort: as many buckets per round as the cache can serve",
    parameters: &[N, ENTRY, POINTER, ORDER, COPY_BACK, DIVISOR, CACHE, LINE, SEED],
    build: |arguments| {
        let (copies_back, divisor) =
            (flag(arguments, COPY_BACK.name)?, arguments.count(DIVISOR.name, 1..=1000)?);
        build(Algorithm::Sample { copies_back, divisor }, arguments)
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Algorithm {
    Quick,
    Merge { copies_back: bool },
    Bst,
    Sample { copies_back: bool, divisor: u64 },
}

#[derive(Debug)]
struct Sort {
    algorithm: Algorithm,
    n: usize,
    /// `None` for strings.
    entry_bytes: Option<u64>,
    has_short_pointers: bool,
    order: Order,
}

fn build(algorithm: Algorithm, arguments: &Arguments) -> Result<Arc<dyn Job>, SpecError> {
    let entries =
        [("8", Some(8)), ("16", Some(16)), ("32", Some(32)), ("64", Some(64)), ("string", None)];
    let orders = [
        ("random", Order::Random),
        ("sorted", Order::Sorted),
        ("reversed", Order::Reversed),
        ("equal", Order::Equal),
    ];
    let entry_bytes = arguments.choice(ENTRY.name, &entries)?;
    let has_short_pointers = arguments.choice(POINTER.name, &[("8", false), ("4", true)])?;
    if has_short_pointers && entry_bytes.is_some() {
        return Err(arguments.invalid(POINTER.name, "left out unless entry=string"));
    }
    let most = if has_short_pointers { MOST_WITH_SHORT_POINTERS } else { MOST_ITEMS };
    Ok(Arc::new(Sort {
        algorithm,
        n: arguments.count(N.name, 0..=most)? as usize,
        entry_bytes,
        has_short_pointers,
        order: arguments.choice(ORDER.name, &orders)?,
    }))
}

impl Experiment for Sort {
    fn run<M: Memory>(&self, memory: &M, context: Context) -> Result<(), Failure> {
        let bytes_each = match (self.entry_bytes, self.algorithm) {
            (None, _) => 160,
            (Some(bytes), Algorithm::Quick) => bytes,
            (Some(bytes), Algorithm::Bst) => 2 * bytes + 9,
            (Some(bytes), _) => 2 * bytes,
        };
        expect_to_need(self.n as u64 * bytes_each);
        match self.entry_bytes {
            Some(8) => self.sort_records::<0, M>(memory, context),
            Some(16) => self.sort_records::<1, M>(memory, context),
            Some(32) => self.sort_records::<3, M>(memory, context),
            Some(_) => self.sort_records::<7, M>(memory, context),
            None if self.has_short_pointers => self.sort_strings::<u32, M>(memory, context),
            None => self.sort_strings::<u64, M>(memory, context),
        }
    }
}

const OUT_OF_ORDER: &str = "the output is not sorted";

impl Sort {
    fn sort_records<const WORDS: usize, M: Memory>(
        &self,
        memory: &M,
        context: Context,
    ) -> Result<(), Failure> {
        let mut values = memory.load("values", records::<WORDS>(self.n, self.order, context.seed));
        self.sort(&mut values, |a, b| a < b, context)?;
        ensure(values.untraced().is_sorted_by_key(Entry::key), OUT_OF_ORDER)
    }

    fn sort_strings<W: Width, M: Memory>(
        &self,
        memory: &M,
        context: Context,
    ) -> Result<(), Failure> {
        let (characters, pointers) = strings::<W>(self.n, self.order, context.seed);
        let characters = memory.load("characters", characters);
        let mut pointers = memory.load("pointers", pointers);
        self.sort(&mut pointers, |a, b| a.is_before(*b, &characters), context)?;
        let texts = pointers.untraced().iter().map(|pointer| pointer.text(characters.untraced()));
        ensure(texts.is_sorted(), OUT_OF_ORDER)
    }

    fn sort<T: Entry, M: Memory>(
        &self,
        values: &mut Array<T, M>,
        is_before: impl Fn(&T::Key, &T::Key) -> bool,
        Context { seed, cache_bytes, line_bytes }: Context,
    ) -> Result<(), Failure> {
        let fingerprint =
            |values: &[T]| values.iter().map(T::fingerprint).fold(0, u64::wrapping_add);
        let before = fingerprint(values.untraced());
        let mut comparisons = 0u64;
        let mut less = |a: &T::Key, b: &T::Key| {
            comparisons += 1;
            is_before(a, b)
        };
        match self.algorithm {
            Algorithm::Quick => quicksort(values, |a, b| less(a.key(), b.key()), seed),
            Algorithm::Merge { copies_back: false } => {
                mergesort(values, |a, b| less(a.key(), b.key()))
            }
            Algorithm::Merge { copies_back: true } => {
                mergesort_copying_back(values, |a, b| less(a.key(), b.key()))
            }
            Algorithm::Bst => bst_sort(values, T::key, less, seed),
            Algorithm::Sample { copies_back, divisor } => {
                let mut tuning = Tuning::new(cache_bytes, line_bytes).with(divisor, copies_back);
                if self.entry_bytes.is_none() {
                    tuning = tuning.through_pointers();
                }
                samplesort(values, |a, b| less(a.key(), b.key()), tuning, seed);
            }
        }
        values.memory().result("comparisons", comparisons);
        ensure(fingerprint(values.untraced()) == before, "the output is not the input's entries")
    }
}
