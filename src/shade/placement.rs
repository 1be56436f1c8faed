//! What follows from a draw and the frame's view.

use super::Draw;
use crate::geometry::{ObjectId, View};
use crate::stage::{DepthBias, Primitive};
use glam::{DMat3, DMat4, DVec3, DVec4, Mat3, Mat4};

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
                | flag(!draw.writes_depth(), Primitive::BLENDED)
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
