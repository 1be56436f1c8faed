//! Normals for the corners of faces that have none, or one of no length.
//!
//! In a smoothing group, a position takes the mean of the group's faces around it, weighted by area, whichever meshes
//! they go to. Other faces are flat. A mesh without normals is shaded flat anyway, so they get a normal only where they
//! share a mesh with faces that have one.

use super::model::{ABSENT, Element, Model, elements};
use super::weld::Welder;
use crate::io::{error::Result, limits::exceeded};
use glam::{DVec3, Vec3};

pub(super) fn complete(model: &mut Model, positions: &[Vec3]) -> Result<()> {
    let normals = &mut model.attributes.normals;
    let corners: usize = model.batches.iter().map(|batch| batch.positions.len()).sum();
    if normals.len() + corners >= ABSENT as usize {
        return Err(exceeded("corners and normals in an OBJ file", ABSENT));
    }
    let mut welder = None;
    // For each position in each smoothing group, the index of its normal and the sum of its faces.
    let mut sums: Vec<(u32, DVec3)> = Vec::new();
    let given = normals.len();
    for batch in model.batches.iter_mut().filter(|batch| batch.element == Element::Face) {
        if batch.normals.is_empty() && batch.layout.iter().all(|similar| similar.smoothing == 0) {
            continue;
        }
        batch.normals.resize(batch.positions.len(), ABSENT);
        for (face, smoothing) in elements(&batch.layout) {
            let (corners, indices) = (&batch.positions[face.clone()], &mut batch.normals[face]);
            let lacks = |index: u32, normals: &[Vec3]| index as usize >= given || normals[index as usize] == Vec3::ZERO;
            if !indices.iter().any(|&index| lacks(index, normals)) {
                continue;
            }
            let area = area(corners, positions);
            let flat = area.try_normalize().unwrap_or(DVec3::Z).as_vec3();
            let mut flat_index = None;
            for (&position, index) in corners.iter().zip(indices) {
                if !lacks(*index, normals) {
                    continue;
                }
                let mut add = || {
                    normals.push(flat);
                    normals.len() as u32 - 1
                };
                *index = if smoothing == 0 {
                    *flat_index.get_or_insert_with(add)
                } else {
                    let welder = welder.get_or_insert_with(|| Welder::new(positions.len()));
                    let number = welder.number([position, smoothing, 0]) as usize;
                    if number == sums.len() {
                        sums.push((add(), DVec3::ZERO));
                    }
                    sums[number].1 += area;
                    sums[number].0
                };
            }
        }
    }
    // Where faces cancel, as on a sheet with two sides, the first one's normal stays.
    for (index, sum) in sums {
        let normal = &mut normals[index as usize];
        *normal = sum.try_normalize().map_or(*normal, |unit| unit.as_vec3());
    }
    Ok(())
}

/// The normal of a face, as long as twice its area. It is zero if a corner is not finite.
fn area(corners: &[u32], positions: &[Vec3]) -> DVec3 {
    let offset = |corner: u32| positions[corner as usize].as_dvec3() - positions[corners[0] as usize].as_dvec3();
    let area: DVec3 = corners[1..].windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1]))).sum();
    if area.is_finite() { area } else { DVec3::ZERO }
}
