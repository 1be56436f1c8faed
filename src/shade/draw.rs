//! One mesh, placed in the world, with what shades it.

use super::{AlphaMode, Kernel, Material, Shader};
use crate::geometry::tolerance::STROKE_SNAP_MARGIN;
use crate::geometry::{Aabb, MeshRef, ObjectId, Remainder, Topology, TriangleId, View};
use crate::stage::{DepthBias, Opacity, Primitive};
use crate::target::Color;
use glam::{DMat3, DMat4, DVec3, DVec4, Mat3, Mat4, Vec3};
use std::fmt;

/// Vertices whose positions come from a vertex shader.
pub(crate) trait PositionSource: Sync {
    fn position(&self, vertex: u32) -> Vec3;

    /// The positions of `vertices`, one array per coordinate.
    fn fill(&self, vertices: &[u32], [x, y, z]: [&mut [f32]; 3]) {
        for (((&vertex, x), y), z) in vertices.iter().zip(x).zip(y).zip(z) {
            [*x, *y, *z] = self.position(vertex).to_array();
        }
    }
}

/// How triangles are drawn. Lines and points look the same in every style.
///
/// ```
/// use rastrum::{Camera, Color, Draw, Material, Renderer, Style, Target, Unlit, shapes};
/// let (ring, ink) = (shapes::torus(1.0, 0.4, 16), Material::new(Color::BLACK).with_width(2.0));
/// let mut target = Target::new(320, 240)?.with_background(Color::WHITE);
/// let draw = Draw::new(&ring, &Unlit).with_material(&ink).with_style(Style::HiddenLines);
/// Renderer::new().render(&mut target, &Camera::fitted(ring.bounds(), 320.0 / 240.0), &[draw])?;
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// Filled.
    #[default]
    Solid,
    /// The three edges of every triangle as lines, whichever side it shows.
    Wireframe,
    /// The edges of the triangles that `Solid` would draw. Their faces hide what is behind them, unless they are
    /// blended, and show the background.
    HiddenLines,
}

/// How many pixels a stroke of this width can stick out of its vertices' box: to the corner of a cap, after snapping.
pub(crate) fn stroke_margin(width: f32) -> f32 {
    0.75 * width + STROKE_SNAP_MARGIN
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
    transform: Mat4,
    remainder: Remainder,
    bias: DepthBias,
    object: Option<ObjectId>,
    rank: Option<u32>,
    style: Style,
    width: Option<f32>,
    /// Whether it takes depth but is not painted.
    holdout: bool,
}

impl<'a> Draw<'a> {
    /// Draws a `&Mesh` or a [`MeshRef`] where it is, in a white, opaque material whose back faces are culled.
    #[inline]
    pub fn new(mesh: impl Into<MeshRef<'a>>, shader: &'a impl Shader) -> Self {
        Self::with_kernel(mesh.into(), shader)
    }

    #[inline]
    pub(crate) fn with_kernel(mesh: MeshRef<'a>, shader: &'a dyn Kernel) -> Self {
        Self {
            mesh,
            source: None,
            shader,
            material: &WHITE,
            transform: Mat4::IDENTITY,
            remainder: Remainder::ZERO,
            bias: DepthBias::NONE,
            object: None,
            rank: None,
            style: Style::Solid,
            width: None,
            holdout: false,
        }
    }

