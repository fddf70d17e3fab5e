//! `--html` and `--svg`.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};

use aram_driver::{CostFlags, Error, Result, Session};
use aram_replay::Copies;
use aram_replay::Outcome;
use aram_report::{Report, SourceTexts, Timeline};
use aram_traces::OutputFile;

use crate::console;
use crate::outputs::Outputs;

/// The sources that get a picture of their addresses over time. Each takes a few megabytes.
const MOST_TIMELINES: usize = 32;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct PictureFlags {
    /// Also write one page of charts, with a slider for ω, that works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write the charts into this folder, as SVG files
    #[arg(long, value_name = "DIR", hide_short_help = true)]
    svg: Option<PathBuf>,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct SourceTextFlags {
    /// Leave the text of a program's source out of the page
    #[arg(long, requires = "html", hide_short_help = true)]
    no_source: bool,
    /// Look for source files that have moved under this folder; may be repeated
    #[arg(long, value_name = "DIR", value_parser = crate::profiles::folder)]
    #[arg(conflicts_with = "no_source", hide_short_help = true)]
    pub(crate) source_dir: Vec<PathBuf>,
}

impl SourceTextFlags {
    pub(crate) fn add_to(&self, report: Report, outcomes: &[Outcome]) -> Report {
        let mut texts = (!self.no_source).then(|| SourceTexts::new(&self.source_dir));
        report.with_profiles(outcomes, texts.as_mut())
    }
}

/// Destinations that are known to be writable.
pub(crate) struct Pictures {
    page: Option<OutputFile>,
    folder: Option<PathBuf>,
    timelines: Option<Receiver<Timeline>>,
}

impl PictureFlags {
    /// The result must be dropped before `outputs`, whose folder may hold its page.
    pub(crate) fn open(&self, outputs: &mut Outputs) -> Result<Pictures> {
        if self.html.iter().chain(&self.svg).any(|path| path.as_os_str() == "-") {
            return Err(Error::Usage("pictures cannot go to standard output".into()));
        }
        if let Some(folder) = &self.svg {
            if folder.exists() && !folder.is_dir() {
                outputs.claim(folder, "--svg")?;
                return Err(Error::Failed(format!("{}: --svg needs a folder", folder.display())));
            }
            outputs.open_folder(folder)?;
        }
        let page = self.html.as_ref().map(|path| outputs.open(path, "--html")).transpose()?;
        Ok(Pictures { page, folder: self.svg.clone(), timelines: None })
    }
}

impl Pictures {
    pub(crate) fn are_wanted(&self) -> bool {
        self.page.is_some() || self.folder.is_some()
    }

    /// A session that takes down each source's first run, if pictures are wanted.
    pub(crate) fn session(&mut self, cost: &CostFlags) -> Result<Session> {
        let mut session = Session::new();
        cost.prepare(&mut session);
        session.keep_copies(Copies::of_user()?);
        if self.are_wanted() {
            let (sender, receiver) = mpsc::channel();
            let mut seen: Vec<(String, Timeline)> = Vec::new();
            session.tap(move |input, source| {
                match seen.iter().find(|(name, _)| name == input.name()) {
                    // A pass that ran out of memory has seen only a part.
                    Some((_, timeline)) if timeline.is_abandoned() => {
                        return timeline.watch(source);
                    }
                    None if seen.len() <= MOST_TIMELINES => {}
                    _ => return source,
                }
                let timeline = Timeline::new(input.name());
                seen.push((input.name().to_owned(), timeline.clone()));
                let _ = sender.send(timeline.clone());
                timeline.watch(source)
            });
            self.timelines = Some(receiver);
        }
        Ok(session)
    }

    /// Writes the report that `draw` makes, if pictures are wanted.
    pub(crate) fn write(
        self,
        outputs: &mut Outputs,
        draw: impl FnOnce(&[Timeline]) -> Report,
    ) -> Result<()> {
        if !self.are_wanted() {
            return Ok(());
        }
        let mut timelines = Vec::from_iter(self.timelines.iter().flat_map(Receiver::try_iter));
        if timelines.len() > MOST_TIMELINES {
            console::tell("note", &format!("only {MOST_TIMELINES} sources' addresses are drawn"));
            timelines.truncate(MOST_TIMELINES);
        }
        let report = draw(&timelines);
        if let Some(page) = self.page {
            outputs.write(page, |output| output.write_all(report.html().as_bytes()))?;
        }
        let Some(folder) = &self.folder else { return Ok(()) };
        report.svgs().try_for_each(|(name, svg)| outputs.save(&folder.join(name), "--svg", svg))?;
        if report.is_abridged() {
            let folder = folder.display();
            console::tell("note", &format!("{folder}: only the first charts of so large a sweep"));
        }
        Ok(())
    }
}
