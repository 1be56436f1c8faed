//! Where a camera must stand so that a shape fills the picture.
//!
//! The shape is known only by its support function: its farthest point in a given direction. Each side of the view is
//! a plane, and is pushed up against the shape. Two opposite sides make a wedge, whose edge holds the eye:
//!
//! ```text
//!              .-'
//!           .-' (###)
//!     eye  <   (#####)
//!           '-. (###)
//!              '-.
//! ```
//!
//! The wedge whose edge is farther back fixes the distance. The other then has room to spare, and is narrowed until
//! its edge is as far back, which centres the shape between its sides.

use super::DepthScale;
use glam::{DMat2, DVec2, DVec3, DVec4};

/// The share of the picture's width or height that the shape takes.
const FILL: f64 = 1.0 / 1.05;
/// The least distance to the nearest point, as a share of the shape's depth. It keeps the eye off a line seen end on.
const CLEARANCE: f64 = 0.05;
/// The steps of narrowing a wedge (Dinkelbach's method). Each about squares the error.
const CENTRING_STEPS: usize = 2;

/// A camera's place and lens, in axes that are turned as the camera is.
pub(super) struct Framing {
    pub eye: DVec3,
    /// Multiplies the size of things in the picture.
    pub zoom: f64,
    pub depth: DepthScale,
}

/// `rows` give clip x and y, and `support` gives the shape's farthest point in a direction.
pub(super) fn frame(rows: [DVec4; 2], perspective: bool, support: impl Fn(DVec3) -> DVec3) -> Framing {
    let axes = rows.map(DVec4::truncate);
    let (front, back) = (support(DVec3::Z).z, support(DVec3::NEG_Z).z);
    // The two points that a wedge touches, whose sides have this slope. At zero they are parallel.
    let touched = |axis: DVec3, slope: f64| [axis, -axis].map(|side| support(side + DVec3::Z * slope));
    let sides = axes.map(|axis| touched(axis, if perspective { FILL } else { 0.0 }));
    let widths = [0, 1].map(|k| axes[k].dot(sides[k][0] - sides[k][1]));
    let size = sides.iter().map(|[high, low]| high.distance(*low)).fold(front - back, f64::max);
    let size = if size > 0.0 { size } else { 1.0 };

    // `centres` is where the eye lies along each row.
    let (distance, centres, zoom, depth);
    if perspective {
        let edges = [0, 1].map(|k| (widths[k] / FILL + sides[k][0].z + sides[k][1].z) / 2.0);
        distance = edges[0].max(edges[1]).max(front + CLEARANCE * size);
        centres = [0, 1].map(|k| {
            let slope = |[high, low]: [DVec3; 2]| axes[k].dot(high - low) / (2.0 * distance - high.z - low.z);
            let steps = if edges[k] < distance { CENTRING_STEPS } else { 0 };
            let pair = (0..steps).fold(sides[k], |pair, _| touched(axes[k], slope(pair)));
            axes[k].dot(pair[0]) - slope(pair) * (distance - pair[0].z)
        });
        (zoom, depth) = (1.0, DepthScale { near: 0.1 * (distance - front), far: f64::INFINITY, perspective });
    } else {
        let widest = widths[0].max(widths[1]);
        (distance, zoom) = (front + size / 2.0, if widest > 0.0 { 2.0 * FILL / widest } else { 1.0 });
        centres = [0, 1].map(|k| axes[k].dot(sides[k][0] + sides[k][1]) / 2.0 + rows[k].w);
        depth = DepthScale { near: size / 4.0, far: 2.0 * size, perspective };
    }
    let across = DMat2::from_cols(axes[0].truncate(), axes[1].truncate()).transpose();
    let eye = across.inverse() * (DVec2::from(centres) - DVec2::new(axes[0].z, axes[1].z) * distance);
    Framing { eye: eye.extend(distance), zoom, depth }
}
