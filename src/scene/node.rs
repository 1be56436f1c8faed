//! What goes into a scene, and its name once there.

use super::Lod;
use crate::{Camera, Light, Material, Mesh, geometry::Remainder};
use glam::Mat4;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Names a node of a [`Scene`](super::Scene), and the same node in its clones. Any other scene refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    pub(super) slot: u32,
    /// Tells this node from every other that has the same slot, in any scene. It is never zero.
    pub(super) generation: u64,
}

impl NodeId {
    pub(super) fn unique(slot: u32) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self { slot, generation: NEXT.fetch_add(1, Ordering::Relaxed) }
    }
}

/// A node to add to a [`Scene`](super::Scene): a transform, and the things that it places.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Node {
    pub(super) transform: Mat4,
    pub(super) parts: Vec<Part>,
    pub(super) extras: Option<Box<Extras>>,
    pub(super) is_hidden: bool,
}

/// What few nodes have.
#[derive(Clone, Debug, Default)]
pub(super) struct Extras {
    pub name: Option<String>,
    pub light: Option<Box<Light>>,
    pub camera: Option<Box<Camera>>,
    /// Of the node's transform, where a file gave more digits than `f32` has.
    pub remainder: Remainder,
}

impl Extras {
    /// Makes them only if that is needed.
    pub fn set_remainder(extras: &mut Option<Box<Self>>, remainder: Remainder) {
        if extras.is_some() || remainder != Remainder::ZERO {
            extras.get_or_insert_default().remainder = remainder;
        }
    }
}

impl Node {
    /// An empty node at its parent's origin.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the name that [`Scene::find`](super::Scene::find) looks for. It need not be unique.
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.extras.get_or_insert_default().name = Some(name.into());
        self
    }

    /// Sets the affine transform from the node's space to its parent's.
    pub fn with_transform(self, transform: Mat4) -> Self {
        Self { transform, ..self }
    }

    pub(crate) fn with_exact_transform(self, transform: glam::DMat4) -> Self {
        self.with_transform(transform.as_mat4()).with_remainder(Remainder::of(&transform))
    }

    pub(super) fn with_remainder(mut self, remainder: Remainder) -> Self {
        Extras::set_remainder(&mut self.extras, remainder);
        self
    }

    /// With `false` it starts [hidden](super::Scene::set_visible).
    pub fn with_visible(self, visible: bool) -> Self {
        Self { is_hidden: !visible, ..self }
    }

    /// Adds a mesh, which becomes one [`Object`](super::Object). Pass clones of one `Arc` to make instances.
    pub fn with_part(self, mesh: impl Into<Arc<Mesh>>, material: impl Into<Arc<Material>>) -> Self {
        self.with_parts([Part::new(mesh, material)])
    }

    /// Adds parts, which may have levels of detail and occluders. Each becomes one [`Object`](super::Object).
    pub fn with_parts(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        let parts = parts.into_iter();
        // Most nodes have one part, and a list that is left to grow starts with room for four.
        self.parts.reserve_exact(if self.parts.is_empty() { parts.size_hint().0 } else { 0 });
        self.parts.extend(parts);
        self
    }

    /// Sets the light, whose position or direction is in the node's space.
    pub fn with_light(mut self, light: Light) -> Self {
        self.extras.get_or_insert_default().light = Some(Box::new(light));
        self
    }

    /// Sets the camera, whose pose is in the node's space.
    pub fn with_camera(mut self, camera: Camera) -> Self {
        self.extras.get_or_insert_default().camera = Some(Box::new(camera));
        self
    }
}

/// A mesh and a material, with what may stand in for the mesh. Clones share all of these, so they make instances.
///
/// Nothing stands in for a mesh that has joints or morph targets, since it would not follow them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Part {
    pub(super) mesh: Arc<Mesh>,
    pub(super) material: Arc<Material>,
    pub(super) occluder: Option<Arc<Mesh>>,
    pub(super) lod: Option<Arc<Lod>>,
}

impl Part {
    /// A part that is always drawn as it is.
    pub fn new(mesh: impl Into<Arc<Mesh>>, material: impl Into<Arc<Material>>) -> Self {
        Self { mesh: mesh.into(), material: material.into(), occluder: None, lod: None }
    }

    /// Sets a simple mesh that occlusion culling may use in place of the part's own.
    ///
    /// It must lie inside that mesh. Where it sticks out, it hides things that should show.
    pub fn with_occluder(self, mesh: impl Into<Arc<Mesh>>) -> Self {
        Self { occluder: Some(mesh.into()), ..self }
    }

    /// Sets what is drawn in place of the mesh when it is small in the picture.
    pub fn with_lod(self, lod: impl Into<Arc<Lod>>) -> Self {
        Self { lod: Some(lod.into()), ..self }
    }
}
