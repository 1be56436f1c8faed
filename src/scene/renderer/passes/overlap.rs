//! The corners of what a box shares with a slice of the view.
//!
//! Both are convex, so each such corner lies where an edge of one enters or leaves the other, or ends inside it.

use crate::geometry::{Aabb, View};
use glam::{DVec3, DVec4};

/// A solid with the corners and the faces of a box. Bit `k` of a corner's number is its side on axis `k`.
struct Hexahedron {
    corners: [DVec3; 8],
    /// Positive inside.
    planes: [DVec4; 6],
}

/// Each of 24 edges gives two points at most.
pub(super) struct Overlap {
    points: [DVec3; 48],
    count: usize,
}

impl Overlap {
    /// For the slice between two distances, of which the second may be infinite.
    pub fn new(view: &View, [near, far]: [f64; 2], bounds: Aabb) -> Self {
        let mut overlap = Self { points: [DVec3::ZERO; 48], count: 0 };
        if bounds.is_empty() {
            return overlap;
        }
        let (cuboid, scale) = (Hexahedron::cuboid(bounds), view.depth_scale());
        let farthest = cuboid.corners.iter().map(|&corner| distance(view, corner)).fold(f64::MIN, f64::max);
        let (near, far) = (near.max(scale.near), far.min(scale.far).min(farthest));
        if near < far {
            let slice = Hexahedron::slice(view, near, far);
            overlap.add_edges(&cuboid, &slice);
            overlap.add_edges(&slice, &cuboid);
        }
        overlap
    }

    pub fn points(&self) -> &[DVec3] {
        &self.points[..self.count]
    }

    fn add_edges(&mut self, of: &Hexahedron, within: &Hexahedron) {
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, from | axis))).filter(|(from, to)| from != to);
        for (from, to) in edges.map(|(from, to)| (of.corners[from], of.corners[to])) {
            let (mut start, mut end) = (0.0f64, 1.0f64);
            for plane in within.planes {
                match [from, to].map(|point| plane.dot(point.extend(1.0))) {
                    [a, b] if a < 0.0 && b < 0.0 => end = -1.0,
                    [a, b] if a < 0.0 => start = start.max(a / (a - b)),
                    [a, b] if b < 0.0 => end = end.min(a / (a - b)),
                    _ => {}
                }
            }
            if start <= end {
                self.points[self.count..][..2].copy_from_slice(&[from.lerp(to, start), from.lerp(to, end)]);
                self.count += 2;
            }
        }
    }
}

/// Along the view axis.
pub(super) fn distance(view: &View, point: DVec3) -> f64 {
    -view.to_view().transform_point3(point).z
}

impl Hexahedron {
    /// It is a little larger than `bounds`, so that a flat box has an inside.
    fn cuboid(bounds: Aabb) -> Self {
        let margin = f64::from(bounds.half_size().max_element()) * 1e-4;
        let (min, max) = (bounds.min.as_dvec3() - margin, bounds.max.as_dvec3() + margin);
        let corner =
            |number: usize| DVec3::from_array([0, 1, 2].map(|k| if number >> k & 1 == 0 { min[k] } else { max[k] }));
        let plane = |side: usize| match DVec3::AXES[side / 2] {
            axis if side.is_multiple_of(2) => axis.extend(-axis.dot(min)),
            axis => (-axis).extend(axis.dot(max)),
        };
        Self { corners: std::array::from_fn(corner), planes: std::array::from_fn(plane) }
    }

    fn slice(view: &View, near: f64, far: f64) -> Self {
        let corner = |number: usize| {
            let [x, y] = [view.width() * (number as u32 & 1), view.height() * (number as u32 >> 1 & 1)].map(f64::from);
            let nearness = view.depth_scale().nearness_at(if number < 4 { near } else { far });
            view.view_to_world.transform_point3(view.picture_to_view(DVec3::new(x, y, nearness)))
        };
        let ([x, y, w], ahead) = ([0, 1, 3].map(|row| view.to_clip().row(row)), -view.to_view().row(2));
        let planes = [w + x, w - x, w + y, w - y, ahead - DVec4::W * near, DVec4::W * far - ahead];
        Self { corners: std::array::from_fn(corner), planes }
    }
}
