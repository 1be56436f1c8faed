//! The frame's triangles, and the convex pieces that they are split into.

use super::extent::Extent;
use super::line::{Line, Vertex};
use crate::geometry::tolerance::{DEPTH_GAP_MARGIN, SUBPIXEL, TIGHT_SNAP_MARGIN};
use crate::stage::{Cut, DepthBias, Opacity, Primitive};
use crate::visibility::Order;
use glam::{DVec2, DVec3};
use std::ops::{Index, IndexMut, Range};

/// What all the pieces of a primitive share.
#[derive(Clone)]
pub(super) struct Triangle {
    pub primitive: Primitive,
    /// Nearness is `plane.dot((x, y, 1))`, depth bias included.
    pub plane: DVec3,
    /// The largest gap in nearness that rounding can open between it and another triangle in its plane.
    pub tolerance: f64,
    pub precedence: u64,
    bias: DepthBias,
}

impl Triangle {
    fn new(primitive: &Primitive, order: &Order<'_>) -> Self {
        let [a, b, c] = primitive.corners();
        let normal = (b - a).cross(c - a);
        let (slope, nearest) = (-normal.truncate() / normal.z, a.z.max(b.z).max(c.z));
        let bias = order.draws()[primitive.draw()].depth_bias();
        let shift = f64::from(bias.slope()) * slope.abs().max_element() + f64::from(bias.relative()) * nearest;
        // An orthographic nearness is a difference of numbers near 1, so its error does not shrink with it.
        // Clipping an enormous line can leave a negative nearness, and a negative tolerance would split without end.
        let magnitude = if order.view().is_perspective() { nearest.abs() } else { 1.0 };
        Self {
            primitive: *primitive,
            plane: slope.extend(a.z - slope.dot(a.truncate()) + if shift.is_finite() { shift } else { 0.0 }),
            tolerance: TIGHT_SNAP_MARGIN * slope.abs().element_sum() + DEPTH_GAP_MARGIN * magnitude,
            precedence: order.precedence(primitive),
            bias,
        }
    }

    pub fn is_blended(&self) -> bool {
        self.primitive.opacity() == Opacity::Blended
    }

