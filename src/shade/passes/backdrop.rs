//! The picture behind glass, at every degree of blur.

use crate::geometry::View;
use crate::shade::hdr_map::{self, HdrMap};
use crate::simd::{F32, LANES, SimdLevel, U32, Vector, at_least, dispatch, gather_rows, log2, out_of_line, prelude::*};
use crate::target::{Attachment, Target};
use glam::{DMat4, DVec3, Mat4, Vec2};

/// Levels are halved until no side is longer than this.
const SMALLEST: u32 = 4;

#[derive(Debug, Default)]
pub(crate) struct Backdrop {
    /// Premultiplied.
    colors: HdrMap,
    /// As greys. It is empty if the background is opaque.
    alphas: HdrMap,
    /// From the camera's space to the picture, from 0 to 1, before dividing.
    to_picture: Mat4,
    size: Vec2,
}

impl Backdrop {
    /// Takes the linear colours of `picture`, which shows `view`.
    pub fn set(&mut self, level: SimdLevel, picture: &Target, view: &View) {
        let flip = DMat4::from_translation(DVec3::new(0.5, 0.5, 0.0)) * DMat4::from_scale(DVec3::new(0.5, -0.5, 1.0));
        self.to_picture = (flip * view.clip_to_view.inverse()).as_mat4();
        self.size = Vec2::new(picture.width() as f32, picture.height() as f32);
        self.alphas.clear(0.5);
        build(level, picture, [0, 1, 2], &mut self.colors);
        if picture.background().alpha < 1.0 {
            build(level, picture, [3; 3], &mut self.alphas);
        }
    }

    /// See [`Fragments::backdrop`](crate::shade::Fragments::backdrop).
    #[inline(always)]
    pub(in crate::shade) fn color<S: Simd>(&self, point: Vector<S, 3>, blur: F32<S>) -> Vector<S, 4> {
        let (simd, clip) = (blur.simd, point.transform_point(&self.to_picture));
        let uv = Vector([clip[0], clip[1]]) * at_least(clip[3], f32::MIN_POSITIVE).recip();
        let width = at_least(blur * self.size.y, 1.0);
        // Four taps hide the squares of a coarse level.
        let reach = Vector::splat(simd, self.size.recip()) * ((width - 1.0) * 0.35);
        let level = log2(width);
        let color = mean_of_four(&self.colors, uv, reach, level);
        if self.alphas.is_empty() {
            return color.extend(F32::splat(simd, 1.0));
        }
        color.extend(mean_of_four(&self.alphas, uv, reach, level)[0])
    }
}

/// Fills `map` with three of the picture's channels, and their ever smaller copies.
fn build(level: SimdLevel, picture: &Target, channels: [usize; 3], map: &mut HdrMap) {
    let (mut size, pixels) = ([picture.width(), picture.height()], picture.attachment(Attachment::Linear));
    map.clear(0.5);
    map.push_level(size, &|_, row, registers| {
        dispatch!(narrow(level), |simd| for (register, words) in registers.iter_mut().enumerate() {
            let columns = (U32::from_fn(simd, |lane| lane as u32) + (register * LANES) as u32).min(size[0] - 1);
            let color = Vector::from_bits(gather_rows(simd, pixels, &(columns + row * size[0]), 4));
            *words = hdr_map::encode(Vector([color[channels[0]], color[channels[1]], color[channels[2]]]));
        });
    });
    let mut last = 0.0;
    while size[0].max(size[1]) > SMALLEST {
        size = size.map(|side| side.div_ceil(2));
        let texel = Vec2::from(size.map(|side| side as f32)).recip();
        map.push_level(size, &|map, row, registers| {
            dispatch!(narrow(level), |simd| for (register, words) in registers.iter_mut().enumerate() {
                let centers = Vector([hdr_map::columns(simd, register), F32::splat(simd, row as f32)]) + 0.5;
                // These four taps weigh the larger level by 1, 3, 3, 1 on each axis.
                let (uv, reach) = (centers * Vector::splat(simd, texel), Vector::splat(simd, texel * 0.375));
                *words = hdr_map::encode(mean_of_four(map, uv, reach, F32::splat(simd, last)));
            });
        });
        last += 1.0;
    }
}

/// The mean at the corners of a rectangle around `uv`.
#[inline(always)]
fn mean_of_four<S: Simd>(map: &HdrMap, uv: Vector<S, 2>, reach: Vector<S, 2>, level: F32<S>) -> Vector<S, 3> {
    let simd = level.simd;
    out_of_line(
        simd,
        #[inline(always)]
        || {
            // Summed in pairs, four equal taps give what one does.
            let mut sums = [Vector::splat(simd, [0.0; 3]); 2];
            let is_point = reach[0].simd_eq(0.0).all_true();
            for corner in 0..if is_point { 1 } else { 4 } {
                let side = [corner & 1, corner >> 1].map(|bit| bit as f32 * 2.0 - 1.0);
                sums[corner & 1] = sums[corner & 1] + map.sample(uv + reach * Vector::splat(simd, side), level);
            }
            (sums[0] + sums[1]) * if is_point { 1.0 } else { 0.25 }
        },
    )
}
