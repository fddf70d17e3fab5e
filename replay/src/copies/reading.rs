use aram_traces::{FirstSites, Summary, packed};
use serde::{Deserialize, Serialize};

use crate::lane::{LaneCounts, Straddling};
use crate::touch::TagNames;
use crate::{LevelCounts, Prefetching};

/// What is learnt of a trace on its way to the tasks. A copy has it for its own lane, in its tail.
pub(crate) struct Reading {
    pub(crate) summary: Summary,
    pub(crate) names: TagNames,
    /// Since the warm-up.
    pub(crate) accesses: u64,
    pub(crate) accesses_by_tag: Vec<[u64; 2]>,
    pub(crate) lanes: Vec<LaneCounts>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    arrays_and_phases: [Vec<String>; 2],
    origins: Vec<u32>,
    threads: Vec<[String; 2]>,
    tags: Vec<[u32; 4]>,
    accesses: u64,
    accesses_by_tag: Vec<[u64; 2]>,
    straddling: Straddling,
    levels: Vec<([u64; 7], String, Option<Prefetching>)>,
    has_ids_in_order: bool,
}

impl Reading {
    pub(crate) fn pack(&self, lane: usize) -> Option<Vec<u8>> {
        let (TagNames { arrays, phases, sites, origins, threads, tags, .. }, lane) =
            (&self.names, &self.lanes[lane]);
        let level = |own: &LevelCounts| {
            let LevelCounts { cache_lines, line_bytes, ways, touches, misses, .. } = *own;
            let (read, written) = (own.read_transfers, own.write_transfers);
            let numbers = [cache_lines, line_bytes, ways, touches, misses, read, written];
            (numbers, own.policy.clone(), own.prefetching)
        };
        let stored = Stored {
            arrays_and_phases: [arrays, phases]
                .map(|all| all.iter().map(|n| n.to_string()).collect()),
            origins: origins.clone(),
            threads: threads
                .iter()
                .map(|names| names.each_ref().map(|name| name.to_string()))
                .collect(),
            tags: tags.iter().copied().collect(),
            accesses: self.accesses,
            accesses_by_tag: self.accesses_by_tag.clone(),
            straddling: lane.straddling.clone(),
            levels: lane.levels.iter().map(level).collect(),
            has_ids_in_order: lane.has_ids_in_order,
        };
        packed::pack(&self.summary, sites, &stored)
    }

    pub(crate) fn unpack(bytes: &[u8]) -> Option<Self> {
        let (summary, sites, stored) = packed::unpack::<Stored>(bytes)?;
        let Stored { accesses, accesses_by_tag, straddling, has_ids_in_order, .. } = stored;
        let [arrays, phases] =
            stored.arrays_and_phases.map(|all| all.into_iter().map(Into::into).collect());
        let level = |(numbers, policy, prefetching): ([u64; 7], _, _)| LevelCounts {
            cache_lines: numbers[0],
            line_bytes: numbers[1],
            ways: numbers[2],
            touches: numbers[3],
            misses: numbers[4],
            read_transfers: numbers[5],
            write_transfers: numbers[6],
            policy,
            prefetching,
        };
        let levels = stored.levels.into_iter().map(level).collect();
        let (origins, tags) = (stored.origins, stored.tags.into_iter().collect());
        let threads = stored.threads.into_iter().map(|names| names.map(Into::into)).collect();
        let mut firsts = FirstSites::default();
        sites.iter().take(sites.len() - origins.len()).for_each(|site| firsts.push(site));
        let names = TagNames { arrays, phases, sites, origins, firsts, threads, tags };
        let lanes = vec![LaneCounts { straddling, levels, has_ids_in_order }];
        Some(Self { summary, names, accesses, accesses_by_tag, lanes })
    }
}
