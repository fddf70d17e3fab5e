//! One file for each format, and what tells them apart.

mod adjacency_graph;
mod columns;
mod dimacs;
mod doubts;
mod edge_list;
mod matrix_market;
mod metis;
mod pace;
mod preamble;
mod records;

use aram_traces::Error;
use aram_traces::text::Lines;

use super::Graph;
pub(super) use records::quoted;
use records::{is_comment, words};

/// METIS puts all neighbours of a vertex on one line.
const LINE_LIMIT: usize = 64 << 20;
const DETECTED_FROM_BYTES: usize = 16 << 10;

/// A graph file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An edge on each line (SNAP, KONECT, CSV). The first edge shows if ids are numbers or names.
    EdgeList,
    /// An edge list whose ids are names, even those that look like numbers.
    NamedEdgeList,
    /// The DIMACS challenges: `p sp n m` and `a u v w` lines, or `p edge n m` and `e u v` lines.
    Dimacs,
    /// The PACE challenges: `p tw n m` and `u v` lines.
    Pace,
    /// A square Matrix Market matrix in coordinate form.
    MatrixMarket,
    /// METIS: `n m`, then a line of neighbours for each vertex.
    Metis,
    /// `AdjacencyGraph` and `WeightedAdjacencyGraph`, of PBBS and Ligra.
    AdjacencyGraph,
}

impl Format {
    /// Every format, with the name that a workload's `format` parameter takes.
    pub const ALL: &[(&str, Self)] = &[
        ("edge-list", Self::EdgeList),
        ("named-edge-list", Self::NamedEdgeList),
        ("dimacs", Self::Dimacs),
        ("pace", Self::Pace),
        ("matrix-market", Self::MatrixMarket),
        ("metis", Self::Metis),
        ("adjacency-graph", Self::AdjacencyGraph),
    ];
}

/// How to read a graph file. A column is given by its title, or by its number from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Without it, the format is detected.
    pub format: Option<Format>,
    /// The column of an edge list that holds one end of each edge.
    pub from_column: Option<String>,
    /// That of the other end.
    pub to_column: Option<String>,
    /// That of the weights, or the name of NetworkX's attribute; or `none`.
    pub weight_column: Option<String>,
}

impl From<Option<Format>> for ReadOptions {
    fn from(format: Option<Format>) -> Self {
        Self { format, ..Self::default() }
    }
}

pub(super) fn read(mut lines: Lines, options: &ReadOptions) -> Result<Graph, Error> {
    lines.set_line_limit(LINE_LIMIT);
    let name = lines.name().to_owned();
    let start = lines.peek(DETECTED_FROM_BYTES)?;
    if start.contains(&0) {
        return Err(Error::Unreadable { file: name, cause: "not a graph: it is not text".into() });
    }
    let has_columns = [&options.from_column, &options.to_column, &options.weight_column]
        .iter()
        .any(|c| c.is_some());
    let format = options.format.unwrap_or_else(|| detect(&name, start));
    let (format_name, _) =
        Format::ALL.iter().find(|(_, own)| *own == format).expect("all are listed");
    let mut graph = match format {
        Format::EdgeList => edge_list::read(&mut lines, false, options),
        Format::NamedEdgeList => edge_list::read(&mut lines, true, options),
        _ if has_columns => Err(records::unreadable(
            &lines,
            format!("only an edge list has columns, but this is {format_name}"),
        )),
        Format::Dimacs => dimacs::read(&mut lines),
        Format::Pace => pace::read(&mut lines),
        Format::MatrixMarket => matrix_market::read(&mut lines),
        Format::Metis => metis::read(&mut lines),
        Format::AdjacencyGraph => adjacency_graph::read(&mut lines),
    }?;
    let columns =
        graph.notes.drain(..graph.notes.len().min(1)).next().map(|columns| columns + "; ");
    let reading =
        format!("read as {format_name}: {}{}", columns.unwrap_or_default(), graph.beginning());
    graph.notes.insert(0, reading);
    Ok(graph)
}

/// By content where a format marks itself, and only then by the file's name.
fn detect(name: &str, start: &[u8]) -> Format {
    let lines = || start.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let content = || lines().filter(|line| !line.is_empty() && !is_comment(line));
    let has_extension = |extensions: &[&str]| {
        let mut parts = name.rsplit('.').map(str::to_ascii_lowercase);
        let last = parts.find(|part| !["gz", "xz", "bz2", "zst", "sz"].contains(&part.as_str()));
        name.contains('.') && last.is_some_and(|last| extensions.contains(&last.as_str()))
    };
    let mut uncommented = content().filter(|line| !dimacs::is_comment(line));
    let problem = uncommented.next().and_then(dimacs::problem);
    if lines().find(|line| !line.is_empty()).is_some_and(matrix_market::is_banner) {
        Format::MatrixMarket
    } else if content()
        .next()
        .and_then(|line| words(line).next())
        .is_some_and(adjacency_graph::is_title)
    {
        Format::AdjacencyGraph
    } else if problem.is_some() {
        let is_bare = uncommented.next().is_some_and(|line| line[0].is_ascii_digit());
        if is_bare { Format::Pace } else { Format::Dimacs }
    } else if has_extension(&["gr", "dimacs", "col", "clq"]) {
        Format::Dimacs
    } else if has_extension(&["mtx"]) {
        Format::MatrixMarket
    } else if has_extension(&["graph", "metis", "chaco"]) || metis::resembles(content()) {
        Format::Metis
    } else {
        Format::EdgeList
    }
}
