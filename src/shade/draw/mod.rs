//! One mesh, placed in the world, with what shades it.

mod derived;
mod role;
mod source;

pub(crate) use role::Role;
pub(crate) use source::PositionSource;

use super::edges::{BLACK_EDGES, EdgeStyle};
use super::finishes::StandIn;
use super::{AlphaMode, AnyShader, Blend, Kernel, Material, Shader, Style};
use crate::geometry::{Aabb, MeshRef, ObjectId, Remainder, Topology, TriangleId};
use crate::stage::{Cull, DepthBias, Opacity};
use crate::target::Color;
use glam::{DMat4, Mat4, Vec3};
use std::{borrow::Cow, fmt};

/// A set of draws that are painted together over the frame. They sort into the order of painting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Overlay {
    layer: u8,
    pub is_untested: bool,
}

static WHITE: Material = Material::new(Color::WHITE);

/// A mesh, a shader, a material and a transform: the unit of work of a [`Renderer`](crate::Renderer).
///
/// ```
/// use rastrum::{Color, Draw, Headlight, Material, glam::{Mat4, Vec3}, shapes};
/// let (ball, red) = (shapes::sphere(1.0, 32), Material::new(Color::srgb(200, 40, 40)));
/// let draw = Draw::new(&ball, &Headlight).with_material(&red).with_transform(Mat4::from_translation(Vec3::Y));
/// assert_eq!(draw.bounds().max.y, 2.0);
/// ```
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    pub(crate) mesh: MeshRef<'a>,
    /// Takes the place of the mesh's positions.
    pub(crate) source: Option<&'a dyn PositionSource>,
    pub(crate) shader: &'a dyn Kernel,
    material: &'a Material,
    edge_style: &'a EdgeStyle,
    transform: Mat4,
    remainder: Remainder,
    pub(super) bias: DepthBias,
    pub(super) object: Option<ObjectId>,
    pub(super) rank: Option<u32>,
    style: Style,
    width: Option<f32>,
    /// Whether it takes depth but is not painted.
    pub(super) holdout: bool,
    role: Role,
    layer: u8,
    depth_test: bool,
    depth_write: bool,
}

impl<'a> Draw<'a> {
    /// Draws a `&Mesh` or a [`MeshRef`] where it is, in a white, opaque material whose back faces are culled.
    #[inline]
    pub fn new(mesh: impl Into<MeshRef<'a>>, shader: &'a impl Shader) -> Self {
        Self::with_any_shader(mesh.into(), shader.erased())
    }

    #[inline]
    pub(crate) fn with_any_shader(mesh: MeshRef<'a>, AnyShader(shader): AnyShader<'a>) -> Self {
        Self {
            mesh,
            source: None,
            shader,
            material: &WHITE,
            edge_style: &BLACK_EDGES,
            transform: Mat4::IDENTITY,
            remainder: Remainder::ZERO,
            bias: DepthBias::NONE,
            object: None,
            rank: None,
            style: Style::Solid,
            width: None,
            holdout: false,
            role: Role::Plain,
            layer: 0,
            depth_test: true,
            depth_write: true,
        }
    }

    /// The same draw of another mesh.
    #[inline]
    pub(crate) fn with_mesh(self, mesh: impl Into<MeshRef<'a>>) -> Self {
        Self { mesh: mesh.into(), source: None, ..self }
    }

    pub(crate) fn with_shader(self, shader: &'a impl Shader) -> Self {
        Self { shader, ..self }
    }

    /// Sets the material.
    #[inline]
    #[must_use]
    pub fn with_material(self, material: &'a Material) -> Self {
        Self { material, ..self }
    }

    /// Sets the affine transform from the mesh to the world. One that mirrors keeps the front faces in front.
    #[inline]
    #[must_use]
    pub fn with_transform(self, transform: Mat4) -> Self {
        self.with_exact_transform(transform, Remainder::ZERO)
    }

    #[inline]
    pub(crate) fn with_exact_transform(self, transform: Mat4, remainder: Remainder) -> Self {
        Self { transform, remainder, ..self }
    }

    /// Sets the depth bias.
    #[inline]
    #[must_use]
    pub fn with_depth_bias(self, bias: DepthBias) -> Self {
        Self { bias, ..self }
    }

    /// With `false` it hides nothing and leaves only colours in the target, as suits a sky.
    ///
    /// It is then drawn after the opaque draws, which still hide it. With the z-buffer such draws come in the order of
    /// their ranks, and before any that has a blended material.
    #[inline]
    #[must_use]
    pub fn with_depth_write(self, depth_write: bool) -> Self {
        Self { depth_write, ..self }
    }

