//! Measurements gathered by setting, with ω left open, and words for what tells them apart.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use aram_replay::{By, Measurement, Outcome, Row};
use aram_traces::Site;
use indexmap::{IndexMap, IndexSet};

use crate::chart::{COST_TITLE, SIZE_TITLE};
use crate::text::{self, count};
use crate::transfers::Transfers;

/// The most of a sweep's ω that are drawn.
const MOST_OMEGAS: usize = 16;

/// What settings can differ in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspect {
    Source,
    Policy,
    Cache,
    Line,
    Ways,
}

impl Aspect {
    const ALL: [Self; 5] = [Self::Source, Self::Policy, Self::Cache, Self::Line, Self::Ways];
}

/// By the name of a kind of part, and a part's own.
pub(crate) type JoinedNames<'a> = HashMap<(&'a str, &'a str), &'a str>;

/// One source under one policy and geometry.
pub(crate) struct Setting<'a> {
    /// The position of its source.
    pub(crate) side: usize,
    source: String,
    /// The position of its policy among the sweep's, which gives it its colour.
    pub(crate) policy: usize,
    /// `None` if fully associative.
    pub(crate) ways: Option<u64>,
    /// One, or one for each ω if the policy depends on it.
    measurements: Vec<&'a Measurement>,
    /// In a diff, what both sides call those of its parts that have two names.
    pub(crate) joined_names: Option<&'a JoinedNames<'a>>,
}

impl<'a> Setting<'a> {
    pub(crate) fn row(&self) -> &'a Row {
        &self.measurements[0].total
    }

    pub(crate) fn holds_objects(&self) -> bool {
        self.row().objects.is_some()
    }

    /// Those of an axis of its sizes, and of one of its costs.
    pub(crate) fn titles(&self) -> [&'static str; 2] {
        match self.holds_objects() {
            true => ["cache size (bytes)", "cost at ω = {ω} (bytes)"],
            false => [SIZE_TITLE, COST_TITLE],
        }
    }

    pub(crate) fn heading(&self, aspect: Aspect) -> &'static str {
        let size = if self.holds_objects() { "cache (bytes)" } else { "M (lines)" };
        ["source", "policy", size, "line (bytes)", "ways"][aspect as usize]
    }

    pub(crate) fn depends_on_omega(&self) -> bool {
        self.measurements[0].depends_on_omega
    }

    pub(crate) fn total(&self) -> Transfers {
        let mut transfers = Transfers::default();
        for (Measurement { total, .. }, only_at) in self.samples() {
            let total = total.costed();
            transfers.push([total.read_transfers, total.write_transfers], only_at);
        }
        transfers
    }

    /// Its misses as reads, so that they cost the same at any ω.
    pub(crate) fn misses(&self) -> Transfers {
        let mut misses = Transfers::default();
        self.samples().for_each(|(each, only_at)| misses.push([each.total.misses, 0], only_at));
        misses
    }

    /// Its rows of one kind, at the first ω.
    pub(crate) fn parts(&self, by: By) -> impl Iterator<Item = Row> {
        self.parts_of(self.measurements[0], by)
    }

    fn parts_of(&self, measurement: &Measurement, by: By) -> impl Iterator<Item = Row> {
        measurement.parts(by).map(move |row| {
            let Some((joined, (_, name))) = self.joined_names.zip(row.part()) else { return row };
            let name =
                Site::without_clones(joined.get(&(by.name(), name)).unwrap_or(&name)).into_owned();
            row.about(by, &name)
        })
    }

    /// The transfers of each of `names`, and then those of all other parts. `None` for one that it
    /// lacks.
    pub(crate) fn divided(&self, by: By, names: &IndexSet<String>) -> Vec<Option<Transfers>> {
        let mut all = vec![(false, Transfers::default()); names.len() + 1];
        for (measurement, only_at) in self.samples() {
            let mut sums = vec![[0; 2]; all.len()];
            for row in self.parts_of(measurement, by) {
                let index = row
                    .part()
                    .and_then(|(_, name)| names.get_index_of(name))
                    .unwrap_or(names.len());
                sums[index] =
                    [sums[index][0] + row.read_transfers, sums[index][1] + row.write_transfers];
                all[index].0 = true;
            }
            all.iter_mut().zip(sums).for_each(|((_, transfers), sum)| transfers.push(sum, only_at));
        }
        all.into_iter().map(|(is_there, transfers)| is_there.then_some(transfers)).collect()
    }

    /// Each measurement, with the only ω at which it holds, if there is one.
    pub(crate) fn samples(&self) -> impl Iterator<Item = (&'a Measurement, Option<f64>)> {
        self.measurements
            .iter()
            .map(|&each| (each, each.depends_on_omega.then_some(each.total.omega)))
    }

    pub(crate) fn cell(&self, aspect: Aspect) -> String {
        match aspect {
            Aspect::Source => self.source.clone(),
            Aspect::Policy => text::name(&self.row().design()),
            Aspect::Cache => count(self.row().capacity()),
            Aspect::Line => count(self.row().line_bytes),
            Aspect::Ways => self.ways.map_or("full".into(), count),
        }
    }

    fn has(&self, aspect: Aspect) -> bool {
        !(self.holds_objects() && matches!(aspect, Aspect::Line | Aspect::Ways))
    }

    pub(crate) fn describe(&self, aspects: &[Aspect]) -> String {
        let say = |&aspect: &Aspect| match (aspect, self.cell(aspect)) {
            (Aspect::Cache, bytes) if self.holds_objects() => format!("a cache of {bytes} bytes"),
            (Aspect::Cache, lines) => format!("M = {lines} lines"),
            (Aspect::Line, bytes) => format!("{bytes}-byte lines"),
            (Aspect::Ways, _) if self.ways.is_none() => "fully associative".into(),
            (Aspect::Ways, ways) => format!("{ways}-way"),
            (_, name) => name,
        };
        aspects.iter().filter(|&&aspect| self.has(aspect)).map(say).collect::<Vec<_>>().join(", ")
    }
}

