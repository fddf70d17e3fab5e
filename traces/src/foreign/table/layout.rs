//! A table whose columns are known.

use super::columns::{Columns, SECTOR_BYTES};
use super::heading::Heading;
use super::operation::Vocabulary;
use super::roles::plain;
use crate::OpenOptions;
use crate::foreign::spaces::{Ids, Space};
use crate::text::Splitter;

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
    pub op: &'static str,
    pub vocabulary: Vocabulary,
    pub count: &'static str,
    pub disks: &'static str,
    pub space: Space,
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
        op: "",
        vocabulary: ["r read", "w write", ""],
        count: "",
        disks: "",
        space: Space::DISKS,
    };
    pub(in crate::foreign) const SECTORS: Self =
        Self { address_unit: SECTOR_BYTES, size_unit: SECTOR_BYTES, ..Self::BYTES };
    pub(in crate::foreign) const IDS: Self = Self { holds_ids: true, ..Self::BYTES };

    /// The header of `sample`, if it has this layout's titles.
    fn heading(&self, sample: &[u8]) -> Option<Heading> {
        let heading = Heading::find(sample, &OpenOptions::default())?;
        let needed = [self.address, self.size, self.op, self.count, self.disks].map(names).concat();
        let fits = match self.titles {
            "" => needed.iter().all(|name| heading.names().contains(name)),
            titles => heading.names() == names(titles),
        };
        fits.then_some(heading)
    }

    pub(in crate::foreign) fn has_header(&self, sample: &[u8]) -> bool {
        self.heading(sample).is_some()
    }

    pub(super) fn columns(&self, sample: &[u8], options: &OpenOptions) -> Result<Columns, String> {
        let heading = match self.heading(sample) {
            Some(heading) => heading,
            None if self.titles.is_empty() => {
                let needed = [self.disks, self.address, self.size, self.op, self.count].join(" ");
                let needed = Vec::from_iter(needed.split_whitespace()).join(", ");
                return Err(format!("expected a header with the columns {needed}"));
            }
            None => Heading {
                separator: if self.is_spaced {
                    b' '
                } else {
                    Splitter::separator_for_commas(sample)
                },
                lines_above: 0,
                titles: self.titles.split(' ').map(Vec::from).collect(),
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
            vocabulary: Some(self.vocabulary),
            size: one(self.size),
            size_unit: self.size_unit,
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
