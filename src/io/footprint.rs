//! How many bytes the parts of a scene take, known before they are made.
//!
//! `tests/budget.rs` holds these figures to what the allocator sees.

use crate::geometry::{Clusters, Influence, MorphTarget, Rig, Topology};
use crate::simd::LANES;
use crate::{Material, Mesh, Scene};
use glam::{Vec2, Vec3, Vec4};
use std::ops::{Add, AddAssign, Mul};

/// The memory for making something and then drawing it. Sums stop at the largest number, so no count can wrap them.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    /// What the scene holds.
    pub held: u64,
    /// What the first frame adds: clusters, the spatial index, and the renderer's lists.
    pub first_frame: u64,
    /// What is needed only while it is made. In a sum it is the largest, since things can be made one by one.
    pub working: u64,
}

impl Footprint {
    pub const NODE: Self = Self::holding(Scene::NODE_BYTES);
    pub const OBJECT: Self = Self { held: Scene::OBJECT_BYTES, first_frame: 500, working: 0 };
    pub const MATERIAL: Self = Self::holding(shared::<Material>());
    /// What a node with a child has more.
    pub const BRANCH: Self = Self::holding(block(Scene::BRANCH_BYTES));

    pub const fn holding(held: u64) -> Self {
        Self { held, first_frame: 0, working: 0 }
    }

    /// What a node with a name, a light or a camera has more.
    pub fn extras(name: &str) -> Self {
        Self::holding(block(Scene::EXTRAS_BYTES) + list::<u8>(name.len()))
    }

    /// A mesh without its arrays.
    pub fn bare_mesh(size: MeshSize) -> Self {
        let MeshSize { topology, vertices, primitives } = size;
        let first_frame = Clusters::most_bytes(vertices, primitives, corners(topology));
        Self { held: shared::<Mesh>() + Scene::MESH_BYTES, first_frame, working: vertices }
    }

    /// A mesh, which may have normals, texture coordinates and colours.
    pub fn mesh(size: MeshSize, [normals, uvs, colors]: [bool; 3]) -> Self {
        let vertices = |present, bytes: usize| if present { size.vertices.saturating_mul(bytes as u64) } else { 0 };
        let indices = if size.topology == Topology::Points { 0 } else { 4 * corners(size.topology) };
        let arrays = [
            vertices(true, size_of::<Vec3>()),
            vertices(normals, size_of::<Vec3>()),
            vertices(uvs, size_of::<Vec2>()),
            vertices(colors, size_of::<Vec4>()),
            size.primitives.saturating_mul(indices),
        ];
        arrays.into_iter().map(|bytes| Self::holding(block(bytes))).sum::<Self>() + Self::bare_mesh(size)
    }

    /// What a mesh has more with tangents, and with `further` sets of texture coordinates.
    pub fn maps(vertices: u64, has_tangents: bool, further: usize) -> Self {
        let array = |bytes: usize| Self::holding(block(vertices.saturating_mul(bytes as u64)));
        let table = Self::holding(list::<Vec<Vec2>>(if further > 0 { Mesh::MAX_UV_SETS } else { 0 }));
        array(size_of::<Vec4>()) * usize::from(has_tangents) + array(size_of::<Vec2>()) * further + table
    }

    /// A material with all its parts, but not their textures.
    pub fn of_material(material: &Material) -> Self {
        fn boxed<T>(part: &Option<Box<T>>) -> u64 {
            list::<T>(part.iter().len())
        }
        let Material { roughness_texture, metallic_texture, occlusion_texture, normal_texture, .. } = material;
        let maps = [roughness_texture, metallic_texture, occlusion_texture].map(boxed).iter().sum::<u64>()
            + boxed(normal_texture);
        let Material { specular, clearcoat, sheen, transmission, .. } = material;
        Self::MATERIAL + Self::holding(maps + boxed(specular) + boxed(clearcoat) + boxed(sheen) + boxed(transmission))
    }

    pub fn of_mesh(mesh: &Mesh) -> Self {
        let view = mesh.view();
        let attributes = [view.normals().len(), view.uvs().len(), view.colors().len()].map(|n| n > 0);
        let further = (1..Mesh::MAX_UV_SETS).filter(|&set| !view.uv_set(set).is_empty()).count();
        let maps = Self::maps(view.positions().len() as u64, !view.tangents().is_empty(), further);
        Self::mesh(MeshSize::of(mesh), attributes) + maps + Self::of_rig(mesh, view.positions().len())
    }

