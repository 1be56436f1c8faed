//! The part of the world that a camera sees, as planes.
//!
//! The planes are those of clip space taken back to the world (Gribb and Hartmann, 2001). They are kept four to a
//! group, one array per coefficient, so a box meets four planes at once. Each has some slack for rounding, the
//! pipeline's and its own. Every step of the box test is monotonic, so a box passes whenever a box within it does, and
//! a hierarchy keeps exactly what testing its objects one by one would.

use super::tolerance::{FRUSTUM_MARGIN, TIGHT_SNAP_MARGIN};
use super::{Aabb, Obb, Plane, Sphere, View};
use glam::{DMat4, DVec2, DVec4, Vec2, Vec3, Vec4};

/// The planes of a [`Frustum`] that a box still has to be tested against.
///
/// A box that is wholly inside a plane passes that on to everything within it (Assarsson and Möller, 2000).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneMask(u16);

impl PlaneMask {
    /// Every plane: where the root of a hierarchy starts.
    pub const ALL: Self = Self(u16::MAX);

    /// Whether no plane is left, so that the box is wholly inside the frustum.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// The volume that a [`View`] shows, in the world.
///
/// The tests are conservative: they reject only what is wholly outside one plane, even after the pipeline's rounding.
/// They may keep something that is just outside an edge or a corner, and they keep every infinite box. The rounding is
/// judged from world coordinates, so give a wider box to a mesh that lies far from its own origin and is moved back.
///
/// ```
/// use rastrum::{Aabb, Camera, geometry::Frustum, glam::Vec3};
/// let frustum = Frustum::new(&Camera::perspective(1.0, 0.1, 100.0).view(640, 480)?);
/// let cube = |z: f32| Aabb::new(Vec3::Z * z - 1.0, Vec3::Z * z + 1.0);
/// assert!(frustum.intersects_box(&cube(-5.0)) && !frustum.intersects_box(&cube(5.0)));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Frustum {
    groups: [Group; Self::MAX_PLANES / 4],
    count: usize,
    /// The eye, or for an orthographic camera the plane from which distances count.
    eye: Vec4,
    perspective: bool,
    /// From the sizes of a world plane's coefficients to the sizes of its terms on the way through clip space.
    round_trip: DMat4,
}

/// Four planes, one to a lane. Unused lanes are zero, which everything is inside.
#[derive(Clone, Copy, Debug, Default)]
struct Group {
    plane: [Vec4; 4],
    slack: [Vec4; 4],
}

impl Group {
    /// A bit for each plane that a volume is outside, from its `height` above them and its `reach` from the origin.
    #[inline]
    fn excluding(&self, height: Vec4, reach: Vec3) -> u32 {
        (height + dot(&self.slack, reach)).cmplt(Vec4::ZERO).bitmask()
    }
}

#[inline]
fn dot([x, y, z, w]: &[Vec4; 4], point: Vec3) -> Vec4 {
    *x * point.x + *y * point.y + *z * point.z + *w
}

impl Frustum {
    /// The most planes, of which the view takes five, or six with a far plane.
    pub const MAX_PLANES: usize = 16;

    /// All that `view` shows: within its four sides, its near plane, and its far plane if it has one.
    pub fn new(view: &View) -> Self {
        Self::between(view, DVec2::NEG_ONE, DVec2::ONE)
    }

    /// What `view` shows through the rectangle between two corners in picture coordinates. It may be a single point.
    pub fn through(view: &View, min: Vec2, max: Vec2) -> Self {
        let size = DVec2::new(view.width().into(), view.height().into());
        let [low, high] = [min.min(max).as_dvec2() - TIGHT_SNAP_MARGIN, min.max(max).as_dvec2() + TIGHT_SNAP_MARGIN]
            .map(|corner| corner * 2.0 / size - 1.0);
        Self::between(view, DVec2::new(low.x, -high.y), DVec2::new(high.x, -low.y))
    }

    /// The corners are in clip space, divided by `w`.
    fn between(view: &View, low: DVec2, high: DVec2) -> Self {
        let (to_world, to_clip) = (view.to_clip().transpose(), (view.view_to_world * view.clip_to_view).transpose());
        let perspective = view.is_perspective();
        let mut frustum = Self {
            groups: Default::default(),
            count: 0,
            eye: if perspective { view.eye() } else { -view.to_view().row(2) }.as_vec4(),
            perspective,
            round_trip: to_world.abs() * to_clip.abs(),
        };
        let sides_and_near = [
            DVec4::new(1.0, 0.0, 0.0, -low.x),
            DVec4::new(-1.0, 0.0, 0.0, high.x),
            DVec4::new(0.0, 1.0, 0.0, -low.y),
            DVec4::new(0.0, -1.0, 0.0, high.y),
            DVec4::new(0.0, 0.0, -1.0, 1.0),
        ];
        for plane in sides_and_near.into_iter().chain(view.far_plane()) {
            frustum.add(to_world * plane, to_world.abs() * plane.abs());
        }
        frustum
    }

