//! The programs and libraries that are loaded, and what their addresses mean.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use aram_traces::{Site, facts};
use foldhash::HashMap;

use super::allocators::Allocator;
use super::debug_info::DebugInfo;
use super::elf::{Elf, Symbols};
use super::sources::{Origin, Sources};
use super::symbols::{self, Fit};

/// Programs and libraries here are not the user's own.
const INSTALLED: [&str; 8] =
    ["/usr/lib", "/usr/lib64", "/usr/libexec", "/usr/bin", "/usr/sbin", "/lib", "/lib64", "/bin"];

/// A program or a library.
pub(crate) struct Object {
    path: PathBuf,
    origin: Origin,
    build_id: String,
    pub(crate) symbols: Symbols,
    pub(crate) name: Arc<str>,
    /// The file that has its lines. They are read when they are first needed.
    lines: Option<Elf>,
    debug_info: OnceCell<Option<DebugInfo>>,
    /// By the index of the symbol.
    function_names: HashMap<usize, Arc<str>>,
    /// For each function's name without a clone's suffix, the functions that have it.
    namesakes: OnceCell<HashMap<String, Vec<u64>>>,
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
    /// Whether it is an allocator or the standard library's, so that its own caller tells more.
    pub(crate) only_passes_on: bool,
}

/// The file, the line and the column of each frame at an instruction.
pub(crate) type Position = Vec<(String, u32, u32)>;

pub(crate) struct Code {
    objects: Vec<Object>,
    sources: Sources,
    /// Those of `--allocator`.
    allocators: Vec<String>,
}

impl Object {
    fn debug_info(&self) -> Option<&DebugInfo> {
        self.debug_info.get_or_init(|| DebugInfo::read(self.lines.as_ref()?, &self.path)).as_ref()
    }

    /// The entries of the functions that may be its `main`, the likeliest first.
    fn mains(&self) -> Vec<u64> {
        let is_main = |symbol: &str| {
            symbols::fit(symbol, "main").is_some() && !symbols::is_standard_symbol(symbol)
        };
        let mut mains = Vec::from_iter(self.symbols.functions.iter().filter(|f| is_main(&f.name)));
        mains.sort_by_key(|function| function.name.len());
        mains.iter().map(|function| function.address).collect()
    }

    /// The file of the function that holds `address`, and not of what is inlined there.
    fn home_of(&self, address: u64) -> Option<&str> {
        Some(self.debug_info()?.inlined(address).last()?.1.path)
    }

