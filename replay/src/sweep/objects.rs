//! A sweep over caches of objects, from its settings to its rows.

use std::collections::HashMap;
use std::sync::Arc;

use aram_traces::spec::Size;
use aram_traces::{Addressing, Batch, Source, Tally, Unwanted, facts};

use super::{Sweep, checks};
use crate::cache::share_of;
use crate::objects::{Intake, ObjectCache, ObjectSetting, Requests, Traffic};
use crate::outcome::ObjectWindows;
use crate::policies::Model;
use crate::task::Crew;
use crate::{Capacity, Error, ObjectCounts, Outcome, Result, Row, limits};

/// One setting at one ω.
struct Case {
    /// Without counts.
    row: Row,
    depends_on_omega: bool,
    cache: usize,
    /// Cases that differ only in their policy have the same.
    place: [usize; 3],
}

pub(crate) struct ObjectRun<'a> {
    sweep: &'a Sweep,
    cases: Vec<Case>,
    intake: Intake,
    /// If the trace does not state its totals.
    tally: Option<Tally>,
    /// The caches work on the last requests while the next are gathered.
    next: Requests,
    crew: Crew<Box<dyn ObjectCache>, Requests>,
}

fn bytes_of(sweep: &Sweep, size: Capacity) -> Result<u64> {
    match (size, sweep.footprints.first()) {
        (Capacity::Size(Size::Bytes(bytes @ 1..)), _) => Ok(bytes),
        (Capacity::Size(size), _) => Err(Error::setting(format!(
            "--objects needs --cache in bytes from 1B, as in 128MiB, or as a share, as in 10%; found {size}"
        ))),
        (Capacity::Share(_), None) => Ok(u64::MAX),
        (Capacity::Share(share), Some(&(_, all))) => {
            Some(share_of(all, share)).filter(|&bytes| bytes > 0).ok_or_else(|| {
                Error::Mismatch(format!(
                    "its distinct objects take {all} bytes, so the cache's share is less than one"
                ))
            })
        }
    }
}

/// Refuses whatever a run would refuse for any trace.
pub(super) fn check(sweep: &Sweep, as_curve: bool) -> Result<()> {
    checks::check(sweep, as_curve)?;
    sweep.sizes().iter().try_for_each(|&size| bytes_of(sweep, size).map(drop))
}

/// The bytes of the distinct objects of `source`.
pub(super) fn footprint(sweep: &Sweep, source: &mut dyn Source) -> Result<u64> {
    check(sweep, false)?;
    let mut run = ObjectRun::with(sweep, source, Vec::new(), Vec::new())?;
    run.read_to_end(source)?;
    run.intake.check_had_sizes().map(|()| run.intake.footprint)
}

impl<'a> ObjectRun<'a> {
    pub(super) fn new(sweep: &'a Sweep, source: &mut dyn Source, as_curve: bool) -> Result<Self> {
        check(sweep, as_curve)?;
        let (mut cases, mut caches) = (Vec::new(), Vec::new());
        for (size_place, &size) in sweep.sizes().iter().enumerate() {
            let bytes = bytes_of(sweep, size)?;
            let admissions = sweep.admissions.iter().enumerate();
            let designs =
                admissions.flat_map(|admit| sweep.policies.iter().map(move |spec| (admit, spec)));
            for ((admit_place, admit), spec) in designs {
                let Model::Online(online) = &spec.model else { unreachable!("it was checked") };
                for (omega_place, &omega) in sweep.omegas.iter().enumerate() {
                    if omega_place == 0 || online.uses_omega {
                        let (warmup, every) = (sweep.warmup, sweep.every);
                        let setting =
                            ObjectSetting { bytes, omega, admit: admit.rule, warmup, every };
                        caches.extend(online.objects.iter().map(|new| new(&setting)));
                    }
                    let objects = ObjectCounts {
                        cache_bytes: bytes,
                        admit: admit.name.clone(),
                        ..Default::default()
                    };
                    let row = Row {
                        source: source.header().workload.clone(),
                        policy: spec.name.clone(),
                        cache_share: size.share(),
                        omega,
                        objects: Some(objects),
                        ..Row::default()
                    };
                    let (cache, place) = (caches.len() - 1, [size_place, admit_place, omega_place]);
                    cases.push(Case { row, depends_on_omega: online.uses_omega, cache, place });
                }
            }
        }
        Self::with(sweep, source, cases, caches)
    }

