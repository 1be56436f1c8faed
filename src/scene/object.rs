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
    shape: ShapeState,
    pub(super) is_hidden: bool,
}

/// What an object's mesh is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ShapeState {
    /// The one that it was given.
    AtRest,
    /// These two are posed copies of that. A skinned one is placed by its joints, and not by its node.
    Morphed,
    Skinned,
}

impl Object {
    pub(super) fn new(id: ObjectId, node: NodeId, part: Part) -> Self {
        let part = if part.mesh.rig.is_some() { Part::new(part.mesh, part.material) } else { part };
        Self {
            transform: Mat4::IDENTITY,
            remainder: Remainder::ZERO,
            bounds: Aabb::EMPTY,
            part,
            id,
            next_part: None,
            node,
            shape: ShapeState::AtRest,
            is_hidden: false,
        }
    }

    pub(super) fn with_material(mut self, material: Arc<Material>) -> Self {
        self.part.material = material;
        self
    }

    /// It keeps its bounds until it is placed again.
    pub(super) fn with_mesh(self, mesh: Arc<Mesh>) -> Self {
        let part = Part::new(mesh, self.part.material);
        Self { part, shape: ShapeState::AtRest, ..self }
    }

    /// The part that it was made from.
    pub(super) fn rest_part(&self) -> Part {
        Part { mesh: self.rest_mesh().clone(), ..self.part.clone() }
    }

    /// Gives up its posed mesh, which is then likely to have no other owner. One that has none gives its mesh at rest.
    pub(super) fn take_posed(&mut self) -> Arc<Mesh> {
        let rest = self.rest_mesh().clone();
        self.shape = ShapeState::AtRest;
        std::mem::replace(&mut self.part.mesh, rest)
    }

    pub(super) fn set_posed(&mut self, mesh: Arc<Mesh>, is_skinned: bool) {
        self.part.mesh = mesh;
        self.shape = if is_skinned { ShapeState::Skinned } else { ShapeState::Morphed };
    }

    pub(super) fn is_posed(&self) -> bool {
        self.shape != ShapeState::AtRest
    }

    pub(super) fn is_skinned(&self) -> bool {
        self.shape == ShapeState::Skinned
    }

    pub(super) fn place(&mut self, world: &DMat4) {
        let (own, transform) = (self.part.mesh.bounds(), world.as_mat4());
        // Levels of detail have no use for the remainder: they are for things that are seen from afar.
        (self.transform, self.remainder) =
            (transform, if self.lod().is_some() { Remainder::ZERO } else { Remainder::of(world) });
        self.bounds = match self.lod() {
            _ if self.is_hidden => Aabb::EMPTY,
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

    /// The shape, in the space that [`transform`](Self::transform) starts from. That is the node's, unless it is
    /// skinned.
    ///
    /// A skinned or morphed mesh is a copy in the current pose, with the same vertices and triangles in the same order.
    #[inline]
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.part.mesh
    }

    /// The mesh as it was given, with its joints and morph targets.
    #[inline]
    pub fn rest_mesh(&self) -> &Arc<Mesh> {
        self.part.mesh.rest.as_ref().filter(|_| self.is_posed()).unwrap_or(&self.part.mesh)
    }

    /// Whether neither its node nor any above that is [hidden](super::Scene::set_visible).
    #[inline]
    pub(super) fn is_visible(&self) -> bool {
        !self.is_hidden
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
    /// It is empty if the mesh is, if the transform is not finite, or if the object is hidden.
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
