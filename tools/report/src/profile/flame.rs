//! Flame graphs as SVG, drawn by inferno.

use inferno::flamegraph::{self, Options, TextTruncateDirection};

use super::{Profile, Stacks};
use crate::{short_name, text};

/// inferno counts in whole numbers. The total is scaled to this if Q is not whole, or too large.
const SCALED_TOTAL: f64 = 1e15;
/// A narrower stack is added to its caller. It would be a hundredth of a pixel wide.
const LEAST_SHARE: f64 = 1e-5;

impl Profile<'_> {
    /// A flame graph whose widths are Q. Without call stacks it has one level.
    pub fn flame_graph(self) -> String {
        draw([self], format!("Cost of {}", text::source(&self.0.total.source)), self.setting())
    }
}

/// The flame graph of `b`, red where a stack's own cost is higher than in `a` and blue where it is
/// lower.
pub fn differential_flame_graph(a: Profile, b: Profile) -> String {
    let [from, to] = [a, b].map(|side| text::source(&side.0.total.source));
    let key = "widths are B's; red is dearer than in A, and blue cheaper";
    draw([a, b], format!("{from} (A) against {to} (B)"), format!("{}; {key}", b.setting()))
}

fn draw<const SIDES: usize>(sides: [Profile; SIDES], title: String, subtitle: String) -> String {
    let (stacks, omega) = (Stacks::new(sides), sides[0].omega());
    let total = sides.iter().map(|side| side.0.total.cost).fold(0.0, f64::max);
    let is_whole = omega.fract() == 0.0 && total <= SCALED_TOTAL;
    let scale = if is_whole { 1.0 } else { SCALED_TOTAL / total };

    let labels = Vec::from_iter(stacks.names.iter().map(|name| label(name)));
    let mut drawn: Vec<(String, [f64; SIDES])> = Vec::new();
    let mut drawn_as: Vec<usize> = Vec::new();
    for ((&(parent, name), own), inclusive) in stacks.nodes.iter().zip(stacks.inclusive()) {
        let is_visible = inclusive.iter().any(|side| side.cost(omega) >= LEAST_SHARE * total);
        let place = match parent.map(|parent| drawn_as[parent]) {
            Some(parent) if !is_visible => parent,
            parent => {
                let callers = parent.map(|parent| format!("{};", drawn[parent].0));
                drawn.push((callers.unwrap_or_default() + &labels[name], [0.0; SIDES]));
                drawn.len() - 1
            }
        };
        drawn_as.push(place);
        (0..SIDES).for_each(|side| drawn[place].1[side] += own[side].cost(omega));
    }
    let line = |(stack, costs): &(String, [f64; SIDES])| {
        format!("{stack} {}", costs.map(|cost| format!("{:.0}", cost * scale)).join(" "))
    };
    let lines = Vec::from_iter(drawn.iter().map(line));

    let mut options = Options::default();
    (options.title, options.subtitle) = (title, Some(subtitle));
    (options.count_name, options.factor) = ("Q".into(), 1.0 / scale);
    (options.deterministic, options.text_truncate_direction) = (true, TextTruncateDirection::Right);
    let mut svg = Vec::new();
    match flamegraph::from_lines(&mut options, lines.iter().map(String::as_str), &mut svg) {
        Ok(()) => String::from_utf8_lossy(&svg).into_owned(),
        // Writing to memory fails only if there is nothing to draw.
        Err(_) => format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1200\" height=\"40\">\
             <text x=\"10\" y=\"25\">{}: there is no cost to draw</text></svg>\n",
            text::escape(&options.title)
        ),
    }
}

/// The short name, and then the whole for the tooltip. inferno's input gives a meaning to `;`, to
/// `# ` at the start, and to a number after a space at the end.
fn label(name: &str) -> String {
    let [short, whole] = [&short_name(name), name].map(text::long_name);
    let label = if short == whole { short } else { format!("{short}  =  {whole}") };
    let label = label.trim().replace(';', ",").replace(' ', "\u{a0}");
    if label.is_empty() { "\u{2205}".into() } else { label }
}
