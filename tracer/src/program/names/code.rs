//! The programs and libraries that are loaded, and what their addresses mean.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use aram_traces::{Site, SourceFile};
use foldhash::HashMap;

use super::allocators::Allocator;
use super::debug_info::{DebugInfo, Place};
use super::elf::{Elf, Symbols};
use super::symbols::{self, Fit};

/// A program or a library.
pub(crate) struct Object {
    path: PathBuf,
    /// When it was last written.
    built: Option<SystemTime>,
    is_program: bool,
    pub(crate) symbols: Symbols,
    pub(crate) name: Arc<str>,
    /// The file that has its lines. They are read when they are first needed.
    lines: Option<Elf>,
    debug_info: OnceCell<Option<DebugInfo>>,
    /// By the index of the symbol.
    function_names: HashMap<usize, Arc<str>>,
}

/// Where one process has an object.
#[derive(Clone)]
pub(crate) struct Placed {
    object: u32,
    pub(crate) span: Range<u64>,
    /// What is added to its linked addresses.
    pub(crate) bias: u64,
}

/// The objects that one process has loaded. Its program comes first.
#[derive(Clone, Default)]
pub(crate) struct Loaded(Vec<Placed>);

/// An instruction, by its linked address. It means the same in every process.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    address: u64,
    object: Option<u32>,
    pub(crate) is_streaming: bool,
}

/// The caller that a heap block is named after.
pub(crate) struct Caller {
    pub(crate) name: String,
    pub(crate) is_standard: bool,
}

#[derive(Default)]
pub(crate) struct Code {
    objects: Vec<Object>,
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

    /// The entries of its functions. The loader's resolver only passes a call on.
    pub(crate) fn entries(&self) -> impl Iterator<Item = u64> {
        let functions = self.symbols.functions.iter();
        functions
            .filter(|function| !function.name.starts_with("_dl_runtime_resolve"))
            .map(|function| function.address)
    }

    /// The entries of its allocators.
    pub(crate) fn allocators(&self) -> impl Iterator<Item = (u64, Allocator)> {
        self.symbols
            .functions
            .iter()
            .filter_map(|function| Some((function.address, Allocator::named(&function.name)?)))
    }

    /// The entries of the functions that the user could mean by `name`.
    pub(crate) fn functions_called(&self, name: &str) -> Vec<u64> {
        let functions = self.symbols.functions.iter();
        let fits = Vec::from_iter(
            functions.filter_map(|own| Some((own.address, symbols::fit(&own.name, name)?))),
        );
        // A short name could mean many a method of a library that the user never thought of.
        let best = fits
            .iter()
            .map(|fit| fit.1)
            .max()
            .filter(|&best| self.is_program || best == Fit::Whole);
        fits.iter().filter(|fit| Some(fit.1) == best).map(|fit| fit.0).collect()
    }
}

impl Loaded {
    /// Forgets the objects that begin in `range`.
    pub(crate) fn unload(&mut self, range: &Range<u64>) {
        self.0.retain(|placed| !range.contains(&placed.span.start));
    }

    pub(crate) fn instruction(&self, address: u64) -> Instruction {
        let placed = self.0.iter().find(|placed| placed.span.contains(&address));
        let address = address.wrapping_sub(placed.map_or(0, |placed| placed.bias));
        Instruction { address, object: placed.map(|placed| placed.object), is_streaming: false }
    }

    pub(crate) fn holds(&self, address: u64) -> bool {
        self.instruction(address).object.is_some()
    }

    pub(crate) fn is_in_program(&self, instruction: Instruction) -> bool {
        self.0.first().is_some_and(|program| Some(program.object) == instruction.object)
    }
}

impl Code {
    /// Adds to what is `loaded` the file whose code from `offset` on is mapped at `address`.
    pub(crate) fn load(
        &mut self,
        loaded: &mut Loaded,
        path: &Path,
        address: u64,
        offset: u64,
    ) -> Option<(&Object, Placed)> {
        let file = Elf::open(path)?;
        let (bias, span) = file.placed(address, offset)?;
        let built = path.metadata().and_then(|found| found.modified()).ok();
        let known =
            self.objects.iter().position(|object| object.path == path && object.built == built);
        if known.is_none() {
            let separate = if file.has_lines() { None } else { file.debug_file() };
            let object = Object {
                path: path.to_owned(),
                built,
                is_program: loaded.0.is_empty(),
                symbols: Symbols::of([&file].into_iter().chain(&separate)),
                name: symbols::bounded(&path.file_name()?.to_string_lossy()),
                lines: Some(separate.unwrap_or(file)).filter(Elf::has_lines),
                debug_info: OnceCell::new(),
                function_names: HashMap::default(),
            };
            self.project =
                object.is_program.then(|| object.project()).flatten().or(self.project.take());
            self.objects.push(object);
        }
        let object = known.unwrap_or(self.objects.len() - 1);
        let placed = Placed { object: object as u32, span, bias };
        loaded.0.push(placed.clone());
        Some((&self.objects[object], placed))
    }

    /// Whether the objects that are `loaded` could bring in further code.
    pub(crate) fn may_grow(&self, loaded: &Loaded) -> bool {
        let mut objects = loaded.0.iter().map(|placed| &self.objects[placed.object as usize]);
        objects.any(|own| own.symbols.loads_more && !symbols::is_standard_library(&own.name))
    }

    /// What rows will lack because of how the program was built.
    pub(crate) fn note(&self, loaded: &Loaded) -> Option<String> {
        let Object { name, symbols, lines: None, .. } =
            &self.objects[loaded.0.first()?.object as usize]
        else {
            return None;
        };
        Some(match symbols.is_stripped {
            true => format!(
                "{name} is stripped, so its rows are by object file, as [{name}]: build it with -g, \
                 and do not strip it, to see its functions, lines and globals"
            ),
            false => format!("{name} has no debug information: build it with -g to see its lines"),
        })
    }

    pub(crate) fn site(&mut self, Instruction { address, object, .. }: Instruction) -> Site {
        let Some(object) = object.map(|index| &mut self.objects[index as usize]) else {
            let mut site = Site::instruction(address);
            site.object = Some("generated code".into());
            return site;
        };
        let mut site = Site::instruction(address);
        site.object = Some(object.name.clone());
        site.function = object.symbols.function_at(address).map(|index| {
            let name =
                || symbols::bounded(&symbols::demangled(&object.symbols.functions[index].name));
            object.function_names.entry(index).or_insert_with(name).clone()
        });
        if let Some(Place { path, line, .. }) =
            object.debug_info().and_then(|info| info.place(address))
        {
            if !self.files.contains_key(path) {
                let mut file = source_file(path, self.project.as_deref());
                // A library's relative path would lead into some folder of the user's.
                if let Some(built) = object.built
                    && (path.starts_with('/') || object.is_program)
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
        Instruction { address, object, .. }: Instruction,
    ) -> Option<(String, u32, u32)> {
        let object = &self.objects[object? as usize];
        let place = object.debug_info()?.place(address)?;
        Some((place.path.to_owned(), place.line, place.column))
    }

    /// Who makes the call at `instruction`: of the functions inlined there, the innermost that is
    /// not the standard library's.
    pub(crate) fn caller(&self, Instruction { address, object, .. }: Instruction) -> Caller {
        let Some(object) = object.map(|index| &self.objects[index as usize]) else {
            return Caller { name: "heap of [generated code]".into(), is_standard: false };
        };
        let host =
            object.symbols.function_at(address).map(|index| &*object.symbols.functions[index].name);
        let inlined = object.debug_info().map(|info| info.inlined(address)).unwrap_or_default();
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
