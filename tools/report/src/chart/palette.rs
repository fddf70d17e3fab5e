//! Colours that stay apart for colour-blind readers, and shapes for where colour is lost.

use plotters::style::RGBColor;
use serde::{Serialize, Serializer};

/// Okabe and Ito's palette, with a wine red for its yellow, which is too faint for a line. Six more
/// follow, mostly Paul Tol's, for charts that compare many policies.
const COLORS: [RGBColor; 14] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x88, 0x22, 0x55),
    RGBColor(0x22, 0x22, 0x22),
    RGBColor(0x99, 0x99, 0x33),
    RGBColor(0x88, 0x55, 0xdd),
    RGBColor(0xee, 0x33, 0x77),
    RGBColor(0x33, 0x22, 0x88),
    RGBColor(0x11, 0x55, 0x33),
    RGBColor(0x99, 0x66, 0x44),
];

/// Corners around a point. None makes a circle.
const SHAPES: [&[(i32, i32)]; 4] = [
    &[],
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (4, 3), (-4, 3)],
    &[(0, -5), (4, 0), (0, 5), (-4, 0)],
];

pub(crate) const INK: RGBColor = RGBColor(0x22, 0x28, 0x30);
pub(crate) const MUTED: RGBColor = RGBColor(0x5c, 0x66, 0x72);
pub(crate) const GRID: RGBColor = RGBColor(0xe4, 0xe7, 0xeb);

/// How one series looks.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Look {
    #[serde(serialize_with = "hex")]
    pub(crate) color: RGBColor,
    pub(crate) shape: &'static [(i32, i32)],
    /// A dashed line with hollow points.
    pub(crate) dashed: bool,
}

impl Look {
    /// So many are easily told apart by colour alone.
    pub(crate) const COUNT: usize = 8;
    /// So many differ at all.
    pub(crate) const MOST: usize = 2 * COLORS.len();
    pub(crate) const GREY: Self =
        Self { color: RGBColor(0x9a, 0xa1, 0xa9), shape: SHAPES[0], dashed: false };

    pub(crate) fn nth(index: usize) -> Self {
        let shape = SHAPES[index % SHAPES.len()];
        Self { color: COLORS[index % COLORS.len()], shape, dashed: index / COLORS.len() % 2 == 1 }
    }

    pub(crate) fn paler(self) -> Self {
        Self { color: tint(self.color, 0.45), ..self }
    }

    pub(crate) fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

/// From white at 0 to `color` at 1.
pub(crate) fn tint(color: RGBColor, strength: f64) -> RGBColor {
    let mix = |channel: u8| (255.0 - strength * f64::from(255 - channel)).round() as u8;
    RGBColor(mix(color.0), mix(color.1), mix(color.2))
}

fn hex<S: Serializer>(&RGBColor(r, g, b): &RGBColor, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("#{r:02X}{g:02X}{b:02X}"))
}
