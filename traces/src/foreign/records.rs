//! Where every parser puts what it reads.

use std::sync::Arc;

use foldhash::HashMap;

use super::Format;
use crate::{
    Access, Batch, Error, Kind, Marker, OpenOptions, Site, SiteId, Unwanted, Value, facts, limits,
};

/// No real program's trace comes near this, and memory stays flat for one of made-up instructions.
const MOST_SITES: usize = 1 << 20;
const RECENT_SITES: usize = 1 << 12;

/// Why a record was not taken. A parser that returns one has added no access for that record.
#[derive(Debug)]
pub(super) enum Fault {
    /// It does not have the format's form.
    Form,
    /// It is malformed in this particular way.
    Malformed(String),
    /// It is of this format, but a trace cannot hold it.
    Unsupported(String),
    /// Nothing after it can be trusted, so it cannot be skipped.
    Fatal(String),
}

/// A note that is said when it first applies.
pub(super) struct Once(Option<Arc<str>>);

impl Once {
    pub(super) fn new(text: impl Into<Arc<str>>) -> Self {
        Self(Some(text.into()))
    }

    /// A note that does not apply.
    pub(super) fn said() -> Self {
        Self(None)
    }

    #[inline]
    pub(super) fn say(&mut self, records: &mut Records) {
        if self.0.is_some() {
            records.note_once(self);
        }
    }
}

/// The batch being filled.
pub(super) struct Records {
    pub(super) batch: Batch,
    with_instructions: bool,
    has_met_fetch: bool,
    has_met_empty_request: bool,
    /// The instruction that makes the next accesses, in a format that says so.
    pub(super) instruction: Option<u64>,
    keeps_sites: bool,
    keeps_objects: bool,
    /// The one size that the objects have had so far, or 0. `None` once they differ.
    common_size: Option<u64>,
    /// What is wrong with the first size that is no object's, until the source has said where that is.
    bad_size: Option<String>,
    has_met_bad_size: bool,
    skips_bad_lines: bool,
    sites: HashMap<u64, SiteId>,
    /// Some of those, each at the place that its low bits give.
    recent_sites: Box<[(u64, SiteId); RECENT_SITES]>,
    too_many_sites: Once,
}

impl Records {
    pub(super) fn new(format: &Format, options: &OpenOptions) -> Self {
        let mut records = Self {
            batch: Batch::new(),
            with_instructions: options.with_instructions,
            has_met_fetch: false,
            has_met_empty_request: false,
            instruction: None,
            keeps_sites: true,
            keeps_objects: true,
            common_size: Some(0),
            bad_size: None,
            has_met_bad_size: false,
            skips_bad_lines: options.skip_bad_lines,
            sites: HashMap::default(),
            recent_sites: Box::new([(0, 0); RECENT_SITES]),
            too_many_sites: Once::new(format!(
                "only the first {MOST_SITES} instructions are kept as sites"
            )),
        };
        for flag in options.format_flags().filter(|flag| !format.flags.contains(flag)) {
            records.note(format!("{flag} does not apply to {} and was ignored", format.name));
        }
        records
    }

    pub(super) fn leave_out(&mut self, unwanted: Unwanted) {
        (self.keeps_sites, self.keeps_objects) = (!unwanted.sites, !unwanted.objects);
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.batch.len() + self.batch.markers.len() >= Batch::USUAL_LEN
    }

    /// Hands the batch over, and returns whether anything was in it.
    pub(super) fn move_into(&mut self, batch: &mut Batch) -> bool {
        batch.clear();
        std::mem::swap(batch, &mut self.batch);
        !batch.is_empty() || !batch.markers().is_empty()
    }

    pub(super) fn note(&mut self, text: impl Into<Arc<str>>) {
        self.batch.mark(Marker::Note(text.into()));
    }

    #[inline(always)]
    pub(super) fn access(&mut self, address: u64, size: u64, is_write: bool) -> Result<(), Fault> {
        let access = Access::checked(address, size, is_write).map_err(unsupported)?;
        self.batch.addresses.push(address);
        self.batch.kinds.push(Kind::from_valid(access.size, is_write));
        if let Some(instruction) = self.instruction.filter(|_| self.keeps_sites) {
            match self.recent_sites[instruction as usize % RECENT_SITES] {
                (known, site @ 1..) if known == instruction => self.batch.site_last(site),
                _ => self.add_site(instruction),
            }
        }
        Ok(())
    }

    #[cold]
    fn add_site(&mut self, instruction: u64) {
        let site = match self.sites.get(&instruction) {
            Some(&site) => site,
            None if self.sites.len() == MOST_SITES => {
                if let Some(text) = self.too_many_sites.0.take() {
                    self.note(text);
                }
                return self.batch.pad_columns();
            }
            None => {
                self.batch.define(Site::instruction(instruction));
                self.sites.insert(instruction, self.sites.len() as SiteId + 1);
                self.sites.len() as SiteId
            }
        };
        self.recent_sites[instruction as usize % RECENT_SITES] = (instruction, site);
        self.batch.site_last(site);
    }

    /// A read, then a write of the same bytes.
    #[inline(always)]
    pub(super) fn modify(&mut self, address: u64, size: u64) -> Result<(), Fault> {
        self.access(address, size, false)?;
        self.access(address, size, true)
    }

    /// An instruction fetch.
    #[inline(always)]
    pub(super) fn fetch(&mut self, address: u64, size: u64) -> Result<(), Fault> {
        if !self.has_met_fetch {
            self.meet_fetch();
        }
        if self.with_instructions { self.access(address, size, false) } else { Ok(()) }
    }

