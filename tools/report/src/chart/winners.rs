//! Which of two traces is cheaper, over ω and the simulated cache sizes.

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};
use serde_json::{Value, json};

use super::Chart;
use super::canvas::{self, Canvas, Drawn, FOOT, Heading, Plot, WIDTH};
use super::palette::{GRID, INK, Look, MUTED, tint};
use super::scale::{Scale, extremes, power};
use crate::text;
use crate::transfers::Transfers;

pub(crate) const MOST_SIZES: usize = 80;
/// The ratios of the costs at which the shade deepens.
const RATIOS: [f64; 3] = [1.25, 2.0, 4.0];
/// Bands lower than this have no room for text.
const TEXT_HEIGHT: i32 = 18;

/// One cache size.
pub(crate) struct Band {
    pub(crate) size: u64,
    pub(crate) sides: [Transfers; 2],
    pub(crate) break_even: Option<f64>,
}

pub(crate) struct Winners {
    heading: Heading,
    plot: Plot,
    x: Scale,
    /// The only ω at which the costs are known, for a policy that depends on ω.
    only_at: Option<Vec<f64>>,
    /// The smallest cache first, at the bottom.
    bands: Vec<Band>,
    pitch: i32,
    size_title: &'static str,
}

impl Winners {
    pub(crate) fn new(
        context: &str,
        size_title: &'static str,
        bands: Vec<Band>,
        omegas: &[f64],
        is_bound: bool,
    ) -> Self {
        let heading = Heading::new(context, []);
        let mut notable = vec![0.1, 1000.0];
        notable.extend(bands.iter().filter_map(|band| band.break_even));
        notable.extend(omegas.iter().filter(|&&omega| omega > 0.0));
        let (least, most) = extremes(&notable);
        let decades = (least.log10().floor() as i32).max(-3)..=(most.log10().ceil() as i32).min(6);
        let ticks: Vec<f64> = decades.map(power).collect();
        let x =
            Scale { low: ticks[0] / 3.0, high: ticks[ticks.len() - 1] * 3.0, is_log: true, ticks };
        let pitch = (360 / bands.len() as i32).clamp(5, 48);
        let top = heading.bottom + 56;
        let widest = bands.iter().map(|band| text::width(&text::count(band.size))).max();
        let left = 44 + widest.unwrap_or(0).max(40);
        let plot = Plot { left, top, right: WIDTH - 104, bottom: top + pitch * bands.len() as i32 };
        Self {
            heading,
            plot,
            x,
            only_at: is_bound.then(|| omegas.to_vec()),
            bands,
            pitch,
            size_title,
        }
    }

    fn key(&self, canvas: &Canvas) -> Drawn {
        let (middle, top, step) = ((self.plot.left + self.plot.right) / 2, self.heading.bottom, 44);
        for index in 0..4 {
            for side in [-1, 1] {
                let (near, far) =
                    (middle + side * index * step, middle + side * (index + 1) * step);
                canvas::fill(canvas, (near, top - 4), (far, top + 8), color(side * (index + 1)))?;
                if let Some(ratio) = RATIOS.get(index as usize) {
                    canvas::write(
                        canvas,
                        &format!("{ratio}×"),
                        (far, top + 20),
                        HPos::Center,
                        MUTED,
                    )?;
                }
            }
        }
        canvas::rule(canvas, &[(middle, top - 7), (middle, top + 11)], INK, 2)?;
        canvas::write(canvas, "even", (middle, top + 20), HPos::Center, MUTED)?;
        canvas::write(canvas, "A is cheaper", (middle - 4 * step - 8, top + 2), HPos::Right, INK)?;
        canvas::write(canvas, "B is cheaper", (middle + 4 * step + 8, top + 2), HPos::Left, INK)
    }

    /// The ω that the column of pixels at `x` shows.
    fn omega_at(&self, x: i32) -> Option<f64> {
        let Some(omegas) = &self.only_at else {
            let share = f64::from(x - self.plot.left) / f64::from(self.plot.right - self.plot.left);
            return Some(self.x.low * (self.x.high / self.x.low).powf(share));
        };
        let distance = |&omega: &f64| (self.place(omega).unwrap_or(-WIDTH) - x).abs();
        omegas.iter().copied().min_by_key(distance).filter(|omega| distance(omega) <= 28)
    }

    fn place(&self, omega: f64) -> Option<i32> {
        (self.x.low..=self.x.high).contains(&omega).then(|| self.plot.x(&self.x, omega))
    }

