//! What goes into a scene, and its name once there.

use crate::{Camera, Light, Material, Mesh};
use glam::Mat4;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Names a node of a [`Scene`](super::Scene), and the same node in its clones. Any other scene refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    pub(super) slot: usize,
    /// Tells this node from every other that has the same slot, in any scene.
    generation: u64,
}

impl NodeId {
    pub(super) fn unique(slot: usize) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self { slot, generation: NEXT.fetch_add(1, Ordering::Relaxed) }
    }
}

/// A node to add to a [`Scene`](super::Scene): a transform, and the things that it places.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Node {
    pub(super) name: Option<String>,
    pub(super) transform: Mat4,
    pub(super) parts: Vec<(Arc<Mesh>, Arc<Material>)>,
    pub(super) light: Option<Light>,
    pub(super) camera: Option<Box<Camera>>,
}

impl Node {
    /// An empty node at its parent's origin.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the name that [`Scene::find`](super::Scene::find) looks for. It need not be unique.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Sets the affine transform from the node's space to its parent's.
    pub fn with_transform(self, transform: Mat4) -> Self {
        Self { transform, ..self }
    }

    /// Adds a mesh, which becomes one [`Object`](super::Object). Pass clones of one `Arc` to make instances.
    pub fn with_part(mut self, mesh: impl Into<Arc<Mesh>>, material: impl Into<Arc<Material>>) -> Self {
        self.parts.push((mesh.into(), material.into()));
        self
    }

    /// Sets the light, whose position or direction is in the node's space.
    pub fn with_light(self, light: Light) -> Self {
        Self { light: Some(light), ..self }
    }

    /// Sets the camera, whose pose is in the node's space.
    pub fn with_camera(self, camera: Camera) -> Self {
        Self { camera: Some(Box::new(camera)), ..self }
    }
}