    /// A request to a disk or a store, which may be for no bytes at all.
    #[inline(always)]
    pub(super) fn request(&mut self, address: u64, size: u64, is_write: bool) -> Result<(), Fault> {
        if size > 0 {
            return self.access(address, size, is_write);
        }
        if !std::mem::replace(&mut self.has_met_empty_request, true) {
            self.note("requests of size 0 touch nothing and are left out");
        }
        Ok(())
    }

    /// A replay of lines needs the objects' sizes only until it knows that they differ.
    #[inline(always)]
    pub(super) fn wants_sizes(&self) -> bool {
        self.keeps_objects || self.common_size.is_some()
    }

    /// Says how many `bytes` the object takes that has been requested since the last call.
    #[inline(always)]
    pub(super) fn size_object(&mut self, mut bytes: u64) {
        if bytes > limits::OBJECT_BYTES {
            bytes = self
                .refuse_size(|| format!("an object of {bytes} bytes exceeds the limit of 2^40"));
        }
        if self.common_size.is_some_and(|common| common != bytes) && bytes > 0 {
            self.meet_size(bytes);
        }
        while self.keeps_objects && self.batch.object_sizes.len() < self.batch.len() {
            self.batch.object_sizes.push(bytes);
        }
    }

    /// A request for an object, in a format that leaves out those of size 0.
    #[inline(always)]
    pub(super) fn object(&mut self, id: u64, bytes: u64, is_write: bool) -> Result<(), Fault> {
        self.request(id, bytes.min(1), is_write).map(|()| self.size_object(bytes))
    }

    pub(super) fn delete(&mut self, id: u64) {
        if self.keeps_objects {
            self.batch.mark(Marker::Delete(id));
        }
    }

    #[cold]
    fn meet_size(&mut self, bytes: u64) {
        self.common_size = (self.common_size == Some(0)).then_some(bytes);
        if self.common_size.is_none() {
            self.batch.mark(Marker::Fact(facts::SIZES_DIFFER.into(), Value::Missing));
        }
    }

    /// Returns the size that stands for one that is not known.
    #[cold]
    pub(super) fn refuse_size(&mut self, cause: impl FnOnce() -> String) -> u64 {
        if self.keeps_objects && !std::mem::replace(&mut self.has_met_bad_size, true) {
            self.bad_size = Some(cause());
        }
        0
    }

    /// After each record, which is at this `place`.
    #[inline(always)]
    pub(super) fn place_bad_size(&mut self, place: impl FnOnce() -> String) {
        if self.bad_size.is_some() {
            self.tell_bad_size(&place());
        }
    }

    #[cold]
    fn tell_bad_size(&mut self, place: &str) {
        let text = format!("{place}: {}", self.bad_size.take().unwrap_or_default());
        self.batch.mark(match self.skips_bad_lines {
            true => Marker::Note(format!("--objects leaves out bad sizes, first at {text}").into()),
            false => Marker::Fact(facts::BAD_SIZE.into(), Value::Text(text)),
        });
    }

    #[cold]
    fn meet_fetch(&mut self) {
        self.has_met_fetch = true;
        self.note(match self.with_instructions {
            true => "instruction fetches count as reads",
            false => "instruction fetches are left out (--with-instructions counts them as reads)",
        });
    }

    #[cold]
    fn note_once(&mut self, once: &mut Once) {
        if let Some(text) = once.0.take() {
            self.note(text);
        }
    }
}

#[cold]
fn unsupported(cause: Error) -> Fault {
    Fault::Unsupported(cause.to_string())
}

/// The size of an access in a format that lists a program's accesses without one. The default
/// of 1 byte touches no line that the program did not.
pub(super) struct AssumedSize {
    bytes: u64,
    note: Once,
}

impl AssumedSize {
    pub(super) fn new(options: &OpenOptions) -> Self {
        Self::with_default(1, options)
    }

    pub(super) fn with_default(default: u64, options: &OpenOptions) -> Self {
        let bytes = options.assumed_size.map_or(default, u64::from);
        let size = counted(bytes, "byte");
        let note =
            format!("no sizes are recorded: each access is taken as {size} (--assumed-size)");
        Self { bytes, note: Once::new(note) }
    }

    pub(super) fn get(&mut self, records: &mut Records) -> u64 {
        self.note.say(records);
        self.bytes
    }
}

/// The requests of a memory simulator's trace: each moves the aligned block around its address.
pub(super) struct Transactions {
    bytes: u64,
    note: Once,
}

impl Transactions {
    pub(super) const USUAL_BYTES: u64 = 64;

    pub(super) fn new(options: &OpenOptions) -> Self {
        let bytes = options.assumed_size.map_or(Self::USUAL_BYTES, u64::from);
        let note = format!(
            "no sizes are recorded: each request is taken as the aligned {bytes}-byte block that \
             holds its address (--assumed-size)"
        );
        Self { bytes, note: Once::new(note) }
    }

    pub(super) fn add(&mut self, address: u64, is_write: bool, records: &mut Records) {
        self.note.say(records);
        let start = address - address % self.bytes;
        // The last block is short if the size is no power of two.
        let size = (self.bytes - 1).min(u64::MAX - start) as u32 + 1;
        records.batch.push(Access { address: start, size, is_write });
    }
}

/// "1 line", "2 lines".
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
