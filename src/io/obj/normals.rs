//! Normals for the corners of faces that have none, or one of no length.
//!
//! In a smoothing group, a position takes the mean of the group's faces around it, weighted by area, whichever meshes
//! they go to. Other faces are flat. A mesh without normals is shaded flat anyway, so they get a normal only where they
//! share a mesh with faces that have one.

use super::fans::{self, Blade};
use super::model::{ABSENT, Corners, Element, ElementRun};
use super::weld::Welder;
use crate::io::{error::Result, limits::exceeded, memory::Memory};
use glam::{DVec3, Vec3};

/// If all faces at a vertex are within this cosine of the first, none can be turned over.
const SURELY_ALIKE: f32 = 0.5;

/// The faces around one position in one smoothing group.
struct Sum {
    /// The index of their normal.
    normal: u32,
    area: DVec3,
    /// Whether they may wind in different ways.
    may_mix_windings: bool,
}

pub(super) fn complete(
    batches: &[&[ElementRun]],
    corners: &mut Corners,
    positions: &[Vec3],
    normals: &mut Vec<Vec3>,
    memory: &Memory,
) -> Result<()> {
    if normals.len() + 2 * corners.positions.len() >= ABSENT as usize {
        return Err(exceeded("corners and normals in an OBJ file", ABSENT));
    }
    let stated = |run: &ElementRun| corners.normals.iter().take(run.corners().end).skip(run.corners().start);
    let has_normals = |run: &ElementRun| run.smoothing != 0 || stated(run).any(|&normal| normal != ABSENT);
    let is_wanted = |runs: &&[ElementRun]| runs[0].batch.element == Element::Face && runs.iter().any(has_normals);
    let batches = memory.collect(batches.len(), batches.iter().copied().filter(is_wanted))?;
    if batches.is_empty() {
        return Ok(());
    }
    memory.resize(&mut corners.normals, corners.positions.len(), ABSENT)?;
    let runs = || batches.iter().copied().flatten();
    let mut mixed = Vec::new();
    // Where faces cancel, the first one's normal stays.
    let sums = add_up(runs(), corners, positions, normals, memory)?;
    for &Sum { normal, area, may_mix_windings } in &sums {
        let unit = &mut normals[normal as usize];
        *unit = area.try_normalize().map_or(*unit, |unit| unit.as_vec3());
        if may_mix_windings {
            memory.push(&mut mixed, normal)?;
        }
    }
    memory.free(sums);
    if mixed.is_empty() {
        return Ok(());
    }
    let mut blades = Vec::new();
    for face in runs().filter(|run| run.smoothing != 0).flat_map(ElementRun::elements) {
        let (ring, mut whole) = (&corners.positions[face.clone()], None);
        for (place, corner) in face.enumerate().filter(|&(_, at)| mixed.binary_search(&corners.normals[at]).is_ok()) {
            let neighbours = [place + ring.len() - 1, place + 1].map(|other| ring[other % ring.len()]);
            let area = *whole.get_or_insert_with(|| area(ring, positions));
            memory.push(&mut blades, Blade { normal: corners.normals[corner], corner, neighbours, area })?;
        }
    }
    fans::orient(&mut blades, &mut corners.normals, normals, memory)?;
    memory.free(blades);
    Ok(())
}

/// Gives every corner a normal, which is that of the first face to use it, and returns the sums for the smooth ones.
fn add_up<'a>(
    runs: impl Iterator<Item = &'a ElementRun>,
    corners: &mut Corners,
    positions: &[Vec3],
    normals: &mut Vec<Vec3>,
    memory: &Memory,
) -> Result<Vec<Sum>> {
    let mut welder = Welder::new(positions.len(), memory)?;
    let mut sums = Vec::<Sum>::new();
    let given = normals.len();
    let lacks = |index: u32, normals: &[Vec3]| index as usize >= given || normals[index as usize] == Vec3::ZERO;
    for (face, smoothing) in runs.flat_map(|run| run.elements().map(|face| (face, run.smoothing))) {
        let (ring, indices) = (&corners.positions[face.clone()], &mut corners.normals[face]);
        if !indices.iter().any(|&index| lacks(index, normals)) {
            continue;
        }
        let area = area(ring, positions);
        let (flat, flat_index) = (area.try_normalize().unwrap_or(DVec3::Z).as_vec3(), normals.len() as u32);
        if smoothing == 0 {
            memory.push(normals, flat)?;
        }
        for (&position, index) in ring.iter().zip(indices) {
            if !lacks(*index, normals) {
                continue;
            }
            if smoothing == 0 {
                *index = flat_index;
                continue;
            }
            let number = welder.number([position, smoothing, 0])? as usize;
            if number == sums.len() {
                memory.push(
                    &mut sums,
                    Sum { normal: normals.len() as u32, area: DVec3::ZERO, may_mix_windings: false },
                )?;
                memory.push(normals, flat)?;
            }
            let sum = &mut sums[number];
            sum.area += area;
            sum.may_mix_windings |= normals[sum.normal as usize].dot(flat) < SURELY_ALIKE;
            *index = sum.normal;
        }
    }
    welder.free();
    Ok(sums)
}

/// The normal of a face, as long as twice its area. It is zero if a corner is not finite.
fn area(corners: &[u32], positions: &[Vec3]) -> DVec3 {
    let offset = |corner: u32| positions[corner as usize].as_dvec3() - positions[corners[0] as usize].as_dvec3();
    let area: DVec3 = corners[1..].windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1]))).sum();
    if area.is_finite() { area } else { DVec3::ZERO }
}
