use std::path::Path;

use aram_replay::{By, Diff, Monitor, Outcome, Size, Sweep};
use aram_traces::{Batch, Header, Reader, Selection, Source, Summary};
use indexmap::IndexSet;

use crate::watched::Watched;
use crate::{Error, Info, Input, Result};

const NO_SITES: &str = "it has no sites, so all its accesses are under (none): record a program, or \
                        a workload with --locations";

type Tap = dyn FnMut(&Input, Box<dyn Source>) -> Box<dyn Source> + Send;

/// Runs operations under one [`Monitor`], and gathers the notes that their user should see.
#[derive(Default)]
pub struct Session {
    monitor: Monitor,
    notes: IndexSet<String>,
    tap: Option<Box<Tap>>,
}

impl Session {
    /// A session without notes.
    pub fn new() -> Self {
        Self::default()
    }

    /// For watching the operations from another thread, and cancelling them.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Passes every source that is opened through `tap`, to look at the trace on its way. A
    /// workload that is tuned to each cache size is opened once for each.
    pub fn tap(
        &mut self,
        tap: impl FnMut(&Input, Box<dyn Source>) -> Box<dyn Source> + Send + 'static,
    ) {
        self.tap = Some(Box::new(tap));
    }

    /// Adds a note about `source`, unless it is there already.
    pub fn note(&mut self, source: &str, note: &str) {
        self.notes.insert(format!("{source}: {note}"));
    }

