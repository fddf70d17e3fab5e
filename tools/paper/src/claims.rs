//! The paper's conclusions, each as checks on the cells.

use crate::evidence::{Checks, Evidence, Measured};
use crate::graphs::{is_road_map, is_social};
use crate::published::{self, parameter};
use crate::rows::Claim;

/// "Similar" is taken as within this share.
const SIMILAR: f64 = 0.1;

type Test = fn(&Evidence, &mut Checks);

/// Each claim, the tables that it needs all of, and its test.
const CLAIMS: [(&str, &[&str], Test); 10] = [
    (
        "Hash insertions write less as k grows: about 33%, 40% and 43% less for k = 2, 3 and 4",
        &["hash-insert"],
        levels_save_writes,
    ),
    (
        "k = 2 costs less than k = 1, or about the same, up to 8 queries per insertion",
        &["hash-insert"],
        two_levels_cost_less,
    ),
    (
        "On single updates treaps write least and red-black trees most; treaps are about 30% deeper",
        &["tree-insert", "tree-delete"],
        treaps_write_least,
    ),
    (
        "Batches of 10,000 and more cut the trees' reads",
        &["tree-insert", "tree-delete"],
        batches_cut_reads,
    ),
    (
        "Samplesort is the cheapest sort for doubles and strings, at every cache size",
        &["sort-doubles", "sort-strings"],
        samplesort_is_cheapest,
    ),
    (
        "BST sort has the lowest cost once entries reach 64 bytes",
        &["sort-entry-size"],
        bst_sort_is_cheapest,
    ),
    (
        "Rotating-array BFS wins where the frontier fits the cache, and loses on social networks",
        &["bfs"],
        rotating_wins_where_it_fits,
    ),
    (
        "Bidirectional rotating-array BFS is the cheapest search in all cases",
        &["bfs"],
        bidirectional_rotating_is_cheapest,
    ),
    (
        "Phased Dijkstra writes at most 1.3 lines per vertex, and beats the binary heap except at ω = 10 with a small cache on social networks",
        &["dijkstra"],
        phased_dijkstra_wins,
    ),
    (
        "static and split-pool give phased Dijkstra very similar transfers, except for writes on road maps",
        &["dijkstra-policy"],
        policies_are_alike,
    ),
];