    fn with(
        sweep: &'a Sweep,
        source: &mut dyn Source,
        cases: Vec<Case>,
        caches: Vec<Box<dyn ObjectCache>>,
    ) -> Result<Self> {
        if source.header().addressing != Addressing::Ids {
            return Err(Error::Mismatch(
                "--objects needs ids with sizes, but the trace holds addresses: read a table with \
                 --from csv, --id-column and --size-column"
                    .into(),
            ));
        }
        let mut unwanted = Unwanted::default();
        unwanted.sites = true;
        source.leave_out(unwanted);
        let caches = caches.into_iter().map(|cache| (0, cache)).collect();
        Ok(Self {
            sweep,
            cases,
            intake: Intake::new(),
            tally: source.summary().is_none().then(Tally::default),
            next: Requests::default(),
            crew: Crew::new(caches, |cache, requests| cache.run(requests), 1, sweep.threads),
        })
    }

    /// Replays the next batch of `source`, which is left in `batch`.
    pub(crate) fn read(&mut self, source: &mut dyn Source, batch: &mut Batch) -> Result<bool> {
        if !source.read(batch)? {
            return Ok(false);
        }
        self.tally.iter_mut().try_for_each(|tally| tally.add(batch))?;
        self.intake.take(batch, &mut self.next)?;
        if let Some(length) = self.sweep.every {
            let counted = self.intake.requests.saturating_sub(self.sweep.warmup);
            limits::check_windows(counted.div_ceil(length), length)?;
        }
        if self.next.len() >= self.crew.block_length {
            self.start_round()?;
        }
        self.sweep.monitor.report(self.intake.requests, source.progress()).map(|()| true)
    }

    pub(super) fn read_to_end(&mut self, source: &mut dyn Source) -> Result<()> {
        let mut batch = Batch::new();
        while self.read(source, &mut batch)? {}
        Ok(())
    }

    fn start_round(&mut self) -> Result<()> {
        self.crew.feed(&mut [&mut self.next], &self.sweep.monitor)?;
        self.next.clear();
        Ok(())
    }

    /// Once `source` has been read to its end.
    pub(crate) fn finish(mut self, source: &mut dyn Source) -> Result<Outcome> {
        self.intake.check_had_sizes()?;
        checks::check_warmup(self.sweep, self.intake.requests)?;
        self.start_round()?;
        let Self { sweep, cases, intake, tally, crew, .. } = self;
        let caches = crew.finish(&sweep.monitor)?.into_iter();
        let windows = Vec::from_iter(caches.map(|(_, cache)| Arc::<[_]>::from(cache.finish())));
        let total = |case: &Case| {
            let mut sum = Traffic::default();
            windows[case.cache].iter().for_each(|&window| sum += window);
            case.row.clone().with_traffic(&sum, sweep.flush)
        };
        let baselines =
            cases.iter().filter(|case| Some(&case.row.policy) == sweep.baseline.as_ref());
        let baselines = HashMap::<_, _>::from_iter(baselines.map(|case| (case.place, case)));
        let mut outcome =
            Outcome::of_totals(cases.iter().map(|case| (total(case), case.depends_on_omega)));
        for (case, each) in cases.iter().zip(&mut outcome.measurements) {
            let baseline = baselines.get(&case.place);
            each.total.compare_with(baseline.map_or(0.0, |other| total(other).costed().cost));
            each.object_windows = sweep.every.map(|length| ObjectWindows {
                start: sweep.warmup,
                length,
                flush: sweep.flush,
                own: windows[case.cache].clone(),
                baseline: baseline.map(|other| windows[other.cache].clone()),
            });
        }
        let mut summary =
            tally.map(|tally| tally.summary()).or(source.summary().cloned()).unwrap_or_default();
        summary.notes.retain(|note| !note.ends_with(facts::UNLESS_OBJECTS));
        if intake.left_out > 0 {
            summary
                .notes
                .push(format!("requests of size 0 are left out: {} in all", intake.left_out));
        }
        Ok(Outcome { summary, every: sweep.every, ..outcome })
    }
}
