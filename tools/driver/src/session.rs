use std::path::Path;

use aram_replay::{By, Copies, Diff, Measurement, Monitor, Outcome, Size, Sweep};
use aram_traces::{Batch, FileUse, Header, Reader, Selection, Source, Summary, facts, memory};
use indexmap::IndexSet;

use crate::info::{Beginning, read_as};
use crate::passes::Passes;
use crate::watched::Watched;
use crate::{Error, Info, Input, Result, notes};

const NO_SITES: &str = "it has no sites, so all its accesses are under (none): record a program, or \
                        a workload with --locations";

const BLOCK_TRACE: &str = "this is a block trace, costed in a processor's 64-byte lines: try --line \
                           4096 --skip-full-line-fetch";

const NOT_REPEATABLE: &str =
    "it was recorded without --repeatable, so the gate may pass or fail by chance";

type Tap = dyn FnMut(&Input, Box<dyn Source>) -> Box<dyn Source> + Send;

/// Runs operations under one [`Monitor`], and gathers the notes that their user should see.
#[derive(Default)]
pub struct Session {
    monitor: Monitor,
    notes: IndexSet<String>,
    tap: Option<Box<Tap>>,
    memory: Option<u64>,
    copies: Option<Copies>,
    doubts_line_size: bool,
    has_gate: bool,
    /// The first thing about a source that would fail a gate.
    flaw: Option<String>,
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

    /// The most that each operation may add to the process's memory. It is always held to what the
    /// machine and the cgroup have left.
    pub fn limit_memory(&mut self, bytes: Option<u64>) {
        self.memory = bytes;
    }

    /// Makes replays of files keep condensed copies in `copies`, and use them. By default they do not.
    pub fn keep_copies(&mut self, copies: Copies) {
        self.copies = Some(copies);
    }

    /// Says that nobody chose the line size, so that the first block trace gets a note on that.
    pub fn doubt_line_size(&mut self) {
        self.doubts_line_size = true;
    }

    /// Says that the results will pass or fail a build. A program that may differ from run to run then
    /// gets a note, and [`check_sources`](Self::check_sources) can fail.
    pub fn expect_gate(&mut self) {
        self.has_gate = true;
    }

    /// Under a gate, fails if a source had no access or was partial: it would pass whatever it should cost.
    pub fn check_sources(&self) -> Result<()> {
        let fail = |flaw| Err(Error::Failed(format!("{flaw}, so the gate fails")));
        self.flaw.as_ref().map_or(Ok(()), fail)
    }

    /// `sweep`, under this session's monitor and with its copies.
    fn own(&self, sweep: &Sweep) -> Sweep {
        self.copies.iter().cloned().fold(sweep.clone().monitor(self.monitor()), Sweep::copies)
    }

    /// Runs `work` on `inputs` within memory. A copy takes a little more of that, which must not make
    /// it fail.
    fn sweeping<T>(
        &mut self,
        inputs: &[&Input],
        name: &str,
        work: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let can_retry = self.copies.is_some()
            && inputs.iter().all(|input| input.path().is_some() && input.can_reopen());
        match self.within_memory(name, &work) {
            Err(error) if error.is_out_of_memory() && can_retry => {
                let copies = self.copies.take();
                let result = self.within_memory(name, work);
                self.copies = copies;
                result
            }
            result => result,
        }
    }

    /// Runs `work` on the source called `name`, with running out of memory as an error.
    pub fn within_memory<T>(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let _limit = memory::Limit::new(self.memory);
        let what = || format!("keeping track of the arrays, names and ids of {name}");
        memory::catch(what, "try a part of it (--limit, --within)", || work(self))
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
        read_as(source.header()).into_iter().for_each(|note| self.note(input.name(), &note));
        if source.header().partial {
            self.note(input.name(), "this is only the beginning of a recording (a partial trace)");
        }
        if let Some(tap) = &mut self.tap {
            source = tap(input, source);
        }
        Ok(Box::new(Watched::new(source, self.monitor())))
    }

