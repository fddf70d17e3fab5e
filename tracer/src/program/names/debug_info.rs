//! Source lines and inlined calls, from DWARF. Whatever cannot be read is simply unknown.

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;

use gimli::{Dwarf, EndianArcSlice, LittleEndian, Reader, SectionId};
use object::{Object, ObjectSection};

use super::elf::Elf;
use super::symbols;

type Bytes = EndianArcSlice<LittleEndian>;

pub(crate) struct DebugInfo(addr2line::Context<Bytes>);

/// A line of source.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub(crate) path: &'a str,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

fn load(file: &Elf) -> Option<Dwarf<Bytes>> {
    let parsed = file.parsed()?;
    let section = |id: SectionId| {
        let is_needed =
            !matches!(id, SectionId::DebugLoc | SectionId::DebugLocLists | SectionId::DebugMacro);
        let section = parsed.section_by_name(id.name()).filter(|_| is_needed);
        let bytes =
            section.and_then(|section| section.uncompressed_data().ok()).unwrap_or_default();
        Ok::<_, Infallible>(Bytes::new(Arc::from(&*bytes), LittleEndian))
    };
    Dwarf::load(section).ok()
}

fn place(location: addr2line::Location<'_>) -> Option<Place<'_>> {
    let [line, column] = [location.line, location.column].map(Option::unwrap_or_default);
    Some(Place { path: location.file?, line, column })
}

impl DebugInfo {
    pub(crate) fn read(file: &Elf) -> Option<Self> {
        let mut dwarf = load(file)?;
        if let Some(supplement) = file.supplement().as_ref().and_then(load) {
            dwarf.set_sup(supplement);
        }
        addr2line::Context::from_dwarf(dwarf).ok().map(Self)
    }

    /// The innermost line.
    pub(crate) fn place(&self, address: u64) -> Option<Place<'_>> {
        place(self.0.find_location(address).ok()??)
    }

    /// The symbols of the functions inlined at `address` and of their host, innermost first.
    pub(crate) fn inlined(&self, address: u64) -> Vec<(Option<String>, Place<'_>)> {
        let Ok(mut frames) = self.0.find_frames(address).skip_all_loads() else {
            return Vec::new();
        };
        let known = |frame: addr2line::Frame<'_, Bytes>| {
            frame.function.and_then(|name| Some(name.raw_name().ok()?.into_owned()))
        };
        let mut all = Vec::new();
        while let Ok(Some(mut frame)) = frames.next() {
            all.extend(frame.location.take().and_then(place).map(|place| (known(frame), place)));
        }
        all
    }

    /// The folder of the project whose `main` is at `address`: the innermost that holds both its
    /// source and the folder that it was compiled in.
    pub(crate) fn project(&self, address: u64) -> Option<PathBuf> {
        let source = symbols::tidy(self.inlined(address).last()?.1.path);
        let unit = self.0.find_dwarf_and_unit(address).skip_all_loads()?;
        let compiled_in = unit
            .comp_dir
            .as_ref()
            .and_then(|folder| Some(symbols::tidy(&folder.to_string().ok()?)));
        let holds_both = |folder: &&std::path::Path| {
            folder.parent().is_some()
                && compiled_in.as_ref().is_some_and(|own| own.starts_with(folder))
        };
        let project = source.ancestors().skip(1).find(holds_both).or(source.parent())?;
        project.is_absolute().then(|| project.to_owned())
    }
}
