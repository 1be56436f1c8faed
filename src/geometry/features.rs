//! Feature edges: those that a draughtsman would draw.
//!
//! Each is told by the two faces beside it, so the search is one pass over the triangles.

use super::adjacency::{Across, Adjacency, Facet, ends};
use super::tolerance::ROUNDING_MARGIN;
use super::{Mesh, Topology, View, sin_cos};
use crate::sort;
use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4, Vec3};
use std::sync::Arc;

/// Why an edge is drawn. One with several reasons has the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EdgeKind {
    /// It has a face on one side only.
    Boundary,
    /// Its two faces meet at more than the [`CreaseAngle`], or it has more than two.
    Crease,
    /// The surface turns away from the eye there.
    Silhouette,
    /// It is a line of a mesh of lines.
    Line,
    /// Two surfaces pass through each other there. Only [vector pictures](crate::vector) have these.
    Intersection,
}

/// The angle between two faces' normals above which their edge is a crease. The default is 30 degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CreaseAngle {
    degrees: f32,
}

impl CreaseAngle {
    pub(crate) const DEFAULT: Self = Self::from_degrees(30.0);

    /// It is held between 0, where every bend is a crease, and 180, where none is. NaN counts as 180.
    pub const fn from_degrees(degrees: f32) -> Self {
        Self { degrees: if degrees < 180.0 { degrees.max(0.0) } else { 180.0 } }
    }

    /// That of an angle a little larger, so that rounding makes no crease of a bend that has the very angle.
    pub(crate) fn cosine(self) -> f64 {
        if self.degrees > 179.9 { -2.0 } else { sin_cos((f64::from(self.degrees) + 0.05).to_radians()).1 }
    }
}

impl Default for CreaseAngle {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// An edge of a mesh that belongs in a line drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeatureEdge {
    /// Its ends. Of vertices that are in one place, the first stands for all.
    pub vertices: [u32; 2],
    /// Why it is one.
    pub kind: EdgeKind,
}

impl Mesh {
    /// The boundaries and creases of its triangles, and with a `view` its silhouettes too, whether hidden or not.
    ///
    /// Vertices in one place are welded first, so seams do not show, and a soup of triangles does as well as an indexed
    /// mesh. Winding, normals and repeated triangles make no difference. The mesh keeps which triangles are neighbours,
    /// in about 44 bytes for each.
    ///
    /// ```
    /// use rastrum::{geometry::CreaseAngle, glam::Vec3, shapes};
    /// assert_eq!(shapes::cuboid(Vec3::ONE).feature_edges(CreaseAngle::default(), None).len(), 12);
    /// assert!(shapes::sphere(1.0, 32).feature_edges(CreaseAngle::default(), None).is_empty());
    /// ```
    pub fn feature_edges(&self, crease: CreaseAngle, view: Option<&View>) -> Vec<FeatureEdge> {
        if self.view().topology() != Topology::Triangles {
            return Vec::new();
        }
        let (adjacency, indices) = (self.adjacency(), self.view().indices);
        let finder = FeatureFinder::new(adjacency, DMat4::IDENTITY, view, None, crease);
        let mut edges = Vec::new();
        for triangle in 0..indices.len() {
            let corners = adjacency.corners(indices, triangle);
            let features = finder.once(triangle, corners.map(|vertex| self.positions[vertex as usize]));
            for (side, feature) in features.into_iter().enumerate() {
                let [from, to] = ends(corners, side);
                edges.extend(feature.map(|Feature { kind, .. }| ([from.min(to), from.max(to)], kind)));
            }
        }
        sort::by_key(&mut edges, |&([from, to], kind)| sort::key_of_words([from, to, kind as u32]));
        edges.dedup();
        edges.into_iter().map(|(vertices, kind)| FeatureEdge { vertices, kind }).collect()
    }

    /// It must be a mesh of triangles.
    pub(crate) fn adjacency(&self) -> &Adjacency {
        // Built outside the cell, as the clusters are.
        self.adjacency.get().unwrap_or_else(|| {
            let adjacency = Arc::new(Adjacency::new(&self.positions, self.view().indices));
            self.adjacency.get_or_init(|| adjacency)
        })
    }
}

