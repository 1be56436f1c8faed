//! What a shader knows about its pixels.

#[cfg(feature = "pbr")]
use super::passes::LightView;
use super::run::Channels;
use super::{Draw, Light, Packet, RUN, Run, TextureMap};
use crate::geometry::{ObjectId, View};
use crate::simd::{F32, Mask, U32, Vector, mask_from_bits, prelude::*};
use crate::stage::Primitive;
use glam::{Mat4, Vec2, Vec3, Vec4};
use std::fmt;

/// A vertex attribute of `N` numbers, up to four.
pub trait Attribute<const N: usize>: bytemuck::Pod + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! attributes {
    ($($type:ty: $count:literal),*) => {$(
        impl sealed::Sealed for $type {}
        impl Attribute<$count> for $type {}
    )*};
}

attributes!(f32: 1, Vec2: 2, Vec3: 3, Vec4: 4, [f32; 2]: 2, [f32; 3]: 3, [f32; 4]: 4);

/// Up to sixteen pixels of one draw, one per lane. They need not be on the same triangle.
///
/// Each value is worked out when a shader first asks for it, so what you do not use costs nothing.
pub struct Fragments<'a, S: Simd> {
    simd: S,
    run: &'a Run<'a>,
    packet: &'a Packet,
    slot: usize,
}

impl<'a, S: Simd> Fragments<'a, S> {
    /// The fragments of the run's packet number `slot`.
    #[inline(always)]
    pub(super) fn new(simd: S, run: &'a Run<'a>, slot: usize) -> Self {
        Self { simd, run, packet: &run.packets[slot], slot: slot % RUN }
    }

    /// The token that makes lanes.
    #[inline(always)]
    pub fn simd(&self) -> S {
        self.simd
    }

    /// The lanes that stand for a pixel. The others repeat one of these, and their results are not used.
    #[inline(always)]
    pub fn active(&self) -> Mask<S> {
        mask_from_bits(self.simd, self.packet.active())
    }

    /// What is being drawn: its mesh, material and transform.
    #[inline(always)]
    pub fn draw(&self) -> &'a Draw<'a> {
        self.run.draw
    }

