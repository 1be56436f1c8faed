//! What the pieces of a primitive share: its plane, and the rules for ties.

use super::line::{Line, Vertex};
use super::window::Window;
use crate::geometry::tolerance::{DEPTH_GAP_MARGIN, SPLIT_LINE_WIDTH, TIGHT_SNAP_MARGIN};
use crate::stage::{DepthBias, Opacity, Primitive};
use crate::visibility::Order;
use glam::{DVec2, DVec3};

#[derive(Clone)]
pub(super) struct Triangle {
    pub primitive: Primitive,
    /// It runs clockwise in the picture.
    pub outline: [Vertex; 3],
    /// Nearness is `plane.dot((x, y, 1))`, depth bias included.
    pub plane: DVec3,
    /// The largest gap in nearness that rounding can open between it and another triangle in its plane.
    pub tolerance: f64,
    pub precedence: u64,
    bias: DepthBias,
}

impl Triangle {
    /// `None` if it has no area.
    pub fn new(primitive: &Primitive, order: &Order<'_>) -> Option<Self> {
        let [a, b, c] = primitive.corners();
        let normal = Some((b - a).cross(c - a)).filter(|normal| normal.z != 0.0)?;
        let ring = if normal.z > 0.0 { [a, b, c] } else { [a, c, b] }.map(DVec3::truncate);
        let (slope, nearest) = (-normal.truncate() / normal.z, a.z.max(b.z).max(c.z));
        let bias = order.draws()[primitive.draw()].depth_bias();
        let shift = f64::from(bias.slope()) * slope.abs().max_element() + f64::from(bias.relative()) * nearest;
        // An orthographic nearness is a difference of numbers near 1, so its error does not shrink with it.
        // Clipping an enormous line can leave a negative nearness, and a negative tolerance would split without end.
        let magnitude = if order.view().is_perspective() { nearest.abs() } else { 1.0 };
        Some(Self {
            primitive: *primitive,
            outline: [0, 1, 2].map(|i| Vertex { point: ring[i], edge: Line::through(ring[i], ring[(i + 1) % 3]) }),
            plane: slope.extend(a.z - slope.dot(a.truncate()) + if shift.is_finite() { shift } else { 0.0 }),
            tolerance: TIGHT_SNAP_MARGIN * slope.abs().element_sum() + DEPTH_GAP_MARGIN * magnitude,
            precedence: order.precedence(primitive),
            bias,
        })
    }

    pub fn nearness(&self, point: DVec2) -> f64 {
        self.plane.dot(point.extend(1.0))
    }

    /// Up to this gap in nearness it lies in one plane with `other`.
    pub fn tolerance_with(&self, other: &Self) -> f64 {
        // A triangle seen edge on has a huge tolerance, but is not in one plane with any that has a small one. The
        // second term sees to it that a crossing is wide enough to be split.
        let gap = self.plane - other.plane;
        self.tolerance.min(other.tolerance) + 2.0 * SPLIT_LINE_WIDTH * (gap.x.abs() + gap.y.abs())
    }

    /// Its least nearness in `window`, if it is opaque and fills all of that.
    pub fn fills(&self, window: &Window) -> Option<f64> {
        let corners = window.corners();
        let is_inside = |vertex: &Vertex| corners.iter().all(|&corner| vertex.edge.distance(corner) >= 0.0);
        let fills = self.primitive.opacity() == Opacity::Opaque && self.outline.iter().all(is_inside);
        fills.then(|| corners.map(|corner| self.nearness(corner)).into_iter().fold(f64::INFINITY, f64::min))
    }

    pub fn is_blended(&self) -> bool {
        self.primitive.opacity() == Opacity::Blended
    }

    /// Whether it is painted after `other` when they lie in one plane.
    pub fn lies_over(&self, other: &Self) -> bool {
        let [own_bias, other_bias] = [self.bias, other.bias].map(|bias| (bias.relative(), bias.slope()));
        match own_bias.partial_cmp(&other_bias) {
            Some(ordering) if ordering.is_ne() => ordering.is_gt(),
            _ if self.is_blended() && other.is_blended() => self.precedence > other.precedence,
            _ => self.precedence < other.precedence,
        }
    }
}
