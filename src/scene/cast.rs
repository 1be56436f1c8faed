//! Rays against the triangles of a scene.
//!
//! The scene's index finds the objects. The ray is then taken into each one's own space, where all instances of a mesh
//! share one hierarchy of triangles. Its direction is not normalised there, so distances mean the same in both spaces,
//! whatever the scale.

use super::{Object, Scene};
use crate::geometry::tolerance::ROUNDING_MARGIN;
use crate::geometry::{MeshRef, ObjectId, Ray, TriangleId};
use crate::shade::{AlphaMode, Blend};
use crate::sort;
use crate::stage::Cull;
use glam::{DAffine3, DVec3};
use std::cmp::Ordering;

/// Where a ray meets a triangle of a [`Scene`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The object.
    pub object: ObjectId,
    /// The triangle of the object's own mesh. Rays ignore levels of detail.
    pub triangle: TriangleId,
    /// The distance along the ray, in lengths of its direction.
    pub distance: f64,
    /// The point in the world.
    pub point: DVec3,
    /// The weight of each of the triangle's corners in that point. They add up to one.
    pub barycentrics: DVec3,
    /// Whether the ray met the triangle's front.
    pub front: bool,
}

impl Hit {
    /// Nearest first. Ties go as they do in a picture.
    fn order(&self, other: &Self) -> Ordering {
        let distance = self.distance.partial_cmp(&other.distance).unwrap_or(Ordering::Equal);
        distance.then((self.object, self.triangle).cmp(&(other.object, other.triangle)))
    }
}

/// Which surfaces a ray can hit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HitFilter {
    /// Both sides of every triangle, whatever its material.
    All,
    /// What the materials draw: no culled faces, no holes of a cutout, and nothing that is wholly transparent.
    Drawn,
    /// What is drawn and not blended, as in the id buffer.
    Opaque,
}

impl Scene {
    /// Every hit, nearest first. A ray through an edge hits the triangles on both sides of it.
    ///
    /// The first ray to reach a mesh builds a hierarchy over its triangles, which the scene keeps. A posed mesh
    /// needs none, but each ray looks at a box for every hundred of its triangles.
    ///
    /// ```
    /// use rastrum::{Material, Node, Scene, geometry::Ray, glam::Vec3, scene::HitFilter, shapes};
    /// let mut scene = Scene::new();
    /// scene.add(Node::new().with_part(shapes::cuboid(Vec3::splat(2.0)), Material::default()));
    /// let hits = scene.hits(Ray::new(Vec3::new(0.5, 0.0, 5.0), Vec3::NEG_Z), HitFilter::All);
    /// assert_eq!(Vec::from_iter(hits.iter().map(|hit| (hit.distance, hit.front))), [(4.0, true), (6.0, false)]);
    /// ```
    pub fn hits(&self, ray: Ray, filter: HitFilter) -> Vec<Hit> {
        let mut hits = Vec::new();
        self.cast(&Query { ray, filter, beside: None }, |hit| {
            hits.push(hit);
            f64::INFINITY
        });
        sort::short(&mut hits, Hit::order);
        hits
    }

    /// The first of [`hits`](Self::hits), found without looking behind it.
    pub fn nearest_hit(&self, ray: Ray, filter: HitFilter) -> Option<Hit> {
        self.nearest(&Query { ray, filter, beside: None })
    }

    /// Whichever of [`hits`](Self::hits) is found first: the cheapest test for a shadow or a line of sight.
    pub fn any_hit(&self, ray: Ray, filter: HitFilter) -> Option<Hit> {
        let mut found = None;
        self.cast(&Query { ray, filter, beside: None }, |hit| {
            found = Some(hit);
            f64::NEG_INFINITY
        });
        found
    }

    pub(super) fn nearest(&self, query: &Query) -> Option<Hit> {
        let mut nearest: Option<Hit> = None;
        let speed = query.ray.direction().abs().max_element();
        self.cast(query, |hit| {
            nearest = nearest.filter(|nearest| nearest.order(&hit).is_lt()).or(Some(hit));
            // Boxes are rounded to `f32`, so one that holds an equal hit may begin just beyond this one.
            hit.distance + ROUNDING_MARGIN * (hit.distance.abs() + hit.point.abs().max_element() / speed)
        });
        nearest
    }