/// The aspects in which some settings differ, and those in which they agree.
pub(crate) struct Contrast {
    pub(crate) varying: Vec<Aspect>,
    /// In words.
    pub(crate) common: String,
}

impl Contrast {
    pub(crate) fn of(settings: &[&Setting], ignored: &[Aspect]) -> Self {
        let first = settings[0];
        let varies = |&aspect: &Aspect| {
            let cell = first.cell(aspect);
            settings.iter().any(|setting| setting.cell(aspect) != cell)
        };
        let aspects = Aspect::ALL.into_iter().filter(|aspect| !ignored.contains(aspect));
        let (mut varying, mut common): (Vec<_>, Vec<_>) = aspects.partition(varies);
        // A lone setting still needs a name.
        if varying.is_empty() {
            varying.push(common.remove(0));
        }
        let sampled = if first.row().approximate { ", approximate (sampled)" } else { "" };
        Self { varying, common: first.describe(&common) + sampled }
    }
}

/// The first few ω of the sweep.
pub(crate) fn omegas(outcomes: &[Outcome]) -> Vec<f64> {
    let all = outcomes.iter().flat_map(|outcome| &outcome.measurements);
    let distinct: IndexSet<u64> = all.map(|m| m.total.omega.to_bits()).collect();
    distinct.into_iter().take(MOST_OMEGAS).map(f64::from_bits).collect()
}

/// Their names, those of files with only as many folders as tell them apart.
pub(crate) fn short_sources(outcomes: &[Outcome]) -> Vec<String> {
    let name = |outcome: &Outcome| Some(outcome.measurements.first()?.total.source.clone());
    let names = Vec::from_iter(outcomes.iter().map(|outcome| name(outcome).unwrap_or_default()));
    let shorten = |name: &String| {
        // A workload has parameters, and a program arguments.
        let is_path =
            !name.contains([':', '=']) && (!name.contains(' ') || Path::new(name).is_file());
        let ends = name.rmatch_indices('/').map(|(slash, _)| &name[slash + 1..]);
        let is_own = |end: &&str| {
            names.iter().all(|other| other == name || !Path::new(other).ends_with(end))
        };
        text::source(ends.filter(|end| is_path && !end.is_empty()).find(is_own).unwrap_or(name))
    };
    names.iter().map(shorten).collect()
}

