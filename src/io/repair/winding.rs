//! Finding triangles whose normals point against their winding.
//!
//! A face that is seen from behind has its normals reversed. If they were on the wrong side to begin with, it is dark
//! from both.

use crate::MeshRef;
use crate::io::{error::Result, memory::Memory};

/// The greatest mean cosine between a triangle and its normals at which they count as opposed. Normals that lie nearly
/// in the triangle, as those of grass do, are on no side.
const OPPOSED: f32 = -0.25;
/// The least share of a mesh's area that is worth mending. Any scan has a few slivers that fold over.
const LEAST_SHARE: f64 = 1e-3;

/// For each triangle whether it is opposed, or an empty list if too few are.
pub(super) fn opposed_triangles(mesh: MeshRef, memory: &Memory) -> Result<Vec<bool>> {
    let mut marks = Vec::new();
    let mut opposed_area = 0.0;
    let mut whole_area = 0.0;
    for number in 0..if mesh.normals().is_empty() { 0 } else { mesh.triangle_count() } {
        let corners = mesh.indices.get(number).map(|index| index as usize);
        let [a, b, c] = corners.map(|index| mesh.positions()[index].as_dvec3());
        let (across, normals) = ((b - a).cross(c - a), corners.map(|index| mesh.normals()[index].as_dvec3()));
        let area = across.length();
        whole_area += if area.is_finite() { area } else { 0.0 };
        let cosines = || normals.iter().map(|normal| normal.normalize().dot(across) / area).sum::<f64>();
        if normals.iter().all(|normal| normal.dot(across) < 0.0) && cosines() < f64::from(3.0 * OPPOSED) {
            memory.resize(&mut marks, mesh.triangle_count(), false)?;
            marks[number] = true;
            opposed_area += area;
        }
    }
    if opposed_area < LEAST_SHARE * whole_area {
        memory.free(std::mem::take(&mut marks));
    }
    Ok(marks)
}
