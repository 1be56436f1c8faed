//! The part of clip space that is drawn, and the mapping from there to the picture.

use crate::geometry::tolerance::{LEAST_W_OF_NEAR, LEAST_W_OF_XY, ROUNDING_MARGIN};
use crate::geometry::{Aabb, Plane, View};
use crate::simd::{F32, Mask, Vector, prelude::*};
use crate::stage::{Corner, Subpixel};
use glam::{DMat4, DVec4, Mat4, Vec2, Vec4};
use std::ops::Range;

/// The sides of the picture and the near plane.
const VIEW_PLANES: [DVec4; 5] = [
    DVec4::new(1.0, 0.0, 0.0, 1.0),
    DVec4::new(-1.0, 0.0, 0.0, 1.0),
    DVec4::new(0.0, 1.0, 0.0, 1.0),
    DVec4::new(0.0, -1.0, 0.0, 1.0),
    DVec4::new(0.0, 0.0, -1.0, 1.0),
];

#[derive(Debug, Default)]
pub(super) struct ViewVolume {
    /// A triangle wholly outside one of these is dropped: the sides of the region, near, far and the caller's.
    visible: Vec<DVec4>,
    /// The same planes as the rows of matrices, to test four at once.
    visible_rows: Vec<Mat4>,
    /// A triangle that crosses one of these is clipped: near, far, the caller's and the sides of the guard band.
    pub clipping: Vec<DVec4>,
    /// The guard band is this many times the size of the picture.
    guard: Vec2,
    half_size: Vec2,
    /// The least `w` that a corner is divided by.
    least_w: f64,
    perspective: bool,
}

