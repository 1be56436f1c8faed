//! The unit of drawing, culling and picking.

use super::NodeId;
use crate::shade::Shader;
use crate::{Aabb, Draw, Material, Mesh, ObjectId};
use glam::Mat4;
use std::sync::Arc;

/// One mesh with one material, placed in the world.
#[derive(Clone, Debug)]
pub struct Object {
    transform: Mat4,
    bounds: Aabb,
    mesh: Arc<Mesh>,
    material: Arc<Material>,
    id: ObjectId,
    node: NodeId,
}

impl Object {
    pub(super) fn new(id: ObjectId, node: NodeId, mesh: Arc<Mesh>, material: Arc<Material>) -> Self {
        Self { transform: Mat4::IDENTITY, bounds: mesh.bounds(), mesh, material, id, node }
    }

    pub(super) fn place(&mut self, transform: Mat4) {
        self.transform = transform;
        self.bounds = self.mesh.bounds().transformed(&transform);
    }

    /// Objects are numbered from zero in the order of adding, and keep their number.
    #[inline]
    pub fn id(&self) -> ObjectId {
        self.id
    }

    /// The node that this is a part of.
    #[inline]
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The shape, in the node's space.
    #[inline]
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    /// What the surface is made of.
    #[inline]
    pub fn material(&self) -> &Arc<Material> {
        &self.material
    }

    /// The transform from the mesh's space to the world.
    #[inline]
    pub fn transform(&self) -> Mat4 {
        self.transform
    }

    /// A box around the object in the world. It is empty if the mesh is, or if the transform is not finite.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The object as the pipeline takes it. Its rank is its id, so the order of submission does not show.
    pub fn draw<'a>(&'a self, shader: &'a impl Shader) -> Draw<'a> {
        let draw = Draw::new(&*self.mesh, shader).with_material(&self.material).with_transform(self.transform);
        draw.with_object(self.id).with_rank(self.id.0)
    }
}
