//! What lets a mesh change its shape: morph targets, and the joints that each vertex follows.

use crate::simd::LANES;
use crate::{Error, Result};
use glam::{Vec2, Vec3, Vec4};

/// What is added to each vertex of a mesh at a weight of 1. A list that is empty adds nothing.
///
/// ```
/// use rastrum::{Mesh, geometry::MorphTarget, glam::Vec3};
/// let raised = MorphTarget::new(vec![Vec3::ZERO, Vec3::ZERO, Vec3::Y]);
/// let sail = Mesh::plain(vec![Vec3::ZERO, Vec3::X, Vec3::Y])?.with_morph_target(raised)?;
/// assert_eq!(sail.morph_targets().len(), 1);
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MorphTarget {
    /// Added to the positions.
    pub positions: Vec<Vec3>,
    /// Added to the normals, if the mesh has any.
    pub normals: Vec<Vec3>,
    /// Added to the texture coordinates, likewise.
    pub uvs: Vec<Vec2>,
    /// Added to the vertex colours, likewise.
    pub colors: Vec<Vec4>,
    /// Added to the tangents, likewise. Their `w` should be zero.
    pub tangents: Vec<Vec4>,
}

impl MorphTarget {
    /// One that only moves the vertices.
    pub fn new(positions: Vec<Vec3>) -> Self {
        Self { positions, ..Self::default() }
    }

    pub(super) fn check(&self, vertices: usize) -> Result<()> {
        let lengths =
            [self.positions.len(), self.normals.len(), self.uvs.len(), self.colors.len(), self.tangents.len()];
        let mut given = lengths.into_iter().filter(|&length| length > 0);
        given.try_for_each(|length| Error::check_length("offsets in a morph target", vertices, length))
    }

    /// The numbers of the positions, normals, texture coordinates, colours and tangents.
    pub(crate) fn numbers(&self) -> [&[f32]; 5] {
        use bytemuck::cast_slice;
        let Self { positions, normals, uvs, colors, tangents } = self;
        [cast_slice(positions), cast_slice(normals), cast_slice(uvs), cast_slice(colors), cast_slice(tangents)]
    }
}

/// One joint and its weight for each of sixteen vertices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Influence {
    pub joints: [u32; LANES],
    pub weights: [f32; LANES],
}

/// The joints that the vertices of a mesh follow.
///
/// A vertex's weights add up to one, and those that are zero come last. Such a one repeats the vertex's first joint.
#[derive(Clone, Debug, Default)]
pub(crate) struct Influences {
    /// `per_vertex` for each sixteen vertices.
    pub(super) list: Vec<Influence>,
    /// Zero for a mesh that has no joints.
    pub per_vertex: usize,
    /// One more than the highest joint.
    pub joint_count: usize,
}

impl Influences {
    /// `get` gives the joint and the weight for a vertex and a number below `per_vertex`.
    pub fn new(vertices: usize, per_vertex: usize, get: impl Fn(usize, usize) -> (u32, f32)) -> Self {
        let mut list = vec![Influence::default(); vertices.div_ceil(LANES) * per_vertex];
        let mut joint_count = 0;
        for vertex in (0..vertices).filter(|_| per_vertex > 0) {
            let (group, lane) = (&mut list[vertex / LANES * per_vertex..][..per_vertex], vertex % LANES);
            let given = (0..per_vertex).map(|number| get(vertex, number)).filter(|(_, weight)| weight.is_normal());
            let total: f32 = given.clone().map(|(_, weight)| weight).sum();
            let is_usable = total.is_normal() && total > 0.0;
            let scaled = given.filter(|_| is_usable).map(|(joint, weight)| (joint, weight / total));
            let mut shares = scaled.chain((!is_usable).then(|| (get(vertex, 0).0, 1.0))).peekable();
            let first = shares.peek().map_or(0, |&(joint, _)| joint);
            for influence in group {
                (influence.joints[lane], influence.weights[lane]) = shares.next().unwrap_or((first, 0.0));
                joint_count = joint_count.max((influence.joints[lane] as usize).saturating_add(1));
            }
        }
        Self { list, per_vertex, joint_count }
    }

    /// What [`new`](Self::new) takes, for the mesh that these belong to.
    #[cfg(feature = "files")]
    pub fn get(&self, vertex: usize, number: usize) -> (u32, f32) {
        let Influence { joints, weights } = &self.list[vertex / LANES * self.per_vertex + number];
        (joints[vertex % LANES], weights[vertex % LANES])
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rig {
    pub influences: Influences,
    pub targets: Vec<MorphTarget>,
}