impl ViewVolume {
    /// `region` has the columns and rows that are drawn. It changes what is dropped, but never how anything is clipped.
    pub fn set(&mut self, view: &View, region: [Range<usize>; 2], planes: &[Plane]) {
        self.half_size = Vec2::new(view.width() as f32, view.height() as f32) * 0.5;
        // A power of two makes the test against it exact. Within 32,768 pixels an f32 holds every subpixel.
        self.guard =
            Vec2::from_array([view.width(), view.height()].map(|side| (1 << (65_535 / side - 1).ilog2()) as f32));
        self.perspective = view.is_perspective();
        self.least_w = LEAST_W_OF_NEAR * view.depth_scale().near;

        let to_clip = (view.view_to_world * view.clip_to_view).transpose();
        self.visible.clear();
        self.visible.extend(VIEW_PLANES);
        let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
            // With a pixel to spare for snapping.
            let ends = [region[axis].start as f64 - 1.0, region[axis].end as f64 + 1.0];
            ends.map(|end| (end / f64::from(self.half_size[axis]) - 1.0).clamp(-1.0, 1.0))
        });
        self.visible.iter_mut().zip([-left, right, bottom, -top]).for_each(|(side, offset)| side.w = offset);
        self.visible.extend(view.far_plane());
        self.visible.extend(planes.iter().map(|plane| to_clip * plane.coefficients()));
        self.visible_rows.clear();
        self.visible_rows.extend(self.visible.chunks(4).map(|planes| {
            let [a, b, c, d] = std::array::from_fn(|row| planes[row % planes.len()].as_vec4());
            Mat4::from_cols(a, b, c, d).transpose()
        }));
        let guard = self.guard.as_dvec2();
        self.clipping.clear();
        self.clipping.extend_from_slice(&self.visible[4..]);
        self.clipping
            .extend(VIEW_PLANES[..4].iter().map(|side| side.with_w(side.x.abs() * guard.x + side.y.abs() * guard.y)));
    }

    /// Whether a triangle is wholly outside one plane.
    #[inline]
    pub fn rejects(&self, corners: &[DVec4; 3]) -> bool {
        self.visible.iter().any(|plane| corners.iter().all(|&corner| plane.dot(corner) < 0.0))
    }

    /// Whether a box is inside every plane, give or take rounding. It may say no for one that is just inside.
    #[inline]
    pub fn holds(&self, bounds: &Aabb, to_clip: &Mat4) -> bool {
        let center = *to_clip * bounds.center().extend(1.0);
        let reach = to_clip.abs() * bounds.half_size().extend(0.0);
        self.visible_rows.iter().all(|planes| (*planes * center).cmpgt(planes.abs() * reach).all())
    }

    /// The planes of the visible volume in the space that `to_clip` starts from.
    pub fn planes_in(&self, to_clip: &DMat4) -> impl Iterator<Item = CullPlane> {
        let (matrix, sizes) = (to_clip.transpose(), to_clip.abs().transpose());
        self.visible.iter().map(move |&plane| CullPlane {
            plane: (matrix * plane).as_vec4(),
            slack: (sizes * plane.abs()).as_vec4() * ROUNDING_MARGIN as f32,
        })
    }

    /// The vertices that certainly need no clipping. Those too close to call are left to the clipper, which is exact.
    #[inline(always)]
    pub fn surely_inside<S: Simd>(&self, clip: Vector<S, 4>) -> Mask<S> {
        let Vector([x, y, z, w]) = clip;
        // Within this range neither `1 / w` nor `w` times the guard band overflows.
        let mut inside = z.simd_le(w) & z.simd_ge(0.0) & w.simd_ge(f32::MIN_POSITIVE) & w.simd_lt(1e30);
        inside &= x.abs().simd_le(w * self.guard.x) & y.abs().simd_le(w * self.guard.y);
        for plane in &self.clipping[1..self.clipping.len() - 4] {
            let Vector([a, b, c, d]) = clip * Vector::splat(x.simd, plane.as_vec4());
            inside &= (a + b + c + d).simd_gt((a.abs() + b.abs() + c.abs() + d.abs()) * ROUNDING_MARGIN as f32);
        }
        inside
    }

    /// Picture x and y snapped to subpixels, and nearness.
    #[inline(always)]
    pub fn project<S: Simd>(&self, clip: Vector<S, 4>) -> [F32<S>; 3] {
        let (inverse, scale) = (clip[3].recip(), self.half_size * Subpixel::PER_PIXEL as f32);
        let x = (clip[0] * inverse * scale.x + scale.x).round_ties_even();
        let y = (scale.y - clip[1] * inverse * scale.y).round_ties_even();
        [x * (1.0 / Subpixel::PER_PIXEL as f32), y * (1.0 / Subpixel::PER_PIXEL as f32), clip[2] * inverse]
    }

    /// [`project`](Self::project) for one corner of a clipped polygon. An original corner gets the very same bits.
    ///
    /// Rounding can leave a corner of an enormous triangle anywhere. Its nearness is held close to its proper range, so
    /// that depth planes are always finite. If its x or y is NaN then so is its area, and it is dropped for that.
    pub fn project_clipped(&self, clip: DVec4, vertex: u32) -> Corner {
        let clip = clip.as_vec4();
        let (inverse, scale) = (clip.w.recip(), self.half_size * Subpixel::PER_PIXEL as f32);
        let snap = |value: f32| (value.round_ties_even() / Subpixel::PER_PIXEL as f32).clamp(-32_768.0, 32_768.0);
        let (x, y) = (snap(clip.x * inverse * scale.x + scale.x), snap(scale.y - clip.y * inverse * scale.y));
        let nearness = clip.z * inverse;
        Corner { x, y, nearness: if nearness.is_nan() { 0.0 } else { nearness.clamp(-1.0, 2.0) }, vertex }
    }

    /// A corner of a triangle that was clipped, for shading. It is not snapped, and may be behind the eye.
    pub fn project_source(&self, clip: DVec4, vertex: u32) -> Corner {
        // A corner in the plane of the eye would be at infinity. Moving it this little does not show.
        let least =
            if self.perspective { self.least_w.max(LEAST_W_OF_XY * clip.x.abs().max(clip.y.abs())) } else { 0.0 };
        let w = if clip.w.abs() < least { least } else { clip.w };
        let (x, y) = ((1.0 + clip.x / w) as f32 * self.half_size.x, (1.0 - clip.y / w) as f32 * self.half_size.y);
        Corner { x, y, nearness: (clip.z / w) as f32, vertex }
    }
}

/// A plane of the visible volume in a mesh's space, and how far rounding may move a vertex across it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CullPlane {
    plane: Vec4,
    slack: Vec4,
}

impl CullPlane {
    /// Whether all of `bounds` is inside.
    #[inline]
    pub fn contains(&self, bounds: &Aabb) -> bool {
        let normal = self.plane.truncate();
        normal.dot(bounds.center()) - normal.abs().dot(bounds.half_size()) + self.plane.w > 0.0
    }

    /// Whether all of `bounds` is outside, even after rounding.
    #[inline]
    pub fn excludes(&self, bounds: &Aabb) -> bool {
        let (center, half_size, normal) = (bounds.center(), bounds.half_size(), self.plane.truncate());
        let slack = self.slack.truncate().dot(center.abs() + half_size) + self.slack.w;
        normal.dot(center) + normal.abs().dot(half_size) + self.plane.w < -slack
    }
}
