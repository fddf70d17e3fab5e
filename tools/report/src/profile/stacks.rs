//! The tree of call stacks, by the functions' names.

use std::collections::HashMap;

use aram_traces::{Site, SiteId};
use indexmap::{IndexMap, IndexSet};

use super::{Profile, Tally};

/// Has each side's counts, for so many profiles together.
pub(crate) struct Stacks<const SIDES: usize> {
    pub(crate) names: IndexSet<String>,
    /// The key is a stack's parent and its innermost name; the value, its own counts. A parent
    /// comes before its children.
    pub(crate) nodes: IndexMap<(Option<usize>, usize), [Tally; SIDES]>,
}

impl<const SIDES: usize> Stacks<SIDES> {
    /// Only stacks that have a transfer, or lead to one.
    pub(crate) fn new(profiles: [Profile; SIDES]) -> Self {
        let mut stacks = Self { names: IndexSet::new(), nodes: IndexMap::new() };
        for (side, profile) in profiles.into_iter().enumerate() {
            let mut known = HashMap::<SiteId, usize>::new();
            for share in profile.0.shares().filter(|s| s.read_transfers + s.write_transfers > 0) {
                let mut node = None;
                for site in Vec::from_iter(profile.0.stack(share.site)).into_iter().rev() {
                    node = Some(*known.entry(site).or_insert_with(|| {
                        let name = profile.function_of(site);
                        let name =
                            if SIDES > 1 { Site::without_clones(&name).into_owned() } else { name };
                        let name = stacks.names.insert_full(name).0;
                        let entry = stacks.nodes.entry((node, name));
                        let index = entry.index();
                        entry.or_insert([Tally::default(); SIDES]);
                        index
                    }));
                }
                node.into_iter().for_each(|node| stacks.nodes[node][side] += (&share).into());
            }
        }
        stacks
    }

    /// Each stack's counts with those of the stacks inside it.
    pub(crate) fn inclusive(&self) -> Vec<[Tally; SIDES]> {
        let mut sums = Vec::from_iter(self.nodes.values().copied());
        for (index, &(parent, _)) in self.nodes.keys().enumerate().rev() {
            let inner = sums[index];
            parent
                .into_iter()
                .for_each(|parent| (0..SIDES).for_each(|s| sums[parent][s] += inner[s]));
        }
        sums
    }
}
