//! How a pixel's surface lies, and what its maps say there.

use crate::shade::{Fragments, NormalMap, ScalarMap, TextureMap};
use crate::simd::{F32, Vector, clamp, out_of_line, prelude::*};
use crate::target::Color;
use glam::Mat3;
use std::f32::consts::FRAC_1_PI;

pub(super) struct Point<S: Simd> {
    /// A unit vector.
    pub to_eye: Vector<S, 3>,
    /// Takes unit vectors from the camera's space to the world.
    turn: Mat3,
}

impl<S: Simd> Point<S> {
    #[inline(always)]
    pub fn new(fragments: &Fragments<'_, S>) -> Self {
        let to_world = Mat3::from_mat4(*fragments.view_to_world());
        // Hardly any camera is scaled, and a root here would hold up all that follows.
        let is_scaled = (to_world.z_axis.length_squared() - 1.0).abs() > 1e-5;
        let turn = if is_scaled { without_scale(to_world) } else { to_world };
        Self { to_eye: fragments.direction_to_eye(), turn }
    }

    /// The unit normal, tilted by `map`.
    #[inline(always)]
    pub fn normal(&self, fragments: &Fragments<'_, S>, map: Option<&NormalMap>) -> Vector<S, 3> {
        let Some(NormalMap { map, scale }) = map else { return fragments.view_normal().transform(&self.turn) };
        out_of_line(
            fragments.simd(),
            #[inline(always)]
            || {
                let (Vector([x, y, z, _]), [right, up]) =
                    (fragments.sample(map) * 2.0 - 1.0, fragments.view_tangents());
                ((right * x + up * y) * *scale + fragments.view_normal() * z).normalize().transform(&self.turn)
            },
        )
    }
}

/// From the camera. Only point and spot lights need it.
#[inline(always)]
pub(super) fn position<S: Simd>(fragments: &Fragments<'_, S>) -> Vector<S, 3> {
    fragments.view_position().transform(&Mat3::from_mat4(*fragments.view_to_world()))
}

#[cold]
#[inline(never)]
fn without_scale(axes: Mat3) -> Mat3 {
    axes * axes.z_axis.length_recip()
}

/// `factor` times a map, held between 0 and 1.
#[inline(always)]
pub(super) fn scalar<S: Simd>(fragments: &Fragments<'_, S>, factor: f32, map: Option<&ScalarMap>) -> F32<S> {
    let Some(ScalarMap { map, channel, scale, bias }) = map else {
        return F32::splat(fragments.simd(), if factor > 0.0 { factor.min(1.0) } else { 0.0 });
    };
    clamp(fragments.sample(map)[*channel as usize] * (scale * factor) + bias * factor, 0.0, 1.0)
}

/// `factor` times a map.
#[inline(always)]
pub(super) fn color<S: Simd>(fragments: &Fragments<'_, S>, factor: Color, map: Option<&TextureMap>) -> Vector<S, 3> {
    let factor = Vector::splat(fragments.simd(), factor.rgb());
    if let Some(map) = map { fragments.sample(map).truncate() * factor } else { factor }
}

/// [`scalar`] for a roughness, which grows where the normal turns within a pixel (Tokuyoshi and Kaplanyan, "Improved
/// Geometric Specular Antialiasing", 2019). A small, shiny shape would sparkle otherwise.
#[inline(always)]
pub(super) fn roughness<S: Simd>(fragments: &Fragments<'_, S>, factor: f32, map: Option<&ScalarMap>) -> F32<S> {
    /// The variance of the pixel's filter, and the most that is added to the square of the lobe's width.
    const FILTER: f32 = FRAC_1_PI / 2.0;
    const MOST: f32 = 0.18;
    let roughness = scalar(fragments, factor, map);
    if factor >= 1.0 && map.is_none() {
        return roughness;
    }
    let alpha = roughness * roughness;
    (alpha * alpha + clamp(fragments.normal_variance() * FILTER, 0.0, MOST)).min(1.0).sqrt().sqrt()
}