    /// With `false` nothing in its layer hides it, and it writes no depth, as suits a marker or a panel.
    ///
    /// Such draws are painted over the rest of their layer, in the order of their ranks.
    #[inline]
    #[must_use]
    pub fn with_depth_test(self, depth_test: bool) -> Self {
        Self { depth_test, ..self }
    }

    /// Sets the layer, which is 0 by default. Each layer is drawn over all lower ones, whatever their depths.
    ///
    /// The draws of one layer hide each other as usual. Only layer 0 leaves anything but colours in the target, or
    /// hides anything from an occlusion query.
    #[inline]
    #[must_use]
    pub fn with_layer(self, layer: u8) -> Self {
        Self { layer, ..self }
    }

    /// Sets how triangles are drawn.
    #[inline]
    #[must_use]
    pub fn with_style(self, style: Style) -> Self {
        Self { style, ..self }
    }

    /// Sets the colour and the crease angle that [`Style::Edges`] uses.
    #[inline]
    #[must_use]
    pub fn with_edge_style(self, edge_style: &'a EdgeStyle) -> Self {
        Self { edge_style, ..self }
    }

    /// Takes the place of the material's [`width`](Material::width).
    #[inline]
    #[must_use]
    pub fn with_stroke_width(self, pixels: f32) -> Self {
        Self { width: Some(pixels), ..self }
    }

    /// Names the object. The default is the draw's position in the frame.
    #[inline]
    #[must_use]
    pub fn with_object(self, object: ObjectId) -> Self {
        Self { object: Some(object), ..self }
    }

    /// Where surfaces have equal depth, the lowest rank wins. The default is the draw's position in the frame.
    ///
    /// Set it when culling changes the order in which you submit draws, so that the picture stays the same.
    #[inline]
    #[must_use]
    pub fn with_rank(self, rank: u32) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Fills in the defaults of a draw that has this position in its frame.
    #[inline]
    pub(crate) fn numbered(self, position: u32) -> Self {
        Self { object: self.object.or(Some(ObjectId(position))), rank: self.rank.or(Some(position)), ..self }
    }

    /// The object of a draw that has been [numbered](Self::numbered).
    pub(crate) fn object(&self) -> ObjectId {
        self.object.unwrap_or(ObjectId(0))
    }

    /// The rank of a draw that has been [numbered](Self::numbered).
    pub(crate) fn rank(&self) -> u32 {
        self.rank.unwrap_or(0)
    }

