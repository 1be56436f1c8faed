//! The flat face that closes a cut.

use super::cut::Knife;
use super::loops::{Loops, close};
use super::sweep::{FillRule, GridPoint, triangulate};
use crate::Result;
use crate::geometry::{Aabb, Mesh, Plane};
use glam::{DVec2, DVec3, Vec3};
use std::collections::HashMap;

impl Mesh {
    /// The part of `plane` that is within the mesh, facing away from what [`cut`](Self::cut) keeps.
    ///
    /// It fills every closed loop in which the plane meets the triangles, but for the holes. Where the plane runs
    /// through an opening of the mesh, that loop is not closed and gets no cap. Shells that overlap are filled as one
    /// solid, unless their winding is inconsistent.
    ///
    /// ```
    /// use rastrum::{geometry::{CreaseAngle, Plane}, glam::Vec3, shapes};
    /// let washer = shapes::torus(1.0, 0.4, 32).cap(Plane::new(Vec3::ZERO, Vec3::NEG_Y))?;
    /// assert_eq!(washer.feature_edges(CreaseAngle::default(), None).len(), 2 * 32);
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`cut`](Self::cut), and [`Error::Limit`](crate::Error::Limit) if the loops cross more than 2^20 times.
    pub fn cap(&self, plane: Plane) -> Result<Self> {
        cap(Knife::new(plane)?, &[self])
    }
}

/// The cap of several meshes that together may enclose a solid.
pub(crate) fn cap(knife: Knife, meshes: &[&Mesh]) -> Result<Mesh> {
    let (mut points, mut is_oriented) = (Vec::new(), true);
    for mesh in meshes {
        let before = points.len();
        knife.trace(mesh, &mut points);
        is_oriented &= points.len() == before || mesh.adjacency().is_oriented();
    }
    let Loops { segments, is_directed } = close(&points);
    let grid = PlaneGrid::new(knife, Aabb::from_points(points.iter().copied()));

    // The cap has the very positions that the cut mesh has, so no crack opens between them.
    let mut known = HashMap::new();
    let mut place = |vertex: u32| {
        let point = grid.flatten(points[vertex as usize]);
        known.entry(point).or_insert(points[vertex as usize]);
        point
    };
    let segments = Vec::from_iter(segments.into_iter().map(|ends| ends.map(&mut place)));
    let rule = if is_oriented && is_directed { FillRule::NonZero } else { FillRule::EvenOdd };
    let (corners, mut triangles) = triangulate(&segments, rule)?;
    if knife.plane[grid.axes[2]] > 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    let position = |corner: &GridPoint| known.get(corner).copied().unwrap_or_else(|| grid.lift(*corner));
    Mesh::new(corners.iter().map(position).collect(), triangles)
}

/// Whole-number coordinates in the plane, as seen along the axis that it faces most.
struct PlaneGrid {
    knife: Knife,
    /// The two axes of the grid, and the third.
    axes: [usize; 3],
    origin: DVec3,
    step: f64,
}

impl PlaneGrid {
    fn new(knife: Knife, bounds: Aabb) -> Self {
        let facing = knife.plane.truncate().abs().max_position();
        let step = f64::from(bounds.half_size().max_element().max(f32::MIN_POSITIVE)) / GridPoint::REACH as f64;
        Self { knife, axes: [1, 2, 0].map(|turn| (facing + turn) % 3), origin: bounds.center().as_dvec3(), step }
    }

    fn flatten(&self, point: Vec3) -> GridPoint {
        let steps = (point.as_dvec3() - self.origin) / self.step;
        GridPoint::nearest(DVec2::new(steps[self.axes[0]], steps[self.axes[1]]))
    }

    fn lift(&self, GridPoint { x, y }: GridPoint) -> Vec3 {
        let (mut point, [first, second, third]) = (self.origin, self.axes);
        point[first] += x as f64 * self.step;
        point[second] += y as f64 * self.step;
        point[third] -= self.knife.plane.dot(point.extend(1.0)) / self.knife.plane[third];
        point.as_vec3()
    }
}
