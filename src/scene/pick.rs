//! Finding what lies at a place in a picture, without drawing it.

use super::cast::Query;
use super::{Hit, HitFilter, Scene};
use crate::geometry::{Frustum, ObjectId, View};
use crate::sort;
use crate::spatial::Queue;
use glam::Vec2;
use std::cmp::Reverse;

impl Scene {
    /// The nearest surface that `view` shows at picture coordinates `point`. A pixel's centre is at a half.
    ///
    /// Like the picture, it looks between the near and far planes, past culled faces and through the holes of cutouts.
    /// Unlike the id buffer, it finds blended surfaces. It knows nothing of clip planes or of what a shader discards.
    ///
    /// ```
    /// use rastrum::{Camera, Material, Node, Scene, glam::{Vec2, Vec3}, shapes};
    /// let mut scene = Scene::new();
    /// let cube = scene.add(Node::new().with_part(shapes::cuboid(Vec3::ONE), Material::default()));
    /// let view = Camera::perspective(1.0, 0.1, 100.0).look_at(Vec3::Z * 3.0, Vec3::ZERO).view(200, 100)?;
    /// let hit = scene.pick(&view, Vec2::new(100.5, 40.5)).unwrap();
    /// assert_eq!((scene.object(hit.object).unwrap().node(), hit.point.z as f32), (cube, 0.5));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    pub fn pick(&self, view: &View, point: Vec2) -> Option<Hit> {
        let beside = Some([Vec2::X, Vec2::Y].map(|step| view.ray(point + step)));
        self.nearest(&Query { ray: view.ray(point), filter: HitFilter::Drawn, beside })
    }

    /// The objects whose [screen bounds](View::screen_bounds) touch the rectangle between two opposite corners, those
    /// with the nearest boxes first. For a point, pass it twice.
    ///
    /// It tests no triangle. So it also finds hidden objects, and those that only come close to the rectangle.
    pub fn pick_bounds(&self, view: &View, corner: Vec2, opposite: Vec2) -> Vec<ObjectId> {
        let size = Vec2::new(view.width() as f32, view.height() as f32);
        let (min, max) = (corner.min(opposite).max(Vec2::ZERO), corner.max(opposite).min(size));
        if corner.is_nan() || opposite.is_nan() || min.cmpgt(max).any() {
            return Vec::new();
        }
        let mut found = Vec::new();
        // Screen bounds have a margin, which the frustum must take in.
        self.index().cull(&Frustum::through(view, min - 1.0, max + 1.0), &mut Queue::new(), &mut |_, id| {
            let screen = id.and_then(|id| view.screen_bounds(&self.object(id)?.bounds()));
            let touching = screen.filter(|screen| screen.min.cmple(max).all() && screen.max.cmpge(min).all());
            found.extend(touching.map(|screen| Reverse(screen.nearest)).zip(id));
            true
        });
        sort::short(&mut found, Ord::cmp);
        found.into_iter().map(|(_, id)| id).collect()
    }
}