    /// Also rejects what is outside any of `planes`.
    ///
    /// Planes that are not finite, and those past [`MAX_PLANES`](Self::MAX_PLANES), are ignored, which only keeps more.
    #[must_use]
    pub fn with_planes(mut self, planes: &[Plane]) -> Self {
        for plane in planes.iter().map(Plane::coefficients) {
            self.add(plane, self.round_trip * plane.abs());
        }
        self
    }

    fn add(&mut self, plane: DVec4, terms: DVec4) {
        // With so short a normal, no dot product with a finite point overflows.
        let scale = 0.5 / plane.truncate().length();
        let (plane, slack) = ((plane * scale).as_vec4(), (terms * scale * FRUSTUM_MARGIN).as_vec4());
        if self.count < Self::MAX_PLANES && plane.is_finite() && slack.is_finite() {
            let (group, lane) = (&mut self.groups[self.count / 4], self.count % 4);
            for coefficient in 0..4 {
                group.plane[coefficient][lane] = plane[coefficient];
                group.slack[coefficient][lane] = slack[coefficient];
            }
            self.count += 1;
        }
    }

    /// Tests a box against `planes`. Returns `None` if it is outside or empty, and else those of them that it crosses.
    #[inline]
    pub fn test_box(&self, bounds: &Aabb, planes: PlaneMask) -> Option<PlaneMask> {
        if bounds.is_empty() {
            return None;
        }
        if planes.is_empty() {
            return Some(planes);
        }
        let (reach, mut crossed) = (bounds.min.abs().max(bounds.max.abs()), 0);
        for (position, group) in self.groups().iter().enumerate() {
            let wanted = u32::from(planes.0) >> (4 * position) & 15;
            if wanted == 0 {
                continue;
            }
            // The heights of the corners that are furthest out and furthest in.
            let (mut lowest, mut highest) = (group.plane[3], group.plane[3]);
            for axis in 0..3 {
                let (a, b) = (group.plane[axis] * bounds.min[axis], group.plane[axis] * bounds.max[axis]);
                (lowest, highest) = (lowest + a.min(b), highest + a.max(b));
            }
            if group.excluding(highest, reach) & wanted != 0 {
                return None;
            }
            crossed |= (wanted & !lowest.cmpge(Vec4::ZERO).bitmask()) << (4 * position);
        }
        Some(PlaneMask(crossed as u16))
    }

    /// Whether some of a box may be inside.
    #[inline]
    pub fn intersects_box(&self, bounds: &Aabb) -> bool {
        self.test_box(bounds, PlaneMask::ALL).is_some()
    }

    /// Whether some of a sphere may be inside.
    pub fn intersects_sphere(&self, sphere: &Sphere) -> bool {
        let reach = sphere.center.abs() + sphere.radius;
        let keeps = |group: &Group| group.excluding(dot(&group.plane, sphere.center) + 0.5 * sphere.radius, reach) == 0;
        !sphere.is_empty() && self.groups().iter().all(keeps)
    }

    /// Whether some of an oriented box may be inside.
    pub fn intersects_obb(&self, obb: &Obb) -> bool {
        let (center, half_axes, reach) = (obb.center(), obb.half_axes(), obb.reach());
        let keeps = |group: &Group| {
            let [x, y, z, _] = group.plane;
            let radius: Vec4 = half_axes.iter().map(|half| (x * half.x + y * half.y + z * half.z).abs()).sum();
            group.excluding(dot(&group.plane, center) + radius, reach) == 0
        };
        !obb.is_empty() && self.groups().iter().all(keeps)
    }

    /// The key that sorts boxes from near to far: the distance from the eye to the nearest point of `bounds`.
    ///
    /// For an orthographic camera it is measured along the view axis, and may be negative. No box is nearer than one
    /// around it.
    #[inline]
    pub fn distance(&self, bounds: &Aabb) -> f32 {
        let eye = self.eye.truncate();
        if self.perspective {
            (bounds.min - eye).max(eye - bounds.max).max(Vec3::ZERO).length()
        } else {
            let nearest = Vec3::select(eye.cmplt(Vec3::ZERO), bounds.max, bounds.min);
            eye.dot(nearest.clamp(Vec3::MIN, Vec3::MAX)) + self.eye.w
        }
    }

    #[inline]
    fn groups(&self) -> &[Group] {
        &self.groups[..self.count.div_ceil(4)]
    }
}