/// Which side of a face the eye is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Facing {
    Front,
    Back,
    EdgeOn,
}

impl Facing {
    /// `sight` runs from the face to the eye, and `normal` is a unit vector.
    pub fn new(normal: DVec3, sight: DVec3) -> Self {
        let height = normal.dot(sight);
        if height * height <= ROUNDING_MARGIN * ROUNDING_MARGIN * sight.length_squared() {
            Self::EdgeOn
        } else if height > 0.0 {
            Self::Front
        } else {
            Self::Back
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    pub kind: EdgeKind,
    /// False if all its faces are culled.
    pub is_drawn: bool,
}

/// Finds the feature edges of one mesh in one place. It measures in the camera's space, so after any stretching.
pub(crate) struct FeatureFinder<'a> {
    adjacency: &'a Adjacency,
    to_view: DAffine3,
    normal_to_view: DMat3,
    /// Homogeneous. It is zero without a view, which makes every face edge-on.
    eye: DVec4,
    culled: Option<Facing>,
    crease_cosine: f64,
}

impl<'a> FeatureFinder<'a> {
    pub fn new(
        adjacency: &'a Adjacency,
        to_world: DMat4,
        view: Option<&View>,
        culled: Option<Facing>,
        crease: CreaseAngle,
    ) -> Self {
        let to_view = DAffine3::from_mat4(view.map_or(to_world, |view| view.to_view() * to_world));
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = to_view.matrix3;
        let sign = if to_view.matrix3.determinant() < 0.0 { -1.0 } else { 1.0 };
        let normal_to_view = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign;
        let eye = view.map_or(DVec4::ZERO, View::eye_in_view);
        Self { adjacency, to_view, normal_to_view, eye, culled, crease_cosine: crease.cosine() }
    }

    /// What each side of a triangle is. Both triangles beside an edge give it.
    pub fn sides(&self, triangle: usize, corners: [Vec3; 3]) -> [Option<Feature>; 3] {
        self.sides_towards(0, triangle, corners)
    }

    /// The same, but only one of the two gives it.
    pub fn once(&self, triangle: usize, corners: [Vec3; 3]) -> [Option<Feature>; 3] {
        self.sides_towards(triangle as u32, triangle, corners)
    }

    /// Leaves out the sides whose one neighbour has a number below `first`.
    fn sides_towards(&self, first: u32, triangle: usize, corners: [Vec3; 3]) -> [Option<Feature>; 3] {
        let facet = &self.adjacency.facets[triangle];
        let normal = self.normal(facet);
        let corners = corners.map(|corner| self.to_view.transform_point3(corner.as_dvec3()));
        std::array::from_fn(|side| {
            let [from, to] = ends(corners, side);
            let sight = self.eye.truncate() - from.midpoint(to) * self.eye.w;
            let facing = Facing::new(normal, sight);
            let is_drawn = self.is_drawn(facet, facing);
            let (other, is_reversed) = match facet.across[side] {
                Across::Nothing => return Some(Feature { kind: EdgeKind::Boundary, is_drawn }),
                Across::Several => return Some(Feature { kind: EdgeKind::Crease, is_drawn }),
                Across::One { triangle, is_reversed } if triangle >= first => {
                    (&self.adjacency.facets[triangle as usize], is_reversed)
                }
                _ => return None,
            };
            let other_normal = self.normal(other);
            let is_other_drawn = self.is_drawn(other, Facing::new(other_normal, sight));
            let other_normal = if is_reversed { -other_normal } else { other_normal };
            let kind = if normal.dot(other_normal) < self.crease_cosine {
                EdgeKind::Crease
            } else if facing != Facing::new(other_normal, sight) || is_drawn != is_other_drawn {
                EdgeKind::Silhouette
            } else {
                return None;
            };
            Some(Feature { kind, is_drawn: is_drawn || is_other_drawn })
        })
    }

    fn normal(&self, facet: &Facet) -> DVec3 {
        (self.normal_to_view * facet.normal.as_dvec3()).normalize_or_zero()
    }

    fn is_drawn(&self, facet: &Facet, facing: Facing) -> bool {
        facet.is_two_sided || self.culled != Some(facing)
    }
}
