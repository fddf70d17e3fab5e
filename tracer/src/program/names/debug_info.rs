//! Source lines and inlined calls, from DWARF. Whatever cannot be read is simply unknown.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;

use addr2line::{LookupContinuation, LookupResult, SplitDwarfLoad};
use gimli::{Dwarf, DwarfPackage, EndianArcSlice, LittleEndian, Reader, SectionId};
use object::{Object, ObjectSection};

use super::elf::{Elf, Parsed};
use super::symbols;

type Bytes = EndianArcSlice<LittleEndian>;

pub(super) struct DebugInfo {
    context: addr2line::Context<Bytes>,
    /// Where the program is, and the `.dwp` file beside it.
    folder: PathBuf,
    package: Option<DwarfPackage<Bytes>>,
    /// Whether some was looked for that is missing or damaged.
    pub(super) has_gaps: Cell<bool>,
}

/// A line of source.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) path: &'a str,
    pub(super) line: u32,
    pub(super) column: u32,
}

fn section(file: &Parsed, name: Option<&str>) -> gimli::Result<Bytes> {
    let section = name.and_then(|name| file.section_by_name(name));
    // A damaged header may claim any length.
    let is_plausible = |stored: &object::CompressedFileRange| {
        stored.uncompressed_size / 2048 <= stored.compressed_size
    };
    let section =
        section.filter(|own| own.compressed_file_range().is_ok_and(|stored| is_plausible(&stored)));
    let bytes = section.and_then(|section| section.uncompressed_data().ok()).unwrap_or_default();
    Ok(Bytes::new(Arc::from(&*bytes), LittleEndian))
}

fn load(file: &Elf) -> Option<Dwarf<Bytes>> {
    let parsed = file.parsed()?;
    let is_needed = |id: &SectionId| {
        !matches!(id, SectionId::DebugLoc | SectionId::DebugLocLists | SectionId::DebugMacro)
    };
    Dwarf::load(|id| section(&parsed, Some(id).filter(is_needed).map(SectionId::name))).ok()
}

fn place(location: addr2line::Location<'_>) -> Option<Place<'_>> {
    let [line, column] = [location.line, location.column].map(Option::unwrap_or_default);
    Some(Place { path: location.file?, line, column })
}

impl DebugInfo {
    /// `file` has the lines of the `program`, or is that itself.
    pub(super) fn read(file: &Elf, program: &std::path::Path) -> Option<Self> {
        let mut dwarf = load(file)?;
        if let Some(supplement) = file.supplement().as_ref().and_then(load) {
            dwarf.set_sup(supplement);
        }
        let mut packed = program.as_os_str().to_owned();
        packed.push(".dwp");
        let package = Elf::open(packed.as_ref()).and_then(|file| {
            let (parsed, empty) = (file.parsed()?, Bytes::new(Arc::default(), LittleEndian));
            DwarfPackage::load(|id| section(&parsed, id.dwo_name()), empty).ok()
        });
        let (context, folder) =
            (addr2line::Context::from_dwarf(dwarf).ok()?, program.parent()?.to_owned());
        Some(Self { context, folder, package, has_gaps: Cell::new(false) })
    }

    /// A unit that the compiler has split off: from the package, from where it was written, or from
    /// beside the program.
    fn split_unit(&self, wanted: &SplitDwarfLoad<Bytes>) -> Option<Dwarf<Bytes>> {
        if let Some(Ok(Some(unit))) =
            self.package.as_ref().map(|own| own.find_cu(wanted.dwo_id, &wanted.parent))
        {
            return Some(unit);
        }
        let path_of =
            |text: &Option<Bytes>| Some(PathBuf::from(&*text.as_ref()?.to_string().ok()?));
        let name = path_of(&wanted.path)?;
        let places = [
            path_of(&wanted.comp_dir).unwrap_or_default().join(&name),
            self.folder.join(name.file_name()?),
        ];
        places.iter().find_map(|path| {
            let file = Elf::open(path)?;
            let parsed = file.parsed()?;
            let mut dwarf = Dwarf::load(|id| section(&parsed, id.dwo_name())).ok()?;
            let id = dwarf.unit(dwarf.units().next().ok()??).ok()?.dwo_id;
            dwarf.make_dwo(&wanted.parent);
            (id == Some(wanted.dwo_id)).then_some(dwarf)
        })
    }

    fn complete<L: LookupContinuation<Buf = Bytes>>(
        &self,
        mut lookup: LookupResult<L>,
    ) -> L::Output {
        loop {
            match lookup {
                LookupResult::Output(found) => return found,
                LookupResult::Load { load, continuation } => {
                    let unit = self.split_unit(&load);
                    self.has_gaps.set(self.has_gaps.get() || unit.is_none());
                    lookup = continuation.resume(unit.map(Arc::new));
                }
            }
        }
    }

    fn known<T>(&self, found: gimli::Result<T>) -> Option<T> {
        found.inspect_err(|_| self.has_gaps.set(true)).ok()
    }

    /// The innermost line.
    pub(super) fn place(&self, address: u64) -> Option<Place<'_>> {
        place(self.known(self.context.find_location(address))??)
    }

    /// The symbols of the functions inlined at `address` and of their host, innermost first.
    pub(super) fn inlined(&self, address: u64) -> Vec<(Option<String>, Place<'_>)> {
        let Some(mut frames) = self.known(self.complete(self.context.find_frames(address))) else {
            return Vec::new();
        };
        let symbol = |frame: addr2line::Frame<'_, Bytes>| {
            frame.function.and_then(|name| Some(name.raw_name().ok()?.into_owned()))
        };
        let mut all = Vec::new();
        while let Some(Some(mut frame)) = self.known(frames.next()) {
            all.extend(frame.location.take().and_then(place).map(|place| (symbol(frame), place)));
        }
        all
    }

    /// The folder of the project whose `main` is at `address`: the innermost that holds both its
    /// source and the folder that it was compiled in.
    pub(super) fn project(&self, address: u64) -> Option<PathBuf> {
        let source = symbols::tidy(self.inlined(address).last()?.1.path);
        let unit = self.complete(self.context.find_dwarf_and_unit(address))?;
        let compiled_in = unit
            .comp_dir
            .as_ref()
            .and_then(|folder| Some(symbols::tidy(&folder.to_string().ok()?)));
        let holds_both = |folder: &&std::path::Path| {
            folder.parent().is_some()
                && compiled_in.as_ref().is_none_or(|own| own.starts_with(folder))
        };
        let project = source.ancestors().skip(1).find(holds_both).or(source.parent())?;
        project.is_absolute().then(|| project.to_owned())
    }
}
