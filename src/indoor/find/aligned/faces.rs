//! The rectangles that a mesh's axis-aligned triangles cover, in the mesh's own space.

use super::region::{Rectangle, Region, flatten};
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::geometry::{Aabb, MeshRef};
use crate::indoor::builder::{MAX_COORDINATE, magnitude};
use crate::indoor::find::draws::{SNAP, usual};
use crate::sort;
use glam::Vec3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    /// Flat on `axis`.
    pub bounds: Aabb,
    pub axis: usize,
    /// Whether its front is seen from the high end of the axis.
    pub faces_up: bool,
}

impl Face {
    pub fn length(&self) -> f32 {
        (self.bounds.max - self.bounds.min).max_element()
    }
}

/// The faces of a mesh, the longest first.
pub(super) fn of_mesh(mesh: &MeshRef<'_>) -> Vec<Face> {
    let corners = |vertices: [u32; 3]| vertices.map(|vertex| mesh.positions()[vertex as usize]);
    let is_aligned = |corners: &[Vec3; 3]| {
        let bounds = Aabb::from_points(*corners);
        corners.iter().all(|corner| corner.abs().cmple(Vec3::splat(MAX_COORDINATE)).all())
            && (bounds.max - bounds.min).min_element() <= SNAP * CELL_TOLERANCE * magnitude(&bounds)
    };
    let mut points: Vec<Vec3> = mesh.triangles().map(corners).filter(is_aligned).flatten().collect();
    let reach = CELL_TOLERANCE * SNAP * usual(points.iter().map(|point| point.abs().max_element()).collect());
    snap(&mut points, reach);

    let mut triangles = Vec::new();
    for corners in points.chunks_exact(3) {
        let Some(axis) = (0..3).find(|&axis| corners.iter().all(|corner| corner[axis] == corners[0][axis])) else {
            continue;
        };
        let flat = [0, 1, 2].map(|corner| flatten(corners[corner], axis));
        let [a, b, c] = flat.map(|corner| corner.as_dvec2());
        let turn = (b - a).perp_dot(c - a);
        if turn != 0.0 {
            triangles.push(((axis, turn > 0.0, corners[0][axis].to_bits()), flat));
        }
    }
    sort::by_key(&mut triangles, |&((axis, faces_up, level), _)| {
        sort::key_of_words([axis as u32, faces_up.into(), level])
    });

    let mut faces = Vec::new();
    for triangles in triangles.chunk_by(|a, b| a.0 == b.0) {
        let ((axis, faces_up, level), mut region) = (triangles[0].0, Region::default());
        triangles.iter().for_each(|(_, corners)| region.add(corners, if faces_up { 1 } else { -1 }));
        let face = |shape: Rectangle| Face { bounds: shape.at(axis, f32::from_bits(level)), axis, faces_up };
        faces.extend(region.into_rectangles().into_iter().flatten().map(face));
    }
    sort::by_key(&mut faces, |face| !sort::key_of_f64(face.length().into()));
    faces
}

/// Makes coordinates equal that differ by rounding. None moves by more than `reach`, and their order stays.
pub(super) fn snap(points: &mut [Vec3], reach: f32) {
    let mut values = Vec::new();
    for axis in 0..3 {
        values.clear();
        values.extend(points.iter().map(|point| point[axis] + 0.0));
        sort::floats(&mut values);
        values.dedup_by(|value, kept| *value - *kept <= reach);
        for point in points.iter_mut() {
            point[axis] = values[values.partition_point(|&value| value <= point[axis]) - 1];
        }
    }
}
