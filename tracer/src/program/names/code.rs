//! The programs and libraries that are loaded, and what their addresses mean.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aram_traces::{Site, SourceFile};
use foldhash::HashMap;

use super::allocators::Allocator;
use super::debug_info::{DebugInfo, Place};
use super::elf::{Elf, Symbols};
use super::symbols::{self, Fit};

/// A program or a library.
pub(crate) struct Object {
    path: PathBuf,
    pub(crate) span: Range<u64>,
    /// What is added to its linked addresses.
    pub(crate) bias: u64,
    pub(crate) symbols: Symbols,
    pub(crate) name: Arc<str>,
    /// The file that has its lines. They are read when they are first needed.
    lines: Option<Elf>,
    debug_info: OnceCell<Option<DebugInfo>>,
    /// By the index of the symbol.
    function_names: HashMap<usize, Arc<str>>,
}

/// Why a function is watched.
#[derive(Clone, Copy, Default)]
pub(crate) struct Watch {
    pub(crate) allocator: Option<Allocator>,
    pub(crate) is_within: bool,
}

/// An instruction. It keeps its meaning after its library is unloaded.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    address: u64,
    object: Option<u32>,
}

/// The caller that a heap block is named after.
pub(crate) struct Caller {
    pub(crate) name: String,
    pub(crate) is_standard: bool,
}

#[derive(Default)]
pub(crate) struct Code {
    /// The program comes first.
    objects: Vec<Object>,
    loaded: Vec<u32>,
    /// Files inside this folder get relative names.
    project: Option<PathBuf>,
    files: HashMap<String, Arc<SourceFile>>,
}

impl Object {
    fn debug_info(&self) -> Option<&DebugInfo> {
        self.debug_info.get_or_init(|| DebugInfo::read(self.lines.as_ref()?)).as_ref()
    }

    fn project(&self) -> Option<PathBuf> {
        let is_main = |symbol: &str| {
            symbols::fit(symbol, "main").is_some() && !symbols::is_standard_symbol(symbol)
        };
        let mut mains = Vec::from_iter(self.symbols.functions.iter().filter(|f| is_main(&f.name)));
        mains.sort_by_key(|function| function.name.len());
        mains.iter().find_map(|function| self.debug_info()?.project(function.address))
    }

    /// The entries of its functions, as loaded. The loader's resolver only passes a call on.
    pub(crate) fn entries(&self) -> impl Iterator<Item = u64> {
        let functions = self.symbols.functions.iter();
        let own = functions.filter(|function| !function.name.starts_with("_dl_runtime_resolve"));
        own.map(|function| function.address.wrapping_add(self.bias))
    }

    /// The entries of its allocators and of the functions that fit `within`, as loaded. The names
    /// that fit are marked as found.
    pub(crate) fn watches(
        &self,
        is_program: bool,
        within: &mut [(String, bool)],
    ) -> Vec<(u64, Watch)> {
        let functions =
            || self.symbols.functions.iter().map(|f| (f.address.wrapping_add(self.bias), &f.name));
        let allocator = |(entry, name): (u64, &String)| {
            Some((entry, Watch { allocator: Some(Allocator::named(name)?), is_within: false }))
        };
        let mut watches = Vec::from_iter(functions().filter_map(allocator));
        for (wanted, is_found) in within {
            let fits = Vec::from_iter(
                functions().filter_map(|(entry, name)| Some((entry, symbols::fit(name, wanted)?))),
            );
            // A short name could mean many a method of a library that the user never thought of.
            let best =
                fits.iter().map(|fit| fit.1).max().filter(|&best| is_program || best == Fit::Whole);
            let chosen = fits.iter().filter(|fit| Some(fit.1) == best);
            watches.extend(
                chosen.map(|&(entry, _)| (entry, Watch { allocator: None, is_within: true })),
            );
            *is_found |= best.is_some();
        }
        watches
    }
}

impl Code {
    /// Loads the file whose code from `offset` on is mapped at `address`, and says whether it is
    /// the program itself.
    pub(crate) fn load(
        &mut self,
        path: &Path,
        address: u64,
        offset: u64,
    ) -> Option<(&Object, bool)> {
        let file = Elf::open(path)?;
        let (bias, span) = file.placed(address, offset)?;
        let separate = if file.has_lines() { None } else { file.debug_file() };
        let object = Object {
            path: path.to_owned(),
            span,
            bias,
            symbols: Symbols::of([&file].into_iter().chain(&separate)),
            name: symbols::bounded(&path.file_name()?.to_string_lossy()),
            lines: Some(separate.unwrap_or(file)).filter(Elf::has_lines),
            debug_info: OnceCell::new(),
            function_names: HashMap::default(),
        };
        let is_program = self.objects.is_empty();
        if is_program {
            self.project = object.project();
        }
        self.loaded.push(self.objects.len() as u32);
        self.objects.push(object);
        self.objects.last().map(|object| (object, is_program))
    }

