//! The section of points and steps: [numbers](crate::file::varint), field by field.

use super::{MOST, ORIGIN, Point, Step};
use crate::file::varint::{self, Numbers};
use crate::{Kind, SiteId, limits};

pub(super) fn encode(points: &[Point], steps: &[Step]) -> Vec<u8> {
    let bytes = &mut Vec::new();
    varint::write(bytes, points.len() as u64 - 1);
    varint::write(bytes, steps.len() as u64);
    let pairs = || points.iter().zip(&points[1..]);
    for (last, point) in pairs() {
        varint::write_signed(bytes, u64::from(point.site).wrapping_sub(last.site.into()));
    }
    pairs().for_each(|(_, point)| varint::write(bytes, point.kind.bits().into()));
    let mut starts = Starts::default();
    points[1..].iter().for_each(|point| starts.write(bytes, point.start));

    let mut last = 0;
    for step in steps {
        varint::write_signed(bytes, u64::from(step.point).wrapping_sub(last));
        last = step.point.into();
    }
    for step in steps {
        let back = step.point.wrapping_sub(step.base);
        varint::write(bytes, if step.base == 0 { 0 } else { u64::from(back) + 1 });
    }
    for step in steps {
        let [doubles, width, shift] = [step.doubles.into(), step.width, step.shift].map(u64::from);
        varint::write(bytes, (shift * 9 + width) * 2 + doubles);
    }
    for step in steps {
        varint::write_signed(bytes, step.offset.wrapping_sub(likely_offset(step, points)));
    }
    std::mem::take(bytes)
}

pub(super) fn decode(bytes: &[u8]) -> Result<(Vec<Point>, Vec<Step>), String> {
    let mut numbers = Numbers { name: "steps", rest: bytes };
    let mut points = vec![ORIGIN; numbers.below(MOST)? + 1];
    let mut steps = vec![Step::default(); numbers.below(MOST + 1)?];
    let mut site = 0u64;
    for point in &mut points[1..] {
        site = site.wrapping_add(numbers.signed()?);
        point.site = site.try_into().unwrap_or(SiteId::MAX);
    }
    for point in &mut points[1..] {
        let bits = numbers.below(2 * limits::ACCESS_BYTES as usize + 2)? as u32;
        if bits < 2 {
            return Err("an access has no bytes".into());
        }
        point.kind = Kind::from_valid(bits >> 1, bits & 1 == 1);
    }
    let mut starts = Starts::default();
    for point in &mut points[1..] {
        point.start = starts.read(&mut numbers)?;
    }

    let known = |point: u64| match (1..points.len() as u64).contains(&point) {
        true => Ok(point as u16),
        false => Err(format!("expected a point from 1 to {}, found {point}", points.len() - 1)),
    };
    let mut last = 0u64;
    for step in &mut steps {
        last = last.wrapping_add(numbers.signed()?);
        step.point = known(last)?;
    }
    for step in &mut steps {
        if let Some(back) = numbers.below(MOST + 1)?.checked_sub(1) {
            step.base = known(step.point.wrapping_sub(back as u16).into())?;
        }
    }
    for step in &mut steps {
        let form = numbers.below(64 * 9 * 2)?;
        (step.shift, step.width) = ((form / 2 / 9) as u8, (form / 2 % 9) as u8);
        step.doubles = form % 2 == 1;
    }
    for step in &mut steps {
        step.offset = numbers.signed()?.wrapping_add(likely_offset(step, &points));
    }
    numbers.end().map(|()| (points, steps))
}

/// An absolute step's offset is stored as its distance from its point's start.
fn likely_offset(step: &Step, points: &[Point]) -> u64 {
    if step.base == 0 { points[usize::from(step.point)].start } else { 0 }
}

/// Codes each point's start as its distance from one of the four before it.
#[derive(Default)]
struct Starts([u64; 4]);

impl Starts {
    fn write(&mut self, bytes: &mut Vec<u8>, start: u64) {
        let rank = (0..4).min_by_key(|&rank| start.abs_diff(self.0[rank])).unwrap_or(0);
        varint::write(bytes, rank as u64);
        varint::write_signed(bytes, start.wrapping_sub(self.0[rank]));
        self.advance(rank, start);
    }

    fn read(&mut self, numbers: &mut Numbers) -> Result<u64, String> {
        let rank = numbers.below(4)?;
        let start = self.0[rank].wrapping_add(numbers.signed()?);
        self.advance(rank, start);
        Ok(start)
    }

    /// A start replaces the one that it is near, and otherwise the oldest.
    fn advance(&mut self, rank: usize, start: u64) {
        let replaced = if start.abs_diff(self.0[rank]) < 1 << 16 { rank } else { 3 };
        self.0.copy_within(..replaced, 1);
        self.0[0] = start;
    }
}
