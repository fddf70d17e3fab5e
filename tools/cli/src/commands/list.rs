use std::fmt::Write;

use aram_driver::Result;
use aram_replay::PolicyInfo;
use aram_traces::spec::Parameter;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::outputs::Outputs;
use crate::render::FormatFlag;

/// List the workloads, policies and trace formats, with their parameters
#[derive(clap::Args)]
pub(super) struct List {
    /// Only these
    #[arg(value_enum)]
    kind: Option<Kind>,
    #[command(flatten)]
    format: FormatFlag,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Kind {
    Workloads,
    Policies,
    ObjectPolicies,
    Formats,
}

#[derive(Serialize)]
struct Entry {
    name: &'static str,
    help: &'static str,
    parameters: &'static [Parameter],
    #[serde(skip_serializing_if = "Option::is_none")]
    can_export: Option<bool>,
}

struct Section {
    key: &'static str,
    title: &'static str,
    entries: Vec<Entry>,
}

fn section(kind: Kind) -> Section {
    let entry = |name, help, parameters| Entry { name, help, parameters, can_export: None };
    let policy = |own: &PolicyInfo| entry(own.name, own.help, own.parameters);
    match kind {
        Kind::Workloads => Section {
            key: "workloads",
            title: "Workloads, as a source: NAME:key=value,key=value",
            entries: (aram_algorithms::workloads::catalog().iter())
                .map(|workload| entry(workload.name, workload.help, workload.parameters))
                .collect(),
        },
        Kind::Policies => Section {
            key: "policies",
            title: "Policies, for --policy: NAME:key=value:key=value",
            entries: aram_replay::policies().iter().map(policy).collect(),
        },
        Kind::ObjectPolicies => Section {
            key: "object-policies",
            title: "Policies for --objects",
            entries: aram_replay::object_policies().iter().map(policy).collect(),
        },
        Kind::Formats => Section {
            key: "formats",
            title: "Trace formats, for --from; those with a * also for export --to",
            entries: (aram_traces::foreign::formats().iter())
                .map(|f| Entry { can_export: Some(f.can_export()), ..entry(f.name, f.help, &[]) })
                .collect(),
        },
    }
}

impl List {
    pub(super) fn run(self) -> Result<()> {
        let usual = vec![Kind::Workloads, Kind::Policies, Kind::Formats];
        let kinds = self.kind.map_or(usual, |only| vec![only]);
        let sections = Vec::from_iter(kinds.into_iter().map(section));
        let nested: Map<_, _> =
            sections.iter().map(|s| (s.key.to_owned(), json!(s.entries))).collect();
        self.format.print(Outputs::new(&[])?, &nested, || flat(&sections), || text(&sections))
    }
}

fn flat(sections: &[Section]) -> Vec<Value> {
    let row = |section: &Section, entry: &Entry| {
        let mut row = json!({ "kind": section.key });
        for (key, value) in json!(entry).as_object().into_iter().flatten() {
            row[key] = value.clone();
        }
        row
    };
    sections
        .iter()
        .flat_map(|section| section.entries.iter().map(move |entry| row(section, entry)))
        .collect()
}

fn text(sections: &[Section]) -> String {
    let mut text = String::new();
    for Section { title, entries, .. } in sections {
        let _ = writeln!(text, "\n{title}\n");
        for entry in entries {
            let star = if entry.can_export == Some(true) { " *" } else { "" };
            let _ = writeln!(text, "  {:<21} {}", format!("{}{star}", entry.name), entry.help);
            for Parameter { name, default, help, .. } in entry.parameters {
                let default = default.map(|value| format!("={value}")).unwrap_or_default();
                let _ = writeln!(text, "      {:<19} {help}", format!("{name}{default}"));
            }
        }
    }
    text.trim_start().to_owned()
}
