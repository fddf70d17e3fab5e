//! Pictures of aram's results: one self-contained HTML page with a slider for ω, the same charts as
//! SVG files, a small plot for a terminal, and a program's [`Profile`]. It returns text, and writes nothing.
//!
//! ```
//! use aram_replay::Sweep;
//! use aram_report::{Report, Timeline};
//! use aram_traces::{Access, MemoryTrace};
//!
//! let trace: MemoryTrace = (0..1000).map(|i| Access::write(i * 8, 8)).collect();
//! let timeline = Timeline::new("fill");
//! let outcome = Sweep::new().breakdowns(true).run(&mut timeline.watch(Box::new(trace)))?;
//! let report = Report::sweep(&[outcome], &[timeline]);
//! assert!(report.html().starts_with("<!doctype html>"));
//! assert_eq!(report.svgs().next().unwrap().0, "cost-omega-10.svg");
//! # Ok::<(), aram_replay::Error>(())
//! ```

mod chart;
mod falls;
mod page;
mod profile;
mod report;
mod sections;
mod settings;
mod symbols;
mod terminal;
mod text;
mod timeline;
mod transfers;

pub use falls::steepest_falls;
pub use profile::{
    AnnotatedFile, AnnotatedFunction, AnnotatedLine, Profile, SourceTexts, Tally,
    differential_flame_graph,
};
pub use report::Report;
pub use sections::paper::PaperCell;
pub use symbols::{short_name, short_part};
pub use terminal::terminal_plot;
pub use text::shorten;
pub use timeline::Timeline;
