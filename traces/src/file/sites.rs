//! The sites that a chunk defines: [metadata](super::metadata) that lists their names and files,
//! and then the sites' own [numbers](super::varint), field by field.

use std::sync::Arc;

use indexmap::IndexSet;

use super::metadata;
use super::varint::{self, Numbers};
use crate::{Site, SiteId, SourceFile};

/// The sites after this many bytes of names, or this many sites, go into another chunk.
const FULL_BYTES: usize = 8 << 20;
const MOST_SITES: usize = 1 << 18;

/// Names; files, each a name, a path and a digest; the number of sites; their numbers.
type Stored<'a> = (Vec<&'a str>, Vec<(&'a str, &'a str, Option<[u8; 32]>)>, u32, &'a [u8]);

/// Codes as many of the first `sites` as suit one chunk, and says how many that is.
pub(super) fn encode(sites: &[Arc<Site>]) -> Result<(Vec<u8>, usize), String> {
    let (mut names, mut files) = (IndexSet::<&str>::new(), IndexSet::<&SourceFile>::new());
    let mut fields: [Vec<u8>; 7] = Default::default();
    let (mut count, mut name_bytes, mut last_instruction, mut last_caller) = (0, 0, 0, 0);
    for site in sites.iter().take(MOST_SITES) {
        let mut number = |(index, is_new): (usize, bool), bytes: usize| {
            name_bytes += if is_new { bytes } else { 0 };
            index as u64 + 1
        };
        let [object, function] = [&site.object, &site.function]
            .map(|name| name.as_ref().map_or(0, |n| number(names.insert_full(n), n.len())));
        let file = (site.file.as_ref())
            .map_or(0, |file| number(files.insert_full(file), file.name.len() + file.path.len()));
        let plain = [object, function, file, site.line.into(), site.instruction.is_some().into()];
        fields.iter_mut().zip(plain).for_each(|(field, number)| varint::write(field, number));
        let steps = [
            (site.instruction.unwrap_or(last_instruction), &mut last_instruction),
            (site.caller.into(), &mut last_caller),
        ];
        for (field, (value, last)) in fields[plain.len()..].iter_mut().zip(steps) {
            varint::write_signed(field, value.wrapping_sub(std::mem::replace(last, value)));
        }
        count += 1;
        if name_bytes >= FULL_BYTES {
            break;
        }
    }
    let mut bytes = Vec::new();
    if count > 0 {
        let files = files.iter().map(|file| (&*file.name, &*file.path, file.digest)).collect();
        let stored: Stored = (Vec::from_iter(names), files, count as u32, &fields.concat());
        metadata::encode(&stored, &mut bytes)?;
    }
    Ok((bytes, count))
}

/// The sites that follow `earlier` ones.
pub(super) fn decode(bytes: &[u8], earlier: u64) -> Result<Vec<Arc<Site>>, String> {
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    let (names, files, count, rest): Stored = metadata::decode(bytes)?;
    if count as usize > MOST_SITES {
        return Err(format!("{count} sites in one chunk exceed the limit of {MOST_SITES}"));
    }
    crate::memory::expect_to_need(u64::from(count) * 3 * size_of::<Site>() as u64);
    let names = Vec::from_iter(names.into_iter().map(Arc::<str>::from));
    let file =
        |(name, path, digest)| Arc::new(SourceFile { digest, ..SourceFile::new(name, path) });
    let files = Vec::from_iter(files.into_iter().map(file));
    let mut numbers = Numbers { name: "sites", rest };
    let mut sites = vec![Site::default(); count as usize];
    for site in &mut sites {
        site.object = chosen(&mut numbers, &names)?;
    }
    for site in &mut sites {
        site.function = chosen(&mut numbers, &names)?;
    }
    for site in &mut sites {
        site.file = chosen(&mut numbers, &files)?;
    }
    for site in &mut sites {
        site.line = numbers.below(1 << u32::BITS)? as u32;
    }
    for site in &mut sites {
        site.instruction = (numbers.below(2)? == 1).then_some(0);
    }
    let (mut instruction, mut caller) = (0u64, 0u64);
    for site in &mut sites {
        instruction = instruction.wrapping_add(numbers.signed()?);
        site.instruction = site.instruction.and(Some(instruction));
    }
    for (site, earlier) in sites.iter_mut().zip(earlier..) {
        caller = caller.wrapping_add(numbers.signed()?);
        site.caller = caller.try_into().unwrap_or(SiteId::MAX);
        site.check(earlier).map_err(|cause| cause.to_string())?;
    }
    numbers.end().map(|()| sites.into_iter().map(Arc::new).collect())
}

fn chosen<T: Clone>(numbers: &mut Numbers, list: &[T]) -> Result<Option<T>, String> {
    Ok(numbers.below(list.len() + 1)?.checked_sub(1).map(|index| list[index].clone()))
}
