//! The paper's graphs, and where their files are.

use std::path::{Path, PathBuf};

use aram_algorithms::graph::Graph;
use aram_traces::Error;

/// A graph that comes from a file.
pub(crate) struct GraphFile {
    pub name: &'static str,
    /// The name of the download.
    pub usual_file: &'static str,
    /// What a file's name may be, up to its extensions, in lower case.
    stems: &'static [&'static str],
    pub stands_in_for: Option<&'static str>,
    /// A social or web graph, with huge frontiers.
    is_social: bool,
}

const fn snap(name: &'static str, usual_file: &'static str, is_social: bool) -> GraphFile {
    GraphFile { name, usual_file, stems: &[], stands_in_for: None, is_social }
}

const fn stand_in(
    name: &'static str,
    usual_file: &'static str,
    stems: &'static [&'static str],
    original: GraphFile,
) -> GraphFile {
    GraphFile { name, usual_file, stems, stands_in_for: Some(original.name), ..original }
}

const PENNSYLVANIA: GraphFile = snap("roadNet-PA", "roadNet-PA.txt.gz", false);
const TEXAS: GraphFile = snap("roadNet-TX", "roadNet-TX.txt.gz", false);
const YOUTUBE: GraphFile = snap("com-youtube", "com-youtube.ungraph.txt.gz", true);

pub(crate) const FILES: &[GraphFile] = &[
    PENNSYLVANIA,
    TEXAS,
    snap("web-Stanford", "web-Stanford.txt.gz", true),
    snap("web-NotreDame", "web-NotreDame.txt.gz", true),
    snap("com-dblp", "com-dblp.ungraph.txt.gz", true),
    YOUTUBE,
    stand_in("FLA", "FLA.gr.xz", &["pace-fla", "usa-road-d.fla"], PENNSYLVANIA),
    stand_in("NE", "NE.gr.xz", &["pace-ne", "usa-road-d.ne"], TEXAS),
    stand_in("gowalla", "loc-gowalla_edges.txt.gz", &["loc-gowalla_edges"], YOUTUBE),
];

/// Anything else in a name marks another file of the data set, such as `com-dblp.all.cmty.txt`.
const EXTENSIONS: &[&str] =
    &["ungraph", "txt", "tsv", "csv", "edges", "gr", "mtx", "gz", "xz", "bz2", "zst"];

pub(crate) fn file_of(graph: &str) -> Option<&'static GraphFile> {
    FILES.iter().find(|file| file.name == graph)
}

pub(crate) fn is_social(graph: &str) -> bool {
    file_of(graph).is_some_and(|file| file.is_social)
}

pub(crate) fn is_road_map(graph: &str) -> bool {
    file_of(graph).is_some_and(|file| !file.is_social)
}

/// A file that is present and can be read.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub path: PathBuf,
    pub vertices: u64,
    pub edges: u64,
}

impl GraphFile {
    /// Reads the file once now, so that a bad one stops the experiments before they begin.
    pub(crate) fn find(&self, folder: &Path) -> Result<Option<Found>, Error> {
        let Some(path) = list(folder)?.into_iter().find(|path| self.is_at(path)) else {
            return Ok(None);
        };
        let graph = Graph::read(&path, None)?;
        Ok(Some(Found { path, vertices: graph.vertices() as u64, edges: graph.edges() as u64 }))
    }

    fn is_at(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut stem = name.as_str();
        while let Some((rest, _)) =
            stem.rsplit_once('.').filter(|(_, end)| EXTENSIONS.contains(end))
        {
            stem = rest;
        }
        (stem.eq_ignore_ascii_case(self.name) || self.stems.contains(&stem)) && path.is_file()
    }
}

pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let paths =
        std::fs::read_dir(folder).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<_> = paths.map_err(|cause| Error::io(folder.display(), cause))?;
    paths.sort();
    Ok(paths)
}