    /// Passes hits to `visit`, which returns the distance beyond which it wants no more.
    fn cast(&self, query: &Query, mut visit: impl FnMut(Hit) -> f64) {
        self.index().cast(query.ray, &mut |id, ray| {
            if let Some(object) = self.object(id).filter(|object| query.admits(object)) {
                self.cast_at(object, query, ray, &mut visit);
            }
        });
    }

    fn cast_at(&self, object: &Object, query: &Query, ray: &mut Ray, visit: &mut impl FnMut(Hit) -> f64) {
        let (mesh, to_world) = (object.mesh().view(), DAffine3::from_mat4(object.exact_transform()));
        let (axes, volume) = (to_world.matrix3, to_world.matrix3.determinant());
        // A transform that flattens has no inverse, so its triangles are brought into the world one by one.
        let flat = volume.abs() <= 1e-9 * axes.x_axis.length() * axes.y_axis.length() * axes.z_axis.length();
        let to_local = if flat { DAffine3::IDENTITY } else { to_world.inverse() };
        let localize = |ray: &Ray| {
            Ray::new(to_local.transform_point3(ray.origin()), to_local.transform_vector3(ray.direction()))
                .with_range(ray.range())
        };
        let mut local = localize(ray);

        let mut test = |triangle: TriangleId, local: &mut Ray| {
            let vertices = mesh.indices.get(triangle.0 as usize);
            let corners = vertices.map(|vertex| mesh.positions()[vertex as usize].as_dvec3());
            let corners = if flat { corners.map(|corner| to_world.transform_point3(corner)) } else { corners };
            let Some(found) = local.hit_triangle(corners) else { return };
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            let front = (normal.dot(local.direction()) < 0.0) != (flat && volume < 0.0);
            let (distance, barycentrics) = (found.distance, found.barycentrics);
            let hit = Hit { object: object.id(), triangle, distance, point: ray.at(distance), barycentrics, front };
            let beside = || query.beside.map(|rays| rays.map(|ray| weights_in_plane(&localize(&ray), corners)));
            if query.filter == HitFilter::All || is_drawn(object, &mesh, &hit, beside) {
                let end = visit(hit);
                ray.shorten(end);
                local.shorten(end);
            }
        };
        if flat {
            (0..mesh.triangle_count() as u32).for_each(|triangle| test(TriangleId(triangle), &mut local));
        } else if object.is_posed() {
            // The boxes of its clusters follow each pose, where a hierarchy would have to be built again.
            for cluster in &object.mesh().clusters().0 {
                if local.hit_box(&cluster.bounds).is_some() {
                    let [_, triangles] = cluster.triangles();
                    triangles[..cluster.triangle_count()].iter().for_each(|&id| test(TriangleId(id), &mut local));
                }
            }
        } else {
            self.store.triangles(object.mesh()).trace(local, test);
        }
    }
}

pub(super) struct Query {
    pub ray: Ray,
    pub filter: HitFilter,
    /// The rays one pixel to the right and one down, which tell how much a picture would blur a texture.
    pub beside: Option<[Ray; 2]>,
}

impl Query {
    fn admits(&self, object: &Object) -> bool {
        object.is_visible()
            && !(self.filter == HitFilter::Opaque && matches!(object.material().alpha, AlphaMode::Blend(_)))
    }
}

/// Whether the material puts anything in a picture at `hit`. `beside` gives the barycentrics at the next pixels.
fn is_drawn(object: &Object, mesh: &MeshRef<'_>, hit: &Hit, beside: impl Fn() -> Option<[DVec3; 2]>) -> bool {
    let material = object.material();
    let alpha = || material.base_color(mesh, hit.triangle, hit.barycentrics, &beside).alpha;
    material.cull != if hit.front { Cull::Front } else { Cull::Back }
        && match material.alpha {
            AlphaMode::Mask(cutoff) => alpha() >= cutoff,
            AlphaMode::Blend(Blend::Over) => alpha() > 0.0,
            _ => true,
        }
}

/// The barycentrics of the point where a ray's line meets a triangle's plane, inside the triangle or not.
fn weights_in_plane(ray: &Ray, corners: [DVec3; 3]) -> DVec3 {
    let [a, b, c] = corners.map(|corner| corner - ray.origin());
    let volumes = DVec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|side| side.dot(ray.direction())));
    volumes / volumes.element_sum()
}
