//! The ways to put a mesh together that only the loaders need.

use super::{Mesh, Topology};
use crate::Result;
use glam::{Vec2, Vec3, Vec4};

impl Mesh {
    /// From vertex numbers in a row, which stay in the memory that they have. An incomplete last primitive is dropped.
    pub(crate) fn from_corners(topology: Topology, positions: Vec<Vec3>, corners: Vec<u32>) -> Result<Self> {
        fn groups<const N: usize>(mut corners: Vec<u32>) -> Vec<[u32; N]> {
            corners.truncate(corners.len() / N * N);
            bytemuck::cast_slice_box(corners.into_boxed_slice()).into_vec()
        }
        match topology {
            Topology::Triangles => Self::new(positions, groups(corners)),
            Topology::Lines => Self::lines(positions, groups(corners)),
            Topology::Points => Self::points(positions),
        }
    }

    /// Adds those of these attributes that are not empty.
    pub(crate) fn with_attributes(self, normals: Vec<Vec3>, uvs: Vec<Vec2>, colors: Vec<Vec4>) -> Result<Self> {
        let mesh = if normals.is_empty() { self } else { self.with_normals(normals)? };
        let mesh = if uvs.is_empty() { mesh } else { mesh.with_uvs(uvs)? };
        if colors.is_empty() { Ok(mesh) } else { mesh.with_colors(colors) }
    }

    /// The same for the tangents, and for the sets of texture coordinates from 1 on.
    pub(crate) fn with_map_attributes(
        self,
        tangents: Vec<Vec4>,
        sets: [Vec<Vec2>; Self::MAX_UV_SETS - 1],
    ) -> Result<Self> {
        let mesh = if tangents.is_empty() { self } else { self.with_tangents(tangents)? };
        (1..).zip(sets).filter(|(_, uvs)| !uvs.is_empty()).try_fold(mesh, |mesh, (set, uvs)| mesh.with_uv_set(set, uvs))
    }

    /// Moves every vertex, which makes it another mesh.
    #[cfg(feature = "gltf")]
    pub(crate) fn translate(&mut self, offset: Vec3) {
        self.positions.iter_mut().for_each(|position| *position += offset);
        self.bounds = super::Aabb::new(self.bounds.min + offset, self.bounds.max + offset);
        self.id = super::MeshId::unique();
        self.clusters.take();
        self.adjacency.take();
    }
}
