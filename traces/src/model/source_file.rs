//! Files of source code. A trace holds their digests, so that no other text passes for theirs.

use std::fs::File;
use std::hash::{Hash, Hasher};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::outline;

const LARGEST_BYTES: u64 = 32 << 20;
/// How the paths of other people's source begin, and what they hold. `/usr/src` has users' too.
const OTHERS_STARTS: [&str; 16] = [
    "/usr/include/",
    "/usr/lib/",
    "/usr/lib64/",
    "/usr/share/",
    "/usr/local/include/",
    "/usr/local/lib/",
    "/usr/local/go/",
    "/usr/src/debug/",
    "/opt/rh/",
    "/opt/intel/",
    "/nix/store/",
    "/rustc/",
    "/rust/deps/",
    "/cargo/registry/",
    "/builddir/build/",
    "$GOROOT/",
];
const OTHERS_PARTS: [&str; 18] = [
    "/include/c++/",
    "/include/x86_64-linux-gnu/",
    "/lib/gcc/",
    "/lib/clang/",
    "/sysroot/",
    "/rustlib/",
    "/.rustup/",
    "/registry/src/",
    "cargo/git/checkouts/",
    "/pkg/mod/",
    "/.conan/",
    "/.conan2/",
    "/vcpkg_installed/",
    "/vcpkg/installed/",
    "/_deps/",
    "/site-packages/",
    "/node_modules/",
    "/sysdeps/",
];

/// A file of source code, as it was when a trace was made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceFile {
    /// What rows call it. A project's own files have relative names, so that two builds agree.
    pub name: Arc<str>,
    /// Where it was compiled from.
    pub path: Arc<str>,
    /// The SHA-256 of its contents, if they could be read and were no newer than the program.
    pub digest: Option<[u8; 32]>,
    /// Whether it is the user's own, and not the system's, a toolchain's or a dependency's.
    pub is_own: bool,
    /// Two hashes for each line, by which it is found again after an edit. Empty if unknown.
    pub(crate) outline: Arc<[outline::Hashes]>,
}

impl Hash for SourceFile {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, &self.path).hash(state);
    }
}

/// Why a [`SourceFile`]'s text cannot be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoText {
    /// The trace has no digest of it.
    #[error("when the trace was made, it was missing or newer than the program")]
    Unknown,
    /// There is no such file.
    #[error("it is not where it was; give its folder with --source-dir")]
    Missing,
    /// Each file that it could be has other contents.
    #[error("it has changed since the recording; give a folder with the old one as --source-dir")]
    Changed,
}

impl SourceFile {
    /// A file whose contents are not known. It is taken as the user's own unless its path is one of
    /// the system, of a toolchain or of a package manager's cache.
    pub fn new(name: impl Into<Arc<str>>, path: impl Into<Arc<str>>) -> Self {
        let path: Arc<str> = path.into();
        let is_own = !OTHERS_STARTS.iter().any(|start| path.starts_with(start))
            && !OTHERS_PARTS.iter().any(|part| path.contains(part));
        Self { name: name.into(), path, digest: None, is_own, outline: Arc::default() }
    }

    /// Takes down the file's contents, unless they have changed since the program was `built`.
    #[must_use]
    pub fn as_compiled(mut self, built: SystemTime) -> Self {
        let path = Path::new(&*self.path);
        let is_older = || Some(path.metadata().ok()?.modified().ok()? <= built);
        let bytes = contents(path).filter(|_| is_older() == Some(true));
        self.outline =
            bytes.as_deref().filter(|_| self.is_own).map(outline::of).unwrap_or_default().into();
        self.digest = bytes.map(|bytes| Sha256::digest(bytes).into());
        self
    }

    /// For each of its lines, from the first, the number of the same line in the `edited` file. A line
    /// that is blank, gone or in doubt has 0. `None` unless both are the user's own, and their contents
    /// are known.
    pub fn lines_in(&self, edited: &Self) -> Option<Vec<u32>> {
        let number = |place: Option<usize>| place.map_or(0, |place| place as u32 + 1);
        let are_known = !self.outline.is_empty() && !edited.outline.is_empty();
        are_known.then(|| {
            outline::follow(&self.outline, &edited.outline).into_iter().map(number).collect()
        })
    }

    /// The share of the longer file's distinct lines that the other has too.
    #[doc(hidden)]
    pub fn likeness(&self, other: &Self) -> f64 {
        let [own, others] = [self, other].map(|file| {
            foldhash::HashSet::from_iter(
                file.outline.iter().map(|line| line[0]).filter(|&text| text != 0),
            )
        });
        own.intersection(&others).count() as f64 / own.len().max(others.len()).max(1) as f64
    }

    /// The text that was compiled: from its own path, or from any end of that path under one of
    /// `folders`. Only a file with the recorded digest is ever returned.
    pub fn text(&self, folders: &[PathBuf]) -> Result<String, NoText> {
        let (digest, path) = (self.digest.ok_or(NoText::Unknown)?, Path::new(&*self.path));
        let is_step = |part: &Component| matches!(part, Component::Normal(_));
        let steps = &Vec::from_iter(path.components().filter(is_step));
        let moved = folders.iter().flat_map(|folder| {
            (0..steps.len()).map(move |first| folder.join(PathBuf::from_iter(&steps[first..])))
        });
        let mut cause = NoText::Missing;
        for bytes in [path.to_owned()].into_iter().chain(moved).filter_map(|path| contents(&path)) {
            if Sha256::digest(&bytes)[..] == digest {
                return Ok(String::from_utf8_lossy(&bytes).into_owned());
            }
            cause = NoText::Changed;
        }
        Err(cause)
    }
}

/// A pipe or a device is not even opened, and the files of `/proc` have no length.
fn contents(path: &Path) -> Option<Vec<u8>> {
    let found = path.metadata().ok().filter(|found| found.is_file())?;
    let length = Some(found.len()).filter(|length| (1..=LARGEST_BYTES).contains(length))?;
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(length).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
