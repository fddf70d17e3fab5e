//! What the sorts sort.

use aram_tracer::{Array, Memory};

use crate::random::{Random, mix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Random,
    Sorted,
    Reversed,
    Equal,
}

pub(super) trait Entry: Copy + Default {
    type Key: Copy;

    fn key(&self) -> &Self::Key;

    /// A hash of the whole entry. The sum of these shows whether a sort lost or mangled one.
    fn fingerprint(&self) -> u64;
}

/// A double, followed by `WORDS` words of payload.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Record<const WORDS: usize> {
    key: f64,
    payload: [u64; WORDS],
}

impl<const WORDS: usize> Default for Record<WORDS> {
    fn default() -> Self {
        Self { key: 0.0, payload: [0; WORDS] }
    }
}

impl<const WORDS: usize> Entry for Record<WORDS> {
    type Key = f64;

    fn key(&self) -> &f64 {
        &self.key
    }

    fn fingerprint(&self) -> u64 {
        self.payload.iter().fold(mix(self.key.to_bits()), |hash, &word| mix(hash ^ word))
    }
}

pub(super) fn records<const WORDS: usize>(n: usize, order: Order, seed: u64) -> Vec<Record<WORDS>> {
    let mut random = Random::new(seed, "input");
    let record = |index: usize| {
        let key = match order {
            Order::Random => random.fraction(),
            Order::Sorted => index as f64,
            Order::Reversed => (n - index) as f64,
            Order::Equal => 0.5,
        };
        Record { key, payload: [index as u64; WORDS] }
    };
    (0..n).map(record).collect()
}

/// Where a string starts among the characters. A zero byte ends the string.
#[derive(Clone, Copy, Default)]
pub(super) struct Pointer<W>(W);

/// The integer that a pointer is.
pub(super) trait Width: Copy + Default + Into<u64> + TryFrom<u64> {}

impl Width for u32 {}
impl Width for u64 {}

impl<W: Width> Entry for Pointer<W> {
    type Key = Self;

    fn key(&self) -> &Self {
        self
    }

    fn fingerprint(&self) -> u64 {
        mix(self.0.into())
    }
}

impl<W: Width> Pointer<W> {
    fn start(self) -> usize {
        self.0.into() as usize
    }

    fn to(start: usize) -> Self {
        Self(W::try_from(start as u64).ok().expect("the number of strings is limited to fit"))
    }

    /// Reads both strings as far as their first difference.
    #[inline]
    pub(super) fn is_before<M: Memory>(self, other: Self, characters: &Array<u8, M>) -> bool {
        let (mut ours, mut theirs) = (self.start(), other.start());
        loop {
            let (our, their) = (characters.read(ours), characters.read(theirs));
            if our != their || our == 0 {
                return our < their;
            }
            (ours, theirs) = (ours + 1, theirs + 1);
        }
    }

    pub(super) fn text(self, characters: &[u8]) -> &[u8] {
        characters[self.start()..].split(|&byte| byte == 0).next().unwrap_or_default()
    }
}

/// So many of the longest [`strings`] lie within the reach of a 4-byte pointer.
pub(super) const MOST_WITH_SHORT_POINTERS: u64 = 44_000_000;

/// Random lower-case strings that take 32 to 96 bytes each, back to back in input order.
pub(super) fn strings<W: Width>(n: usize, order: Order, seed: u64) -> (Vec<u8>, Vec<Pointer<W>>) {
    let mut random = Random::new(seed, "input");
    let mut characters = Vec::with_capacity(n * 65);
    let mut pointers = Vec::with_capacity(n);
    for _ in 0..n {
        pointers.push(Pointer::to(characters.len()));
        if order == Order::Equal {
            characters.extend([b'a'; 63]);
        } else {
            let letters = 31 + random.below(65);
            characters.extend((0..letters).map(|_| b'a' + random.below(26) as u8));
        }
        characters.push(0);
    }
    if matches!(order, Order::Sorted | Order::Reversed) {
        let mut texts: Vec<_> = pointers.iter().map(|pointer| pointer.text(&characters)).collect();
        texts.sort_unstable();
        if order == Order::Reversed {
            texts.reverse();
        }
        let mut arranged = Vec::with_capacity(characters.len());
        for (pointer, text) in pointers.iter_mut().zip(texts) {
            *pointer = Pointer::to(arranged.len());
            arranged.extend(text.iter().chain(&[0]));
        }
        characters = arranged;
    }
    (characters, pointers)
}