/// By cache size, then line size, ways, policy and source. Each source's name gets its `prefix`.
pub(crate) fn gather<'a>(outcomes: &'a [Outcome], prefixes: &[&str]) -> Vec<Setting<'a>> {
    let omegas = omegas(outcomes);
    let rows = || outcomes.iter().flat_map(|outcome| &outcome.measurements).map(|m| &m.total);
    // Eight ways in a cache of eight lines is a point of the 8-way curve, and of the full one too.
    let set_sizes: HashSet<u64> =
        rows().filter(|row| row.ways != row.cache_lines).map(|row| row.ways).collect();
    let has_full = rows().any(|row| !set_sizes.contains(&row.ways));
    let (mut policies, sources) = (IndexSet::new(), short_sources(outcomes));
    let mut settings = IndexMap::new();
    for (side, outcome) in outcomes.iter().enumerate() {
        for measurement in outcome.measurements.iter().filter(|m| omegas.contains(&m.total.omega)) {
            let row = &measurement.total;
            let (policy, _) = policies.insert_full(row.design());
            let in_sets = set_sizes.contains(&row.ways).then_some(Some(row.ways));
            let full = (has_full && row.ways == row.cache_lines).then_some(None);
            for ways in in_sets.into_iter().chain(full) {
                let size = (row.capacity(), row.cache_share.map(f64::to_bits));
                let key = (size, row.line_bytes, ways.unwrap_or(u64::MAX), policy, side);
                let setting = settings.entry(key).or_insert_with(|| Setting {
                    side,
                    source: format!("{}{}", prefixes.get(side).unwrap_or(&""), sources[side]),
                    policy,
                    ways,
                    measurements: Vec::new(),
                    joined_names: None,
                });
                let is_known = |known: &&Measurement| {
                    !measurement.depends_on_omega || known.total.omega == row.omega
                };
                if !setting.measurements.iter().any(is_known) {
                    setting.measurements.push(measurement);
                }
            }
        }
    }
    settings.sort_unstable_keys();
    settings.into_values().collect()
}

/// The settings that differ only in cache size, by line size and ways, then policy and source.
pub(crate) fn curves<'s, 'a>(settings: &'s [Setting<'a>]) -> Vec<Vec<&'s Setting<'a>>> {
    let mut curves = IndexMap::<_, Vec<_>>::new();
    for setting in settings {
        let geometry = (setting.row().line_bytes, setting.ways.unwrap_or(u64::MAX));
        curves.entry((geometry, setting.row().design(), setting.side)).or_default().push(setting);
    }
    curves.sort_by(|x, _, y, _| x.0.cmp(&y.0));
    curves.into_values().collect()
}

/// Those of [`curves`] that a slider for M can move along.
pub(crate) fn along_slider<'s, 'a>(settings: &'s [Setting<'a>]) -> Vec<Vec<&'s Setting<'a>>> {
    const MOST_SIZES: usize = 56;
    curves(settings).iter().map(|curve| thin(curve, MOST_SIZES)).collect()
}

/// At most `most` points of a curve, with both ends, spread evenly over a logarithmic axis.
pub(crate) fn thin<'s, 'a>(curve: &[&'s Setting<'a>], most: usize) -> Vec<&'s Setting<'a>> {
    let mut kept = curve.to_vec();
    if curve.len() > most {
        let position = |setting: &Setting| (setting.row().capacity() as f64).ln();
        let (first, last) = (position(curve[0]), position(curve[curve.len() - 1]));
        let step = (last - first) / (most - 1) as f64;
        kept.dedup_by_key(|setting| ((position(setting) - first) / step) as usize);
        kept.pop();
        kept.push(curve[curve.len() - 1]);
    }
    kept
}