    /// The joints and morph targets of `vertices`. `targets` gives the floats of a vertex in each list of each target.
    pub fn rig(vertices: u64, joints_per_vertex: usize, targets: impl ExactSizeIterator<Item = [usize; 5]>) -> Self {
        let influences = vertices.div_ceil(LANES as u64).saturating_mul(list::<Influence>(joints_per_vertex));
        let records = Self::holding(shared::<Rig>() + list::<MorphTarget>(targets.len()));
        let offsets = targets.flatten().map(|floats| Self::holding(block(vertices.saturating_mul(4 * floats as u64))));
        records + Self::holding(influences) + offsets.sum()
    }

    /// The same for the rig of a mesh, had it this many vertices.
    pub fn of_rig(mesh: &Mesh, vertices: usize) -> Self {
        let floats =
            |target: &MorphTarget| target.numbers().map(|all| all.len() / mesh.view().positions().len().max(1));
        let of = |rig: &Rig| Self::rig(vertices as u64, rig.influences.per_vertex, rig.targets.iter().map(floats));
        mesh.rig.as_deref().map(of).unwrap_or_default()
    }

    /// The most that is needed at any time.
    pub fn peak(self) -> u64 {
        self.held.saturating_add(self.first_frame.max(self.working))
    }
}

#[derive(Clone, Copy)]
pub(super) struct MeshSize {
    pub topology: Topology,
    pub vertices: u64,
    pub primitives: u64,
}

impl MeshSize {
    pub fn of(mesh: &Mesh) -> Self {
        let view = mesh.view();
        let [vertices, primitives] = [view.positions().len(), view.primitive_count()].map(|count| count as u64);
        Self { topology: view.topology(), vertices, primitives }
    }
}

/// The vertices of one triangle, line or point.
pub(super) fn corners(topology: Topology) -> u64 {
    match topology {
        Topology::Triangles => 3,
        Topology::Lines => 2,
        Topology::Points => 1,
    }
}

impl Add for Footprint {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            held: self.held.saturating_add(other.held),
            first_frame: self.first_frame.saturating_add(other.first_frame),
            working: self.working.max(other.working),
        }
    }
}

impl AddAssign for Footprint {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<usize> for Footprint {
    type Output = Self;

    fn mul(self, count: usize) -> Self {
        let [held, first_frame] = [self.held, self.first_frame].map(|bytes| bytes.saturating_mul(count as u64));
        Self { held, first_frame, ..self }
    }
}

impl std::iter::Sum for Footprint {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// One allocation, with the header and the rounding of a common allocator.
pub(super) const fn block(bytes: u64) -> u64 {
    match bytes {
        0 => 0,
        1..=24 => 32,
        _ => bytes.saturating_add(8 + 15) & !15,
    }
}

/// A value in an `Arc`.
pub(super) const fn shared<T>() -> u64 {
    block((size_of::<T>() + 2 * size_of::<usize>()) as u64)
}

/// A `Vec` of this capacity.
pub(super) fn list<T>(capacity: usize) -> u64 {
    block((capacity as u64).saturating_mul(size_of::<T>() as u64))
}

/// A `HashMap` with room for this many entries. It has a power of two of buckets, and keeps an eighth of them free.
pub(super) fn table<T>(entries: usize) -> u64 {
    let buckets = (entries as u64 * 8).div_ceil(7).max(4).next_power_of_two();
    if entries == 0 { 0 } else { block(buckets * (size_of::<T>() as u64 + 1) + 16) }
}

/// What only scenes that move have.
#[cfg(feature = "gltf")]
impl Footprint {
    /// What a node that is animated, deformed or a joint has more, with its place in the lists of a pose.
    pub const MOTION: Self = Self::holding(block(Scene::MOTION_BYTES) + 64);
    /// What each node has more once any has that, in a list that doubles.
    pub const MOTION_TABLE: Self = Self::holding(3 * size_of::<usize>() as u64);
    /// A clip without its name and its tracks.
    pub const ANIMATION: Self = Self::holding(128);

    /// An object's own copy of a mesh. It and the original get their clusters at once.
    pub fn posed_copy(mesh: &Mesh) -> Self {
        let Self { held, first_frame: clusters, .. } = Self::of_mesh(mesh);
        let rig = Self::of_rig(mesh, mesh.view().positions().len());
        Self::holding(held - rig.held + 2 * clusters + 512)
    }
}
