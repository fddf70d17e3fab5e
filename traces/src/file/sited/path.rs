//! The path through the steps, as phrases.

use foldhash::HashMap;
use multiversion::multiversion;

use super::{LONGEST_PHRASE, MOST};
use crate::file::varint::{self, Numbers};

/// A phrase ends at one of this many last places.
const CHOICES: usize = 8;
const RECENT_BITS: u32 = 15;

#[derive(Clone, Copy, Default)]
pub(super) struct Phrase {
    pub(super) steps: [u16; LONGEST_PHRASE],
    pub(super) len: u8,
}

/// A phrase's steps, and then [`NO_STEP`].
type Padded = [u16; LONGEST_PHRASE];

const NO_STEP: u16 = u16::MAX;

struct Dictionary {
    phrases: Vec<Padded>,
    codes: HashMap<Padded, u16>,
    /// Enough codes are left for each step to be a phrase by itself.
    most_phrases: usize,
}

impl Dictionary {
    fn code_of(&mut self, phrase: Padded) -> u16 {
        *self.codes.entry(phrase).or_insert_with(|| {
            self.phrases.push(phrase);
            (self.phrases.len() - 1) as u16
        })
    }

    /// Appends the code of `steps`, or one for each of them if there is no room for their phrase.
    #[cold]
    #[inline(never)]
    fn spell(&mut self, steps: &[u16], codes: &mut Vec<u16>) {
        let padded = |steps: &[u16]| std::array::from_fn(|i| *steps.get(i).unwrap_or(&NO_STEP));
        let fits =
            self.phrases.len() < self.most_phrases || self.codes.contains_key(&padded(steps));
        let parts = steps.chunks(if fits { LONGEST_PHRASE } else { 1 });
        codes.extend(parts.map(|part| self.code_of(padded(part))));
    }
}

/// The section of phrases and that of codes, for a path through so many `steps`.
pub(super) fn encode(taken: &[u16], steps: usize) -> (Vec<u8>, Vec<u8>) {
    let mut dictionary =
        Dictionary { phrases: Vec::new(), codes: HashMap::default(), most_phrases: MOST - steps };
    let codes = divide(taken, &mut dictionary);
    let mut bytes = Vec::new();
    varint::write(&mut bytes, dictionary.phrases.len() as u64);
    let phrases =
        || dictionary.phrases.iter().map(|all| all.iter().take_while(|&&step| step != NO_STEP));
    bytes.extend(phrases().map(|steps| steps.count() as u8));
    let mut last = 0;
    for &step in phrases().flatten() {
        varint::write_signed(&mut bytes, u64::from(step).wrapping_sub(last));
        last = step.into();
    }
    (bytes, Vec::from_iter(codes.into_iter().map(u16::to_le_bytes)).into_flattened())
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn divide(taken: &[u16], dictionary: &mut Dictionary) -> Vec<u16> {
    // A guess at each phrase's code, which spares most the map.
    let mut recent = vec![0u16; 1 << RECENT_BITS];
    let mut codes = Vec::with_capacity(taken.len() / CHOICES);
    let mut rest = taken;
    while let Some(window) = rest.first_chunk::<LONGEST_PHRASE>() {
        // The steps themselves decide where it ends, so a stretch that recurs soon falls into the
        // same phrases again. The last of equal steps wins, for a loop of one.
        let [front, back] = bytemuck::cast_ref::<_, [[u16; CHOICES]; 2]>(window);
        let dropped = usize::from(least_rank(back) % CHOICES as u16);
        let padding = !(u128::MAX >> (u16::BITS as usize * dropped));
        let [front, back] = [number_of(front), number_of(back) | padding];
        let steps = rest.split_off(..LONGEST_PHRASE - dropped).unwrap_or_default();

        let mix = |x: u64, y: u64| (x ^ y.rotate_left(23)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let fold = |half: u128| mix(half as u64, (half >> 64) as u64);
        let guess = &mut recent[(mix(fold(front), fold(back)) >> (64 - RECENT_BITS)) as usize];
        let halves =
            |known: &Padded| bytemuck::cast_ref::<_, [_; 2]>(known).each_ref().map(number_of);
        match dictionary.phrases.get(usize::from(*guess)).map(halves) {
            Some([a, b]) if (a ^ front) | (b ^ back) == 0 => codes.push(*guess),
            _ => {
                dictionary.spell(steps, &mut codes);
                *guess = codes[codes.len() - 1];
            }
        }
    }
    dictionary.spell(rest, &mut codes);
    codes
}

/// The first step in the lowest bits.
#[inline(always)]
fn number_of(steps: &[u16; CHOICES]) -> u128 {
    u128::from_le_bytes(bytemuck::cast(steps.map(u16::to_le)))
}

/// A scrambled step, with the number of steps after it in its low bits.
#[inline(always)]
fn least_rank(steps: &[u16; CHOICES]) -> u16 {
    let mut least = u16::MAX;
    for (i, step) in steps.iter().enumerate() {
        least = least.min(step.wrapping_mul(40_503) & !7 | (CHOICES - 1 - i) as u16);
    }
    least
}

/// The phrases of a chunk that has so many `steps`.
pub(super) fn decode(bytes: &[u8], steps: usize, phrases: &mut Vec<Phrase>) -> Result<(), String> {
    let mut numbers = Numbers { name: "phrases", rest: bytes };
    phrases.clear();
    phrases.resize(numbers.below(MOST + 1)?, Phrase::default());
    for phrase in phrases.iter_mut() {
        phrase.len = numbers.below(LONGEST_PHRASE + 1)? as u8;
    }
    let mut last = 0u64;
    for Phrase { steps: own, len } in phrases {
        for step in &mut own[..usize::from(*len)] {
            last = last.wrapping_add(numbers.signed()?);
            if last >= steps as u64 {
                return Err(format!("a phrase has step {last}, but there are {steps}"));
            }
            *step = last as u16;
        }
    }
    numbers.end()
}
