//! The charts, drawn with plotters.
//!
//! Each has two layers: a frame that ω does not change, and the marks with their value axis. When
//! a page's slider moves, `page/charts.js` keeps the frame and draws the marks anew from the model.

mod address_axis;
pub(crate) mod addresses;
pub(crate) mod areas;
pub(crate) mod bars;
mod canvas;
pub(crate) mod dots;
pub(crate) mod lines;
pub(crate) mod palette;
pub(crate) mod parts;
pub(crate) mod scale;
pub(crate) mod winners;

use crate::text;
use canvas::{Canvas, Drawn, WIDTH};

pub(crate) trait Chart: Send + Sync {
    fn height(&self) -> i32;

    /// What a screen reader says.
    fn description(&self) -> String;

    fn frame(&self, canvas: &Canvas) -> Drawn;

    fn marks(&self, _: &Canvas, _omega: f64) -> Drawn {
        Ok(())
    }

    /// Whether the marks change with ω.
    fn is_costed(&self) -> bool {
        false
    }

    /// What the page's script needs, if it has anything to draw.
    fn model(&self) -> serde_json::Value {
        serde_json::Value::Null
    }

    /// Elements that plotters has no call for, under the frame.
    fn backdrop(&self) -> String {
        String::new()
    }
}

/// An SVG document, which can also stand inside a page.
pub(crate) fn svg(chart: &dyn Chart, omega: f64) -> String {
    let height = chart.height();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" \
         aria-label=\"{}\">\n<rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n\
         {}{}<g class=\"marks\">\n{}</g>\n</svg>\n",
        text::escape(&chart.description()),
        chart.backdrop(),
        canvas::layer(height, |canvas| chart.frame(canvas)),
        canvas::layer(height, |canvas| chart.marks(canvas, omega)),
    )
}

/// An axis title in which `{ω}` stands for the value of ω.
fn at_omega(title: &str, omega: f64) -> String {
    title.replace("{ω}", &text::omega(omega))
}

/// That of an axis of cache sizes.
pub(crate) const SIZE_TITLE: &str = "cache size M (lines)";
pub(crate) const COST_TITLE: &str = "cost Q at ω = {ω} (read transfers)";