    /// Forgets the objects that begin in `range`.
    pub(crate) fn unload(&mut self, range: &Range<u64>) {
        self.loaded.retain(|&index| !range.contains(&self.objects[index as usize].span.start));
    }

    pub(crate) fn instruction(&self, address: u64) -> Instruction {
        let holds = |&index: &u32| self.objects[index as usize].span.contains(&address);
        Instruction { address, object: self.loaded.iter().copied().find(holds) }
    }

    pub(crate) fn is_loaded(&self, address: u64) -> bool {
        self.instruction(address).object.is_some()
    }

    pub(crate) fn is_in_program(&self, instruction: Instruction) -> bool {
        instruction.object == Some(0)
    }

    /// Whether the objects so far could load further ones.
    pub(crate) fn may_grow(&self) -> bool {
        self.objects.iter().any(|o| o.symbols.loads_more && !symbols::is_standard_library(&o.name))
    }

    /// What rows will lack because of how the program was built.
    pub(crate) fn note(&self) -> Option<String> {
        let Object { name, symbols, lines: None, .. } = self.objects.first()? else { return None };
        Some(match symbols.is_stripped {
            true => format!(
                "{name} is stripped, so its rows are by object file, as [{name}]: build it with -g, \
                 and do not strip it, to see its functions, lines and globals"
            ),
            false => format!("{name} has no debug information: build it with -g to see its lines"),
        })
    }

    pub(crate) fn site(&mut self, Instruction { address, object }: Instruction) -> Site {
        let is_in_program = object == Some(0);
        let Some(object) = object.map(|index| &mut self.objects[index as usize]) else {
            let mut site = Site::instruction(address);
            site.object = Some("generated code".into());
            return site;
        };
        let linked = address.wrapping_sub(object.bias);
        let mut site = Site::instruction(linked);
        site.object = Some(object.name.clone());
        site.function = object.symbols.function_at(linked).map(|index| {
            let name =
                || symbols::bounded(&symbols::demangled(&object.symbols.functions[index].name));
            object.function_names.entry(index).or_insert_with(name).clone()
        });
        if let Some(Place { path, line, .. }) =
            object.debug_info().and_then(|info| info.place(linked))
        {
            if !self.files.contains_key(path) {
                let mut file = source_file(path, self.project.as_deref());
                // A library's relative path would lead into some folder of the user's.
                if let Ok(built) = object.path.metadata().and_then(|found| found.modified())
                    && (path.starts_with('/') || is_in_program)
                {
                    file = file.as_compiled(built);
                }
                self.files.insert(path.to_owned(), file.into());
            }
            (site.file, site.line) = (self.files.get(path).cloned(), line);
        }
        site
    }

    /// The file, the line and the column, if they are known.
    pub(crate) fn position(
        &self,
        Instruction { address, object }: Instruction,
    ) -> Option<(String, u32, u32)> {
        let object = &self.objects[object? as usize];
        let place = object.debug_info()?.place(address.wrapping_sub(object.bias))?;
        Some((place.path.to_owned(), place.line, place.column))
    }

    /// Who makes the call at `instruction`: of the functions inlined there, the innermost that is
    /// not the standard library's.
    pub(crate) fn caller(&self, Instruction { address, object }: Instruction) -> Caller {
        let Some(object) = object.map(|index| &self.objects[index as usize]) else {
            return Caller { name: "heap of [generated code]".into(), is_standard: false };
        };
        let linked = address.wrapping_sub(object.bias);
        let host =
            object.symbols.function_at(linked).map(|index| &*object.symbols.functions[index].name);
        let inlined = object.debug_info().map(|info| info.inlined(linked)).unwrap_or_default();
        let own = inlined.iter().position(|(_, place)| !symbols::is_standard_source(place.path));
        let is_standard = symbols::is_standard_library(&object.name)
            || if inlined.is_empty() {
                host.is_some_and(symbols::is_standard_symbol)
            } else {
                own.is_none()
            };
        let index = own.unwrap_or(0);
        // The host goes by its symbol, as in the rows by function.
        let inner = inlined.get(index).filter(|_| index + 1 < inlined.len());
        let function =
            inner.and_then(|(symbol, _)| symbol.as_deref()).or(host).map(symbols::demangled);
        let place = inlined.get(index).map_or(format!("[{}]", object.name), |(_, place)| {
            format!("{}:{}", source_file(place.path, self.project.as_deref()).name, place.line)
        });
        let name =
            function.map_or(format!("heap of {place}"), |function| format!("{function} ({place})"));
        Caller { name, is_standard }
    }
}

fn source_file(path: &str, project: Option<&Path>) -> SourceFile {
    let path = symbols::tidy(path);
    let name = project.and_then(|project| path.strip_prefix(project).ok()).unwrap_or(&path);
    let [name, path] = [name, &path].map(|text| symbols::bounded(&text.to_string_lossy()));
    SourceFile::new(name, path)
}
