//! Builds the tool against the installed valgrind, once for each user. Valgrind is under the GPL, so
//! only the source comes with aram.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use aram_traces::user_folder::{self, is_private};
use aram_traces::valgrind::find_program;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

macro_rules! sources {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("c/", $name)))),*] };
}

/// Each file's name and text. The first includes the others.
const SOURCES: &[(&str, &str)] = sources![
    "main.c",
    "system.c",
    "ring.c",
    "process.c",
    "repeat.c",
    "kernel.c",
    "events.c",
    "block.c",
    "decode.c",
    "instrument.c"
];
/// Valgrind appends this to a tool's name.
const PLATFORM: &str = "amd64-linux";
const ADVICE: &str = "install a C compiler and valgrind's development files (Debian, Ubuntu: gcc \
                      and valgrind; Fedora: gcc and valgrind-tools-devel)";
const WITHOUT_CODE: &str = "this valgrind's libraries lack their code, as when it is built with --enable-lto and then stripped. Install conda-forge's (micromamba create -p DIR -c conda-forge valgrind), and give --valgrind DIR/bin/valgrind";
const SILENT: &str = "it did not say why";

const COMPILE: &str = "-O2 -Wall -fno-strict-aliasing -fno-builtin -fno-stack-protector -fno-pie \
                       -DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1";
const LINK: &str = "-static -no-pie -nodefaultlibs -nostartfiles -s -u _start -Wl,--build-id=none \
                    -Wl,--wrap=vgPlain_di_notify_mmap";

/// The built tool.
pub(crate) struct Tool {
    /// Its path, without the platform.
    stem: PathBuf,
    /// That of its valgrind.
    pub(crate) version: String,
    /// Holds it if there is no cache folder.
    _folder: Option<TempDir>,
}

impl Tool {
    /// Valgrind looks for tools in its own folder. Climbing out of that leaves the program's
    /// environment, and so its addresses, as they are under any other tool; `VALGRIND_LIB` would not.
    pub(crate) fn flag(&self) -> std::ffi::OsString {
        let mut flag = std::ffi::OsString::from(format!("--tool={}..", "../".repeat(15)));
        flag.push(&self.stem);
        flag
    }
}

/// The tool for `valgrind`, or why there can be none and what to install.
pub(crate) fn tool(valgrind: &Path) -> Result<Tool, String> {
    find_or_build(valgrind).map_err(|cause| {
        let advice = match () {
            () if cause.contains("undefined") || cause.contains("lto") => WITHOUT_CODE,
            () if cause.contains("valgrind.pc")
                || cause.contains("No such file")
                || cause.contains(SILENT) =>
            {
                ADVICE
            }
            () => "$CC names another compiler, and --valgrind another valgrind",
        };
        format!("aram's own tracer cannot be built ({cause}): {advice}")
    })
}

/// The one in `$CC`, which may have flags of its own, or else the first that is installed.
fn compiler() -> Command {
    let given = std::env::var("CC").unwrap_or_default();
    let mut words = if Path::new(&given).is_file() {
        vec![&*given]
    } else {
        Vec::from_iter(given.split_whitespace())
    }
    .into_iter();
    let is_there = |name: &&str| find_program(Path::new(name)).is_ok();
    let mut command = Command::new(
        words.next().or(["cc", "gcc", "clang"].into_iter().find(is_there)).unwrap_or("cc"),
    );
    command.args(words);
    command
}

/// Linkers differ in how a program is given its address. The error is that of the first way.
fn compile(source: &Path, built: &Path, flags: &[String], address: &str) -> Result<(), String> {
    let ways = ["-Wl,-Ttext-segment=", "-fuse-ld=bfd -Wl,-Ttext-segment=", "-Wl,--image-base="];
    let mut tries = ways.iter().map(|way| {
        let place = format!("{way}{address}");
        output_of(compiler().arg(source).arg("-o").arg(built).args(flags).args(place.split(' ')))
            .map(drop)
    });
    tries
        .next()
        .expect("there is a way")
        .or_else(|cause| tries.find(Result::is_ok).unwrap_or(Err(cause)))
}