    /// `sweep`, with any shares taken of the `selection` of `input`, which is read for that.
    pub fn measured(
        &mut self,
        input: &Input,
        selection: &Selection,
        sweep: &Sweep,
    ) -> Result<Sweep> {
        let obstacle = match () {
            () if !sweep.has_shares() => return Ok(sweep.clone()),
            () if !input.can_reopen() => "it can be read only once: record it first",
            () if input.needs_cache() => {
                "its accesses depend on the cache: give it a cache parameter"
            }
            () => {
                sweep.check()?;
                return self.within_memory(input.name(), |session| {
                    let measured =
                        session.own(sweep).measured(&mut selection.apply(input.open()?)?);
                    let checked = measured.and_then(|sweep| sweep.check().map(|()| sweep));
                    checked.map_err(|error| Error::from(error).about(input.name()))
                });
            }
        };
        let name = input.name();
        Err(Error::Usage(format!("{name}: --cache with % needs its footprint, but {obstacle}")))
    }

    /// Replays `input`. A cache-aware workload without a `cache` runs once per cache size, tuned
    /// to it; the summary is then the first run's. A sweep that does not fit in memory runs in
    /// several passes, if `input` can be read again.
    pub fn replay(&mut self, input: &Input, sweep: &Sweep) -> Result<Outcome> {
        let mut whole: Option<Outcome> = None;
        let mut passes =
            Passes::new([input], &self.measured(input, &Selection::default(), sweep)?)?;
        while let Some(outcome) =
            passes.next(|[input], sweep| self.run(input, Sweep::run, sweep))?
        {
            whole = Some(append(whole, outcome));
        }
        passes.note().into_iter().for_each(|note| self.note(input.name(), &note));
        Ok(whole.expect("a sweep has a size"))
    }

    /// Like [`replay`](Self::replay), through [`Sweep::curve`], and always with one run.
    pub fn curve(&mut self, input: &Input, sweep: &Sweep) -> Result<Outcome> {
        let sweep = self.measured(input, &Selection::default(), sweep)?;
        self.run(&input.clone().with_locations(sweep.asks_for_sites()), Sweep::curve, &sweep)
    }

    /// Compares `b` with `a`, tuning workloads as [`replay`](Self::replay) does. With several
    /// runs, the first difference is that of the first run that has one. Shares are of `a`'s footprint.
    pub fn diff(&mut self, a: &Input, b: &Input, sweep: &Sweep) -> Result<(Diff, [Outcome; 2])> {
        if a.is_stdin() && b.is_stdin() {
            return Err(Error::Usage("only one side of a diff can be standard input".into()));
        }
        let mut passes = Passes::new([a, b], &self.measured(a, &Selection::default(), sweep)?)?;
        for (side, input) in [a, b].into_iter().enumerate() {
            if passes.are_several() && input.is_a_stream() {
                passes.replace(side, &self.copy(input)?);
            }
        }
        let (mut whole, mut sides): (Option<Diff>, _) = (None, [None, None]);
        while let Some((mut diff, outcomes)) =
            passes.next(|inputs, sweep| self.diff_once(inputs, sweep))?
        {
            for (side, outcome) in sides.iter_mut().zip(outcomes) {
                *side = Some(append(side.take(), outcome));
            }
            if let Some(mut earlier) = whole {
                earlier.settings.append(&mut diff.settings);
                earlier.identical &= diff.identical;
                earlier.first_difference = earlier.first_difference.or(diff.first_difference);
                diff = earlier;
            }
            whole = Some(diff);
        }
        passes.note().into_iter().for_each(|note| self.note("diff", &note));
        let (diff, sides) =
            (whole.expect("a sweep has a size"), sides.map(|side| side.expect("as the diff")));
        notes::on_diff(&diff, &sides).iter().for_each(|note| self.note("diff", note));
        Ok((diff, sides))
    }

    fn diff_once(&mut self, [a, b]: &[Input; 2], sweep: &Sweep) -> Result<(Diff, [Outcome; 2])> {
        let name = format!("{a:?} or {b:?}");
        self.sweeping(&[a, b], &name, |session| {
            let (mut first, mut second) = (session.open(a)?, session.open(b)?);
            let (mut diff, [of_a, of_b]) = session
                .own(sweep)
                .diff(&mut first, &mut second)
                .map_err(|error| Error::from(error).about(&name))?;
            for setting in &mut diff.settings {
                a.name().clone_into(&mut setting.a.source);
                b.name().clone_into(&mut setting.b.source);
            }
            Ok((
                diff,
                [
                    session.conclude(a, first.header(), sweep, of_a),
                    session.conclude(b, second.header(), sweep, of_b),
                ],
            ))
        })
    }