    /// As in rows. Static functions of one name are told apart by their files.
    fn function_name(&mut self, address: u64, sources: &mut Sources) -> Option<Arc<str>> {
        let index = self.symbols.function_at(address)?;
        if !self.function_names.contains_key(&index) {
            let function = &self.symbols.functions[index];
            let mut name = symbols::demangled(&function.name).into_owned();
            if !self.origin.is_installed && self.lines.is_some() {
                let all = self.namesakes.get_or_init(|| {
                    let mut all = HashMap::<String, Vec<u64>>::default();
                    for own in &self.symbols.functions {
                        all.entry(Site::without_clones(&own.name).into_owned())
                            .or_default()
                            .push(own.address);
                    }
                    all
                });
                let mut others = all[&*Site::without_clones(&function.name)]
                    .iter()
                    .filter(|&&other| other != function.address)
                    .peekable();
                if others.peek().is_some()
                    && let Some(home) = self.home_of(function.address)
                    && others.any(|&other| self.home_of(other).is_some_and(|other| other != home))
                {
                    name = format!("{name} ({})", sources.file(home, self.origin).name);
                }
            }
            self.function_names.insert(index, symbols::bounded(&name));
        }
        self.function_names.get(&index).cloned()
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
            .filter(|&best| self.origin.is_program || best == Fit::Whole);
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
    pub(crate) fn new(source_dirs: &[PathBuf], allocators: &[String]) -> Self {
        Self {
            objects: Vec::new(),
            sources: Sources::new(source_dirs),
            allocators: allocators.to_vec(),
        }
    }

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
        let known = self
            .objects
            .iter()
            .position(|object| object.path == path && object.origin.built == built);
        if known.is_none() {
            let separate = if file.has_lines() { None } else { file.debug_file() };
            let name = symbols::bounded(&path.file_name()?.to_string_lossy());
            let is_installed = symbols::is_standard_library(&name)
                || !self.sources.are_given()
                    && INSTALLED.iter().any(|folder| path.starts_with(folder));
            let object = Object {
                path: path.to_owned(),
                origin: Origin { built, is_program: loaded.0.is_empty(), is_installed },
                symbols: Symbols::of([&file].into_iter().chain(&separate)),
                name,
                build_id: file.build_id(),
                lines: Some(separate.unwrap_or(file)).filter(Elf::has_lines),
                debug_info: OnceCell::new(),
                function_names: HashMap::default(),
                namesakes: OnceCell::new(),
            };
            let project =
                |main: u64| Some((object.debug_info()?.project(main), object.home_of(main)?));
            if object.origin.is_program
                && let Some((project, home)) = object.mains().into_iter().find_map(project)
            {
                self.sources.project = project;
                // First, since it shows how paths were remapped.
                self.sources.file(home, object.origin);
            }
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

    /// The program's name, and its C library's with its build id.
    pub(crate) fn facts(&self, loaded: &Loaded) -> Vec<(&'static str, String)> {
        let mut objects = loaded.0.iter().map(|placed| &self.objects[placed.object as usize]);
        let program = objects.next().map(|program| (facts::PROGRAM, program.name.to_string()));
        let library = objects.find(|own| {
            ["libc.so", "libc-", "ld-musl"].iter().any(|start| own.name.starts_with(start))
        });
        program
            .into_iter()
            .chain(
                library.map(|own| (facts::C_LIBRARY, format!("{} {:.12}", own.name, own.build_id))),
            )
            .collect()
    }

    /// What rows will lack because of how the program was built.
    pub(crate) fn note(&self, loaded: &Loaded) -> Option<String> {
        let program = &self.objects[loaded.0.first()?.object as usize];
        let name = &program.name;
        Some(match (&program.lines, program.symbols.is_stripped) {
            (None, true) => format!(
                "{name} is stripped, so its rows are by object file, as [{name}]: build it with -g, \
                 and do not strip it, to see its functions, lines and globals"
            ),
            (None, false) => {
                format!("{name} has no debug information: build it with -g to see its lines")
            }
            _ if program.debug_info().is_some_and(|info| !info.has_gaps.get()) => return None,
            _ => format!(
                "some debug information of {name} is missing or damaged, so rows lack lines or inlined functions: build it again, and keep its .dwo or .dwp files beside it"
            ),
        })
    }

    pub(crate) fn site(
        &mut self,
        Instruction { address, object, is_streaming }: Instruction,
    ) -> Site {
        let mut site = Site::instruction(address);
        site.is_streaming = is_streaming;
        let Some(object) = object.map(|index| &mut self.objects[index as usize]) else {
            site.object = Some("generated code".into());
            return site;
        };
        site.object = Some(object.name.clone());
        site.function = object.function_name(address, &mut self.sources);
        if let Some(place) = object.debug_info().and_then(|info| info.place(address)) {
            (site.file, site.line) =
                (Some(self.sources.file(place.path, object.origin).clone()), place.line);
        }
        site
    }

    /// Of the functions that are inlined at `instruction` and their host, those in the user's own
    /// source, the outermost first.
    pub(crate) fn own_frames(
        &mut self,
        Instruction { address, object, .. }: Instruction,
    ) -> Vec<Site> {
        let object = object.map(|index| &mut self.objects[index as usize]);
        let Some(object) = object.filter(|object| !object.origin.is_installed) else {
            return Vec::new();
        };
        let host = object.function_name(address, &mut self.sources);
        let inlined = object.debug_info().map(|info| info.inlined(address)).unwrap_or_default();
        let frames =
            inlined.into_iter().rev().enumerate().filter_map(|(depth, (symbol, place))| {
                let file = Some(self.sources.file(place.path, object.origin))
                    .filter(|file| file.is_own)?;
                let inner = symbol
                    .filter(|_| depth > 0)
                    .map(|symbol| symbols::bounded(&symbols::demangled(&symbol)));
                let mut frame = Site::default();
                (frame.object, frame.function) =
                    (Some(object.name.clone()), inner.or(host.clone()));
                (frame.file, frame.line) = (Some(file.clone()), place.line);
                Some(frame)
            });
        frames.collect()
    }

    pub(crate) fn position(
        &self,
        Instruction { address, object, .. }: Instruction,
    ) -> Option<Position> {
        let object = &self.objects[object? as usize];
        let (info, is_installed) = (object.debug_info()?, object.origin.is_installed);
        let innermost = info.place(address)?;
        // Only the user's own frames are ever shown.
        let mut inlined = if is_installed { Vec::new() } else { info.inlined(address) };
        // A function that is inlined into itself has hundreds of copies, whose stacks fold into one.
        inlined.dedup_by(|outer, inner| outer.0.is_some() && outer.0 == inner.0);
        let outer = inlined
            .iter()
            .map(|frame| frame.1)
            .filter(|place| !symbols::is_standard_source(place.path));
        Some(
            [innermost]
                .into_iter()
                .chain(outer)
                .map(|place| (place.path.to_owned(), place.line, place.column))
                .collect(),
        )
    }

    /// Who makes the call at `instruction`: of the functions inlined there, the innermost that is
    /// neither an allocator nor the standard library's.
    pub(crate) fn caller(&mut self, Instruction { address, object, .. }: Instruction) -> Caller {
        let Some(object) = object.map(|index| &self.objects[index as usize]) else {
            return Caller { name: "heap of [generated code]".into(), only_passes_on: false };
        };
        let host =
            object.symbols.function_at(address).map(|index| &*object.symbols.functions[index].name);
        let inlined = object.debug_info().map(|info| info.inlined(address)).unwrap_or_default();
        // The host goes by its symbol, as in the rows by function.
        let symbol = |index: usize| {
            inlined
                .get(index)
                .filter(|_| index + 1 < inlined.len())
                .and_then(|frame| frame.0.as_deref())
                .or(host)
        };
        let is_allocator = |symbol: &str| {
            symbols::is_allocators(symbol)
                || self.allocators.iter().any(|name| symbols::fit(symbol, name).is_some())
        };
        let tells = |&index: &usize| {
            !symbols::is_standard_source(inlined[index].1.path)
                && !symbol(index).is_some_and(is_allocator)
        };
        let telling = (0..inlined.len()).find(tells);
        let only_passes_on = symbols::is_standard_library(&object.name)
            || match inlined.is_empty() {
                true => {
                    host.is_some_and(|host| symbols::is_standard_symbol(host) || is_allocator(host))
                }
                false => telling.is_none(),
            };
        let index = telling.unwrap_or(0);
        let place = inlined.get(index).map_or(format!("[{}]", object.name), |(_, place)| {
            format!("{}:{}", self.sources.file(place.path, object.origin).name, place.line)
        });
        let name = symbol(index).map_or(format!("heap of {place}"), |symbol| {
            format!("{} ({place})", symbols::demangled(symbol))
        });
        Caller { name, only_passes_on }
    }
}