fn find_or_build(valgrind: &Path) -> Result<Tool, String> {
    let version = output_of(Command::new(valgrind).args(["--command-line-only=yes", "--version"]))?;
    let kit = Kit::beside(valgrind)?;
    let mut flags = super::record::definitions();
    flags.extend(COMPILE.split_whitespace().chain(LINK.split_whitespace()).map(str::to_owned));
    flags.extend(kit.flags());
    let digest = Sha256::digest(format!("{SOURCES:?} {version} {flags:?}"));
    let key: String = digest[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    let (name, file_name) = (format!("tracer-{key}"), format!("tracer-{key}-{PLATFORM}"));

    let cache = user_folder::path().filter(|folder| user_folder::make(folder));
    if let Some(cache) = cache.as_ref().filter(|cache| is_private(&cache.join(&file_name))) {
        return Ok(Tool { stem: cache.join(name), version: version.trim().into(), _folder: None });
    }
    let in_cache =
        cache.and_then(|cache| Some((TempDir::with_prefix_in("build-", &cache).ok()?, cache)));
    let (folder, cache) = match in_cache {
        Some((folder, cache)) => (folder, Some(cache)),
        None => (TempDir::new().map_err(|cause| format!("no temporary folder: {cause}"))?, None),
    };
    let (source, built) = (folder.path().join(SOURCES[0].0), folder.path().join(&file_name));
    let failed = |cause: std::io::Error| format!("{}: {cause}", folder.path().display());
    for (name, text) in SOURCES {
        fs::write(folder.path().join(name), text).map_err(failed)?;
    }
    compile(&source, &built, &flags, &kit.load_address)?;
    fs::set_permissions(&built, std::os::unix::fs::PermissionsExt::from_mode(0o700))
        .map_err(failed)?;
    let Some(cache) = cache else {
        return Ok(Tool {
            stem: folder.path().join(name),
            version: version.trim().into(),
            _folder: Some(folder),
        });
    };
    // A rename is atomic, so a concurrent first use finds the whole file or none.
    let synced = fs::File::open(&built).and_then(|file| file.sync_all());
    synced.and_then(|()| fs::rename(&built, cache.join(file_name))).map_err(failed)?;
    Ok(Tool { stem: cache.join(name), version: version.trim().into(), _folder: None })
}

fn output_of(command: &mut Command) -> Result<String, String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output =
        command.stdin(Stdio::null()).output().map_err(|cause| format!("{name}: {cause}"))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    // The compiler's own last line only says that the linker has failed.
    let is_telling = |line: &&str| {
        ["error", "undefined", "unknown", "unrecognized"].iter().any(|sign| line.contains(sign))
    };
    let is_summary =
        |line: &&str| line.contains("ld returned") || line.contains("linker command failed");
    let telling =
        errors.lines().filter(|line| !is_summary(line)).find(is_telling).or(errors.lines().next());
    Err(format!("{name} failed: {:.300}", telling.unwrap_or(SILENT)))
}

/// Valgrind's headers and libraries for outside tools.
struct Kit {
    headers: String,
    libraries: PathBuf,
    load_address: String,
}

impl Kit {
    /// Reads the `valgrind.pc` of the installation that `valgrind` belongs to. `pkg-config` may be
    /// missing, or know of another.
    fn beside(valgrind: &Path) -> Result<Self, String> {
        let real = valgrind.canonicalize().unwrap_or(valgrind.to_owned());
        let prefix = real.ancestors().nth(2).unwrap_or(Path::new("/"));
        let text = ["lib/x86_64-linux-gnu", "lib64", "lib"]
            .iter()
            .find_map(|lib| fs::read_to_string(prefix.join(lib).join("pkgconfig/valgrind.pc")).ok())
            .ok_or_else(|| format!("no valgrind.pc under {}", prefix.display()))?;
        let mut variables: Vec<(&str, String)> = Vec::new();
        for (name, value) in text.lines().filter_map(|line| line.split_once('=')) {
            let expand = |value: String, (name, known): &(&str, String)| {
                value.replace(&format!("${{{name}}}"), known)
            };
            variables.push((name, variables.iter().fold(value.trim().to_owned(), expand)));
        }
        let get = |wanted: &str| match variables.iter().find(|(name, _)| *name == wanted) {
            Some((_, value)) => Ok(value.clone()),
            None => Err(format!("valgrind.pc lacks {wanted}")),
        };
        Ok(Self {
            headers: get("includedir")?,
            libraries: Path::new(&get("libdir")?).join("valgrind"),
            load_address: get("valt_load_address")?,
        })
    }

    fn flags(&self) -> Vec<String> {
        let library = |name: &str| self.libraries.join(format!("lib{name}-{PLATFORM}.a"));
        let path = |path: PathBuf| path.to_string_lossy().into_owned();
        let mut flags = vec![
            format!("-isystem{}", self.headers),
            path(library("coregrind")),
            path(library("vex")),
            "-lgcc".into(),
        ];
        flags.extend(Some(library("gcc-sup")).filter(|file| file.exists()).map(path));
        flags
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs valgrind and a C compiler"]
    fn the_tool_compiles_without_a_warning() {
        let valgrind = find_program(Path::new("valgrind")).unwrap();
        let mut cc = Command::new("cc");
        cc.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/program/tool/c/main.c"));
        cc.args(super::super::record::definitions()).args(COMPILE.split_whitespace());
        cc.args(["-Wextra", "-Wno-unused-parameter", "-Werror", "-fsyntax-only"]);
        output_of(cc.arg(&Kit::beside(&valgrind).unwrap().flags()[0])).unwrap();
    }
}
