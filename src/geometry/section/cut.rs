//! The part of a mesh on one side of a plane, with all its attributes.

use crate::geometry::mesh::Primitives;
use crate::geometry::tolerance::WORLD_CORNER_MARGIN;
use crate::geometry::{Aabb, Mesh, Plane};
use crate::{Error, Result};
use glam::{DMat4, DVec4, Vec3};
use std::collections::HashMap;
use std::ops::{Add, Mul, Sub};

impl Mesh {
    /// The part of it that is inside `plane`, left open. [`cap`](Self::cap) gives what closes it.
    ///
    /// What lies in the plane is left out. The result has no joints and no morph targets.
    ///
    /// # Errors
    /// [`Error::Argument`] if the plane has no normal or is not finite, and [`Error::Limit`] beyond
    /// [`MAX_ELEMENTS`](Self::MAX_ELEMENTS).
    pub fn cut(&self, plane: Plane) -> Result<Self> {
        Knife::new(plane)?.cut(self)
    }
}

/// A plane in the space of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Knife {
    pub(super) plane: DVec4,
}

/// A vertex of the result: on the way from a vertex inside to one outside, or at the first if both are the same.
#[derive(Clone, Copy)]
struct CutVertex {
    inside: u32,
    outside: u32,
    share: f64,
}

impl Knife {
    pub fn new(plane: Plane) -> Result<Self> {
        let is_sound = plane.coefficients().is_finite() && plane.normal != Vec3::ZERO;
        let knife = is_sound.then(|| Self { plane: plane.coefficients() });
        knife.ok_or(Error::Argument("the section plane has no normal, or is not finite"))
    }

    /// The same plane in the space that `to_world` starts from.
    pub fn before(self, to_world: DMat4) -> Self {
        Self { plane: to_world.transpose() * self.plane }
    }

    /// Whether the whole of a box is kept, and whether the whole of it is cut away.
    pub fn keeps_and_removes(&self, bounds: Aabb) -> (bool, bool) {
        let heights = bounds.corners().map(|corner| self.height(corner));
        (heights.iter().all(|&height| height > 0.0), heights.iter().all(|&height| height <= 0.0))
    }

    /// Positive inside. It is zero for a point that only rounding keeps off the plane.
    fn height(&self, point: Vec3) -> f64 {
        let point = point.as_dvec3().extend(1.0);
        let height = self.plane.dot(point);
        if height.abs() <= WORLD_CORNER_MARGIN * self.plane.abs().dot(point.abs()) { 0.0 } else { height }
    }

    /// Always measured from inside, so that the triangles on both sides of an edge get the same point.
    fn crossing(&self, positions: &[Vec3], inside: u32, outside: u32) -> CutVertex {
        match [inside, outside].map(|vertex| self.height(positions[vertex as usize])) {
            [_, 0.0] => CutVertex::at(outside),
            [above, below] => CutVertex { inside, outside, share: above / (above - below) },
        }
    }

    /// Calls `visit` for each corner of what is kept of a triangle, with whether the outline leaves the inside there
    /// (`Some(true)`) or enters it.
    fn clip(&self, positions: &[Vec3], corners: [u32; 3], mut visit: impl FnMut(CutVertex, Option<bool>)) {
        if !corners.iter().all(|&vertex| positions[vertex as usize].is_finite()) {
            return;
        }
        let is_inside = corners.map(|vertex| self.height(positions[vertex as usize]) > 0.0);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            if is_inside[from] {
                visit(CutVertex::at(corners[from]), None);
            }
            match (is_inside[from], is_inside[to]) {
                (true, false) => visit(self.crossing(positions, corners[from], corners[to]), Some(true)),
                (false, true) => visit(self.crossing(positions, corners[to], corners[from]), Some(false)),
                _ => {}
            }
        }
    }

    /// Appends two points for each triangle that reaches the plane. They run the same way round all of a solid.
    pub(super) fn trace(&self, mesh: &Mesh, points: &mut Vec<Vec3>) {
        for corners in mesh.triangles() {
            let mut segment = [None; 2];
            self.clip(&mesh.positions, corners, |corner, leaves| {
                leaves.into_iter().for_each(|leaves| segment[usize::from(leaves)] = Some(corner));
            });
            points.extend(segment.into_iter().flatten().map(|end| end.position(&mesh.positions)));
        }
    }

    pub fn cut(&self, mesh: &Mesh) -> Result<Mesh> {
        let positions = &mesh.positions[..];
        let (mut vertices, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |vertex: CutVertex| {
            *numbers.entry([vertex.inside, vertex.outside]).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })
        };
        let mut polygon = Vec::new();
        let (mut triangles, mut lines) = (Vec::new(), Vec::new());
        for corners in (0..mesh.view().primitive_count()).map(|primitive| mesh.view().indices.get(primitive)) {
            polygon.clear();
            self.clip(positions, corners, |corner, _| polygon.push(number(corner)));
            polygon.dedup();
            if polygon.first() == polygon.last() {
                polygon.pop();
            }
            match mesh.primitives {
                Primitives::Triangles(_) => {
                    triangles.extend((2..polygon.len()).map(|last| [polygon[0], polygon[last - 1], polygon[last]]));
                }
                // A line comes as a triangle with its last corner twice.
                Primitives::Lines(_) => lines.extend(polygon.first_chunk::<2>()),
                Primitives::Points => {}
            }
        }
        let points = Vec::from_iter(vertices.iter().map(|vertex| vertex.position(positions)));
        let mut kept = match mesh.primitives {
            Primitives::Triangles(_) => Mesh::new(points, triangles),
            Primitives::Lines(_) => Mesh::lines(points, lines),
            Primitives::Points => Mesh::points(points),
        }?;
        kept.normals = blended(&vertices, &mesh.normals);
        kept.uvs = blended(&vertices, &mesh.uvs);
        kept.colors = blended(&vertices, &mesh.colors);
        kept.tangents = blended(&vertices, &mesh.tangents);
        kept.further_uvs = mesh.further_uvs.iter().map(|uvs| blended(&vertices, uvs)).collect();
        Ok(kept)
    }
}

impl CutVertex {
    fn at(vertex: u32) -> Self {
        Self { inside: vertex, outside: vertex, share: 0.0 }
    }

    fn position(&self, positions: &[Vec3]) -> Vec3 {
        let [from, to] = [self.inside, self.outside].map(|vertex| positions[vertex as usize].as_dvec3());
        (from + (to - from) * self.share).as_vec3()
    }
}

/// An attribute at the new vertices. It is empty if `values` is.
fn blended<T>(vertices: &[CutVertex], values: &[T]) -> Vec<T>
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
{
    let value = |vertex: &CutVertex| {
        let (&from, &to) = (values.get(vertex.inside as usize)?, values.get(vertex.outside as usize)?);
        Some(from + (to - from) * vertex.share as f32)
    };
    vertices.iter().map_while(value).collect()
}