    fn band(&self, canvas: &Canvas, band: &Band, bottom: i32) -> Drawn {
        let (top, middle) = (bottom - self.pitch, bottom - self.pitch / 2);
        let columns = self.plot.left..self.plot.right;
        let shades: Vec<_> =
            columns.map(|x| (x, self.omega_at(x).and_then(|o| band.shade(o)))).collect();
        for run in shades.chunk_by(|x, y| x.1 == y.1) {
            let (x, Some(shade)) = run[0] else { continue };
            canvas::fill(canvas, (x, top), (x + run.len() as i32, bottom), color(shade))?;
        }
        if self.pitch < TEXT_HEIGHT {
            return Ok(());
        }
        canvas::rule(canvas, &[(self.plot.left, top), (self.plot.right, top)], WHITE, 1)?;
        let mut taken =
            Vec::from_iter(band.break_even.and_then(|o| self.place(o)).map(|x| (x, 28)));
        for &omega in self.only_at.as_ref().unwrap_or(&self.x.ticks) {
            let (Some(x), Some([a, b])) = (self.place(omega), band.costs(omega)) else { continue };
            if taken.iter().all(|&(other, room)| (x - other).abs() >= room) {
                let ink = if band.shade(omega) == Some(-4) { WHITE } else { INK };
                canvas::write(canvas, &change(a, b), (x, middle), HPos::Center, ink)?;
                taken.push((x, 50));
            }
        }
        Ok(())
    }

    fn verdict(&self, band: &Band) -> String {
        match (band.break_even, &self.only_at, band.shade(1.0).map(i32::signum)) {
            (Some(omega), ..) => format!("ω = {}", text::compact(omega)),
            (_, Some(_), _) => "unknown".into(),
            (.., Some(-1)) => "A always".into(),
            (.., Some(1)) => "B always".into(),
            _ => "always even".into(),
        }
    }
}

impl Band {
    fn costs(&self, omega: f64) -> Option<[f64; 2]> {
        Some([self.sides[0].cost(omega)?, self.sides[1].cost(omega)?])
    }

    /// From -4, where A is far cheaper, to 4.
    fn shade(&self, omega: f64) -> Option<i32> {
        let [a, b] = self.costs(omega)?;
        let depth = 1 + RATIOS.iter().filter(|&&ratio| a.max(b) >= ratio * a.min(b)).count() as i32;
        Some(a.total_cmp(&b) as i32 * depth)
    }
}

/// Each side has the colour of its line in the other charts.
fn color(shade: i32) -> RGBColor {
    match shade {
        0 => GRID,
        _ => tint(
            Look::nth(usize::from(shade > 0)).color,
            [0.16, 0.38, 0.62, 1.0][shade.unsigned_abs() as usize - 1],
        ),
    }
}

fn change(a: f64, b: f64) -> String {
    match b / a {
        _ if a == b => "0%".into(),
        f64::INFINITY => "+∞".into(),
        ratio @ 10.0.. => format!("×{}", text::compact(ratio)),
        ratio @ 0.9..1.1 => format!("{:+.1}%", (ratio - 1.0) * 100.0),
        ratio => format!("{:+.0}%", (ratio - 1.0) * 100.0),
    }
}

impl Chart for Winners {
    fn height(&self) -> i32 {
        self.plot.bottom + FOOT
    }

    fn description(&self) -> String {
        format!("Which side is cheaper, by cache size and ω: {}", self.heading.context)
    }

    fn frame(&self, canvas: &Canvas) -> Drawn {
        let plot = self.plot;
        self.heading.draw(canvas, false)?;
        self.key(canvas)?;
        canvas::write(canvas, "break-even", (plot.right + 10, plot.top - 10), HPos::Left, MUTED)?;
        let labelled = (TEXT_HEIGHT as usize).div_ceil(self.pitch as usize);
        let mut line = Vec::new();
        for (index, band) in self.bands.iter().enumerate() {
            let bottom = plot.bottom - index as i32 * self.pitch;
            self.band(canvas, band, bottom)?;
            if index % labelled == 0 {
                let (size, y) = (text::count(band.size), bottom - self.pitch / 2);
                canvas::write(canvas, &size, (plot.left - 8, y), HPos::Right, MUTED)?;
                canvas::write(canvas, &self.verdict(band), (plot.right + 10, y), HPos::Left, INK)?;
            }
            let x = band.break_even.and_then(|omega| self.place(omega));
            line.extend([bottom, bottom - self.pitch].map(|y| x.map(|x| (x, y))));
        }
        for stretch in line.split(Option::is_none).filter(|stretch| !stretch.is_empty()) {
            canvas::rule(canvas, &stretch.iter().flatten().copied().collect::<Vec<_>>(), INK, 2)?;
        }
        plot.x_axis(canvas, &self.x, false, &|&omega| text::compact(omega))?;
        canvas::write_below(canvas, "ω (read transfers per write transfer)", plot)?;
        canvas::write_upright(canvas, self.size_title, plot)
    }

    fn model(&self) -> Value {
        json!({
            "kind": "cursor",
            "plot": self.plot,
            "low": self.x.low,
            "high": self.x.high,
            "hasText": self.pitch >= TEXT_HEIGHT,
        })
    }
}
