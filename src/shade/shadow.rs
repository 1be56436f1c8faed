//! Shadow mapping (Williams, 1978), with percentage-closer filtering (Reeves, Salesin and Cook, 1987).

use crate::Result;
use crate::geometry::Camera;
use crate::simd::{F32, U32, Vector, at_least, clamp, gather, prelude::*};
use crate::target::{Attachment, Pixels, Target};
use glam::{DMat4, DVec3, Mat4};
use std::fmt;

/// The depths that a light sees, for a [`Shader`](super::Shader) to look up. See the `shadows` example.
///
/// Draw them into a [`Target::depth_only`], with a negative [`DepthBias`](crate::stage::DepthBias) so that surfaces do
/// not shadow themselves.
#[derive(Clone, Copy)]
pub struct ShadowMap<'a> {
    depths: &'a [u32],
    size: [u32; 2],
    /// From the world to a column, a row and a depth, before dividing. Pixel centres are whole numbers.
    to_map: Mat4,
}

impl<'a> ShadowMap<'a> {
    /// The depths of `target`, as `light` has drawn them.
    ///
    /// # Errors
    /// [`Error::Argument`](crate::Error::Argument) if the target has no depths, and as for [`Camera::view`].
    pub fn new(target: &'a Target<impl Pixels>, light: &Camera) -> Result<Self> {
        let viewport = target.viewport();
        let half = DVec3::new(viewport.width.into(), viewport.height.into(), 0.0) / 2.0;
        let to_map =
            DMat4::from_translation(half + DVec3::new(f64::from(viewport.x) - 0.5, f64::from(viewport.y) - 0.5, 0.0))
                * DMat4::from_scale(DVec3::new(half.x, -half.y, u32::MAX.into()))
                * light.view(viewport.width, viewport.height)?.to_clip();
        Ok(Self {
            depths: target.required(Attachment::Depth)?,
            size: [target.width(), target.height()],
            to_map: to_map.as_mat4(),
        })
    }

    /// How much of the light reaches a point of the world, from 0 to 1, mixed over the four nearest depths.
    ///
    /// Outside the light's view it is 1.
    #[inline(always)]
    pub fn light_at<S: Simd>(&self, point: Vector<S, 3>) -> F32<S> {
        let (point, [width, height]) = (point.transform_point(&self.to_map), self.size.map(|side| side as f32));
        let Vector([x, y, depth]) = point.truncate() * point[3].recip();
        let inside = point[3].simd_gt(0.0)
            & x.simd_ge(-0.5)
            & x.simd_le(width - 0.5)
            & y.simd_ge(-0.5)
            & y.simd_le(height - 0.5);
        let (left, top, mut shadow) = (x.floor(), y.floor(), F32::splat(x.simd, 0.0));
        for (row, row_share) in [(top, 1.0 - (y - top)), (top + 1.0, y - top)] {
            for (column, share) in [(left, 1.0 - (x - left)), (left + 1.0, x - left)] {
                let (column, row): (U32<S>, U32<S>) =
                    (clamp(column, 0.0, width - 1.0).to_int(), clamp(row, 0.0, height - 1.0).to_int());
                let stored: F32<S> = gather(self.depths, row * self.size[0] + column).to_float();
                shadow +=
                    (inside & stored.simd_gt(at_least(depth, 0.0))).select(share * row_share, F32::splat(x.simd, 0.0));
            }
        }
        clamp(1.0 - shadow, 0.0, 1.0)
    }
}

impl fmt::Debug for ShadowMap<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShadowMap").field("size", &self.size).finish_non_exhaustive()
    }
}
