//! Fitting a camera to the vertices of a scene.
//!
//! The camera asks for the scene's farthest vertex in a few directions. Each is found by branch and bound: the box of
//! an object, and then of each cluster, shows whether it can hold a better vertex than the best so far.

use super::{Object, Scene};
use crate::{Aabb, Camera};
use glam::{DAffine3, DVec3, Vec3};

impl Scene {
    /// A perspective camera in whose picture the scene is as large as it can be, with a small margin. It looks from the
    /// front, a little above and to the right. For another direction or lens there is [`Camera::fit_scene`].
    ///
    /// ```
    /// use rastrum::{Lit, Material, Node, Scene, SceneRenderer, Target, shapes};
    /// let mut scene = Scene::new();
    /// scene.add(Node::new().with_part(shapes::sphere(1.0, 32), Material::default()));
    /// let mut target = Target::new(100, 100)?.with_ids();
    /// SceneRenderer::new().render(&mut target, &scene.fitted_camera(1.0), &scene, &Lit::default())?;
    /// assert!(target.object(4, 50).is_some() && target.object(1, 50).is_none());
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    pub fn fitted_camera(&self, aspect: f32) -> Camera {
        Camera::fitted(Aabb::EMPTY, aspect).fit_scene(self, aspect)
    }

    /// The vertex that lies farthest in a direction, if there is any.
    pub(super) fn support(&self, direction: DVec3) -> Option<DVec3> {
        let searches = self.objects().filter(|object| !object.bounds().is_empty());
        let searches = searches.map(|object| Search::new(object, direction));
        let mut best = Best { reach: f64::NEG_INFINITY, vertex: None };
        // The most promising object rules out most of the others.
        searches.clone().max_by(|a, b| a.promise.total_cmp(&b.promise))?.improve(&mut best);
        searches.for_each(|search| search.improve(&mut best));
        best.vertex
    }
}

impl Camera {
    /// Keeps the direction of view, and moves the camera so that the scene's vertices fill a picture of this aspect
    /// ratio, with a small margin.
    ///
    /// Unlike [`fit`](Self::fit) with the scene's bounds, it is as close for a node that is turned, and as exact far
    /// from the origin. The near and far planes move too, and an orthographic camera zooms.
    #[must_use]
    pub fn fit_scene(self, scene: &Scene, aspect: f32) -> Self {
        if scene.bounds().is_empty() {
            return self.fit(Aabb::EMPTY, aspect);
        }
        self.fit_shape(aspect, |direction| scene.support(direction).unwrap_or_default())
    }
}

struct Best {
    reach: f64,
    vertex: Option<DVec3>,
}

/// The search within one object, in the space of its mesh.
struct Search<'a> {
    object: &'a Object,
    direction: DVec3,
    /// The reach of the mesh's origin.
    offset: f64,
    /// The reach of the mesh's box.
    promise: f64,
}

impl<'a> Search<'a> {
    fn new(object: &'a Object, direction: DVec3) -> Self {
        let along = object.exact_transform().transpose() * direction.extend(0.0);
        let search = Self { object, direction: along.truncate(), offset: along.w, promise: 0.0 };
        Self { promise: search.box_reach(object.mesh().bounds()), ..search }
    }

    fn reach(&self, point: Vec3) -> f64 {
        self.direction.dot(point.as_dvec3()) + self.offset
    }

    fn box_reach(&self, bounds: Aabb) -> f64 {
        self.reach(Vec3::select(self.direction.cmpgt(DVec3::ZERO), bounds.max, bounds.min))
    }

    fn improve(&self, best: &mut Best) {
        if self.promise <= best.reach {
            return;
        }
        let mesh = self.object.mesh();
        let to_world = DAffine3::from_mat4(self.object.exact_transform());
        for cluster in &mesh.clusters().0 {
            if self.box_reach(cluster.bounds) <= best.reach {
                continue;
            }
            for point in cluster.positions().filter(|point| point.is_finite()) {
                let reach = self.reach(point);
                if reach > best.reach {
                    *best = Best { reach, vertex: Some(to_world.transform_point3(point.as_dvec3())) };
                }
            }
        }
    }
}