    /// Whether it is painted after `other` when they lie in one plane.
    pub fn lies_over(&self, other: &Self) -> bool {
        let [own_bias, other_bias] = [self.bias, other.bias].map(|bias| (bias.relative(), bias.slope()));
        match own_bias.partial_cmp(&other_bias) {
            Some(ordering) if ordering.is_ne() => ordering.is_gt(),
            _ if self.is_blended() && other.is_blended() => self.precedence > other.precedence,
            _ => self.precedence < other.precedence,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum State {
    Waiting,
    /// Moved to the head of the list.
    Marked,
    /// Replaced by its pieces inside and outside `line`.
    Split {
        pieces: [u32; 2],
        line: Line,
    },
    Painted,
}

/// A triangle or a piece of one.
#[derive(Clone)]
pub(super) struct Polygon {
    pub triangle: u32,
    pub extent: Extent,
    pub state: State,
    parent: Option<u32>,
    vertices: Range<usize>,
}

/// Polygons by number. The whole triangles come first, so a triangle's number is also that of its polygon.
#[derive(Clone, Default)]
pub(super) struct Polygons {
    triangles: Vec<Triangle>,
    polygons: Vec<Polygon>,
    vertices: Vec<Vertex>,
    /// A copy of the outline that is being split.
    whole: Vec<Vertex>,
}

impl Polygons {
    /// Starts a frame.
    pub fn load(&mut self, order: &Order<'_>) {
        self.triangles.clear();
        self.polygons.clear();
        self.vertices.clear();
        for primitive in order.primitives() {
            let [a, b, c] = primitive.corners().map(|corner| corner.truncate());
            let area = (b - a).perp_dot(c - a);
            if area == 0.0 {
                continue;
            }
            let (start, edges) = (self.vertices.len(), if area > 0.0 { [a, b, c, a] } else { [a, c, b, a] });
            self.vertices.extend(edges.windows(2).map(|to| Vertex { point: to[0], edge: Line::through(to[0], to[1]) }));
            self.triangles.push(Triangle::new(primitive, order));
            self.add(self.triangles.len() as u32 - 1, None, start);
        }
    }

    /// Makes a polygon of the vertices from `start` on.
    fn add(&mut self, triangle: u32, parent: Option<u32>, start: usize) -> u32 {
        let Triangle { plane, tolerance, .. } = self.triangles[triangle as usize];
        let extent_of = |point: DVec2| Extent::around(point, plane.dot(point.extend(1.0)), tolerance);
        let extent = self.vertices[start..].iter().fold(Extent::EMPTY, |all, next| all.union(&extent_of(next.point)));
        let vertices = start..self.vertices.len();
        self.polygons.push(Polygon { triangle, extent, state: State::Waiting, parent, vertices });
        self.polygons.len() as u32 - 1
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.len()
    }

    pub fn split_count(&self) -> usize {
        (self.polygons.len() - self.triangles.len()) / 2
    }

    pub fn triangle(&self, polygon: u32) -> &Triangle {
        &self.triangles[self[polygon].triangle as usize]
    }

    pub fn outline(&self, polygon: u32) -> &[Vertex] {
        &self.vertices[self[polygon].vertices.clone()]
    }

    /// Twice the area in the picture.
    pub fn area(&self, polygon: u32) -> f64 {
        let outline = self.outline(polygon);
        let from_first = |vertex: &Vertex| vertex.point - outline[0].point;
        outline.windows(2).map(|pair| from_first(&pair[0]).perp_dot(from_first(&pair[1]))).sum()
    }

    pub fn nearer_first(&self, [a, b]: [u32; 2]) -> [u32; 2] {
        if self[a].extent.farthest > self[b].extent.farthest { [a, b] } else { [b, a] }
    }

    /// Splits `polygon` by a line that divides it.
    pub fn split(&mut self, polygon: u32, line: Line) {
        let Polygon { triangle, vertices, .. } = self[polygon].clone();
        self.whole.clear();
        self.whole.extend_from_slice(&self.vertices[vertices]);
        let pieces = [line, line.reversed()].map(|side| {
            let start = self.vertices.len();
            side.clip(&self.whole, &mut self.vertices);
            self.add(triangle, Some(polygon), start)
        });
        self[polygon].state = State::Split { pieces, line };
    }

    /// Lists the cuts that make `polygon` from its triangle, but for those that later ones left a long way off.
    pub fn cuts(&self, polygon: u32, cuts: &mut Vec<Cut>) {
        cuts.clear();
        let (outline, mut piece) = (self.outline(polygon), polygon);
        while let Some(parent) = self[piece].parent {
            if let State::Split { pieces: [inside, _], line } = self[parent].state
                && outline.iter().any(|vertex| line.distance(vertex.point).abs() < SUBPIXEL)
            {
                cuts.push(if piece == inside { line.cut() } else { line.cut().other_side() });
            }
            piece = parent;
        }
    }

    /// Records that `polygon` is painted. Returns its triangle if that was the last piece.
    pub fn set_painted(&mut self, mut polygon: u32) -> Option<u32> {
        loop {
            self[polygon].state = State::Painted;
            let Some(parent) = self[polygon].parent else { return Some(polygon) };
            if let State::Split { pieces, .. } = self[parent].state
                && pieces.iter().any(|&piece| !matches!(self[piece].state, State::Painted))
            {
                return None;
            }
            polygon = parent;
        }
    }
}

impl Index<u32> for Polygons {
    type Output = Polygon;

    fn index(&self, polygon: u32) -> &Polygon {
        &self.polygons[polygon as usize]
    }
}

impl IndexMut<u32> for Polygons {
    fn index_mut(&mut self, polygon: u32) -> &mut Polygon {
        &mut self.polygons[polygon as usize]
    }
}
