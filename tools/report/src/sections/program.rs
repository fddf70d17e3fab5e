//! What only a trace with sites has: a flame graph, functions against arrays, and the source.
//! `page/program.js` draws them.

use std::collections::HashMap;

use aram_replay::{By, Measurement};
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::breakdown::Ranking;
use crate::profile::{
    AnnotatedFile, AnnotatedFunction, AnnotatedLine, Profile, SourceTexts, Stacks, Tally,
};
use crate::report::{Cell, Section, View};
use crate::settings::{Aspect, Contrast, Setting};
use crate::text;

const MOST_FRAMES: usize = 3000;
const MOST_FUNCTIONS: usize = 10;
const MOST_ARRAYS: usize = 6;
const MOST_LINES: usize = 150;
const MOST_LINES_WITHOUT_TEXT: usize = 15;
/// For the panels of all sizes along a curve.
const CURVE_BYTES: usize = 1_800_000;

/// Makes a panel's model, with so many times less detail than there can be.
type Draw<'a> = &'a mut dyn FnMut(&Setting, Profile, &Measurement, usize) -> Value;

fn view(curve: &[&Setting], (kind, contrast): (&str, &Contrast), draw: Draw) -> View {
    let label = curve[0].describe(&contrast.varying);
    let mut panel = |setting: &Setting, coarseness: usize| {
        let sample = |(measurement, only_at)| {
            Some(json!([
                only_at,
                draw(setting, Profile::of(measurement)?, measurement, coarseness)
            ]))
        };
        let size = (curve.len() > 1).then(|| format!(", {}", setting.describe(&[Aspect::Cache])));
        json!({
            "kind": kind,
            "caption": format!("{label}, {}{}", contrast.common, size.unwrap_or_default()),
            "samples": Vec::from_iter(setting.samples().filter_map(sample)),
        })
    };
    let mut coarseness = 1;
    let fitting = |setting: &&Setting| loop {
        let panel = panel(setting, coarseness);
        if curve.len() == 1
            || coarseness > MOST_LINES
            || panel.to_string().len() <= CURVE_BYTES / curve.len()
        {
            return (setting.row().cache_lines, panel);
        }
        coarseness *= 2;
    };
    let panels = curve.iter().map(fitting).collect();
    View { label, chart: None, tables: Vec::new(), panels }
}

/// Each of the `curves` gets a view. It has one setting, or one for each size of the slider for M.
pub(super) fn sections(
    mut curves: Vec<Vec<&Setting>>,
    mut texts: Option<&mut SourceTexts>,
) -> Vec<Section> {
    curves.retain(|curve| curve[0].samples().all(|(each, _)| each.site(1).is_some()));
    if curves.is_empty() {
        return Vec::new();
    }
    let ignored = curves.iter().any(|curve| curve.len() > 1).then_some(Aspect::Cache);
    let contrast =
        Contrast::of(&Vec::from_iter(curves.iter().map(|curve| curve[0])), ignored.as_slice());
    let section = |id, title, caption: &str, draw: Draw| {
        Section::new(
            id,
            title,
            caption,
            curves.iter().map(|curve| view(curve, (id, &contrast), draw)),
        )
    };
    let source_caption = match texts {
        Some(_) => {
            "The dearest functions. This page embeds the lines of source that it shows; \
                    --no-source leaves them out."
        }
        None => "The dearest functions. This page holds no source text.",
    };
    let mut sections = vec![
        section(
            "flame",
            "Flame graph",
            "Widths are Q, and each function stands above those that it calls. The redder, the more \
             of its cost is writes. Click one to widen it, and the top bar to go back.",
            &mut |_, profile, own, coarseness| {
                flame(profile, (&own.total).into(), MOST_FRAMES / coarseness)
            },
        ),
        section("matrix", "Functions against arrays", "Each cell is Q.", &mut matrix),
        section("source", "Source", source_caption, &mut |setting, profile, _, coarseness| {
            let functions = profile
                .annotate(&dearest(setting, By::Function, MOST_FUNCTIONS), texts.as_deref_mut());
            let functions = functions.iter().filter(|function| !function.files.is_empty());
            Value::from_iter(functions.map(|function| source(function, coarseness)))
        }),
    ];
    for note in texts.iter().flat_map(|texts| texts.notes()) {
        sections[2].caption += &format!(" Note: {}.", text::long_name(&note));
    }
    sections
}

