//! The space in which visibility is decided, and its tolerances.
//!
//! A point's `x` and `y` are picture coordinates. Its `z` grows towards the eye: it is one over the distance under
//! perspective, and else minus the distance. So lines and planes stay straight, and every line of sight runs along `z`.

use crate::geometry::tolerance::ROUNDING_MARGIN;
use crate::geometry::{Plane, View};
use crate::{Error, Result};
use glam::{DMat2, DVec2, DVec3, DVec4, Vec4Swizzles};

/// The tolerance in depth is held between these many [`Lens::snap`]s.
const DEPTH_TOLERANCE: [f64; 2] = [2.0, 200.0];

pub(super) struct Lens {
    pub view: View,
    /// What is drawn is inside all of these, in the camera's space.
    pub planes: Vec<DVec4>,
    /// A point within this many pixels of a line is on it: a millionth of the picture.
    pub snap: f64,
    /// A part of an edge that is shorter than this is taken for noise.
    pub speck: f64,
    /// Homogeneous, in the camera's space.
    eye: DVec4,
    /// These give a point's picture coordinates, times its distance under perspective.
    rows: [DVec4; 2],
    from_picture: DMat2,
    size: DVec2,
    /// The size of a pixel. Under perspective, at a distance of one.
    pixel: f64,
}

impl Lens {
    pub fn new(view: &View, clip_planes: &[Plane]) -> Result<Self> {
        if !clip_planes.iter().all(|plane| plane.coefficients().is_finite()) {
            return Err(Error::Argument("a clip plane is not finite"));
        }
        let size = DVec2::new(view.width().into(), view.height().into());
        let projection = view.clip_to_view.inverse();
        let w = if view.is_perspective() { DVec4::NEG_Z } else { DVec4::W };
        let [x, y] = [(w + projection.row(0)) * (size.x / 2.0), (w - projection.row(1)) * (size.y / 2.0)];
        let depth = view.depth_scale();
        let mut planes = vec![DVec4::new(0.0, 0.0, -1.0, -depth.near), x, w * size.x - x, y, w * size.y - y];
        planes.extend(depth.far.is_finite().then(|| DVec4::new(0.0, 0.0, 1.0, depth.far)));
        planes.extend(clip_planes.iter().map(|plane| view.view_to_world.transpose() * plane.coefficients()));
        let to_picture = DMat2::from_cols(x.xy(), y.xy()).transpose();
        let snap = ROUNDING_MARGIN * size.max_element();
        Ok(Self {
            view: *view,
            planes,
            snap,
            speck: 4.0 * snap,
            eye: view.eye_in_view(),
            rows: [x, y],
            from_picture: to_picture.inverse(),
            size,
            pixel: to_picture.determinant().abs().sqrt().recip(),
        })
    }

    /// From the camera's space, for a point that has been clipped. Rounding can leave that of an enormous triangle
    /// anywhere, so it is held within the picture and behind the near plane.
    pub fn project(&self, point: DVec3) -> DVec3 {
        let distance = (-point.z).max(self.view.depth_scale().near);
        let [x, y] = self.rows.map(|row| row.dot(point.extend(1.0)));
        let (w, z) = if self.view.is_perspective() { (distance, 1.0 / distance) } else { (1.0, -distance) };
        (DVec2::new(x, y) / w).clamp(DVec2::ZERO, self.size).extend(z)
    }

    /// To the camera's space.
    pub fn unproject(&self, point: DVec3) -> DVec3 {
        let (z, w) = if self.view.is_perspective() { (-1.0 / point.z, 1.0 / point.z) } else { (point.z, 1.0) };
        let rest = DVec2::from(self.rows.map(|row| row.z * z + row.w));
        (self.from_picture * (point.truncate() * w - rest)).extend(z)
    }

    /// The way from a point in the camera's space to the eye.
    pub fn sight(&self, point: DVec3) -> DVec3 {
        self.eye.truncate() - point * self.eye.w
    }

    /// How far from a plane a point at depth `z` may be, and still lie in it, if rounding has moved them by `rounding`.
    ///
    /// Under perspective the result is divided by the distance, as `z` is.
    pub fn thickness(&self, rounding: f64, z: f64) -> f64 {
        let [least, most] = DEPTH_TOLERANCE.map(|snaps| snaps * self.snap * self.pixel);
        (if self.view.is_perspective() { rounding * z } else { rounding }).max(least).min(most)
    }

    /// The point with its `z` in steps of about a pixel, so that distances are alike in all directions.
    pub fn even(&self, point: DVec3) -> DVec3 {
        // The bits of a float rise by 2^52 with each doubling, which makes them a rough logarithm.
        let logarithm = |z: f64| (z.to_bits() as f64 / (1u64 << 52) as f64 - 1023.0) * std::f64::consts::LN_2;
        point.with_z(if self.view.is_perspective() { logarithm(point.z) } else { point.z } / self.pixel)
    }
}
