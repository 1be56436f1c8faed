//! A camera applied to a picture of known size.

use super::{DepthScale, Ray};
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat4, Vec2, Vec3};

/// The mapping between the world and one picture, from [`Camera::view`](super::Camera::view).
///
/// Picture coordinates are in pixels from the top left corner, so the centre of the first pixel is (0.5, 0.5).
///
/// In clip space the picture is `|x| <= w` and `|y| <= w` with Y up, and `z / w` is *nearness*: the stored
/// [`Depth`](super::Depth) on a scale of 0 to 1. The near plane is therefore `z = w`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    to_view: DMat4,
    to_clip: DMat4,
    pub(crate) clip_to_view: DMat4,
    pub(crate) view_to_world: DMat4,
    depth: DepthScale,
    width: u32,
    height: u32,
    /// Whether `to_view` turns right-handed axes into left-handed ones.
    pub(crate) pose_mirrors: bool,
    is_mirrored: bool,
}

impl View {
    /// The longest side of a picture.
    pub const MAX_SIZE: u32 = 16384;

    pub(super) fn new(to_view: DMat4, projection: DMat4, depth: DepthScale, width: u32, height: u32) -> Self {
        let (clip_to_view, view_to_world) = (projection.inverse(), to_view.inverse());
        let (x, y) = (projection.x_axis, projection.y_axis);
        let handedness = to_view.determinant();
        Self {
            to_view,
            to_clip: projection * to_view,
            clip_to_view,
            view_to_world,
            depth,
            width,
            height,
            pose_mirrors: handedness < 0.0,
            is_mirrored: (x.x * y.y - x.y * y.x) * handedness < 0.0,
        }
    }

    /// The picture's width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The picture's height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// From the world to the camera's own space.
    pub fn to_view(&self) -> DMat4 {
        self.to_view
    }

    /// From the world to clip space.
    pub fn to_clip(&self) -> DMat4 {
        self.to_clip
    }

    /// Converts stored depths to scene units.
    pub fn depth_scale(&self) -> DepthScale {
        self.depth
    }

    /// False for an orthographic camera.
    pub fn is_perspective(&self) -> bool {
        self.depth.perspective
    }

    /// The eye in homogeneous world coordinates. An orthographic eye is infinitely far behind the camera, with `w = 0`.
    ///
    /// Either way its dot product with a plane's coefficients tells which side it is on.
    pub fn eye(&self) -> DVec4 {
        if self.is_perspective() { self.view_to_world.w_axis } else { self.view_to_world.z_axis }
    }

    /// The same in the camera's own space, where every line of sight ends, even under an oblique projection.
    pub(crate) fn eye_in_view(&self) -> DVec4 {
        if self.is_perspective() { DVec4::W } else { self.clip_to_view.z_axis / self.clip_to_view.z_axis.z }
    }

    /// How far `point` is in front of the camera, along the view axis.
    #[inline]
    pub fn distance(&self, point: Vec3) -> f32 {
        -self.to_view.row(2).dot(point.as_dvec3().extend(1.0)) as f32
    }

    /// The picture coordinates of `point`, and its distance as `z`. `None` if it is not in front of a perspective eye.
    pub fn project(&self, point: Vec3) -> Option<Vec3> {
        let clip = self.to_clip * point.as_dvec3().extend(1.0);
        let x = (1.0 + clip.x / clip.w) * 0.5 * f64::from(self.width);
        let y = (1.0 - clip.y / clip.w) * 0.5 * f64::from(self.height);
        (clip.w > 0.0).then(|| Vec3::new(x as f32, y as f32, self.distance(point)))
    }

    /// The world point at picture coordinates `x`, `y` and distance `z`: the inverse of [`project`](Self::project).
    pub fn unproject(&self, point: Vec3) -> Vec3 {
        let DVec3 { x, y, z: distance } = point.as_dvec3();
        let in_view = self.picture_to_view(DVec3::new(x, y, self.depth.nearness_at(distance)));
        self.view_to_world.transform_point3(in_view).as_vec3()
    }

    /// The transform for a mesh whose x and y are picture coordinates, such as a panel of an overlay.
    ///
    /// It puts the plane z = 0 at `distance`, which must lie between the near and far planes, with +Z to the camera.
    pub fn picture_to_world(&self, distance: f32) -> Mat4 {
        let nearness = self.depth.nearness_at(distance.into());
        let origin = self.picture_to_view(DVec3::Z * nearness);
        let [across, down] = [DVec2::X, DVec2::Y].map(|step| self.picture_to_view(step.extend(nearness)) - origin);
        let axes = DMat3::from_cols(across, down, DVec3::Z * across.length());
        (self.view_to_world * DMat4::from_mat3_translation(axes, origin)).as_mat4()
    }

    /// The line of sight through picture coordinates `point`, in the world, from the near plane to the far one.
    ///
    /// Its direction is a unit vector. Its origin is the eye, or level with an orthographic camera.
    pub fn ray(&self, point: Vec2) -> Ray {
        let on_near = self.picture_to_view(point.as_dvec2().extend(1.0));
        // A step goes one unit along the view axis.
        let (origin, step) = if self.is_perspective() {
            (DVec3::ZERO, on_near / self.depth.near)
        } else {
            let step = self.picture_to_view(point.as_dvec2().extend(0.0)) - on_near;
            let step = step / (self.depth.far - self.depth.near);
            (on_near - step * self.depth.near, step)
        };
        let (direction, length) = self.view_to_world.transform_vector3(step).normalize_and_length();
        Ray::new(self.view_to_world.transform_point3(origin), direction)
            .with_range(self.depth.near * length..=self.depth.far * length)
    }

    /// The point in the camera's own space at picture coordinates `x`, `y` and nearness `z`.
    pub fn picture_to_view(&self, point: DVec3) -> DVec3 {
        let (x, y) = (2.0 * point.x / f64::from(self.width) - 1.0, 1.0 - 2.0 * point.y / f64::from(self.height));
        let in_view = self.clip_to_view * DVec4::new(x, y, point.z, 1.0);
        in_view.truncate() / in_view.w
    }

    /// The far plane in clip space, if there is one.
    pub(crate) fn far_plane(&self) -> Option<DVec4> {
        self.depth.far.is_finite().then(|| DVec4::new(0.0, 0.0, 1.0, -self.depth.nearness_at(self.depth.far)))
    }

    /// Whether the camera shows the world as in a mirror.
    pub(crate) fn is_mirrored(&self) -> bool {
        self.is_mirrored
    }
}
