//! The files of source that debug information names: where they are, what rows call them, and
//! whether they are the user's own.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use aram_traces::SourceFile;
use foldhash::HashMap;

use super::symbols;

/// What the object that names a file says about it.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) built: Option<SystemTime>,
    pub(super) is_program: bool,
    /// It came with the system or the toolchain.
    pub(super) is_installed: bool,
}

#[derive(Default)]
pub(super) struct Sources {
    /// Files inside this folder get relative names.
    pub(super) project: Option<PathBuf>,
    /// Those of `--source-dir`, each with the start of the paths that were remapped from it.
    folders: Vec<(PathBuf, Option<PathBuf>)>,
    /// By their paths as compiled.
    files: HashMap<String, Arc<SourceFile>>,
}

impl Sources {
    pub(super) fn new(folders: &[PathBuf]) -> Self {
        let real = |folder: &PathBuf| (folder.canonicalize().unwrap_or(folder.clone()), None);
        Self { folders: folders.iter().map(real).collect(), ..Self::default() }
    }

    pub(super) fn are_given(&self) -> bool {
        !self.folders.is_empty()
    }

    pub(super) fn file(&mut self, compiled: &str, origin: Origin) -> &Arc<SourceFile> {
        if !self.files.contains_key(compiled) {
            let file = self.describe(compiled, origin);
            self.files.insert(compiled.to_owned(), file.into());
        }
        &self.files[compiled]
    }

    fn describe(&mut self, compiled: &str, origin: Origin) -> SourceFile {
        let tidy = symbols::tidy(compiled);
        let could_be_own = !origin.is_installed && SourceFile::new("", compiled).is_own;
        let given = self.find(&tidy, could_be_own);
        let (folder, path) = given
            .clone()
            .map_or((self.project.clone(), tidy), |(folder, path)| (Some(folder), path));
        let folders = self.project.iter().chain(&folder);
        let name =
            folders.into_iter().find_map(|folder| path.strip_prefix(folder).ok()).unwrap_or(&path);
        let mut file = SourceFile::new(
            symbols::bounded(&name.to_string_lossy()),
            symbols::bounded(&path.to_string_lossy()),
        );
        file.is_own = if self.are_given() { given.is_some() } else { could_be_own };
        // A library's relative path would lead into some folder of the user's.
        match origin.built.filter(|_| path.is_absolute() || origin.is_program) {
            Some(built) => file.as_compiled(built),
            None => file,
        }
    }

    /// The given folder that holds the file, and its path there. The first file that is found by the
    /// end of its path shows how all were remapped, so that a dependency's `src/lib.rs` is not taken for
    /// the user's.
    fn find(&mut self, path: &Path, could_be_remapped: bool) -> Option<(PathBuf, PathBuf)> {
        let real = path.canonicalize().ok().filter(|_| path.is_absolute());
        self.folders.iter_mut().find_map(|(folder, remapped)| {
            let found = match &real {
                Some(real) => [path, real]
                    .into_iter()
                    .find(|own| own.starts_with(&folder))
                    .map(Path::to_owned),
                None if could_be_remapped => {
                    let starts = Vec::from_iter(path.ancestors().skip(1));
                    let moved =
                        |start: &Path| {
                            Some(folder.join(
                                path.strip_prefix(start).ok().filter(|end| end.is_relative())?,
                            ))
                            .filter(|own| own.is_file())
                        };
                    let first = || {
                        starts
                            .iter()
                            .rev()
                            .find(|start| moved(start).is_some())
                            .map(|start| start.to_path_buf())
                    };
                    *remapped = remapped.take().or_else(first);
                    moved(remapped.as_ref()?)
                }
                None => None,
            };
            Some((folder.clone(), found?))
        })
    }
}
