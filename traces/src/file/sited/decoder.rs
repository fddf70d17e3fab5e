#![allow(unsafe_code)]

use multiversion::multiversion;
use zstd::bulk::Decompressor;

use super::path::{self, Phrase};
use super::{LONGEST_PHRASE, MOST, Step, table};
use crate::file::section::Section;
use crate::{Batch, Kind, SiteId};

/// Operands are loaded eight bytes at a time.
const PADDING: usize = size_of::<u64>();

/// A step, in a form that needs no branch.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
struct Rule {
    offset: u64,
    operand_mask: u64,
    next_operand: u32,
    kind: u32,
    base: u16,
    point: u16,
    width: u8,
    shift: u8,
    doubles: u8,
}

/// Decodes one chunk, a batch at a time. Any two-byte number is a valid index of its tables.
pub(in crate::file) struct Decoder {
    rules: Box<[Rule; MOST]>,
    /// Each point's latest address.
    latest: Box<[u64; MOST]>,
    /// Each step's.
    sites: Box<[SiteId; MOST]>,
    any_doubles: bool,
    phrases: Vec<Phrase>,
    codes: Vec<u8>,
    next_code: usize,
    operands: Vec<u8>,
    /// The steps of the phrases so far that are not decoded yet, at its start.
    taken: Vec<u16>,
    ahead: usize,
    /// 0 unless the chunk has been found sound.
    remaining: usize,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            rules: bytemuck::zeroed_box(),
            latest: bytemuck::zeroed_box(),
            sites: bytemuck::zeroed_box(),
            any_doubles: false,
            phrases: Vec::new(),
            codes: Vec::new(),
            next_code: 0,
            operands: Vec::new(),
            taken: Vec::new(),
            ahead: 0,
            remaining: 0,
        }
    }
}

impl Decoder {
    /// Starts on a chunk, and returns the highest site that it uses.
    pub(in crate::file) fn start(
        &mut self,
        zstd: &mut Decompressor,
        accesses: usize,
        [steps, phrases, codes, operands]: &[Section; 4],
    ) -> Result<SiteId, String> {
        self.remaining = 0;
        let (points, mut steps) = table::decode(&steps.plain(zstd)?)?;
        path::decode(&phrases.plain(zstd)?, steps.len(), &mut self.phrases)?;
        codes.decompress(zstd, &mut self.codes)?;
        self.count_uses(accesses, &mut steps)?;
        let needed: usize =
            steps.iter().map(|step| step.uses as usize * usize::from(step.width)).sum();
        if needed != operands.plain_length {
            let held = operands.plain_length;
            return Err(format!("the steps take {needed} bytes of operands, but there are {held}"));
        }
        operands.decompress(zstd, &mut self.operands)?;
        self.operands.extend([0; PADDING]);

        self.latest.iter_mut().zip(&points).for_each(|(latest, point)| *latest = point.start);
        let mut end = 0;
        for ((rule, site), step) in self.rules.iter_mut().zip(self.sites.iter_mut()).zip(&steps) {
            let point = points[usize::from(step.point)];
            *rule = Rule {
                offset: step.offset,
                operand_mask: ((1u128 << (8 * step.width)) - 1) as u64,
                next_operand: if step.width == 0 { 0 } else { end },
                kind: point.kind.bits(),
                base: step.base,
                point: step.point,
                width: step.width,
                shift: step.shift,
                doubles: step.doubles.into(),
            };
            *site = point.site;
            end += step.uses * u32::from(step.width);
        }
        self.any_doubles = steps.iter().any(|step| step.doubles);
        (self.next_code, self.ahead, self.remaining) = (0, 0, accesses);
        Ok(crate::model::summary::highest(&self.sites[..steps.len()]))
    }

