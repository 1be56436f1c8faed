//! The shadow maps of a frame's lights, and reading them through a smooth filter three texels wide.
//!
//! Two things keep a surface from shadowing itself. It is drawn into the map as far back as it recedes over the
//! filter's reach, and it looks the map up from one texel above itself (Holbert, "Saying Goodbye to Shadow Acne",
//! 2011). Both follow the size of a texel, so a shadow starts within a few texels of the foot that casts it.

use crate::geometry::{Camera, View};
use crate::shade::Light;
use crate::simd::{F32, Mask, Vector, clamp, gather_rows, out_of_line, prelude::*};
use crate::stage::DepthBias;
use crate::target::{Attachment, Rect};
use crate::{Result, Target};
use fearless_simd::i32x16;
use glam::{DMat4, DVec3, Mat4};
use std::ops::Range;

/// The depths that a light sees through one camera. Only the lower half of their range is used, to compare as `i32`.
#[derive(Debug)]
pub(in crate::shade) struct LightView {
    target: Target,
    /// From the frame's camera to a column, a row and a depth, before dividing. Texel centres are at halves.
    to_map: Mat4,
    /// The width of a texel, which under perspective is that at distance 1.
    texel: f32,
    is_perspective: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Shadows {
    /// It keeps its length from frame to frame.
    views: Vec<LightView>,
    /// Those of the views that each light has, the finest first.
    lights: Vec<(Light, Range<usize>)>,
}

impl Shadows {
    /// For what is drawn into a map.
    pub const BIAS: DepthBias = DepthBias::new(-4e-6, -2.0);
    /// The texels at each edge of a map that a lookup may not be centred in, with room for its offset.
    pub const MARGIN: u32 = 4;

    pub fn clear(&mut self) {
        self.lights.clear();
    }

    /// Adds a map of `size` to those of `light`, and returns the target to draw it into, which has this `side`.
    pub fn add(
        &mut self,
        light: &Light,
        camera: &Camera,
        size: [u32; 2],
        side: u32,
        frame: &View,
    ) -> Result<&mut Target> {
        let view = camera.view(size[0], size[1])?;
        let half = DVec3::new(size[0].into(), size[1].into(), 0.0) / 2.0;
        let to_map = DMat4::from_translation(half) * DMat4::from_scale(DVec3::new(half.x, -half.y, u32::MAX.into()));
        let to_map = (to_map * view.to_clip() * frame.view_to_world).as_mat4();
        let texel = (1.0 / (half.x * view.to_clip().row(0).dot(view.view_to_world.x_axis))) as f32;
        let is_perspective = view.is_perspective();

        let number = self.lights.last().map_or(0, |(_, views)| views.end);
        match self.views.get_mut(number).filter(|kept| kept.target.width() == side) {
            Some(kept) => (kept.to_map, kept.texel, kept.is_perspective) = (to_map, texel, is_perspective),
            None => {
                self.views.truncate(number);
                self.views.push(LightView { target: Target::depth_only(side, side)?, to_map, texel, is_perspective });
            }
        }
        match self.lights.last_mut() {
            Some((last, views)) if last == light => views.end += 1,
            _ => self.lights.push((*light, number..number + 1)),
        }
        Ok(self.views[number].target.set_viewport(Rect::new(0, 0, size[0], size[1])))
    }

    #[inline]
    pub(in crate::shade) fn of(&self, light: &Light) -> Option<&[LightView]> {
        self.lights.iter().find(|(known, _)| known == light).map(|(_, views)| &self.views[views.clone()])
    }
}

impl LightView {
    /// The share of a light that reaches a surface in the camera's space, by the first of its `views` that has it.
    #[inline(always)]
    pub fn visibility<S: Simd>(views: &[Self], position: Vector<S, 3>, normal: Vector<S, 3>) -> F32<S> {
        let simd = position[0].simd;
        out_of_line(
            simd,
            #[inline(always)]
            || {
                let (mut visibility, mut waiting) = (F32::splat(simd, 1.0), Mask::splat(simd, true));
                for view in views {
                    let (point, is_inside) = view.locate(position, normal);
                    let chosen = waiting & is_inside;
                    if chosen.any_true() {
                        visibility = chosen.select(view.filter(point), visibility);
                        waiting &= !chosen;
                        if !waiting.any_true() {
                            break;
                        }
                    }
                }
                visibility
            },
        )
    }

    /// The column, row and depth of a point just above a surface, and whether the map has all texels around it.
    #[inline(always)]
    fn locate<S: Simd>(&self, position: Vector<S, 3>, normal: Vector<S, 3>) -> (Vector<S, 3>, Mask<S>) {
        let simd = position[0].simd;
        let (point, is_ahead) = if self.is_perspective {
            let distance = position.transform_point(&self.to_map)[3];
            let point = (position + normal * (distance * self.texel)).transform_point(&self.to_map);
            (point.truncate() * point[3].recip(), point[3].simd_gt(0.0))
        } else {
            ((position + normal * self.texel).transform_point(&self.to_map).truncate(), Mask::splat(simd, true))
        };
        let Rect { width, height, .. } = self.target.viewport();
        let (right, bottom) = (width as f32 - 1.5, height as f32 - 1.5);
        let Vector([x, y, _]) = point;
        (point, is_ahead & x.simd_ge(1.5) & x.simd_le(right) & y.simd_ge(1.5) & y.simd_le(bottom))
    }

    /// Percentage-closer filtering with a quadratic B-spline.
    #[inline(always)]
    fn filter<S: Simd>(&self, Vector([x, y, depth]): Vector<S, 3>) -> F32<S> {
        /// The largest `f32` that fits an `i32`.
        const NEAREST: f32 = 2_147_483_520.0;
        let (simd, side, viewport) = (x.simd, self.target.width(), self.target.viewport());
        let ((left, across), (top, down)) = (spline(x, viewport.width), spline(y, viewport.height));
        let depth: i32x16<S> = clamp(depth, 0.0, NEAREST).to_int();
        let first = (top * side as i32 + left).cast_unsigned();
        let (depths, zero) = (self.target.attachment(Attachment::Depth), F32::splat(simd, 0.0));
        let mut shadow = zero;
        for (row, weight) in (0..).zip(down) {
            let stored = gather_rows(simd, depths, &(first + row * side), 1);
            let mut of_row = zero;
            for column in 0..3 {
                of_row += stored[column].cast_signed().simd_gt(depth).select(across[column], zero);
            }
            shadow += of_row * weight;
        }
        // The weights add up to one only within rounding, and a full shadow must let nothing through.
        clamp(1.0 - shadow * (1.0 + 1e-6), 0.0, 1.0)
    }
}

/// The first of the three texels around a coordinate, and their weights.
#[inline(always)]
fn spline<S: Simd>(coordinate: F32<S>, count: u32) -> (i32x16<S>, [F32<S>; 3]) {
    let coordinate = clamp(coordinate, 1.5, count as f32 - 1.5);
    let middle: i32x16<S> = coordinate.to_int();
    let after = coordinate - middle.to_float::<F32<S>>();
    let before = 1.0 - after;
    (middle - 1, [before * before * 0.5, before * after + 0.5, after * after * 0.5])
}