    /// The mesh. That of a [`Program`](super::Program) has triangles but no vertices.
    #[inline]
    pub fn mesh(&self) -> &MeshRef<'a> {
        &self.mesh
    }

    /// The material.
    #[inline]
    pub fn material(&self) -> &'a Material {
        self.material
    }

    /// What its alpha means. That is as its material says, unless glass is blended only for want of
    /// [refraction](super::Passes::refraction), or it is drawn into a shadow map.
    #[inline]
    pub fn alpha_mode(&self) -> AlphaMode {
        match self.material.alpha {
            AlphaMode::Blend(Blend::Over) if self.stand_in().is_some_and(|glass| glass.was_opaque) => AlphaMode::Opaque,
            AlphaMode::Blend(Blend::Over) if self.role == Role::Caster => AlphaMode::Mask(0.5),
            alpha => alpha,
        }
    }

    /// Whether it is glass for which the frame has a backdrop.
    #[inline]
    pub(super) fn is_refracted(&self) -> bool {
        matches!(self.role, Role::Refracted | Role::SeeThrough)
    }

    /// The blending that a loader put in the place of refraction, if this draw's role has no need of it.
    #[inline]
    fn stand_in(&self) -> Option<StandIn> {
        if self.role == Role::Plain { None } else { self.material.transmission.as_ref()?.stand_in }
    }

    /// The material's colour, with the alpha that goes with [`alpha_mode`](Self::alpha_mode).
    #[inline]
    pub(super) fn color(&self) -> Color {
        let color = self.material.color;
        self.stand_in().map_or(color, |glass| color.with_alpha(color.alpha / glass.alpha))
    }

    /// How its colours are combined with those behind, unless they replace them.
    #[inline]
    pub(crate) fn blend(&self) -> Option<Blend> {
        match self.alpha_mode() {
            AlphaMode::Blend(blend) => Some(blend),
            _ => matches!(self.role, Role::SeeThrough | Role::Veil).then_some(Blend::Over),
        }
    }

    /// The faces that are not drawn.
    #[inline]
    pub(crate) fn cull(&self) -> Cull {
        if self.role == Role::Caster { Cull::None } else { self.material.cull }
    }

    /// The transform from the mesh to the world.
    #[inline]
    pub fn transform(&self) -> Mat4 {
        self.transform
    }

    #[inline(always)]
    pub(crate) fn exact_transform(&self) -> DMat4 {
        self.remainder.added_to(&self.transform)
    }

    /// The depth bias.
    #[inline]
    pub fn depth_bias(&self) -> DepthBias {
        self.bias
    }

    /// If it is painted over the frame's main draws, in which turn.
    #[inline]
    pub(crate) fn overlay(&self) -> Option<Overlay> {
        (self.layer > 0 || !self.depth_test).then_some(Overlay { layer: self.layer, is_untested: !self.depth_test })
    }

    #[inline]
    pub(crate) fn writes_depth(&self) -> bool {
        self.depth_test && self.depth_write && !matches!(self.alpha_mode(), AlphaMode::Blend(_))
    }

    /// Whether it is a thing among the frame's main draws, which hides others and casts shadows.
    pub(crate) fn is_solid(&self) -> bool {
        self.writes_depth() && self.overlay().is_none()
    }

    /// Whether it is sorted by its distance among the draws that write no depth, and not by its rank alone.
    pub(crate) fn is_sorted_by_distance(&self) -> bool {
        self.depth_test && (self.role == Role::SeeThrough || matches!(self.alpha_mode(), AlphaMode::Blend(_)))
    }

    /// How triangles are drawn.
    #[inline]
    pub fn style(&self) -> Style {
        self.style
    }

    /// Whether it is drawn with lines or points, and not as filled triangles alone.
    #[inline]
    pub fn is_stroked(&self) -> bool {
        self.style != Style::Solid || self.mesh.topology() != Topology::Triangles
    }

    /// The width of its lines or points, in pixels.
    #[inline]
    pub fn stroke_width(&self) -> f32 {
        Material::held_width(self.width.unwrap_or(self.material.width))
    }

    /// Whether it hides what is behind it. One that writes no depth counts as blended.
    #[inline]
    pub fn opacity(&self) -> Opacity {
        match self.writes_depth() {
            false => Opacity::Blended,
            true if self.discards() => Opacity::Cutout,
            true => Opacity::Opaque,
        }
    }

    #[inline]
    pub(super) fn discards(&self) -> bool {
        matches!(self.alpha_mode(), AlphaMode::Mask(_)) || self.shader.discards()
    }

    /// The corners of a triangle before the transform, if it exists.
    pub fn corners(&self, triangle: TriangleId) -> Option<[Vec3; 3]> {
        Some(self.mesh.triangle(triangle)?.map(|vertex| self.position(vertex)))
    }

    /// The box around it in the world. Unless it is of a [`Mesh`](crate::Mesh), that takes a pass over the triangles.
    pub fn bounds(&self) -> Aabb {
        let measure = || Aabb::from_points(self.mesh.indices.vertices().map(|vertex| self.position(vertex)));
        self.mesh.owner.map_or_else(measure, |mesh| mesh.bounds()).transformed_exactly(self.exact_transform())
    }

    /// The positions of all its vertices, or at least up to the last that is in use.
    pub(crate) fn positions(&self) -> Cow<'a, [Vec3]> {
        let Some(source) = self.source else { return self.mesh.positions().into() };
        let count = self.mesh.indices.vertices().max().map_or(0, |last| last + 1);
        (0..count).map(|vertex| source.position(vertex)).collect()
    }

    /// Draws that are borrowed at the same time, and agree in this, have the same shape.
    pub(crate) fn addresses(&self) -> [usize; 4] {
        let source = self.source.map_or(0, |source| std::ptr::from_ref(source).addr());
        [source, self.mesh.positions().as_ptr().addr(), self.mesh.indices.address(), self.mesh.indices.len()]
    }

    #[inline(always)]
    pub(crate) fn position(&self, vertex: u32) -> Vec3 {
        match self.source {
            Some(source) => source.position(vertex),
            None => self.mesh.positions()[vertex as usize],
        }
    }
}

impl fmt::Debug for Draw<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Draw");
        fields.field("topology", &self.mesh.topology()).field("primitives", &self.mesh.primitive_count());
        fields.field("style", &self.style).field("material", self.material);
        fields.field("transform", &self.transform).finish_non_exhaustive()
    }
}
