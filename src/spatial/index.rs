//! What every index can do.

use super::Queue;
use crate::Result;
use crate::geometry::{Aabb, Frustum, ObjectId, Ray};
use std::fmt::Debug;

/// Keeps a box for each object, and finds those in a frustum, along a ray or in a box.
///
/// Every index finds the same objects, each once: those whose own box passes [`Frustum::intersects_box`],
/// [`Ray::hit_box`] or [`Aabb::overlaps`]. They differ in speed and in order. A box that is empty or holds a NaN means
/// that the object is absent, and an infinite one is allowed. Ids that are small and dense are the quickest, but memory
/// follows the number of objects whatever the ids.
///
/// ```
/// use rastrum::geometry::{Aabb, Camera, Frustum, ObjectId};
/// use rastrum::{glam::Vec3, spatial::{Bvh, Queue, SpatialIndex}};
/// let cube = |z: f32| Aabb::new(Vec3::Z * z - 0.5, Vec3::Z * z + 0.5);
/// let mut index: Box<dyn SpatialIndex> = Box::new(Bvh::new());
/// index.rebuild(&[(ObjectId(0), cube(-9.0)), (ObjectId(1), cube(5.0)), (ObjectId(2), cube(7.0))])?;
/// index.update(ObjectId(2), cube(-3.0));
///
/// let frustum = Frustum::new(&Camera::perspective(1.0, 0.1, 100.0).view(640, 480)?);
/// let mut visible = Vec::new();
/// index.cull(&frustum, &mut Queue::new(), &mut |_, object| {
///     visible.extend(object);
///     true
/// });
/// assert_eq!(visible, [ObjectId(2), ObjectId(0)]);
/// # Ok::<(), rastrum::Error>(())
/// ```
pub trait SpatialIndex: Send + Sync + Debug {
    /// Replaces the contents. Of several boxes for one id, the last counts.
    ///
    /// # Errors
    /// If there are more boxes than the index can hold, which for those of this crate is 2<sup>31</sup> or more.
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()>;

    /// Adds an object, moves it, or with an empty box removes it.
    ///
    /// The work is along one path of the index. Now and then a call also rebuilds a part, at a cost that is spread over
    /// the many calls that led to it.
    fn update(&mut self, id: ObjectId, bounds: Aabb);

    /// Visits what is in `frustum`, roughly from near to far.
    ///
    /// `visit` gets each object's box with its id, and then its answer is ignored. It also gets boxes around groups of
    /// objects with `None`, after the nearer objects and before any of the group's: `false` skips the whole group.
    /// `queue` is scratch memory, to be kept from frame to frame.
    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool);

    /// Visits each object whose box `ray` hits, roughly from near to far.
    ///
    /// `visit` may [`shorten`](Ray::shorten) the ray, and whatever lies beyond its new end is skipped.
    fn cast(&self, ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray));

    /// Visits each object whose box shares a point with `bounds`.
    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId));
}

impl<T: SpatialIndex + ?Sized> SpatialIndex for Box<T> {
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()> {
        (**self).rebuild(objects)
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        (**self).update(id, bounds);
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        (**self).cull(frustum, queue, visit);
    }

    fn cast(&self, ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        (**self).cast(ray, visit);
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        (**self).overlap(bounds, visit);
    }
}