    /// The notes since the last call, each once.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.notes.drain(..).collect()
    }

    /// Opens `input`. A cache-aware workload without a `cache` is tuned for 10,000 lines.
    pub fn open(&mut self, input: &Input) -> Result<Box<dyn Source>> {
        let mut source = input.open()?;
        if source.header().partial {
            self.note(input.name(), "this is only the beginning of a recording (a partial trace)");
        }
        if let Some(tap) = &mut self.tap {
            source = tap(input, source);
        }
        Ok(Box::new(Watched::new(source, self.monitor())))
    }

    /// Replays `input`. A cache-aware workload without a `cache` runs once per cache size, tuned
    /// to it; the summary is then the first run's.
    pub fn replay(&mut self, input: &Input, sweep: &Sweep) -> Result<Outcome> {
        let mut whole: Option<Outcome> = None;
        for ([input], sweep) in runs([input], sweep)? {
            let outcome = self.run(&input, |sweep, source| sweep.run(source), sweep)?;
            whole = Some(append(whole, outcome));
        }
        Ok(whole.expect("a sweep has a size"))
    }

    /// Like [`replay`](Self::replay), through [`Sweep::curve`], and always with one run.
    pub fn curve(&mut self, input: &Input, sweep: &Sweep) -> Result<Outcome> {
        self.run(input, |sweep, source| sweep.curve(source), sweep.clone())
    }

    /// Compares `b` with `a`, tuning workloads as [`replay`](Self::replay) does. With several
    /// runs, the first difference is that of the first run that has one.
    pub fn diff(&mut self, a: &Input, b: &Input, sweep: &Sweep) -> Result<(Diff, [Outcome; 2])> {
        if a.is_stdin() && b.is_stdin() {
            return Err(Error::Usage("only one side of a diff can be standard input".into()));
        }
        let mut runs = runs([a, b], sweep)?;
        if runs.len() > 1 {
            for (side, input) in [a, b].into_iter().enumerate().filter(|(_, i)| !i.can_reopen()) {
                let copy = self.copy(input)?;
                runs.iter_mut().for_each(|(inputs, _)| inputs[side] = copy.clone());
            }
        }
        let (mut whole, mut sides): (Option<Diff>, _) = (None, [None, None]);
        for (inputs, sweep) in runs {
            let mut sources = [self.open(&inputs[0])?, self.open(&inputs[1])?];
            let [a, b] = &mut sources;
            let (mut diff, outcomes) =
                (sweep.monitor(self.monitor()).diff(a, b)).map_err(|error| {
                    Error::from(error).about(&format!("{:?} or {:?}", inputs[0], inputs[1]))
                })?;
            for setting in &mut diff.settings {
                inputs[0].name().clone_into(&mut setting.a.source);
                inputs[1].name().clone_into(&mut setting.b.source);
            }
            for (side, outcome) in outcomes.into_iter().enumerate() {
                let outcome = self.conclude(&inputs[side], sources[side].header(), outcome);
                sides[side] = Some(append(sides[side].take(), outcome));
            }
            if let Some(mut earlier) = whole {
                earlier.settings.append(&mut diff.settings);
                earlier.identical &= diff.identical;
                earlier.first_difference = earlier.first_difference.or(diff.first_difference);
                diff = earlier;
            }
            whole = Some(diff);
        }
        Ok((whole.expect("a sweep has a size"), sides.map(|side| side.expect("as the diff"))))
    }

    /// Describes `input`. Of a `.aram` file, only the checksums are checked and the stored totals
    /// read, unless `verify` asks for every access to be decoded and counted.
    pub fn info(&mut self, input: &Input, verify: bool) -> Result<Info> {
        let mut source = self.open(input)?;
        let summary = match source.summary().filter(|_| !verify).cloned() {
            Some(stored) => pass_over(&mut source).map(|()| stored),
            None => aram_traces::verify(&mut source, input.name()),
        };
        let summary = summary.map_err(|error| Error::from(error).about(input.name()))?;
        self.note_all(input, &summary);
        Ok(Info::new(input.name(), input.path(), source.header().clone(), summary))
    }

    /// Writes the `selection` of `input` to a `.aram` file, and describes that.
    pub fn record(&mut self, input: &Input, selection: &Selection, output: &Path) -> Result<Info> {
        input.check_is_not(output)?;
        let mut source = selection.apply(self.open(input)?)?;
        let summary = aram_traces::save(&mut source, output)
            .map_err(|error| Error::from(error).about(input.name()))?;
        self.note_all(input, &summary);
        Ok(Info::new(&output.to_string_lossy(), Some(output), source.header().clone(), summary))
    }

    fn run(
        &mut self,
        input: &Input,
        method: fn(&Sweep, &mut dyn Source) -> aram_replay::Result<Outcome>,
        sweep: Sweep,
    ) -> Result<Outcome> {
        let mut source = self.open(input)?;
        let outcome = method(&sweep.monitor(self.monitor()), &mut source)
            .map_err(|error| Error::from(error).about(input.name()))?;
        Ok(self.conclude(input, source.header(), outcome))
    }

    /// Names the rows after `input`, and takes down its notes.
    fn conclude(&mut self, input: &Input, header: &Header, mut outcome: Outcome) -> Outcome {
        self.note_all(input, &outcome.summary);
        if outcome.by().is_some_and(By::needs_sites) && outcome.summary.sites == 0 {
            self.note(input.name(), NO_SITES);
        }
        for measurement in &mut outcome.measurements {
            let parts = measurement.by_array.iter_mut().chain(&mut measurement.by_phase);
            for row in parts.chain([&mut measurement.total]) {
                input.name().clone_into(&mut row.source);
            }
            let bytes = measurement.total.cache_lines.saturating_mul(measurement.total.line_bytes);
            if let Some(tuned) = header.tuned_for_bytes.filter(|&tuned| tuned != bytes) {
                let tuned = Size::Bytes(tuned);
                self.note(
                    input.name(),
                    &format!("tuned for a cache of {tuned}, but replayed at another size"),
                );
            }
        }
        outcome
    }

    fn note_all(&mut self, input: &Input, summary: &Summary) {
        summary.notes.iter().for_each(|note| self.note(input.name(), note));
    }

    /// Records a pipe into a temporary file, which lasts as long as the returned input.
    fn copy(&mut self, input: &Input) -> Result<Input> {
        let file = tempfile::NamedTempFile::new()
            .map_err(|cause| aram_traces::Error::io(std::env::temp_dir().display(), cause))?;
        aram_traces::save(&mut Watched::new(input.open()?, self.monitor()), &file)?;
        Ok(Input::custom(input.name(), move || Ok(Box::new(Reader::open(&file)?))))
    }
}

/// The runs that `sweep` takes: one, or one per size if an input is to be tuned.
fn runs<const N: usize>(inputs: [&Input; N], sweep: &Sweep) -> Result<Vec<([Input; N], Sweep)>> {
    let inputs = inputs.map(|input| input.clone().with_locations(sweep.asks_for_sites()));
    if !inputs.iter().any(|input| input.needs_cache()) {
        sweep.check()?;
        return Ok(vec![(inputs, sweep.clone())]);
    }
    let tune = |(lines, line_bytes, part)| {
        (inputs.each_ref().map(|input| input.tuned(lines, line_bytes)), part)
    };
    Ok(sweep.per_size()?.into_iter().map(tune).collect())
}

fn append(earlier: Option<Outcome>, mut later: Outcome) -> Outcome {
    let Some(mut earlier) = earlier else { return later };
    earlier.measurements.append(&mut later.measurements);
    earlier
}

/// Reaches the end of `source` by the cheapest way.
fn pass_over(source: &mut dyn Source) -> aram_traces::Result<()> {
    let mut batch = Batch::new();
    while source.skip(u64::MAX, &mut batch)? > 0 || source.read(&mut batch)? {}
    Ok(())
}
