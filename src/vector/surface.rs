//! The way back from a face in the picture to its triangle and its material.

use super::face::Face;
use super::lens::Lens;
use crate::geometry::TriangleId;
use crate::{AlphaMode, Color, Draw};
use glam::DVec3;

pub(super) struct Surface<'a> {
    lens: &'a Lens,
    draw: &'a Draw<'a>,
    triangle: TriangleId,
    /// Those of the whole triangle, in the camera's space.
    corners: [DVec3; 3],
    /// Its length is twice the area.
    normal: DVec3,
}

impl<'a> Surface<'a> {
    pub fn new(lens: &'a Lens, draws: &'a [Draw<'a>], face: &Face) -> Self {
        let draw = &draws[face.draw as usize];
        let to_view = lens.view.to_view() * draw.exact_transform();
        let corners = draw.corners(face.triangle).unwrap_or_default();
        let corners @ [a, b, c] = corners.map(|corner| (to_view * corner.as_dvec3().extend(1.0)).truncate());
        Self { lens, draw, triangle: face.triangle, corners, normal: (b - a).cross(c - a) }
    }

    /// The unit normal on the side of the eye, in the camera's space.
    pub fn normal(&self) -> DVec3 {
        self.normal.normalize_or_zero() * self.normal.dot(self.lens.sight(self.corners[0])).signum()
    }

    /// About the mean of the whole triangle's base colour, with its mean opacity as the alpha.
    pub fn mean_color(&self) -> Color {
        // The middles of the ten upright triangles among sixteen that make up the whole.
        let places = (0..4).flat_map(|a| (0..4 - a).map(move |b| [a, b, 3 - a - b].map(f64::from)));
        let opacity = places.map(|place| self.opacity_at((DVec3::from(place) + 1.0 / 3.0) / 4.0)).sum::<f32>() / 10.0;
        self.color(DVec3::splat(1.0 / 3.0), Some([DVec3::X, DVec3::Y])).with_alpha(opacity)
    }

    /// How much it covers what is behind a point of the face, from 0 to 1.
    pub fn opacity(&self, point: DVec3) -> f32 {
        self.opacity_at(self.weights(point))
    }

    fn opacity_at(&self, weights: DVec3) -> f32 {
        match self.draw.alpha_mode() {
            AlphaMode::Opaque => 1.0,
            AlphaMode::Mask(cutoff) => f32::from(self.color(weights, None).alpha >= cutoff),
            AlphaMode::Blend(_) => self.color(weights, None).alpha.clamp(0.0, 1.0),
        }
    }

    fn color(&self, weights: DVec3, beside: Option<[DVec3; 2]>) -> Color {
        self.draw.material().base_color(self.draw.mesh(), self.triangle, weights, || beside)
    }

    fn weights(&self, point: DVec3) -> DVec3 {
        let point = self.lens.unproject(point);
        let [a, b, c] = self.corners.map(|corner| corner - point);
        DVec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|part| part.dot(self.normal)))
            / self.normal.length_squared()
    }
}
