//! Each natural form of an array makes the accesses of the plain loop of `read` and `write`.

use aram_tracer::{Array, Memory, Native, Recording, SliceMut, Traced};
use aram_traces::{Access, MemoryTrace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const LEN: usize = 24;

/// What to do, and three numbers for it.
type Step = (u8, usize, usize, usize);

fn recorded(run: impl FnOnce(&Traced) + Send + 'static) -> MemoryTrace {
    let mut live = Recording::new("forms").locations(true).live(|memory| {
        run(memory);
        Ok(())
    });
    MemoryTrace::load(live.as_mut().unwrap()).unwrap()
}

fn arrays<M: Memory>(memory: &M) -> [Array<u32, M>; 2] {
    [("a", 0), ("b", 100)].map(|(name, first)| memory.load(name, (first..).take(LEN).collect()))
}

fn natural<M: Memory>(memory: &M, steps: &[Step]) -> Vec<u32> {
    let [mut a, b] = arrays(memory);
    let mut seen = Vec::new();
    for &(what, i, j, k) in steps {
        let (low, high) = (i.min(j), i.max(j));
        match what {
            0 => a[i] = b[j],
            1 => a[i] += 1,
            2 => seen.extend(a.slice(low..high).iter()),
            3 => seen.extend(a.iter().rev().step_by(k + 1)),
            4 => a.slice_mut(low..=high).fill(k as u32),
            5 => a.slice_mut(..high - low).copy_from(&b.slice(low..high)),
            6 => a.copy_within(low..high, k.min(LEN - (high - low))),
            7 => {
                let (mut front, back) = a.split_at_mut(high);
                front.slice_mut(low..).fill(back[0]);
            }
            _ => seen.push(a.slice(low..).slice(high - low..)[0]),
        }
    }
    [a.untraced(), &seen].concat()
}

fn plain(memory: &Traced, steps: &[Step]) -> Vec<u32> {
    let [mut a, b] = arrays(memory);
    let mut seen = Vec::new();
    for &(what, i, j, k) in steps {
        let (low, high) = (i.min(j), i.max(j));
        let (count, to) = (high - low, k.min(LEN - (high - low)));
        match what {
            0 => a.write(i, b.read(j)),
            1 => a.write(i, a.untraced()[i] + 1),
            2 => seen.extend((low..high).map(|i| a.read(i))),
            3 => seen.extend((0..LEN).rev().step_by(k + 1).map(|i| a.read(i))),
            4 => (low..=high).for_each(|i| a.write(i, k as u32)),
            5 => (0..count).for_each(|i| a.write(i, b.read(low + i))),
            6 if low < to && to < high => {
                (0..count).rev().for_each(|i| a.write(to + i, a.read(low + i)))
            }
            6 => (0..count).for_each(|i| a.write(to + i, a.read(low + i))),
            7 => {
                let value = a.read(high);
                (low..high).for_each(|i| a.write(i, value));
            }
            _ => seen.push(a.read(high)),
        }
    }
    [a.untraced(), &seen].concat()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn each_form_makes_the_accesses_of_the_plain_loop(
        steps in prop::collection::vec((0..9u8, 0..LEN, 0..LEN, 0..LEN), 0..20),
    ) {
        let expected = natural(&Native, &steps);
        let [naturally, plainly] = [natural::<Traced>, plain].map(|run| {
            let (steps, expected) = (steps.clone(), expected.clone());
            Vec::from_iter(recorded(move |memory| assert_eq!(run(memory, &steps), expected)).accesses())
        });
        prop_assert_eq!(naturally, plainly);
    }
}

fn offsets(trace: &MemoryTrace) -> Vec<(u64, bool)> {
    trace.accesses().map(|Access { address, is_write, .. }| (address, is_write)).collect()
}

#[test]
fn a_matrix_lies_row_by_row() {
    let trace = recorded(|memory| {
        let mut matrix = memory.matrix::<u64>("m", 3, 5);
        matrix[(2, 1)] = 7;
        assert_eq!([matrix[(2, 1)], matrix.row(2)[1]], [7, 7]);
        matrix.row_mut(1)[0] = 1;
    });
    assert_eq!(offsets(&trace), [(88, true), (88, false), (88, false), (40, true)]);
}

#[test]
#[should_panic(expected = "the matrix has 5 columns, but the column is 5")]
fn a_column_does_not_run_into_the_next_row() {
    Native.matrix::<u8>("m", 3, 5)[(0, 5)] = 1;
}

#[test]
fn a_vector_doubles_and_the_copy_is_traced() {
    let trace = recorded(|memory| {
        let mut stack = memory.vector("stack");
        (1..=3u64).for_each(|value| stack.push(value));
        assert_eq!([stack.pop(), Some(stack[0])], [Some(3), Some(1)]);
        assert_eq!(stack.untraced(), [1, 2]);
    });
    // Room for one at 0, for two at 64, and for four at 0 again.
    let (read, write) = (|address| (address, false), |address| (address, true));
    let pushes = [
        write(0),
        read(0),
        write(64),
        write(72),
        read(64),
        write(0),
        read(72),
        write(8),
        write(16),
    ];
    assert_eq!(offsets(&trace), [&pushes[..], &[read(16), read(0)]].concat());
}

#[test]
fn each_form_gives_its_callers_line() {
    fn clear(mut part: SliceMut<u32>) {
        part.fill(0);
    }
    const FIRST: u32 = line!();
    let trace = recorded(|memory| {
        let ([mut a, b], mut stack) = (arrays(memory), memory.vector("stack"));
        a[0] = 1;
        a[1] = b.iter().sum();
        a.copy_from(&b);
        a.copy_within(..2, 1);
        (0..5).for_each(|value| stack.push(value));
        memory.matrix("m", 1, 1)[(0, 0)] = 1;
        assert!((&b).into_iter().any(|value| value == 100));
        clear(a.slice_mut(..));
    });
    let sites = Vec::from_iter(trace.batches().iter().flat_map(|batch| batch.new_sites()));
    assert!(sites.iter().all(|site| site.file.as_ref().unwrap().name.ends_with("forms.rs")));
    let lines = Vec::from_iter(sites.iter().map(|site| site.line));
    assert_eq!(lines, Vec::from_iter((FIRST + 3..FIRST + 10).chain([FIRST - 2])));
}
