//! The segments and symbols of a program or a library, and its separate file of debug information.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use object::elf::{PF_X, PT_LOAD, STT_FUNC, STT_OBJECT};
use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Endianness, Object, ObjectSymbol, ReadCache};

const DEBUG_FOLDER: &str = "/usr/lib/debug";
const PAGE_BYTES: u64 = 4096;

pub(crate) type Parsed<'a> = ElfFile64<'a, Endianness, &'a ReadCache<File>>;

/// A file that is read piece by piece. A map would fault if a build replaced it meanwhile.
pub(crate) struct Elf {
    path: PathBuf,
    bytes: ReadCache<File>,
}

/// Its address is as linked.
pub(crate) struct Symbol {
    pub(crate) address: u64,
    pub(crate) bytes: u64,
    pub(crate) name: String,
}

/// Each in order of address, and among aliases the shortest name first.
#[derive(Default)]
pub(crate) struct Symbols {
    pub(crate) functions: Vec<Symbol>,
    pub(crate) variables: Vec<Symbol>,
    /// Whether only the exported ones are known.
    pub(crate) is_stripped: bool,
    /// Whether it may load further libraries as it runs, or run another program in its place.
    pub(crate) loads_more: bool,
}

pub(crate) fn is_32_bit(path: &Path) -> bool {
    let mut start = [0; 5];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"\x7fELF\x01"
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Elf {
    pub(crate) fn open(path: &Path) -> Option<Self> {
        let file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
        let elf = Self { path: path.to_owned(), bytes: ReadCache::new(file) };
        elf.parsed().is_some().then_some(elf)
    }

    pub(crate) fn parsed(&self) -> Option<Parsed<'_>> {
        Parsed::parse(&self.bytes).ok()
    }

    /// Given where its code from `offset` on was mapped: what is added to its linked addresses,
    /// and the pages that its segments then take.
    pub(crate) fn placed(&self, address: u64, offset: u64) -> Option<(u64, Range<u64>)> {
        let parsed = self.parsed()?;
        let endian = parsed.endian();
        let loaded = || parsed.elf_program_headers().iter().filter(|s| s.p_type(endian) == PT_LOAD);
        let page = |address: u64| address - address % PAGE_BYTES;
        let code = loaded()
            .find(|s| s.p_flags(endian).contains(PF_X) && page(s.p_offset(endian)) == offset)?;
        let bias = address.wrapping_sub(page(code.p_vaddr(endian)));
        let start = loaded().map(|s| page(s.p_vaddr(endian))).min()?;
        let end = loaded().map(|s| s.p_vaddr(endian).saturating_add(s.p_memsz(endian))).max()?;
        let span =
            start.wrapping_add(bias)..end.checked_next_multiple_of(PAGE_BYTES)?.wrapping_add(bias);
        span.contains(&address).then_some((bias, span))
    }

    /// Empty if it has none.
    pub(crate) fn build_id(&self) -> String {
        self.parsed().and_then(|parsed| parsed.build_id().ok()?).map(hex).unwrap_or_default()
    }

    pub(crate) fn has_lines(&self) -> bool {
        self.parsed().is_some_and(|parsed| parsed.has_debug_symbols())
    }

    /// Its separate debug file: by its build id, or by its link and that link's checksum.
    pub(crate) fn debug_file(&self) -> Option<Self> {
        let parsed = self.parsed()?;
        if let Some(found) = parsed.build_id().ok().flatten().and_then(Self::with_build_id) {
            return Some(found);
        }
        let (name, checksum) = parsed.gnu_debuglink().ok()??;
        let (name, folder) = (str::from_utf8(name).ok()?, self.path.parent()?);
        let mirrored = Path::new(DEBUG_FOLDER).join(folder.strip_prefix("/").unwrap_or(folder));
        let fits = |path: &PathBuf| {
            path.is_file()
                && std::fs::read(path).is_ok_and(|bytes| crc32fast::hash(&bytes) == checksum)
        };
        let places = [folder.to_owned(), folder.join(".debug"), mirrored];
        Self::open(&places.into_iter().map(|place| place.join(name)).find(fits)?)
    }

    /// The file with the debug information that it shares with others, as `dwz` leaves it.
    pub(crate) fn supplement(&self) -> Option<Self> {
        let (name, id) = self.parsed()?.gnu_debugaltlink().ok()??;
        let named = || Self::open(&self.path.parent()?.join(str::from_utf8(name).ok()?));
        named().or_else(|| Self::with_build_id(id))
    }

    fn with_build_id(id: &[u8]) -> Option<Self> {
        let hex = hex(id);
        let (first, rest) = hex.split_at_checked(2)?;
        Self::open(Path::new(&format!("{DEBUG_FOLDER}/.build-id/{first}/{rest}.debug")))
    }
}

impl Symbols {
    pub(crate) fn of<'a>(files: impl Iterator<Item = &'a Elf>) -> Self {
        let mut all = Self { is_stripped: true, ..Self::default() };
        let mut has_imports = false;
        for parsed in files.filter_map(Elf::parsed) {
            all.is_stripped &= parsed.symbols().next().is_none();
            has_imports |= parsed.dynamic_symbols().next().is_some();
            for symbol in parsed.symbols().chain(parsed.dynamic_symbols()) {
                let name = String::from_utf8_lossy(symbol.name_bytes().unwrap_or_default());
                let name = name.split('@').next().unwrap_or_default();
                all.loads_more |= symbol.is_undefined() && matches!(name, "dlopen" | "dlmopen")
                    || name.starts_with("execv")
                    || name.starts_with("execl")
                    || matches!(name, "fexecve" | "syscall.Exec");
                let list = match symbol.elf_symbol().st_type() {
                    _ if !symbol.is_definition() || symbol.size() == 0 || name.is_empty() => {
                        continue;
                    }
                    STT_FUNC => &mut all.functions,
                    STT_OBJECT => &mut all.variables,
                    _ => continue,
                };
                list.push(Symbol {
                    address: symbol.address(),
                    bytes: symbol.size(),
                    name: name.into(),
                });
            }
        }
        // Of a stripped static program, nothing is known.
        all.loads_more |= all.is_stripped && !has_imports;
        for list in [&mut all.functions, &mut all.variables] {
            list.sort_by(|a, b| {
                (a.address, a.name.len(), &a.name).cmp(&(b.address, b.name.len(), &b.name))
            });
            list.dedup_by(|a, b| a.address == b.address && a.name == b.name);
        }
        all
    }

    /// The index of the function that holds `address`.
    pub(crate) fn function_at(&self, address: u64) -> Option<usize> {
        let after = self.functions.partition_point(|function| function.address <= address);
        let start = self.functions[..after].last()?.address;
        let first = self.functions.partition_point(|function| function.address < start);
        (first..after).find(|&index| address - start < self.functions[index].bytes)
    }
}
