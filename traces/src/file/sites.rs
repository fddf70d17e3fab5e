//! The sites that a chunk defines: [metadata](super::metadata) that lists their names and files,
//! and then the sites' own [numbers](super::varint), field by field.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::metadata;
use super::varint::{self, Numbers};
use crate::{Site, SiteId, SourceFile};

/// The sites after this many bytes of names, or this many sites, go into another chunk.
const FULL_BYTES: usize = 8 << 20;
const MOST_SITES: usize = 1 << 18;
/// The most lines in all outlines of a trace. A writer leaves out those beyond.
const MOST_LINES: usize = 1 << 22;
const HAS_INSTRUCTION: u64 = 1;
const IS_STREAMING: u64 = 2;

type Digest = [u8; 32];
/// Names; files, each a name, a path and a digest; the number of sites; their numbers.
type Stored<'a> = (Vec<&'a str>, Vec<(&'a str, &'a str, Option<Digest>)>, u32, &'a [u8]);
/// What version 3 adds for each file: whether it is the user's own, and its outline, unless an
/// earlier file with the same digest has brought that.
type Additions = Vec<(bool, Vec<[u32; 2]>)>;

#[derive(Default)]
pub(super) struct Encoder {
    outlined: HashSet<Digest>,
    lines: usize,
}

impl Encoder {
    /// Codes as many of the first `sites` as suit one chunk, and says how many that is.
    pub(super) fn encode(&mut self, sites: &[Arc<Site>]) -> Result<(Vec<u8>, usize), String> {
        type Set<T> = IndexSet<T, foldhash::fast::RandomState>;
        let (mut names, mut files) = (Set::<&str>::default(), Set::<&SourceFile>::default());
        let mut fields: [Vec<u8>; 8] = Default::default();
        let (mut count, mut name_bytes, mut lasts) = (0, 0, [0; 3]);
        for site in sites.iter().take(MOST_SITES) {
            let mut number = |(index, is_new): (usize, bool), bytes: usize| {
                name_bytes += if is_new { bytes } else { 0 };
                index as u64 + 1
            };
            let [object, function] = [&site.object, &site.function]
                .map(|name| name.as_ref().map_or(0, |n| number(names.insert_full(n), n.len())));
            let file = (site.file.as_ref()).map_or(0, |file| {
                number(files.insert_full(file), file.name.len() + file.path.len())
            });
            let flags = u64::from(site.instruction.is_some()) * HAS_INSTRUCTION
                + u64::from(site.is_streaming) * IS_STREAMING;
            let plain = [object, function, file, site.line.into(), flags];
            fields.iter_mut().zip(plain).for_each(|(field, number)| varint::write(field, number));
            let steps =
                [site.instruction.unwrap_or(lasts[0]), site.caller.into(), site.own_frame.into()];
            for (field, (value, last)) in
                fields[plain.len()..].iter_mut().zip(steps.into_iter().zip(&mut lasts))
            {
                varint::write_signed(field, value.wrapping_sub(std::mem::replace(last, value)));
            }
            count += 1;
            if name_bytes >= FULL_BYTES {
                break;
            }
        }
        let mut bytes = Vec::new();
        if count > 0 {
            let additions: Additions =
                files.iter().map(|file| (file.is_own, self.new_outline(file))).collect();
            let files = files.iter().map(|file| (&*file.name, &*file.path, file.digest)).collect();
            let stored: Stored = (Vec::from_iter(names), files, count as u32, &fields.concat());
            metadata::encode(&(stored, additions), &mut bytes)?;
        }
        Ok((bytes, count))
    }

    fn new_outline(&mut self, file: &SourceFile) -> Vec<[u32; 2]> {
        let fits = (1..=MOST_LINES - self.lines).contains(&file.outline.len());
        if !(fits && file.digest.is_some_and(|digest| self.outlined.insert(digest))) {
            return Vec::new();
        }
        self.lines += file.outline.len();
        file.outline.to_vec()
    }
}

#[derive(Default)]
pub(super) struct Decoder {
    /// How many sites it has yielded.
    pub(super) defined: u64,
    outlines: HashMap<Digest, Arc<[[u32; 2]]>>,
    lines: usize,
}

impl Decoder {
    pub(super) fn decode(&mut self, bytes: &[u8], version: u32) -> Result<Vec<Arc<Site>>, String> {
        if bytes.is_empty() {
            return Ok(Vec::new());
        }
        let ((names, files, count, rest), additions): (Stored, Additions) = if version < 3 {
            (metadata::decode(bytes)?, Vec::new())
        } else {
            metadata::decode(bytes)?
        };
        if count as usize > MOST_SITES {
            return Err(format!("{count} sites in one chunk exceed the limit of {MOST_SITES}"));
        }
        crate::memory::expect_to_need(u64::from(count) * 3 * size_of::<Site>() as u64);
        let names = Vec::from_iter(names.into_iter().map(Arc::<str>::from));
        let file = |(name, path, digest)| SourceFile { digest, ..SourceFile::new(name, path) };
        let mut files = Vec::from_iter(files.into_iter().map(file));
        // The C library's paths are relative, and had no digest then.
        files
            .iter_mut()
            .for_each(|file| file.is_own &= file.digest.is_some() || file.path.starts_with('/'));
        files
            .iter_mut()
            .zip(additions)
            .try_for_each(|(file, addition)| self.complete(file, addition))?;
        let files = Vec::from_iter(files.into_iter().map(Arc::new));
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
            let flags = numbers.below(if version < 3 { 2 } else { 4 })? as u64;
            site.instruction = (flags & HAS_INSTRUCTION != 0).then_some(0);
            site.is_streaming = flags & IS_STREAMING != 0;
        }
        let steps: [fn(&mut Site, u64); 3] = [
            |site, value| site.instruction = site.instruction.and(Some(value)),
            |site, value| site.caller = value.try_into().unwrap_or(SiteId::MAX),
            |site, value| site.own_frame = value.try_into().unwrap_or(SiteId::MAX),
        ];
        for set in &steps[..if version < 3 { 2 } else { 3 }] {
            let mut value = 0u64;
            for site in &mut sites {
                value = value.wrapping_add(numbers.signed()?);
                set(site, value);
            }
        }
        for site in &sites {
            site.check(self.defined).map_err(|cause| cause.to_string())?;
            self.defined += 1;
        }
        numbers.end().map(|()| sites.into_iter().map(Arc::new).collect())
    }

    fn complete(
        &mut self,
        file: &mut SourceFile,
        (is_own, outline): (bool, Vec<[u32; 2]>),
    ) -> Result<(), String> {
        file.is_own = is_own;
        let Some(digest) = file.digest else { return Ok(()) };
        self.lines += outline.len();
        if self.lines > MOST_LINES {
            return Err(format!(
                "the outlines of source files exceed the limit of {MOST_LINES} lines"
            ));
        } else if !outline.is_empty() {
            self.outlines.insert(digest, outline.into());
        }
        file.outline = self.outlines.get(&digest).cloned().unwrap_or_default();
        Ok(())
    }
}

fn chosen<T: Clone>(numbers: &mut Numbers, list: &[T]) -> Result<Option<T>, String> {
    Ok(numbers.below(list.len() + 1)?.checked_sub(1).map(|index| list[index].clone()))
}