    /// Checks that the codes stand for exactly so many `accesses`.
    fn count_uses(&self, accesses: usize, steps: &mut [Step]) -> Result<(), String> {
        let (codes, []) = self.codes.as_chunks() else {
            return Err("half a code ends the codes".into());
        };
        let mut counts = vec![0u32; self.phrases.len()];
        for &code in codes {
            *counts
                .get_mut(usize::from(u16::from_le_bytes(code)))
                .ok_or("a code has no phrase")? += 1;
        }
        let mut total = 0;
        for (phrase, count) in self.phrases.iter().zip(counts) {
            total += usize::from(phrase.len) * count as usize;
            for &step in &phrase.steps[..phrase.len.into()] {
                steps[usize::from(step)].uses += count;
            }
        }
        match total == accesses {
            true => Ok(()),
            false => {
                Err(format!("the codes stand for {total} accesses, but the chunk has {accesses}"))
            }
        }
    }

    /// Replaces the accesses of `batch` with the next `count`.
    pub(in crate::file) fn decode(
        &mut self,
        count: usize,
        with_sites: bool,
        batch: &mut Batch,
    ) -> Result<(), String> {
        self.remaining = self.remaining.checked_sub(count).ok_or("the chunk is not sound")?;
        self.take_phrases(count);
        batch.addresses.resize(count, 0);
        batch.kinds.resize(count, Kind::new(1, false));
        match self.any_doubles {
            true => walk::<true>(self, &mut batch.addresses, &mut batch.kinds),
            false => walk::<false>(self, &mut batch.addresses, &mut batch.kinds),
        }
        if with_sites {
            batch
                .sites
                .extend(self.taken[..count].iter().map(|&step| self.sites[usize::from(step)]));
        }
        self.taken.copy_within(count..self.ahead, 0);
        self.ahead -= count;
        Ok(())
    }

    /// Reads codes until `count` steps are at hand.
    fn take_phrases(&mut self, count: usize) {
        self.taken.resize(self.taken.len().max(count + LONGEST_PHRASE), 0);
        let (taken, phrases, codes) =
            (&mut self.taken[..], &self.phrases[..], self.codes.as_chunks().0);
        let (mut ahead, mut next) = (self.ahead, self.next_code);
        while ahead < count {
            let phrase = &phrases[usize::from(u16::from_le_bytes(codes[next]))];
            taken[ahead..ahead + LONGEST_PHRASE].copy_from_slice(&phrase.steps);
            (ahead, next) = (ahead + usize::from(phrase.len), next + 1);
        }
        (self.ahead, self.next_code) = (ahead, next);
    }
}

/// Takes the first steps at hand, one for each of `addresses`.
#[multiversion(targets("x86_64+bmi1+bmi2"))]
fn walk<const DOUBLES: bool>(decoder: &mut Decoder, addresses: &mut [u64], kinds: &mut [Kind]) {
    let (rules, latest, operands) =
        (&mut *decoder.rules, &mut *decoder.latest, decoder.operands.as_ptr());
    let mut take = |step: u16, address: &mut u64, kind: &mut Kind| {
        let rule = &mut rules[usize::from(step)];
        let Rule { offset, operand_mask, next_operand, base, point, width, shift, doubles, .. } =
            *rule;
        // SAFETY: `start` counted this step's uses in the very codes that are being followed, each
        // once, and found that many operands in its column, with padding after the last.
        let bytes = unsafe { operands.add(next_operand as usize).cast::<[u8; PADDING]>().read() };
        *kind = Kind::from_valid(rule.kind >> 1, rule.kind & 1 == 1);
        rule.next_operand = next_operand + u32::from(width);
        let distance = (u64::from_le_bytes(bytes) & operand_mask).wrapping_shl(shift.into());
        let start =
            latest[usize::from(base)].wrapping_shl(if DOUBLES { doubles.into() } else { 0 });
        *address = start.wrapping_add(distance.wrapping_add(offset));
        latest[usize::from(point)] = *address;
    };
    let (steps, last_steps) = decoder.taken[..addresses.len()].as_chunks::<4>();
    let ((addresses, last_addresses), (kinds, last_kinds)) =
        (addresses.as_chunks_mut::<4>(), kinds.as_chunks_mut::<4>());
    for ((steps, addresses), kinds) in steps.iter().zip(addresses).zip(kinds) {
        (0..4).for_each(|i| take(steps[i], &mut addresses[i], &mut kinds[i]));
    }
    for ((&step, address), kind) in last_steps.iter().zip(last_addresses).zip(last_kinds) {
        take(step, address, kind);
    }
}
