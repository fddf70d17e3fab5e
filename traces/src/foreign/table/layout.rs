//! A table whose columns are known.

use super::columns::{Columns, SECTOR_BYTES};
use super::heading::Heading;
use super::index::Frame;
use super::operation::Vocabulary;
use super::roles::plain;
use crate::OpenOptions;
use crate::foreign::sense::Sense;
use crate::foreign::spaces::{Ids, Space};
use crate::text::Splitter;
use crate::text::frames::is_index_title;

/// Columns go by their titles. Several are separated by spaces.
pub(in crate::foreign) struct Layout {
    /// All of them, in order; or nothing if the file's own header says where they are.
    pub titles: &'static str,
    /// Runs of spaces separate them, rather than commas or what a spreadsheet makes of those.
    pub is_spaced: bool,
    /// A row may go on after them.
    pub has_more: bool,
    /// Those that must hold numbers.
    pub numeric: &'static str,
    pub address: &'static str,
    pub holds_ids: bool,
    pub address_unit: u64,
    pub size: &'static str,
    pub size_unit: u64,
    /// Those whose sum is an object's size. A header may lack any but the last.
    pub object_size: &'static str,
    pub op: &'static str,
    pub vocabulary: Vocabulary,
    pub count: &'static str,
    pub disks: &'static str,
    pub space: Space,
    /// Those that a header may lack.
    pub optional: &'static str,
}

impl Layout {
    pub(in crate::foreign) const BYTES: Self = Self {
        titles: "",
        is_spaced: false,
        has_more: false,
        numeric: "",
        address: "",
        holds_ids: false,
        address_unit: 1,
        size: "",
        size_unit: 1,
        object_size: "",
        op: "",
        vocabulary: Vocabulary::Listed(["r read", "w write", ""]),
        count: "",
        disks: "",
        space: Space::DISKS,
        optional: "",
    };
    pub(in crate::foreign) const SECTORS: Self =
        Self { address_unit: SECTOR_BYTES, size_unit: SECTOR_BYTES, ..Self::BYTES };
    pub(in crate::foreign) const IDS: Self = Self { holds_ids: true, ..Self::BYTES };

    /// The titles that a header must have.
    fn needed(&self) -> impl Iterator<Item = &'static str> {
        let used = [self.disks, self.address, self.size, self.op, self.count, self.numeric];
        let is_needed = |title: &&str| !self.optional.split(' ').any(|own| own == *title);
        used.into_iter().flat_map(str::split_whitespace).filter(is_needed)
    }

    /// The header of `sample`, if it has this layout's titles.
    fn heading(&self, sample: &[u8]) -> Option<Heading> {
        let id_column = self.holds_ids.then(|| self.address.to_owned());
        let options = OpenOptions { id_column, ..OpenOptions::default() };
        let heading = Heading::find(sample, &options)?;
        let (own, index) =
            (heading.names(), heading.titles.iter().take_while(|t| is_index_title(t)));
        // As a plain table, sectors under these titles would be taken for bytes.
        let is_in_any_order = self.titles.is_empty() || self.size_unit > 1 && !self.is_spaced;
        let fits = match self.titles {
            _ if is_in_any_order => {
                self.needed().all(|title| own.contains(&plain(title.as_bytes())))
            }
            titles => own[index.count()..] == names(titles),
        };
        fits.then_some(heading)
    }

    fn separator(&self, sample: &[u8]) -> u8 {
        if self.is_spaced { b' ' } else { Splitter::separator_for_commas(sample) }
    }

    fn frame(&self, sample: &[u8]) -> Option<Frame> {
        let (width, are_exact) = (names(self.titles).len(), !self.has_more && !self.is_spaced);
        Frame::find(sample, width, self.separator(sample), are_exact).filter(|_| width > 0)
    }

    /// Whether `sample` is of this layout, by its header or else `by_values`.
    pub(in crate::foreign) fn sense(&self, sample: &[u8], by_values: fn(&[u8]) -> Sense) -> Sense {
        let Some(heading) = self.heading(sample) else {
            return match self.frame(sample) {
                Some(frame) => by_values(&frame.strip(sample)),
                None if Frame::is_titled(sample, self.separator(sample)) => Sense::Never,
                None => by_values(sample),
            };
        };
        // Without its counts, it is a table like many others.
        let has_counts = names(self.count).iter().all(|name| heading.names().contains(name));
        if has_counts { Sense::ByHeader } else { Sense::Never }
    }

    pub(super) fn columns(&self, sample: &[u8], options: &OpenOptions) -> Result<Columns, String> {
        let (found, titles) =
            (self.heading(sample), self.titles.split(' ').map(Vec::from).collect());
        let has_read_titles = found.is_some();
        let heading = match found {
            Some(heading) => heading,
            None if self.titles.is_empty() => {
                let needed = Vec::from_iter(self.needed()).join(", ");
                return Err(format!("expected a header with the columns {needed}"));
            }
            None => match self.frame(sample) {
                Some(frame) => frame.heading(titles),
                None => Heading { separator: self.separator(sample), lines_above: 0, titles },
            },
        };
        let own = heading.names();
        let all = |titles: &str| {
            Vec::from_iter(
                names(titles).iter().filter_map(|name| own.iter().position(|own| own == name)),
            )
        };
        let one = |title: &str| all(title).pop();
        let takes_unit = self.address_unit != self.size_unit;
        let mut columns = Columns {
            width: (!self.has_more).then_some(heading.titles.len()),
            address: one(self.address).expect("a layout has its own columns"),
            holds_ids: self.holds_ids,
            radix: Some(10),
            address_unit: options.address_unit.filter(|_| takes_unit).unwrap_or(self.address_unit),
            op: one(self.op),
            vocabulary: self.vocabulary,
            has_read_titles,
            size: one(self.size),
            size_unit: self.size_unit,
            size_fault: None,
            object_size: match self.object_size.rsplit(' ').next().and_then(one) {
                Some(_) => all(self.object_size),
                None => Vec::new(),
            },
            count: one(self.count),
            disks: all(self.disks),
            space: self.space,
            numeric: all(self.numeric),
            notes: Vec::from_iter(self.holds_ids.then(|| Ids::NOTE.to_owned())),
            separator: heading.separator,
            lines_above: heading.lines_above,
            titles: heading.titles,
        };
        columns.note_title();
        if takes_unit {
            let bytes = columns.address_unit;
            columns.notes.push(format!(
                "the block size is not recorded: it is taken as {bytes} bytes (--address-unit)"
            ));
        }
        Ok(columns)
    }
}

fn names(titles: &str) -> Vec<String> {
    titles.split_whitespace().map(|title| plain(title.as_bytes())).collect()
}
