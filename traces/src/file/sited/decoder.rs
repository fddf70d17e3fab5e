use multiversion::multiversion;
use zstd::bulk::Decompressor;

use super::path::{self, Phrase};
use super::{LONGEST_PHRASE, MOST, table};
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
    /// For each step, its site and where its operands end.
    sites: Vec<SiteId>,
    operand_ends: Vec<u32>,
    phrases: Vec<Phrase>,
    codes: Vec<u8>,
    next_code: usize,
    operands: Vec<u8>,
    /// The steps of the phrases so far that are not decoded yet, at its start.
    taken: Vec<u16>,
    ahead: usize,
    remaining: usize,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            rules: bytemuck::zeroed_box(),
            latest: bytemuck::zeroed_box(),
            sites: Vec::new(),
            operand_ends: Vec::new(),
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
        let (points, steps) = table::decode(&steps.plain(zstd)?)?;
        path::decode(&phrases.plain(zstd)?, steps.len(), &mut self.phrases)?;
        let needed: u64 = steps.iter().map(|s| u64::from(s.uses) * u64::from(s.width)).sum();
        if needed != operands.plain_length as u64 {
            let held = operands.plain_length;
            return Err(format!("the steps take {needed} bytes of operands, but there are {held}"));
        }
        codes.decompress(zstd, &mut self.codes)?;
        operands.decompress(zstd, &mut self.operands)?;
        self.operands.extend([0; PADDING]);

        self.latest.iter_mut().zip(&points).for_each(|(latest, point)| *latest = point.start);
        self.sites.clear();
        self.operand_ends.clear();
        let mut end = 0;
        for (rule, step) in self.rules.iter_mut().zip(steps) {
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
            end += step.uses * u32::from(step.width);
            self.operand_ends.push(if step.width == 0 { 0 } else { end });
            self.sites.push(point.site);
        }
        (self.next_code, self.ahead, self.remaining) = (0, 0, accesses);
        Ok(crate::summary::highest(&self.sites))
    }

    /// Replaces the accesses of `batch` with the next `count`.
    pub(in crate::file) fn decode(
        &mut self,
        count: usize,
        with_sites: bool,
        batch: &mut Batch,
    ) -> Result<(), String> {
        self.take_phrases(count)?;
        let taken = &self.taken[..count];
        batch.addresses.resize(count, 0);
        batch.kinds.resize(count, Kind::new(1, false));
        let Batch { addresses, kinds, .. } = batch;
        if !walk(&mut self.rules, &mut self.latest, &self.operands, taken, addresses, kinds) {
            return Err("a step has more uses than operands".into());
        }
        if with_sites {
            batch.sites.extend(taken.iter().map(|&step| self.sites[usize::from(step)]));
        }
        self.taken.copy_within(count..self.ahead, 0);
        self.ahead -= count;
        self.remaining -= count;
        if self.remaining == 0 { self.check_end() } else { Ok(()) }
    }

    /// Reads codes until `count` steps are at hand.
    fn take_phrases(&mut self, count: usize) -> Result<(), String> {
        self.taken.resize(self.taken.len().max(count + LONGEST_PHRASE), 0);
        let (taken, mut ahead) = (self.taken.as_mut_slice(), self.ahead);
        let mut codes = self.codes[self.next_code..].as_chunks().0.iter();
        let before = codes.len();
        while ahead < count {
            let code = usize::from(u16::from_le_bytes(*codes.next().ok_or("the codes end early")?));
            let phrase = self.phrases.get(code).ok_or("a code has no phrase")?;
            taken[ahead..ahead + LONGEST_PHRASE].copy_from_slice(&phrase.steps);
            ahead += usize::from(phrase.len);
        }
        self.next_code += 2 * (before - codes.len());
        self.ahead = ahead;
        Ok(())
    }

    fn check_end(&self) -> Result<(), String> {
        if self.ahead > 0 || self.next_code < self.codes.len() {
            return Err("the codes stand for more accesses than the chunk has".into());
        }
        let mut columns = self.rules.iter().zip(&self.operand_ends);
        match columns.all(|(rule, &end)| rule.next_operand == end) {
            true => Ok(()),
            false => Err("a step's uses do not match its operands".into()),
        }
    }
}

/// Returns `false` if the operands run out.
#[multiversion(targets("x86_64+bmi1+bmi2"))]
fn walk(
    rules: &mut [Rule; MOST],
    latest: &mut [u64; MOST],
    operands: &[u8],
    taken: &[u16],
    addresses: &mut [u64],
    kinds: &mut [Kind],
) -> bool {
    for ((&step, address), kind) in taken.iter().zip(addresses).zip(kinds) {
        let rule = &mut rules[usize::from(step)];
        let next = rule.next_operand as usize;
        let Some(bytes) = operands.get(next..next + PADDING) else { return false };
        rule.next_operand += u32::from(rule.width);
        let operand = u64::from_le_bytes(crate::file::field(bytes, 0)) & rule.operand_mask;
        let distance = operand.wrapping_shl(rule.shift.into()).wrapping_add(rule.offset);
        *address = latest[usize::from(rule.base)].wrapping_shl(rule.doubles.into()).wrapping_add(distance);
        latest[usize::from(rule.point)] = *address;
        *kind = Kind::from_valid(rule.kind >> 1, rule.kind & 1 == 1);
    }
    true
}