    /// The frame's view.
    #[inline(always)]
    pub fn view(&self) -> &'a View {
        self.run.surfaces.drawing.view
    }

    /// The transform from the world to the camera's space.
    #[inline(always)]
    pub fn world_to_view(&self) -> &'a Mat4 {
        &self.run.surfaces.drawing.world_to_view
    }

    /// Its inverse.
    #[inline(always)]
    pub fn view_to_world(&self) -> &'a Mat4 {
        &self.run.surfaces.drawing.view_to_world
    }

    /// The object that is being drawn.
    #[inline(always)]
    pub fn object(&self) -> ObjectId {
        self.run.placement.object
    }

    /// The pixel's centre in picture coordinates.
    #[inline(always)]
    pub fn pixel(&self) -> Vector<S, 2> {
        self.run.pixels(self.simd, self.packet)
    }

    /// The number of the triangle in its mesh.
    #[inline(always)]
    pub fn triangle(&self) -> U32<S> {
        match self.run.single(self.packet) {
            Some(primitive) => U32::splat(self.simd, primitive.triangle),
            None => self.run.primitive_words(self.simd, self.packet, Primitive::DRAW_WORD)[1],
        }
    }

    /// The lanes whose triangle shows its front.
    #[inline(always)]
    pub fn is_front(&self) -> Mask<S> {
        self.run.is_front(self.simd, self.packet)
    }

    /// The indices of the triangle's three vertices.
    #[inline(always)]
    pub fn vertices(&self) -> [U32<S>; 3] {
        let [a, b, c] = match self.run.single(self.packet) {
            Some(primitive) => primitive.corners.map(|corner| [corner.vertex; _]),
            None => self.run.weights()[self.slot].vertices,
        };
        [U32::load_array(self.simd, a), U32::load_array(self.simd, b), U32::load_array(self.simd, c)]
    }

    /// The perspective-correct weights of the three vertices. They add up to one.
    #[inline(always)]
    pub fn weights(&self) -> Vector<S, 3> {
        let Vector([b, c]) = self.run.weights()[self.slot].values.load(self.simd);
        Vector([1.0 - b - c, b, c])
    }

    /// The derivatives of [`weights`](Self::weights) per pixel to the right and per pixel down.
    #[inline(always)]
    pub fn weight_steps(&self) -> [Vector<S, 3>; 2] {
        let steps = &self.run.steps()[self.slot];
        let (Vector([a, b]), Vector([c, d])) = (steps[0].load(self.simd), steps[1].load(self.simd));
        [Vector([-(a + b), a, b]), Vector([-(c + d), c, d])]
    }

    /// An attribute with one value per vertex, interpolated at the pixel. A vertex that `values` lacks counts as zero.
    #[inline(always)]
    pub fn interpolate<const N: usize>(&self, values: &[impl Attribute<N>]) -> Vector<S, N> {
        let (weights, values) = (&self.run.weights()[self.slot], bytemuck::cast_slice(values));
        self.run.corners(self.simd, values, self.packet, weights).at(weights)
    }

    /// As [`interpolate`](Self::interpolate), with the derivatives per pixel to the right and per pixel down.
    #[inline(always)]
    pub fn interpolate_with_steps<const N: usize>(
        &self,
        values: &[impl Attribute<N>],
    ) -> (Vector<S, N>, [Vector<S, N>; 2]) {
        let (simd, [across, down]) = (self.simd, &self.run.steps()[self.slot]);
        let (weights, values) = (&self.run.weights()[self.slot], bytemuck::cast_slice(values));
        let corners = self.run.corners(simd, values, self.packet, weights);
        (corners.at(weights), [corners.change(across.load(simd)), corners.change(down.load(simd))])
    }

    /// The position in the camera's space.
    #[inline(always)]
    pub fn view_position(&self) -> Vector<S, 3> {
        self.run.positions()[self.slot].load(self.simd)
    }

    /// The position in the world.
    #[inline(always)]
    pub fn world_position(&self) -> Vector<S, 3> {
        self.view_position().transform_point(&self.run.surfaces.drawing.view_to_world).truncate()
    }

    /// The unit vector from there towards the eye, in the world.
    #[inline(always)]
    pub fn direction_to_eye(&self) -> Vector<S, 3> {
        self.run.to_eye()[self.slot].load(self.simd)
    }

    /// The distance from the camera along the view axis, in scene units.
    #[inline(always)]
    pub fn distance(&self) -> F32<S> {
        -self.view_position()[2]
    }

    /// The unit normal in the camera's space: the mesh's, or the face's where it has none. A back face's is reversed.
    #[inline(always)]
    pub fn view_normal(&self) -> Vector<S, 3> {
        self.run.normals(self.slot).load(self.simd)
    }

    /// How fast that normal turns: the sum of its squared changes per pixel to the right and per pixel down.
    ///
    /// Specular antialiasing scales it by the variance of its pixel filter, and widens highlights by that.
    #[cfg(feature = "pbr")]
    #[inline(always)]
    pub fn normal_variance(&self) -> F32<S> {
        if self.run.draw.mesh.normals().is_empty() {
            return F32::splat(self.simd, 0.0);
        }
        self.run.normal_changes()[self.slot].load(self.simd)[0]
    }

    /// [`view_normal`](Self::view_normal) in the world.
    #[inline(always)]
    pub fn world_normal(&self) -> Vector<S, 3> {
        self.view_normal().transform(&self.run.surfaces.drawing.view_to_world_rotation)
    }

    /// The unit vectors towards the right and the top of the material's normal map, in the camera's space and at right
    /// angles to [`view_normal`](Self::view_normal). They are zero where there are no texture coordinates to go by.
    #[cfg(feature = "pbr")]
    #[inline(always)]
    pub fn view_tangents(&self) -> [Vector<S, 3>; 2] {
        let [right, up] = &self.run.tangents()[self.slot];
        [right.load(self.simd), up.load(self.simd)]
    }

    /// The material's colour, times its texture, times the vertex colours. Linear, with straight alpha.
    #[inline(always)]
    pub fn base_color(&self) -> Vector<S, 4> {
        self.run.base_color(self.simd, self.slot, Channels::All)
    }

    /// The alpha of [`base_color`](Self::base_color) alone, which is much cheaper.
    #[inline(always)]
    pub fn base_alpha(&self) -> F32<S> {
        self.run.base_color(self.simd, self.slot, Channels::Alpha)[3]
    }

    /// Reads a texture at the mesh's texture coordinates. For other coordinates there is [`Texture::sample`].
    ///
    /// [`Texture::sample`]: super::Texture::sample
    #[inline(always)]
    pub fn sample(&self, map: &TextureMap) -> Vector<S, 4> {
        self.run.texels(map)[self.slot].load(self.simd)
    }

    /// Whether the target [keeps linear colours](crate::Target::with_linear_colors), which need no tone mapping.
    #[inline(always)]
    pub fn keeps_linear_colors(&self) -> bool {
        self.run.surfaces.drawing.is_high_range
    }

    /// The share of `light` that nothing blocks. It is 1 unless the frame has [shadows](super::Passes::shadows) for
    /// that light.
    #[cfg(feature = "pbr")]
    #[inline(always)]
    pub fn shadow_visibility(&self, light: &Light) -> F32<S> {
        match self.run.surfaces.drawing.passes.and_then(|passes| passes.shadows.of(light)) {
            Some(maps) => LightView::visibility(maps, self.view_position(), self.view_normal()),
            None => F32::splat(self.simd, 1.0),
        }
    }

    /// The share of the surroundings that nothing nearby hides. It is 1 unless the frame has
    /// [ambient occlusion](super::Passes::ambient_occlusion).
    #[cfg(feature = "pbr")]
    #[inline(always)]
    pub fn ambient_visibility(&self) -> F32<S> {
        match self.run.surfaces.drawing.passes.filter(|passes| passes.occlusion.is_ready) {
            Some(passes) => passes.occlusion.visibility(self.pixel(), self.view(), self.distance()),
            None => F32::splat(self.simd, 1.0),
        }
    }

    /// What the picture shows without its glass, where a point of the camera's space appears: linear, premultiplied and
    /// not tone mapped. `blur` is a share of the picture's height.
    ///
    /// It is `None` unless the draw is glass in a frame with [refraction](super::Passes::refraction).
    #[cfg(feature = "pbr")]
    #[inline(always)]
    pub fn backdrop(&self, point: Vector<S, 3>, blur: F32<S>) -> Option<Vector<S, 4>> {
        let passes = self.run.surfaces.drawing.passes.filter(|_| self.run.draw.is_refracted())?;
        Some(passes.backdrop.color(point, blur))
    }
}

impl<S: Simd> fmt::Debug for Fragments<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fragments").field("object", &self.object()).finish_non_exhaustive()
    }
}
