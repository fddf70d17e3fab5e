//! What all charts share: text, legends, axes.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Serialize;

use super::palette::{GRID, INK, Look, MUTED};
use super::scale::Scale;
use crate::text;

pub(super) const WIDTH: i32 = 760;
pub(super) const MARGIN: i32 = 12;
/// The room below a plot for its axis.
pub(super) const FOOT: i32 = 54;
pub(super) const LINE_HEIGHT: i32 = 20;

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Point = (i32, i32);

/// The elements that `draw` makes.
pub(super) fn layer(height: i32, draw: impl FnOnce(&Canvas) -> Drawn) -> String {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area())
        .expect("drawing into a string");
    let (_, body) = svg.split_once('\n').unwrap_or_default();
    // Without the hint, viewers show seams between neighbouring rectangles.
    body.trim_end_matches("</svg>\n").replace("<rect ", "<rect shape-rendering=\"crispEdges\" ")
}

/// 13 pixels high: plotters divides the size by 1.24.
pub(super) fn font(color: RGBColor) -> TextStyle<'static> {
    let family = FontFamily::Name("Helvetica, Arial, sans-serif");
    TextStyle { color: color.to_backend_color(), ..(family, 13.0 * 1.24).into_font().into() }
}

pub(super) fn write(canvas: &Canvas, text: &str, at: Point, align: HPos, color: RGBColor) -> Drawn {
    canvas.draw_text(text, &font(color).pos(Pos::new(align, VPos::Center)), at)
}

/// The title of a vertical axis.
pub(super) fn write_upright(canvas: &Canvas, text: &str, plot: Plot) -> Drawn {
    let style = font(INK).pos(Pos::new(HPos::Center, VPos::Center));
    let at = (MARGIN + 6, (plot.top + plot.bottom) / 2);
    canvas.draw_text(text, &style.transform(FontTransform::Rotate270), at)
}

/// The title of a horizontal axis.
pub(super) fn write_below(canvas: &Canvas, text: &str, plot: Plot) -> Drawn {
    write(canvas, text, ((plot.left + plot.right) / 2, plot.bottom + 38), HPos::Center, INK)
}

pub(super) fn fill(canvas: &Canvas, from: Point, to: Point, color: RGBColor) -> Drawn {
    canvas.draw(&Rectangle::new([from, to], color.filled()))
}

pub(super) fn area(canvas: &Canvas, corners: Vec<Point>, color: RGBColor) -> Drawn {
    canvas.draw(&Polygon::new(corners, color))
}

pub(super) fn rule(canvas: &Canvas, points: &[Point], color: RGBColor, width: u32) -> Drawn {
    canvas.draw(&PathElement::new(points, color.stroke_width(width)))
}

pub(super) fn line(canvas: &Canvas, points: &[Point], look: Look) -> Drawn {
    match look.dashed {
        true => canvas.draw(&DashedPathElement::new(points.to_vec(), 5, 4, look.color)),
        false => rule(canvas, points, look.color, 2),
    }
}

pub(super) fn point(canvas: &Canvas, (x, y): Point, look: Look) -> Drawn {
    let inside = if look.dashed { WHITE } else { look.color };
    if look.shape.is_empty() {
        canvas.draw(&Circle::new((x, y), 3, inside.filled()))?;
        return canvas.draw(&Circle::new((x, y), 3, look.color));
    }
    let mut corners: Vec<Point> = look.shape.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
    canvas.draw(&Polygon::new(corners.clone(), inside))?;
    corners.push(corners[0]);
    rule(canvas, &corners, look.color, 1)
}

/// The edges of a plotting area.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Plot {
    pub(super) left: i32,
    pub(super) top: i32,
    pub(super) right: i32,
    pub(super) bottom: i32,
}

impl Plot {
    pub(super) fn x(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.left, self.right))
    }

    pub(super) fn y(self, scale: &Scale, value: f64) -> i32 {
        scale.map(&value, (self.bottom, self.top))
    }

    /// Draws an axis along the bottom, with `grid` lines.
    pub(super) fn x_axis(
        self,
        canvas: &Canvas,
        scale: &Scale,
        grid: bool,
        label: &dyn Fn(&f64) -> String,
    ) -> Drawn {
        let mut chart = (self.builder(canvas, 0, 30).x_label_area_size(30))
            .build_cartesian_2d(scale.clone(), Scale::unit())?;
        let mut mesh = chart.configure_mesh();
        if !grid {
            mesh.disable_mesh();
        }
        mesh.x_label_formatter(label).label_style(font(MUTED));
        mesh.axis_style(MUTED).bold_line_style(GRID).draw()
    }

    /// Draws an axis along the left, with grid lines.
    pub(super) fn y_axis(self, canvas: &Canvas, scale: &Scale) -> Drawn {
        let mut chart = (self.builder(canvas, 50, 0).y_label_area_size(50))
            .build_cartesian_2d(Scale::unit(), scale.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.label_style(font(MUTED)).axis_style(MUTED).bold_line_style(GRID).draw()
    }

    fn builder<'a, 'b>(
        self,
        canvas: &'a Canvas<'b>,
        left_labels: i32,
        bottom_labels: i32,
    ) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
        let height = canvas.dim_in_pixel().1 as i32;
        let mut builder = ChartBuilder::on(canvas);
        builder.margin_left(self.left - left_labels).margin_right(WIDTH - self.right - 1);
        builder.margin_top(self.top).margin_bottom(height - self.bottom - bottom_labels - 1);
        builder
    }
}

/// What stands above a plot: a line of context, and a legend that wraps.
pub(super) struct Heading {
    pub(super) context: String,
    entries: Vec<(String, Look, Point)>,
    pub(super) bottom: i32,
}

impl Heading {
    pub(super) fn new(context: &str, legend: impl IntoIterator<Item = (String, Look)>) -> Self {
        let room = WIDTH - 2 * MARGIN;
        let (mut x, mut y) = (WIDTH, MARGIN + 6);
        let mut entries = Vec::new();
        for (name, look) in legend {
            let name = text::fit(&name, room - 30);
            let width = 30 + text::width(&name);
            if x + width > WIDTH - MARGIN {
                (x, y) = (MARGIN, y + LINE_HEIGHT + if entries.is_empty() { 4 } else { 0 });
            }
            entries.push((name, look, (x, y)));
            x += width + 14;
        }
        Self { context: text::fit(context, room), entries, bottom: y + LINE_HEIGHT + 4 }
    }

    pub(super) fn draw(&self, canvas: &Canvas, as_lines: bool) -> Drawn {
        write(canvas, &self.context, (MARGIN, MARGIN + 6), HPos::Left, MUTED)?;
        for &(ref name, look, (x, y)) in &self.entries {
            if as_lines {
                line(canvas, &[(x, y), (x + 24, y)], look)?;
                point(canvas, (x + 12, y), look)?;
            } else {
                fill(canvas, (x, y - 6), (x + 12, y + 6), look.color)?;
            }
            write(canvas, name, (x + if as_lines { 30 } else { 18 }, y), HPos::Left, INK)?;
        }
        Ok(())
    }
}
