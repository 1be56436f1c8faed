//! Posing a mesh: morph targets, and then linear blend skinning, as glTF defines them.
//!
//! A posed mesh is a copy of the mesh at rest that is rewritten in place. It keeps the triangles of each cluster, and
//! only their vertices and boxes follow. So all that works on a mesh works on a posed one, and a pose allocates
//! nothing.

use super::rig::{Influence, Influences, Rig};
use super::{Aabb, Mesh, MeshId};
use crate::parallel;
use crate::simd::{F32, LANES, SimdLevel, Vector, dispatch, gather_long_rows, prelude::*};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use glam::{Vec3, Vec4};
use std::sync::Arc;

/// The vertices that a thread takes at a time. They stay in the first-level cache from morphing to skinning.
const VERTICES_PER_TASK: usize = 64 * LANES;

/// The four columns of an affine transform, from a mesh at rest to where one joint puts it.
pub(crate) type JointMatrix = [f32; 12];

impl Mesh {
    /// A copy for [`deform`](Self::deform) to work on.
    pub(crate) fn to_pose(rest: &Arc<Self>) -> Self {
        rest.clusters();
        Self { rig: None, rest: Some(rest.clone()), ..Self::clone(rest) }
    }

    /// Puts a copy from [`to_pose`](Self::to_pose) into a pose. Without `joints` it is only morphed.
    ///
    /// Weights beyond the targets are ignored, and missing ones are zero.
    pub(crate) fn deform(&mut self, level: SimdLevel, weights: &[f32], joints: &[JointMatrix]) {
        let Self { positions, normals, uvs, colors, tangents, rest: Some(rest), .. } = self else { return };
        let (Some(rig), rest) = (&rest.rig, rest.view()) else { return };
        let pose = Pose { level, rig, weights, joints };
        let mut normals = normals.chunks_mut(VERTICES_PER_TASK);
        let tasks =
            positions.chunks_mut(VERTICES_PER_TASK).map(|positions| (positions, normals.next().unwrap_or_default()));
        parallel::for_each(tasks.enumerate(), |(task, (positions, normals))| {
            let first = task * VERTICES_PER_TASK;
            pose.morph(0, rest.positions(), first, positions);
            pose.morph(1, rest.normals(), first, normals);
            pose.skin(first, positions, normals);
        });
        parallel::for_each(tangents.chunks_mut(VERTICES_PER_TASK).enumerate(), |(task, tangents)| {
            pose.morph(4, rest.tangents(), task * VERTICES_PER_TASK, tangents);
            pose.skin_tangents(task * VERTICES_PER_TASK, tangents);
        });
        pose.morph_if_targeted(2, rest.uvs(), uvs);
        pose.morph_if_targeted(3, rest.colors(), colors);
        self.bounds = self.clusters.get_mut().map_or(Aabb::EMPTY, |clusters| clusters.refit(level, &self.positions));
        self.id = MeshId::unique();
        self.adjacency.take();
    }
}

struct Pose<'a> {
    level: SimdLevel,
    rig: &'a Rig,
    weights: &'a [f32],
    joints: &'a [JointMatrix],
}

impl Pose<'_> {
    /// Sets `values`, which are those of the vertices from `first` on. `attribute` counts as `MorphTarget::numbers`
    /// does.
    fn morph<T: Pod>(&self, attribute: usize, rest: &[T], first: usize, values: &mut [T]) {
        let Some(rest) = rest.get(first..first + values.len()) else { return };
        values.copy_from_slice(rest);
        let (first, values) = (first * size_of::<T>() / size_of::<f32>(), cast_slice_mut::<T, f32>(values));
        for (target, &weight) in self.rig.targets.iter().zip(self.weights).filter(|&(_, &weight)| weight != 0.0) {
            let offsets = target.numbers()[attribute].get(first..).unwrap_or_default();
            dispatch!(narrow(self.level), |_simd| for (value, offset) in values.iter_mut().zip(offsets) {
                *value += offset * weight;
            });
        }
    }

    fn morph_if_targeted<T: Pod + Send + Sync>(&self, attribute: usize, rest: &[T], values: &mut [T]) {
        if self.rig.targets.iter().any(|target| !target.numbers()[attribute].is_empty()) {
            let tasks = values.chunks_mut(VERTICES_PER_TASK).enumerate();
            parallel::for_each(tasks, |(task, values)| self.morph(attribute, rest, task * VERTICES_PER_TASK, values));
        }
    }

    /// The influences of each sixteen vertices from `first` on. There are none without joints.
    fn influences(&self, first: usize) -> std::slice::Chunks<'_, Influence> {
        let Influences { list, per_vertex, .. } = &self.rig.influences;
        if self.joints.is_empty() { &[] } else { &list[first / LANES * per_vertex..] }.chunks((*per_vertex).max(1))
    }

    fn skin_tangents(&self, first: usize, tangents: &mut [Vec4]) {
        let groups = tangents.chunks_mut(LANES).zip(self.influences(first));
        dispatch!(narrow(self.level), |simd| for (tangents, influences) in groups {
            let [x, y, z, _] = blend(simd, self.joints, influences);
            let mut directions = [Vec3::ZERO; LANES];
            directions.iter_mut().zip(&*tangents).for_each(|(direction, tangent)| *direction = tangent.truncate());
            let direction = load(simd, &directions);
            store((x * direction[0] + y * direction[1] + z * direction[2]).normalize(), &mut directions);
            tangents.iter_mut().zip(directions).for_each(|(tangent, direction)| *tangent = direction.extend(tangent.w));
        });
    }

    /// Moves the vertices from `first` on with their joints. `normals` may be empty.
    fn skin(&self, first: usize, positions: &mut [Vec3], normals: &mut [Vec3]) {
        let groups = self.influences(first);
        let mut normals = normals.chunks_mut(LANES);
        dispatch!(narrow(self.level), |simd| for (positions, influences) in positions.chunks_mut(LANES).zip(groups) {
            let [x, y, z, origin] = blend(simd, self.joints, influences);
            let position = load(simd, positions);
            store(x * position[0] + y * position[1] + z * position[2] + origin, positions);
            if let Some(normals) = normals.next() {
                // The cofactors do what the inverse transpose does, so a stretched joint keeps its normals right.
                let normal = load(simd, normals);
                store((y.cross(z) * normal[0] + z.cross(x) * normal[1] + x.cross(y) * normal[2]).normalize(), normals);
            }
        });
    }
}

