//! Cameras.

use super::framing::{Framing, frame};
use super::{Aabb, DepthScale, View, sin_cos};
use crate::{Error, Result};
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat3, Mat4, Vec3};

/// Where a projection matrix of your own puts the near and far planes, after dividing by `w`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DepthRange {
    /// Near is -1 and far is 1, as in OpenGL.
    NegativeOneToOne,
    /// Near is 0 and far is 1, as in Direct3D, Metal and WebGPU.
    ZeroToOne,
    /// Near is 1 and far is 0: reversed Z.
    OneToZero,
}

/// A lens and a pose. It starts at the origin, looking down -Z with Y up.
///
/// Values that define no view, such as a negative near distance, are reported when the camera is used.
///
/// ```
/// use rastrum::{Camera, glam::Vec3};
/// let eye = Vec3::new(0.0, 1.0, 4.0);
/// let camera = Camera::perspective(60f32.to_radians(), 0.1, f32::INFINITY).look_at(eye, Vec3::ZERO);
/// assert_eq!(camera.view(200, 100)?.project(Vec3::ZERO).map(|point| point.x), Some(100.0));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    to_view: DMat4,
    /// The rows of the projection that give clip x and y.
    rows: [DVec4; 2],
    /// Whether x is still to be divided by the picture's aspect ratio.
    follows_aspect: bool,
    depth: DepthScale,
}

impl Camera {
    /// A perspective camera that sees `fov_y` radians from top to bottom. `far` may be infinite.
    ///
    /// The aspect ratio is the picture's.
    pub fn perspective(fov_y: f32, near: f32, far: f32) -> Self {
        let (sin, cos) = sin_cos(f64::from(fov_y) / 2.0);
        let focal = if fov_y > 0.0 && fov_y < std::f32::consts::PI { cos / sin } else { f64::NAN };
        Self::symmetric(focal, DepthScale { near: near.into(), far: far.into(), perspective: true })
    }

    /// An orthographic camera that sees `height` scene units from top to bottom. `near` may be zero or negative.
    ///
    /// The aspect ratio is the picture's.
    pub fn orthographic(height: f32, near: f32, far: f32) -> Self {
        Self::symmetric(2.0 / f64::from(height), DepthScale { near: near.into(), far: far.into(), perspective: false })
    }

    fn symmetric(scale: f64, depth: DepthScale) -> Self {
        Self { to_view: DMat4::IDENTITY, rows: [DVec4::X * scale, DVec4::Y * scale], follows_aspect: true, depth }
    }

