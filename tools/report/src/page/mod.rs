//! The HTML page.

use serde_json::json;

use crate::chart;
use crate::report::{Report, Section, View};
use crate::text::escape;

const STYLE: &str = include_str!("style.css");
const CONTROLS: &str = include_str!("controls.html");
const SCRIPTS: [&str; 5] = [
    include_str!("numbers.js"),
    include_str!("canvas.js"),
    include_str!("charts.js"),
    include_str!("program.js"),
    include_str!("page.js"),
];
/// The browser itself then keeps the page from loading anything.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// For all sections together. The rest of a page is a few kilobytes.
const MOST_BYTES: usize = 8_000_000;
/// A section with more views than this shows one at a time.
const MOST_SHOWN: usize = 3;

impl Report {
    /// One page, under 10 MB, that needs no other file and no network.
    pub fn html(&self) -> String {
        render(self)
    }
}

fn render(report: &Report) -> String {
    let sections: Vec<_> = report.sections.iter().filter(|s| !s.views.is_empty()).collect();
    let sections = sections.iter().enumerate().fold(String::new(), |page, (done, each)| {
        let left = MOST_BYTES.saturating_sub(page.len());
        page + &section(each, report.omegas[0], [left, left / (sections.len() - done)])
    });
    let paragraph = |text: &String| format!("<p>{}</p>\n", escape(text));
    let introduction: String = report.introduction.iter().map(paragraph).collect();
    let settings = data(
        &json!({ "omegas": report.omegas, "bound": report.bound_to_omega, "sizes": report.sizes }),
    );
    let (title, script) = (escape(&report.title), SCRIPTS.join("\n"));
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{introduction}{settings}</header>
{CONTROLS}<main>
{sections}</main>
<footer>Made by aram {version}. A miss costs a read transfer (RT), and evicting a dirty line a
write transfer (WT), in a cache of M lines of B bytes.</footer>
<script>
"use strict";
{script}</script>
</body>
</html>
"#
    )
}

/// Its first view may take all the bytes that are `left`, and the others its `share` of them.
fn section(section: &Section, omega: f64, [left, share]: [usize; 2]) -> String {
    let is_choice = section.views.len() > MOST_SHOWN
        || section.views.len() > 1 && section.views[0].chart.is_none();
    let (mut views, mut options, mut shown) = (String::new(), String::new(), 0);
    for item in &section.views {
        let html = view(item, omega, is_choice && shown > 0);
        if views.len() + html.len() > if shown == 0 { left } else { share } {
            break;
        }
        views += &html;
        options += &format!("<option>{}</option>", escape(&item.label));
        shown += 1;
    }
    let mut caption = escape(&section.caption);
    if shown < section.wanted {
        caption += &format!(
            " <strong>Only the first {shown} of {} views fit here</strong>; the printed results \
             are complete.",
            section.wanted
        );
    }
    let choice = match is_choice {
        true => format!("<select aria-label=\"View\" autocomplete=\"off\">{options}</select>\n"),
        false => String::new(),
    };
    let Section { id, title, .. } = section;
    let (title, body) = (format!("<h2>{title}</h2>"), format!("<p>{caption}</p>\n{choice}{views}"));
    let whole = match section.is_folded {
        true => format!("<details><summary>{title}</summary>\n{body}</details>\n"),
        false => format!("{title}\n{body}"),
    };
    format!("<section id=\"{id}\">\n{whole}</section>\n")
}

fn view(view: &View, omega: f64, is_hidden: bool) -> String {
    let chart = view.chart.as_deref();
    let svg = chart.map(|chart| chart::svg(chart, omega)).unwrap_or_default();
    let table = match (&view.tables[..], chart) {
        ([], _) if !view.panels.is_empty() => "<div class=\"panel\"></div>",
        ([], _) => "",
        ([_], Some(_)) => {
            "<details><summary>Numbers</summary><div class=\"table\"></div></details>"
        }
        _ => "<div class=\"table\"></div>",
    };
    let chart = chart.map(|chart| chart.model());
    let model = data(&json!({ "chart": chart, "tables": view.tables, "panels": view.panels }));
    let hidden = if is_hidden { " hidden" } else { "" };
    format!("<div class=\"view\"{hidden}>\n{svg}{table}{model}</div>\n")
}

/// Without a `<`, no name can end the element or open a comment.
fn data(value: &serde_json::Value) -> String {
    let json = value.to_string().replace('<', "\\u003c");
    format!("<script type=\"application/json\">{json}</script>\n")
}