    /// The same draw of another mesh.
    #[inline]
    pub(crate) fn with_mesh(self, mesh: impl Into<MeshRef<'a>>) -> Self {
        Self { mesh: mesh.into(), source: None, ..self }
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

    /// Sets how triangles are drawn.
    #[inline]
    #[must_use]
    pub fn with_style(self, style: Style) -> Self {
        Self { style, ..self }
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

    /// How triangles are drawn.
    #[inline]
    pub fn style(&self) -> Style {
        self.style
    }

    /// Whether it is drawn as lines or points, and not as filled triangles.
    #[inline]
    pub fn is_stroked(&self) -> bool {
        self.style != Style::Solid || self.mesh.topology() != Topology::Triangles
    }

    /// The width of its lines or points, in pixels.
    #[inline]
    pub fn stroke_width(&self) -> f32 {
        Material::held_width(self.width.unwrap_or(self.material.width))
    }

    /// The faces that hide its hidden lines, if it has any.
    #[inline]
    pub(crate) fn holdout(&self) -> Option<Self> {
        let hides = self.style == Style::HiddenLines && self.opacity() != Opacity::Blended;
        (hides && self.mesh.topology() == Topology::Triangles).then(|| {
            // A line's sample has the depth of a point on the edge up to a width away, across and down together.
            let slope = self.bias.slope() - self.stroke_width() - DepthBias::DECAL.slope();
            let bias = DepthBias::new(self.bias.relative() - DepthBias::DECAL.relative(), slope);
            Self { style: Style::Solid, holdout: true, bias, ..*self }
        })
    }

    /// Whether it hides what is behind it.
    #[inline]
    pub fn opacity(&self) -> Opacity {
        match self.material.alpha {
            AlphaMode::Blend(_) => Opacity::Blended,
            _ if self.discards() => Opacity::Cutout,
            _ => Opacity::Opaque,
        }
    }

    #[inline]
    fn discards(&self) -> bool {
        matches!(self.material.alpha, AlphaMode::Mask(_)) || self.shader.discards()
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

/// What follows from a draw and the frame's view.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub to_clip: Mat4,
    /// Takes normals to the camera's space, up to a positive factor.
    pub normal_to_view: Mat3,
    /// Whether front faces appear clockwise.
    pub mirrored: bool,
    pub object: ObjectId,
    pub rank: u32,
    /// What all its primitives start with.
    pub flags: u32,
    /// Whether it takes depth but is not painted.
    pub holdout: bool,
}

impl Placement {
    /// Holds a place in a list until it is overwritten.
    pub const BLANK: Self = Self {
        to_clip: Mat4::ZERO,
        normal_to_view: Mat3::ZERO,
        mirrored: false,
        object: ObjectId(0),
        rank: 0,
        flags: 0,
        holdout: false,
    };

    #[inline(always)]
    pub fn new(draw: &Draw<'_>, position: u32, view: &View) -> Self {
        // Multiplied in f64, so that a far-off camera and a far-off object cancel before anything is rounded.
        let to_world = draw.exact_transform();
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = DMat3::from_mat4(product(&view.to_view(), &to_world));
        // The cofactors do what the inverse transpose does, and also exist for a transform that flattens.
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let largest_of =
            |axis: DVec3| larger(larger(larger(f64::MIN_POSITIVE, axis.x.abs()), axis.y.abs()), axis.z.abs());
        let largest =
            larger(larger(largest_of(cofactors.x_axis), largest_of(cofactors.y_axis)), largest_of(cofactors.z_axis));
        let model_mirrors = DMat3::from_mat4(to_world).determinant() < 0.0;
        let scale = if model_mirrors == view.pose_mirrors { largest } else { -largest };
        let scaled = |axis: DVec3| (axis / scale).as_vec3();
        let flag = |set: bool, flag: u32| if set { flag } else { 0 };
        Self {
            to_clip: product(&view.to_clip(), &to_world).as_mat4(),
            normal_to_view: Mat3::from_cols(
                scaled(cofactors.x_axis),
                scaled(cofactors.y_axis),
                scaled(cofactors.z_axis),
            ),
            mirrored: model_mirrors != view.is_mirrored(),
            object: draw.object.unwrap_or(ObjectId(position)),
            rank: draw.rank.unwrap_or(position),
            flags: flag(draw.discards(), Primitive::CUTOUT)
                | flag(matches!(draw.material.alpha, AlphaMode::Blend(_)), Primitive::BLENDED)
                | flag(draw.bias != DepthBias::NONE, Primitive::BIASED),
            holdout: draw.holdout,
        }
    }
}

/// `a * b`, which is sure to be inlined, and so compiled for the caller's instruction set.
#[inline(always)]
fn product(a: &DMat4, b: &DMat4) -> DMat4 {
    #[inline(always)]
    fn column(a: &DMat4, b: DVec4) -> DVec4 {
        a.x_axis * b.x + a.y_axis * b.y + a.z_axis * b.z + a.w_axis * b.w
    }
    DMat4::from_cols(column(a, b.x_axis), column(a, b.y_axis), column(a, b.z_axis), column(a, b.w_axis))
}
