//! Pairs the parts of A with those of B.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::edit::Edit;
use super::parts::{Part, Transfers, change};
use crate::outcome::digest;
use crate::{By, Measurement};

/// Once the names of a kind of part take this much, long ones keep only their ends.
const NAMES_BYTES: usize = 32 << 20;
const LONG_NAME_BYTES: usize = 16 << 10;

#[derive(Default)]
struct Joined {
    /// As each side has it. A's is left out if it is B's.
    names: [Option<String>; 2],
    /// How many rows of each side it holds.
    rows: [u32; 2],
    transfers: [[u64; 2]; 2],
}

/// The largest change first.
pub(super) fn join(sides: [&Measurement; 2], by: By, edit: &Edit) -> Vec<Part> {
    if by.needs_sites() && sides.iter().all(|side| side.site(1).is_none()) {
        return Vec::new();
    }
    let mut bytes = 0;
    let mut held = |name: &str| {
        bytes += name.len();
        let start = name.len().saturating_sub(LONG_NAME_BYTES);
        match (start..name.len()).find_map(|start| name.get(start..)) {
            Some(end) if start > 0 && bytes > NAMES_BYTES => format!("…{end}"),
            _ => name.to_owned(),
        }
    };
    // By whether B can have it, and the digest of its name there.
    let mut all = IndexMap::<(bool, u128), Joined, RandomState>::default();
    for (side, measurement) in sides.into_iter().enumerate() {
        for (name, [reads, writes]) in measurement.transfers(by) {
            let in_b = if side == 0 { edit.in_b(by, &name) } else { Some((*name).into()) };
            let key = digest(edit.common(by, in_b.as_ref().unwrap_or(&name)).as_bytes());
            let joined = all.entry((in_b.is_some(), key)).or_default();
            joined.rows[side] += 1;
            joined.transfers[side] =
                [joined.transfers[side][0] + reads, joined.transfers[side][1] + writes];
            joined.names[side] = match joined.rows[side] {
                1 => joined.names[0]
                    .take_if(|a| side == 1 && *a == name)
                    .or_else(|| Some(held(&name))),
                _ => Some(held(&edit.common(by, &name))),
            };
        }
    }
    join_the_rest(&mut all, by, edit);
    let is_bs = |name: &str| {
        all.get(&(true, digest(edit.common(by, name).as_bytes())))
            .is_some_and(|other| other.rows[1] > 0)
    };
    let clashes =
        Vec::from_iter(all.values().map(|own| matches!(&own.names, [Some(a), None] if is_bs(a))));
    let omega = sides[0].total.omega;
    let part =
        |(((can_be_in_b, _), Joined { names, transfers, .. }), clashes): (((bool, _), _), bool)| {
            let (name, name_a) = match names {
                [Some(a), Some(b)] => (edit.common(by, &b).into_owned(), Some(a)),
                [Some(a), None] if clashes => (format!("{a} (only in A)"), Some(a)),
                [a, b] => (b.or(a)?, None),
            };
            let [a, b] = transfers.map(|own| Transfers::at(omega, own));
            Some(Part {
                name_a: name_a.filter(|a| *a != name),
                name,
                is_gone: !can_be_in_b,
                a,
                b,
                cost_change: change(a, b, omega),
            })
        };
    let mut parts = Vec::from_iter(all.into_iter().zip(clashes).filter_map(part));
    let dearer_first = |x: &Part, y: &Part| {
        if by.needs_sites() { y.a.cost.total_cmp(&x.a.cost) } else { std::cmp::Ordering::Equal }
    };
    parts.sort_by(|x, y| {
        y.cost_change.abs().total_cmp(&x.cost_change.abs()).then_with(|| dearer_first(x, y))
    });
    parts
}

/// Joins a part that only A has with one that only B has, if no other such part has their essence.
fn join_the_rest(all: &mut IndexMap<(bool, u128), Joined, RandomState>, by: By, edit: &Edit) {
    let mut lone = HashMap::<String, [Vec<usize>; 2]>::default();
    for (place, joined) in all.values().enumerate().filter(|own| own.1.rows.contains(&0)) {
        let (side, name) = match &joined.names {
            [Some(a), _] => (0, edit.in_b(by, a)),
            [_, b] => (1, b.as_deref().map(Into::into)),
        };
        if let Some(essence) = name.and_then(|name| edit.essence(by, &edit.common(by, &name))) {
            lone.entry(essence).or_default()[side].push(place);
        }
    }
    for [a, b] in lone.into_values().filter(|places| places.iter().all(|own| own.len() == 1)) {
        let (Joined { names: [name, _], transfers, .. }, joined) =
            (std::mem::take(&mut all[a[0]]), &mut all[b[0]]);
        (joined.names[0], joined.transfers[0]) = (name, transfers[0]);
    }
}