    /// Describes `input`. Of a `.aram` file, only the checksums are checked and the stored totals
    /// read, unless `verify` asks for every access to be decoded and counted.
    pub fn info(&mut self, input: &Input, verify: bool) -> Result<Info> {
        self.within_memory(input.name(), |session| {
            let mut source = Beginning::of(session.open(input)?);
            let summary = match source.summary().filter(|_| !verify).cloned() {
                Some(stored) => pass_over(&mut source).map(|()| stored),
                None => aram_traces::verify(&mut source, input.name()),
            };
            let summary = summary.map_err(|error| Error::from(error).about(input.name()))?;
            session.note_all(input, &summary);
            Ok(Info::new(input.name(), input.path(), source, summary))
        })
    }

    /// Writes the `selection` of `input` to a `.aram` file, and describes that.
    pub fn record(&mut self, input: &Input, selection: &Selection, output: &Path) -> Result<Info> {
        input.check_is_not(output)?;
        let file = Some(output).filter(|output| FileUse::output(output, "").descriptor().is_none());
        self.within_memory(input.name(), |session| {
            let mut source = Beginning::of(selection.apply(session.open(input)?)?);
            let summary = aram_traces::save(&mut source, output)
                .map_err(|error| Error::from(error).about(input.name()))?;
            session.note_all(input, &summary);
            Ok(Info::new(&output.to_string_lossy(), file, source, summary))
        })
    }

    fn run(
        &mut self,
        input: &Input,
        method: fn(&Sweep, &mut dyn Source) -> aram_replay::Result<Outcome>,
        sweep: &Sweep,
    ) -> Result<Outcome> {
        self.sweeping(&[input], input.name(), |session| {
            let mut source = session.open(input)?;
            let outcome = method(&session.own(sweep), &mut source)
                .map_err(|error| Error::from(error).about(input.name()))?;
            Ok(session.conclude(input, source.header(), sweep, outcome))
        })
    }

    /// Names the rows after `input`, and takes down its notes.
    fn conclude(
        &mut self,
        input: &Input,
        header: &Header,
        sweep: &Sweep,
        mut outcome: Outcome,
    ) -> Outcome {
        self.note_all(input, &outcome.summary);
        if self.has_gate {
            let is_empty = outcome.measurements.iter().any(|each| each.total.accesses == 0);
            let flaw =
                is_empty.then_some("has no access").or(header.partial.then_some("is partial"));
            self.flaw = self.flaw.take().or(flaw.map(|flaw| format!("{} {flaw}", input.name())));
            if header.workload == "program" && outcome.summary.fact(facts::REPEATABLE).is_none() {
                self.note(input.name(), NOT_REPEATABLE);
            }
        }
        sweep.notes_on(&outcome.summary).for_each(|note| self.note(input.name(), note));
        if outcome.by().is_some_and(By::needs_sites) && outcome.summary.sites == 0 {
            self.note(input.name(), NO_SITES);
        }
        if let (Some(by @ (By::Process | By::Thread)), Some(first)) =
            (outcome.by(), outcome.measurements.first())
            && first.parts(by).all(|row| row.part() == Some((by, "(none)")))
        {
            self.note(
                input.name(),
                "it does not say who made its accesses: record the program again",
            );
        }
        notes::on_own_code(header, &outcome)
            .into_iter()
            .for_each(|note| self.note(input.name(), note));
        if self.doubts_line_size && notes::is_block_trace(header, &outcome) {
            self.doubts_line_size = false;
            self.note(input.name(), BLOCK_TRACE);
        }
        let has_stacks = outcome.measurements.first().is_some_and(Measurement::has_stacks);
        if outcome.by() == Some(By::Stack) && outcome.summary.sites > 0 && !has_stacks {
            self.note(input.name(), "it has no callers: record a program with --call-stacks");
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
        if let Some(note) = self.copies.as_ref().and_then(Copies::take_note) {
            self.note(input.name(), &note);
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