/// The columns of each lane's weighted sum of its joints' matrices.
#[inline(always)]
fn blend<S: Simd>(simd: S, joints: &[JointMatrix], influences: &[Influence]) -> [Vector<S, 3>; 4] {
    let mut sum = [Vector::splat(simd, [0.0; 3]); 4];
    for influence in influences {
        let weights = F32::load_array(simd, influence.weights);
        if weights.simd_eq(0.0).all_true() {
            break;
        }
        let words = gather_long_rows::<S, 3>(simd, cast_slice(joints), &influence.joints, 12);
        for i in 0..12 {
            sum[i / 3][i % 3] += words[i / 4][i % 4].bitcast::<F32<S>>() * weights;
        }
    }
    sum
}

/// Up to sixteen vectors, one in each lane.
#[inline(always)]
fn load<S: Simd>(simd: S, vectors: &[Vec3]) -> Vector<S, 3> {
    let mut padded = [Vec3::ZERO; LANES];
    let whole: &[Vec3; LANES] = match vectors.first_chunk() {
        Some(whole) => whole,
        None => {
            padded[..vectors.len()].copy_from_slice(vectors);
            &padded
        }
    };
    Vector([
        F32::from_fn(simd, |lane| whole[lane].x),
        F32::from_fn(simd, |lane| whole[lane].y),
        F32::from_fn(simd, |lane| whole[lane].z),
    ])
}

/// The reverse of [`load`].
#[inline(always)]
fn store<S: Simd>(Vector([x, y, z]): Vector<S, 3>, vectors: &mut [Vec3]) {
    let mut whole = [Vec3::ZERO; LANES];
    for lane in 0..LANES {
        whole[lane] = Vec3::new(x[lane], y[lane], z[lane]);
    }
    match vectors.first_chunk_mut() {
        Some(vectors) => *vectors = whole,
        None => vectors.copy_from_slice(&whole[..vectors.len()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{MorphTarget, shapes};

    #[test]
    fn every_level_gives_the_same_bits() {
        let ring = shapes::torus(1.0, 0.4, 37);
        let vertices = ring.view().positions().len();
        let noise = |i: usize| (i * 7919 % 1009) as f32 / 1009.0;
        let joints = Vec::from_iter((0..vertices as u32).map(|i| [i % 5, i % 3, i % 7]));
        let weights = Vec::from_iter((0..vertices).map(|i| [noise(i), noise(i + 1), (i % 40 / 39) as f32]));
        let swell = MorphTarget::new(ring.view().normals().into());
        let rest = Arc::new(ring.with_joints(&joints, &weights).unwrap().with_morph_target(swell).unwrap());
        let matrices = Vec::from_iter((0..7).map(|joint| std::array::from_fn(|i| noise(12 * joint + i) - 0.5)));
        let bits = |level| {
            let mut posed = Mesh::to_pose(&rest);
            posed.deform(level, &[0.3], &matrices);
            assert_ne!(posed.positions, rest.positions);
            let corners = [posed.bounds.min, posed.bounds.max];
            cast_slice::<Vec3, u32>(&[&posed.positions[..], &posed.normals, &corners].concat()).to_vec()
        };
        assert!(SimdLevel::available().all(|level| bits(level) == bits(SimdLevel::baseline())));
    }
}
