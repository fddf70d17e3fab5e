//! The path through the steps, as phrases.

use multiversion::multiversion;

use super::{LONGEST_PHRASE, MOST};
use crate::file::varint::{self, Numbers};

/// A phrase ends at one of this many last places.
const CHOICES: usize = 8;
/// There are twice as many slots as there can be phrases.
const SLOT_BITS: u32 = MOST.ilog2() + 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Phrase {
    pub(super) steps: [u16; LONGEST_PHRASE],
    pub(super) len: u8,
}

/// A phrase's steps, and then [`NO_STEP`].
type Padded = [u16; LONGEST_PHRASE];

const NO_STEP: u16 = u16::MAX;

/// Holds each code plus one, so that 0 is none.
struct Dictionary {
    phrases: Vec<Padded>,
    /// A hash table with linear probing. Above each code stand more bits of its phrase's hash.
    slots: Box<[u32; 1 << SLOT_BITS]>,
    /// By step, that of the phrase that has only this step.
    singles: Vec<u32>,
    /// Enough codes are left for each step to be a phrase by itself.
    most_phrases: usize,
}

impl Dictionary {
    /// The code of the phrase with these halves, unless it is new and there is no room for it.
    #[inline(always)]
    fn code_of(&mut self, [front, back]: [u128; 2]) -> Option<u16> {
        let mix = |x: u64, y: u64| (x ^ y.rotate_left(23)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let fold = |half: u128| mix(half as u64, (half >> 64) as u64);
        let hash = (mix(fold(front), fold(back)) >> 32) as u32;
        let (mut place, check) = ((hash >> (32 - SLOT_BITS)) as usize, hash << SLOT_BITS);
        loop {
            let slot = &mut self.slots[place % (1 << SLOT_BITS)];
            if *slot == 0 {
                if self.phrases.len() >= self.most_phrases {
                    return None;
                }
                let steps: Padded = bytemuck::cast([front, back].map(u128::to_le_bytes));
                self.phrases.push(steps.map(u16::from_le));
                *slot = check | self.phrases.len() as u32;
            }
            let code = (*slot ^ check).wrapping_sub(1);
            if let Some([a, b]) = self.phrases.get(code as usize).map(halves)
                && (a ^ front) | (b ^ back) == 0
            {
                return Some(code as u16);
            }
            place += 1;
        }
    }

    /// Appends a code for each of `steps`.
    #[inline(never)]
    fn spell(&mut self, steps: &[u16], codes: &mut Vec<u16>) {
        codes.extend(steps.iter().map(|&step| {
            let single = &mut self.singles[usize::from(step)];
            if *single == 0 {
                self.phrases.push(std::array::from_fn(|i| if i == 0 { step } else { NO_STEP }));
                *single = self.phrases.len() as u32;
            }
            (*single - 1) as u16
        }));
    }
}

#[inline(always)]
fn halves(phrase: &Padded) -> [u128; 2] {
    bytemuck::cast_ref::<_, [_; 2]>(phrase).each_ref().map(number_of)
}

/// The section of phrases and that of codes, for a path through so many `steps`.
pub(super) fn encode(taken: &[u16], steps: usize) -> (Vec<u8>, Vec<u8>) {
    let mut dictionary = Dictionary {
        phrases: Vec::new(),
        slots: bytemuck::zeroed_box(),
        singles: vec![0; steps],
        most_phrases: MOST - steps,
    };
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
        match dictionary.code_of([front, back]) {
            Some(code) => codes.push(code),
            None => dictionary.spell(steps, &mut codes),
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