fn dearest(setting: &Setting, by: By, most: usize) -> Vec<String> {
    Ranking::of(&[setting], by, &[setting.row().omega]).names.into_iter().take(most).collect()
}

/// The names, and the frames: each its parent, its name, and its inclusive RT and WT.
fn flame(profile: Profile, total: Tally, most_frames: usize) -> Value {
    let stacks = Stacks::new([profile]);
    let inclusive = stacks.inclusive();
    // The sort is stable, so a parent stays before its children.
    let mut kept = IndexSet::<usize>::from_iter(0..inclusive.len());
    kept.sort_by(|&a, &b| {
        inclusive[b][0].share_of(total).total_cmp(&inclusive[a][0].share_of(total))
    });
    kept.truncate(most_frames);
    let mut names = IndexSet::new();
    let frame = |&node: &usize| {
        let (&(parent, name), _) = stacks.nodes.get_index(node)?;
        let parent = parent.and_then(|parent| kept.get_index_of(&parent));
        Some(json!([parent, names.insert_full(name).0, inclusive[node][0].transfers()]))
    };
    let frames = Value::from_iter(kept.iter().filter_map(frame));
    let names = Vec::from_iter(names.iter().map(|&name| Cell::name(&stacks.names[name])));
    json!({ "total": total.transfers(), "names": names, "frames": frames })
}

/// The last row and the last column are for all others.
fn matrix(setting: &Setting, profile: Profile, measurement: &Measurement, _: usize) -> Value {
    let [functions, arrays] = [(By::Function, MOST_FUNCTIONS), (By::Array, MOST_ARRAYS)]
        .map(|(by, most)| IndexSet::<String>::from_iter(dearest(setting, by, most)));
    let place =
        |names: &IndexSet<String>, name: &str| names.get_index_of(name).unwrap_or(names.len());
    let mut cells = vec![vec![Tally::default(); arrays.len() + 1]; functions.len() + 1];
    let mut rows = HashMap::new();
    for share in measurement.shares() {
        let row = *rows
            .entry(share.site)
            .or_insert_with(|| place(&functions, &profile.function_of(share.site)));
        cells[row][place(&arrays, share.array)] += (&share).into();
    }
    let [functions, arrays] = [functions, arrays].map(|names| {
        Vec::from_iter(names.iter().map(|name| Cell::name(name)).chain([Cell::name("others")]))
    });
    let cells = cells.iter().map(|row| Vec::from_iter(row.iter().map(|cell| cell.transfers())));
    json!({ "functions": functions, "arrays": arrays, "cells": Vec::from_iter(cells) })
}

fn source(function: &AnnotatedFunction, coarseness: usize) -> Value {
    let mut kept = Vec::from_iter(function.files.iter().flat_map(|file| &file.lines));
    let has_text = kept.iter().any(|line| line.text.is_some());
    let most = if has_text { MOST_LINES } else { MOST_LINES_WITHOUT_TEXT }.div_ceil(coarseness);
    let (is_cut, share) =
        (kept.len() > most, |line: &AnnotatedLine| line.tally.share_of(function.tally));
    kept.sort_by(|a, b| share(b).total_cmp(&share(a)));
    kept.truncate(most);
    let line = |line: &AnnotatedLine| {
        json!([
            line.number,
            line.text,
            line.tally.transfers(),
            line.array.as_deref().map(Cell::name)
        ])
    };
    let file = |file: &AnnotatedFile| {
        let is_kept = |line: &&AnnotatedLine| kept.iter().any(|&other| std::ptr::eq(other, *line));
        let lines = Vec::from_iter(file.lines.iter().filter(is_kept).map(line));
        (!lines.is_empty()).then(|| json!({ "name": text::name(&file.name), "lines": lines }))
    };
    json!({
        "name": Cell::name(&function.name),
        "transfers": function.tally.transfers(),
        "isCut": is_cut,
        "files": Value::from_iter(function.files.iter().filter_map(file)),
    })
}