pub(crate) fn check(ours: &Evidence) -> Vec<Claim> {
    let (cells, statistics) = published::as_measured();
    let papers = Evidence { cells: &cells, statistics: &statistics };
    let claim = |(number, (claim, tables, test)): (u32, (_, &[&'static str], Test))| {
        let [(holds, evidence), (in_paper, paper_evidence)] = [ours, &papers].map(|evidence| {
            let mut checks = Checks::default();
            if tables.iter().all(|table| evidence.table(table).next().is_some()) {
                test(evidence, &mut checks);
            }
            checks.verdict()
        });
        let holds_in_paper = in_paper == Some(true);
        Claim { number, claim, holds, evidence, holds_in_paper, paper_evidence }
    };
    (1..).zip(CLAIMS).map(claim).collect()
}

/// "About" is taken as within 5 percentage points.
fn levels_save_writes(evidence: &Evidence, checks: &mut Checks) {
    let by_k: Vec<_> = evidence.table("hash-insert").filter(|c| c.has("queries", "0")).collect();
    for (pair, claimed) in by_k.windows(2).zip([33.0, 40.0, 43.0]) {
        let saved = 100.0 * (1.0 - pair[1].wt / by_k[0].wt);
        checks.show((saved - claimed).abs() <= 5.0, format!("{saved:.0}% for {claimed}%"));
    }
    let levels = |cell: &Measured| parameter(&cell.cell.setting, "k")?.parse::<u32>().ok();
    for fewer in evidence.table("hash-insert") {
        let next = levels(&fewer).map(|k| k + 1);
        let more =
            evidence.rivals(fewer).filter(|c| levels(c) == next && c.shares("queries", &fewer));
        more.for_each(|more| checks.writes_less(more, fewer));
    }
}

fn two_levels_cost_less(evidence: &Evidence, checks: &mut Checks) {
    let cells = evidence.table("hash-insert").chain(evidence.table("hash-delete"));
    for two in cells.filter(|cell| cell.has("k", "2")) {
        let one =
            evidence.rivals(two).filter(|one| one.has("k", "1") && one.shares("queries", &two));
        one.for_each(|one| checks.cheaper_within(SIMILAR, two, one));
    }
}

/// The paper's own treap is 37% deeper, so "about 30%" is taken as 15% to 45%.
fn treaps_write_least(evidence: &Evidence, checks: &mut Checks) {
    for table in ["tree-insert", "tree-delete"] {
        let single =
            |kind| evidence.table(table).find(|c| c.has("kind", kind) && c.has("batch", "1"));
        if let [Some(treap), Some(avl), Some(red_black)] = ["treap", "avl", "red-black"].map(single)
        {
            checks.writes_less(treap, avl);
            checks.writes_less(avl, red_black);
        }
    }
    let depth = |kind| {
        evidence.statistic("average_depth", |row| parameter(&row.setting, "kind") == Some(kind))
    };
    for kind in ["avl", "red-black"] {
        if let (Some(treap), Some(other)) = (depth("treap"), depth(kind)) {
            let deeper = 100.0 * (treap / other - 1.0);
            checks
                .show((15.0..=45.0).contains(&deeper), format!("{deeper:.0}% deeper than {kind}"));
        }
    }
}

fn batches_cut_reads(evidence: &Evidence, checks: &mut Checks) {
    let cells = evidence.table("tree-insert").chain(evidence.table("tree-delete"));
    for large in cells.filter(|cell| cell.has("batch", "10000") || cell.has("batch", "100000")) {
        for single in
            evidence.rivals(large).filter(|c| c.has("batch", "1") && c.shares("kind", &large))
        {
            checks.check(large.rt < single.rt, || {
                format!("{} reads {:.2}, for {:.2} singly", large.label(), large.rt, single.rt)
            });
        }
    }
}

fn samplesort_is_cheapest(evidence: &Evidence, checks: &mut Checks) {
    let cells = evidence.table("sort-doubles").chain(evidence.table("sort-strings"));
    for samplesort in cells.filter(|sort| sort.cell.workload == "samplesort") {
        evidence.rivals(samplesort).for_each(|other| checks.cheaper(samplesort, other));
    }
}

fn bst_sort_is_cheapest(evidence: &Evidence, checks: &mut Checks) {
    let sorts = evidence.table("sort-entry-size");
    for bst in sorts.filter(|sort| sort.cell.workload == "bst-sort" && sort.has("entry", "64")) {
        let others = evidence.rivals(bst).filter(|other| other.has("entry", "64"));
        others.for_each(|other| checks.cheaper(bst, other));
    }
}

/// The frontier fits if three of the largest do, at 4 bytes a vertex in tables that are 80% full.
fn rotating_wins_where_it_fits(evidence: &Evidence, checks: &mut Checks) {
    for rotating in evidence.table("bfs").filter(|search| search.cell.workload == "bfs-rotating") {
        let (graph, cache_bytes) = (&rotating.cell.graph, 64.0 * rotating.cell.cache_lines as f64);
        let largest =
            evidence.statistic("max_frontier", |row| row.workload == "bfs" && &row.graph == graph);
        for classic in evidence.rivals(rotating).filter(|search| search.cell.workload == "bfs") {
            if is_social(graph) {
                checks.cheaper(classic, rotating);
            } else if largest.is_some_and(|largest| 3.0 * largest * 4.0 / 0.8 <= cache_bytes) {
                checks.cheaper(rotating, classic);
            }
        }
    }
}

fn bidirectional_rotating_is_cheapest(evidence: &Evidence, checks: &mut Checks) {
    let searches = evidence.table("bfs");
    for best in searches.filter(|search| search.cell.workload == "bfs-bidir-rotating") {
        evidence.rivals(best).for_each(|other| checks.cheaper(best, other));
    }
}

/// A small cache is the smallest, of 2,000 lines.
fn phased_dijkstra_wins(evidence: &Evidence, checks: &mut Checks) {
    for phased in evidence.table("dijkstra").filter(|run| run.cell.workload == "phased-dijkstra") {
        checks.check(phased.wt <= 1.3, || format!("{} writes {:.2}", phased.label(), phased.wt));
        for heap in evidence.rivals(phased) {
            match phased.cell.cache_lines {
                ..=2000 if is_social(&phased.cell.graph) => {
                    checks.cheaper_at(100.0, 0.0, phased, heap)
                }
                _ => checks.cheaper(phased, heap),
            }
        }
    }
}

fn policies_are_alike(evidence: &Evidence, checks: &mut Checks) {
    for pinned in evidence.table("dijkstra-policy").filter(|run| run.cell.policy == "static") {
        for split in evidence.rivals(pinned) {
            let graph = &pinned.cell.graph;
            let writes = (!is_road_map(graph)).then_some(("writes", split.wt / pinned.wt));
            for (what, ratio) in [("reads", split.rt / pinned.rt)].into_iter().chain(writes) {
                checks.check((ratio - 1.0).abs() <= SIMILAR, || {
                    format!("split-pool's {what} are {:+.0}% on {graph}", 100.0 * (ratio - 1.0))
                });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::{Cell, Transfers};

    /// The claims if our figures were the paper's, times a `factor` for each cell's RT and WT.
    fn claims(factor: impl Fn(&Cell) -> [f64; 2]) -> Vec<Claim> {
        let (cells, statistics) = published::as_measured();
        let scale = |cell: Cell| {
            let (paper, [rt, wt]) =
                (Transfers { rt: cell.rt.unwrap(), wt: cell.wt.unwrap() }, factor(&cell));
            cell.with_figures(Some(Transfers { rt: rt * paper.rt, wt: wt * paper.wt }), Some(paper))
        };
        let cells = Vec::from_iter(cells.into_iter().map(scale));
        check(&Evidence { cells: &cells, statistics: &statistics })
    }

    /// By hand: at ω = 10, BST sort costs 25.35 + 37.9 and samplesort 8.91 + 48.7. On the 3D grid
    /// at 500 lines, the rotating search from both ends costs 38.24 + 19.7, and the classic 42.5.
    #[test]
    fn the_papers_own_figures_refute_two_of_its_claims() {
        let claims = claims(|_| [1.0; 2]);
        let refuted = claims.iter().filter(|claim| !claim.holds_in_paper);
        assert_eq!(Vec::from_iter(refuted.map(|claim| claim.number)), [6, 8]);
        assert!(claims.iter().all(|claim| claim.holds == Some(claim.holds_in_paper)));
        assert!(claims[5].paper_evidence.contains(" 57.6"), "{:?}", claims[5]);
        assert!(claims[7].paper_evidence.contains("grid3d at 500 lines costs 57.9"));
    }

    #[test]
    fn every_verdict_turns_with_the_cost_of_its_subject() {
        let subjects = [
            "k=3",
            "k=2",
            "kind=treap",
            "batch=10000",
            "samplesort",
            "bst-sort",
            "bfs-rotating",
            "bfs-bidir-rotating",
            "phased-dijkstra",
            "split-pool",
        ];
        for (index, subject) in subjects.into_iter().enumerate() {
            let factor = if [5, 7].contains(&index) { 0.02 } else { 50.0 };
            let claims = claims(|cell| {
                let mut words = cell.setting.split(' ').chain([&*cell.workload, &*cell.policy]);
                [if words.any(|word| word == subject) { factor } else { 1.0 }; 2]
            });
            assert_eq!(claims[index].holds, Some(!claims[index].holds_in_paper), "{subject}");
        }
    }

    #[test]
    fn only_the_cases_that_the_paper_names_are_exempt() {
        let holds = |claim: usize, graph: &str, policy: &str, lines: u64, factor: [f64; 2]| {
            let is_it = |cell: &Cell| {
                (&*cell.graph, &*cell.policy, cell.cache_lines) == (graph, policy, lines)
            };
            claims(|cell| if is_it(cell) { factor } else { [1.0; 2] })[claim - 1].holds.unwrap()
        };
        assert!(holds(9, "com-dblp", "static", 2000, [1.4, 1.0]));
        assert!(!holds(9, "grid3d", "static", 2000, [1.4, 1.0]));
        assert!(holds(10, "roadNet-PA", "split-pool", 10_000, [1.0, 1.2]));
        assert!(!holds(10, "com-dblp", "split-pool", 10_000, [1.0, 1.2]));
    }

    #[test]
    fn a_claim_without_figures_is_not_checked() {
        let claims = check(&Evidence { cells: &[], statistics: &[] });
        assert!(claims.len() == 10 && claims.iter().all(|claim| claim.holds.is_none()));
    }
}
