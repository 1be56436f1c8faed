//! The unit of drawing, culling and picking.

use super::{Lod, NodeId, Part};
use crate::geometry::tolerance::ROUNDING_MARGIN;
use crate::geometry::{Remainder, Topology};
use crate::shade::{AnyShader, Shader};
use crate::{Aabb, Draw, Material, Mesh, ObjectId};
use glam::{DMat4, Mat3, Mat4};
use std::{num::NonZeroU32, sync::Arc};

/// One mesh with one material, placed in the world.
#[derive(Clone, Debug)]
pub struct Object {
    transform: Mat4,
    remainder: Remainder,
    bounds: Aabb,
    part: Part,
    id: ObjectId,
    /// The id of the node's next object, which is never the lowest of all.
    next_part: Option<NonZeroU32>,
    node: NodeId,
}

impl Object {
    pub(super) fn new(id: ObjectId, node: NodeId, part: Part) -> Self {
        Self {
            transform: Mat4::IDENTITY,
            remainder: Remainder::ZERO,
            bounds: Aabb::EMPTY,
            part,
            id,
            next_part: None,
            node,
        }
    }

    pub(super) fn with_material(mut self, material: Arc<Material>) -> Self {
        self.part.material = material;
        self
    }

    pub(super) fn place(&mut self, world: &DMat4) {
        let (own, transform) = (self.part.mesh.bounds(), world.as_mat4());
        // Levels of detail have no use for the remainder: they are for things that are seen from afar.
        (self.transform, self.remainder) =
            (transform, if self.lod().is_some() { Remainder::ZERO } else { Remainder::of(world) });
        self.bounds = match self.lod() {
            Some(lod) => lod.bounds(own, &transform),
            None => own.transformed_exactly(self.exact_transform()),
        };
        // Culling allows for rounding by the size of world coordinates. A mesh that lies far from its own origin and is
        // moved back has larger terms than those.
        let reach = |bounds: Aabb| bounds.min.abs().max(bounds.max.abs());
        let excess = Mat3::from_mat4(transform).abs() * reach(own) - 4.0 * reach(self.bounds).max_element();
        let margin = (excess * ROUNDING_MARGIN as f32).max_element();
        if margin > 0.0 && margin.is_finite() {
            self.bounds = Aabb::new(self.bounds.min - margin, self.bounds.max + margin);
        }
    }

    /// Whether it has lines or points at any level of detail.
    pub(super) fn has_strokes(&self) -> bool {
        let coarse = (0..).map_while(|number| self.lod()?.mesh(number));
        coarse.chain([self.mesh()]).any(|mesh| mesh.view().topology() != Topology::Triangles)
    }

    /// The greatest stroke width of its materials.
    pub(super) fn stroke_width(&self) -> f32 {
        let materials = self.lod().and_then(|lod| lod.quad_material()).into_iter().chain([&**self.material()]);
        materials.map(|material| Material::held_width(material.width)).fold(0.0, f32::max)
    }

    pub(super) fn next_part(&self) -> Option<ObjectId> {
        self.next_part.map(|id| ObjectId(id.get()))
    }

    pub(super) fn set_next_part(&mut self, id: ObjectId) {
        self.next_part = NonZeroU32::new(id.0);
    }

    /// An object takes the lowest number that is not in use when it is added, and keeps it.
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
        &self.part.mesh
    }

    /// What the surface is made of.
    #[inline]
    pub fn material(&self) -> &Arc<Material> {
        &self.part.material
    }

    /// The simple mesh inside its own, from [`Part::with_occluder`].
    #[inline]
    pub fn occluder(&self) -> Option<&Arc<Mesh>> {
        self.part.occluder.as_ref()
    }

    /// Its levels of detail, from [`Part::with_lod`].
    #[inline]
    pub fn lod(&self) -> Option<&Arc<Lod>> {
        self.part.lod.as_ref()
    }

    #[inline]
    pub(super) fn exact_transform(&self) -> DMat4 {
        self.remainder.added_to(&self.transform)
    }

    /// The transform from the mesh's space to the world, rounded to `f32`. Far from the origin, [`draw`](Self::draw)
    /// and picking also use what that loses.
    #[inline]
    pub fn transform(&self) -> Mat4 {
        self.transform
    }

    /// A box around the object in the world, at every level of detail.
    ///
    /// It is empty if the mesh is, or if the transform is not finite.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The object as the pipeline takes it. Its rank is its id, so the order of submission does not show.
    #[inline]
    pub fn draw<'a>(&'a self, shader: &'a impl Shader) -> Draw<'a> {
        self.draw_as(self.mesh(), shader.erased())
    }

    /// The same with another mesh in its place.
    #[inline]
    pub(super) fn draw_as<'a>(&'a self, mesh: &'a Mesh, shader: AnyShader<'a>) -> Draw<'a> {
        let draw = Draw::with_any_shader(mesh.view(), shader).with_material(self.material());
        let draw = draw.with_exact_transform(self.transform, self.remainder);
        draw.with_object(self.id).with_rank(self.id.0)
    }
}
