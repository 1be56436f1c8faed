//! What a [`VectorRenderer`](super::VectorRenderer) finds.

use super::lens::Lens;
use crate::geometry::{EdgeKind, View};
use crate::{Color, ObjectId, TriangleId};
use glam::{DVec2, DVec3, Vec3};
use std::collections::BTreeMap;

/// The lines and polygons of one view. It is the same on every machine, and at every thread count.
#[derive(Clone, Debug, PartialEq)]
pub struct VectorPicture {
    pub(super) view: View,
    pub(super) visible: Vec<Polyline>,
    pub(super) hidden: Vec<Polyline>,
    pub(super) polygons: Vec<Polygon>,
    pub(super) dots: Vec<Dot>,
    /// For each object of a scene, the name of its node.
    pub(super) names: BTreeMap<ObjectId, String>,
}

impl VectorPicture {
    /// The view that it shows.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The parts of edges that show, with those of an object together. Where several coincide, only one is here.
    pub fn visible_lines(&self) -> impl ExactSizeIterator<Item = &Polyline> + Clone {
        self.visible.iter()
    }

    /// The parts that a face hides, but for those that lie exactly behind a visible line or another hidden one.
    pub fn hidden_lines(&self) -> impl ExactSizeIterator<Item = &Polyline> + Clone {
        self.hidden.iter()
    }

    /// The parts of faces that show, in the order of painting.
    ///
    /// The opaque ones come first, and do not overlap. Those that are blended or have holes follow, from back to front.
    /// That order is exact unless one with holes is involved.
    pub fn polygons(&self) -> impl ExactSizeIterator<Item = &Polygon> + Clone {
        self.polygons.iter()
    }

    /// The points that show, of meshes of points.
    pub fn dots(&self) -> impl ExactSizeIterator<Item = &Dot> + Clone {
        self.dots.iter()
    }
}

/// A place in the picture and in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// In pixels from the top left corner.
    pub picture: DVec2,
    /// The point of the scene that is there.
    pub world: DVec3,
}

impl Point {
    pub(super) fn new(lens: &Lens, point: DVec3) -> Self {
        let world = lens.view.view_to_world * lens.unproject(point).extend(1.0);
        Self { picture: point.truncate(), world: world.truncate() }
    }
}

/// A point of a mesh of points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dot {
    /// Where it is.
    pub point: Point,
    /// Whose it is.
    pub object: ObjectId,
}

/// Edges of one object and one kind, joined end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Polyline {
    pub(super) points: Box<[Point]>,
    pub(super) object: ObjectId,
    pub(super) kind: EdgeKind,
}

impl Polyline {
    /// At least two. If it is a loop, the last equals the first.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Whose it is. Where two objects meet, it is that of the first drawn.
    pub fn object(&self) -> ObjectId {
        self.object
    }

    /// Why it is drawn.
    pub fn kind(&self) -> EdgeKind {
        self.kind
    }
}

/// A convex part of one triangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub(super) points: Box<[Point]>,
    pub(super) object: ObjectId,
    pub(super) triangle: TriangleId,
    pub(super) color: Color,
    pub(super) normal: Vec3,
    /// How many faces that hide nothing are in front of it, or `OPAQUE`. Polygons of one layer do not overlap.
    pub(super) layer: u32,
}

impl Polygon {
    pub(super) const OPAQUE: u32 = u32::MAX;

    /// At least three corners, counter-clockwise as the picture shows them.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Whose it is.
    pub fn object(&self) -> ObjectId {
        self.object
    }

    /// The triangle that it is a part of.
    pub fn triangle(&self) -> TriangleId {
        self.triangle
    }

    /// About the mean of its triangle's base colour. The alpha is how much it covers, which is 1 if its material is
    /// opaque.
    pub fn color(&self) -> Color {
        self.color
    }

    /// The unit normal on the side that shows, in the camera's space.
    pub fn view_normal(&self) -> Vec3 {
        self.normal
    }
}
