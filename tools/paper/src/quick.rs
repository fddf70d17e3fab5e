//! Smaller versions of the experiments. Caches shrink too, so that the inputs still overflow them.

use crate::job::USUAL_SIZE;
use crate::published::parameter;

const SET_DIVISOR: u64 = 20;
const GRID_CACHE_DIVISOR: u64 = 10;

pub(crate) fn setting(workload: &str, setting: &str, graph: &str) -> String {
    let keys = USUAL_SIZE / SET_DIVISOR;
    match (workload, graph) {
        ("hash", _) => format!("{setting} n={keys}"),
        ("tree", _) => {
            let [kind, batch] =
                ["kind", "batch"].map(|key| parameter(setting, key).unwrap_or_default());
            let batch = batch.parse::<u64>().map_or(1, |batch| batch.div_ceil(SET_DIVISOR));
            format!("kind={kind} batch={batch} n={keys}")
        }
        (_, "") => setting.replace("n=1e7", "n=2e5").replace("n=2e6", "n=4e4"),
        (_, "grid2d") => setting.replace("queries=10", "queries=3 side=200"),
        (_, "grid3d") => setting.replace("queries=10", "queries=3 side=34"),
        _ => setting.replace("queries=10", "queries=1"),
    }
}

pub(crate) fn cache_lines(workload: &str, graph: &str, lines: u64) -> u64 {
    match (workload, graph) {
        ("hash" | "tree", _) => lines / SET_DIVISOR,
        (_, "grid2d" | "grid3d") => lines / GRID_CACHE_DIVISOR,
        _ => lines,
    }
}