    /// A camera from your own right-handed view and projection matrices, with Y up in clip space.
    ///
    /// The projection may be off-centre, infinite or orthographic. An oblique near plane is an error: give the renderer
    /// a clip plane instead.
    ///
    /// # Errors
    /// [`Error::Camera`] for a projection of any other kind.
    pub fn from_matrices(view: Mat4, projection: Mat4, range: DepthRange) -> Result<Self> {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| projection.as_dmat4().row(row));
        let perspective = w.z < 0.0 && w.w == 0.0;
        if w.x != 0.0 || w.y != 0.0 || !(perspective || (w.z == 0.0 && w.w > 0.0)) {
            return Err(Error::Camera("the projection is neither right-handed perspective nor orthographic"));
        }
        if z.x != 0.0 || z.y != 0.0 {
            return Err(Error::Camera("the projection has an oblique near plane"));
        }
        let distance_at = |clip: f64| (z.w - clip * w.w) / (z.z - clip * w.z);
        let (near, far) = match range {
            DepthRange::NegativeOneToOne => (distance_at(-1.0), distance_at(1.0)),
            DepthRange::ZeroToOne => (distance_at(0.0), distance_at(1.0)),
            DepthRange::OneToZero => (distance_at(1.0), distance_at(0.0)),
        };
        // An infinite far plane comes out with either sign, and after rounding may be merely enormous.
        let far = if perspective && far.abs() > near * 1e6 && far < 0.0 { f64::INFINITY } else { far };
        let scale = if perspective { -w.z } else { w.w };
        let depth = DepthScale { near, far, perspective };
        let camera = Self { to_view: view.as_dmat4(), rows: [x / scale, y / scale], follows_aspect: false, depth };
        camera.view(1, 1).map(|_| camera)
    }

    /// A pinhole camera from OpenCV's matrix of intrinsics, for a picture of this width and height.
    ///
    /// The matrix has the rows `(fx, skew, cx)`, `(0, fy, cy)` and `(0, 0, 1)`; glam lists columns. As in OpenCV, the
    /// centre of the first pixel is (0, 0). Another size of picture shows the same view, scaled. There is no
    /// distortion.
    ///
    /// ```
    /// use rastrum::{Camera, glam::{Mat3, Vec3}};
    /// let intrinsics = Mat3::from_cols_array(&[500.0, 0.0, 320.0, 0.0, 500.0, 240.0, 0.0, 0.0, 1.0]).transpose();
    /// let camera = Camera::opencv(intrinsics, 640, 480, 0.1, 100.0)?.with_opencv_pose(Mat3::IDENTITY, Vec3::Z * 5.0);
    /// assert_eq!(camera.view(640, 480)?.project(Vec3::new(1.0, 1.0, 0.0)), Some(Vec3::new(420.5, 340.5, 5.0)));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Camera`] if the last row of `intrinsics` is not (0, 0, 1), and as for [`view`](Self::view).
    pub fn opencv(intrinsics: Mat3, width: u32, height: u32, near: f32, far: f32) -> Result<Self> {
        let [across, down, last] = [0, 1, 2].map(|row| intrinsics.row(row).as_dvec3());
        if last != DVec3::Z {
            return Err(Error::Camera("the last row of the intrinsics is not (0, 0, 1): are they transposed?"));
        }
        // From -1 to 1 across the picture, and then from OpenCV's axes, where Y is down and Z is ahead.
        let row =
            |row: DVec3, size: u32| ((row + last * 0.5) * (2.0 / f64::from(size)) - last) * DVec3::new(1.0, -1.0, -1.0);
        let rows = [row(across, width).extend(0.0), -row(down, height).extend(0.0)];
        let depth = DepthScale { near: near.into(), far: far.into(), perspective: true };
        let camera = Self { to_view: DMat4::IDENTITY, rows, follows_aspect: false, depth };
        camera.view(width, height).map(|_| camera)
    }

    /// Places the camera by OpenCV's extrinsics: `rotation * point + translation` takes a point of the world to a
    /// camera whose X is right, Y down and Z ahead.
    #[must_use]
    pub fn with_opencv_pose(mut self, rotation: Mat3, translation: Vec3) -> Self {
        let extrinsics = DMat4::from_mat3_translation(rotation.as_dmat3(), translation.as_dvec3());
        self.to_view = DMat4::from_scale(DVec3::new(1.0, -1.0, -1.0)) * extrinsics;
        self
    }

    /// A perspective camera that shows all of `bounds` from the front, a little above and to the right.
    ///
    /// A box is larger than what it holds: [`Scene::fitted_camera`](crate::Scene::fitted_camera) comes closer.
    pub fn fitted(bounds: Aabb, aspect: f32) -> Self {
        Self::perspective(35f32.to_radians(), 1.0, f32::INFINITY)
            .look_at(Vec3::new(0.5, 0.4, 1.0), Vec3::ZERO)
            .fit(bounds, aspect)
    }

    /// Keeps the direction of view, and moves the camera so that `bounds` fills a picture of this aspect ratio.
    ///
    /// The near and far planes move too, and an orthographic camera zooms.
    #[must_use]
    pub fn fit(mut self, bounds: Aabb, aspect: f32) -> Self {
        const MARGIN: f64 = 1.05;
        let bounds = if bounds.is_empty() { Aabb::new(Vec3::NEG_ONE, Vec3::ONE) } else { bounds };
        let center = bounds.center().as_dvec3();
        let corners = bounds.corners().map(|corner| self.to_view.transform_vector3(corner.as_dvec3() - center));
        let radius = corners.iter().map(|corner| corner.length()).fold(0.0, f64::max);
        let radius = if radius > 0.0 { radius } else { 1.0 };
        let [x, y] = self.rows_at(aspect.into());
        let reach = |corner: &DVec3| MARGIN * (corner.x * x.x).abs().max((corner.y * y.y).abs());
        let distance = if self.depth.perspective {
            let distance = corners.iter().map(|corner| corner.z + reach(corner)).fold(1.1 * radius, f64::max);
            (self.depth.near, self.depth.far) = (0.1 * (distance - radius), f64::INFINITY);
            distance
        } else {
            let zoom = corners.iter().map(reach).fold(0.0, f64::max);
            self.rows = self.rows.map(|row| if zoom > 0.0 { row / zoom } else { row });
            (self.depth.near, self.depth.far) = (0.5 * radius, 3.5 * radius);
            2.0 * radius
        };
        self.to_view.w_axis = (-self.to_view.transform_vector3(center) - DVec3::Z * distance).extend(1.0);
        self
    }

    /// [`fit`](Self::fit) for any shape, which `support` gives by its farthest point in a direction.
    pub(crate) fn fit_shape(mut self, aspect: f32, support: impl Fn(DVec3) -> DVec3) -> Self {
        let turn = DMat3::from_mat4(self.to_view);
        let in_view = |direction| turn * support(turn.transpose() * direction);
        let Framing { eye, zoom, depth } = frame(self.rows_at(aspect.into()), self.depth.perspective, in_view);
        self.to_view.w_axis = (-eye).extend(1.0);
        Self { rows: self.rows.map(|row| row * zoom), depth, ..self }
    }

    /// Puts the camera at `eye`, facing `target`, with Y up. Looking straight up or down, -Z is up.
    #[must_use]
    pub fn look_at(self, eye: Vec3, target: Vec3) -> Self {
        let vertical = eye.x == target.x && eye.z == target.z;
        self.look_at_with_up(eye, target, if vertical { Vec3::NEG_Z } else { Vec3::Y })
    }

    /// Puts the camera at `eye`, facing `target`, rolled so that `up` points up in the picture.
    #[must_use]
    pub fn look_at_with_up(mut self, eye: Vec3, target: Vec3, up: Vec3) -> Self {
        let eye = eye.as_dvec3();
        let back = (eye - target.as_dvec3()).normalize();
        let right = up.as_dvec3().cross(back).normalize();
        self.to_view = view_from(eye, right, back);
        self
    }

    /// Puts the camera at `distance` from `center`, facing it, with Y up.
    ///
    /// With both angles zero it is on the side of +Z. `yaw` takes it round towards +X, and `pitch` up, in radians.
    #[must_use]
    pub fn orbit(mut self, center: Vec3, yaw: f32, pitch: f32, distance: f32) -> Self {
        let ((sin_yaw, cos_yaw), (sin_pitch, cos_pitch)) = (sin_cos(yaw.into()), sin_cos(pitch.into()));
        let (right, back) =
            (DVec3::new(cos_yaw, 0.0, -sin_yaw), DVec3::new(sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch));
        self.to_view = view_from(center.as_dvec3() + back * f64::from(distance), right, back);
        self
    }

    /// Turns a camera that was placed with Y up into the same view of a model that has Z up and faces -Y, as in CAD.
    ///
    /// The camera swings round the origin, so [`fit`](Self::fit) it afterwards.
    #[must_use]
    pub fn z_up(mut self) -> Self {
        self.to_view *= DMat4::from_cols(DVec4::X, DVec4::NEG_Z, DVec4::Y, DVec4::W);
        self
    }

    /// Places the camera with a transform from its own space to the world.
    #[must_use]
    pub fn with_pose(self, to_world: Mat4) -> Self {
        self.with_exact_pose(to_world.as_dmat4())
    }

    pub(crate) fn with_exact_pose(self, to_world: DMat4) -> Self {
        Self { to_view: to_world.inverse(), ..self }
    }

    /// A camera that sees a rectangle of the plane at distance 1, or of any plane if it is orthographic.
    pub(crate) fn through_window(to_view: DMat4, [min, max]: [DVec2; 2], depth: DepthScale) -> Self {
        let (scale, center) = (2.0 / (max - min), min.midpoint(max));
        let shift = if depth.perspective { DVec4::Z } else { DVec4::NEG_W };
        let rows = [(DVec4::X + shift * center.x) * scale.x, (DVec4::Y + shift * center.y) * scale.y];
        Self { to_view, rows, follows_aspect: false, depth }
    }

    /// Shows in a picture of any size what it shows in that of `view`.
    pub(crate) fn with_aspect_of(self, view: &View) -> Self {
        Self { rows: self.rows_at(f64::from(view.width()) / f64::from(view.height())), follows_aspect: false, ..self }
    }

    /// The transform from the camera's own space to the world.
    pub fn pose(&self) -> Mat4 {
        self.to_view.inverse().as_mat4()
    }

    /// OpenCV's extrinsics, however the camera was placed: the rotation and the translation that
    /// [`with_opencv_pose`](Self::with_opencv_pose) takes.
    pub fn opencv_pose(&self) -> (Mat3, Vec3) {
        let extrinsics = DMat4::from_scale(DVec3::new(1.0, -1.0, -1.0)) * self.to_view;
        (DMat3::from_mat4(extrinsics).as_mat3(), extrinsics.w_axis.truncate().as_vec3())
    }

    /// Converts this camera's stored depths to scene units.
    pub fn depth_scale(&self) -> DepthScale {
        self.depth
    }

    /// What the camera sees in a picture of this size.
    ///
    /// # Errors
    /// [`Error::Size`] for a side of zero or above [`View::MAX_SIZE`]. [`Error::Camera`] if the pose or the lens is
    /// singular or not finite, or the near and far distances enclose nothing.
    pub fn view(&self, width: u32, height: u32) -> Result<View> {
        Error::check_size(width, height, View::MAX_SIZE)?;
        let DepthScale { near, far, perspective } = self.depth;
        if !self.to_view.is_finite() || !self.to_view.inverse().is_finite() {
            return Err(Error::Camera("its pose is singular or not finite"));
        }
        if perspective && near <= 0.0 {
            return Err(Error::Camera("the near distance must be above zero"));
        }
        if !(near.is_finite() && near < far) {
            return Err(Error::Camera("the far distance must be beyond the near one"));
        }
        if !perspective && far.is_infinite() {
            return Err(Error::Camera("an orthographic camera needs a finite far distance"));
        }
        let [x, y] = self.rows_at(f64::from(width) / f64::from(height));
        let (z, w) = if perspective {
            (DVec4::W * near, DVec4::NEG_Z)
        } else {
            (DVec4::new(0.0, 0.0, 1.0, far) / (far - near), DVec4::W)
        };
        let projection = DMat4::from_cols(x, y, z, w).transpose();
        if !projection.is_finite() || !projection.inverse().is_finite() {
            return Err(Error::Camera("its field of view is empty, too wide or not finite"));
        }
        Ok(View::new(self.to_view, projection, self.depth, width, height))
    }

    fn rows_at(&self, aspect: f64) -> [DVec4; 2] {
        [if self.follows_aspect { self.rows[0] / aspect } else { self.rows[0] }, self.rows[1]]
    }
}

fn view_from(eye: DVec3, right: DVec3, back: DVec3) -> DMat4 {
    let [x, y, z] = [right, back.cross(right), back].map(|axis| axis.extend(-axis.dot(eye)));
    DMat4::from_cols(x, y, z, DVec4::W).transpose()
}
