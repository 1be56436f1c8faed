//! The convex pieces that a window's triangles are cut and split into.

use super::extent::Extent;
use super::line::{Line, Vertex};
use super::triangle::Triangle;
use super::window::Window;
use crate::geometry::tolerance::SUBPIXEL;
use crate::stage::Cut;
use crate::visibility::Order;
use glam::DVec2;
use std::ops::{Index, IndexMut, Range};

#[derive(Clone, Copy)]
pub(super) enum State {
    Waiting,
    /// Moved to the head of the list.
    Marked,
    /// Replaced by these two pieces.
    Split([u32; 2]),
    Painted,
}

/// A *root*, which is all of a triangle that is in the window, or a piece of one.
#[derive(Clone)]
pub(super) struct Polygon {
    pub triangle: u32,
    pub root: u32,
    pub extent: Extent,
    pub state: State,
    parent: Option<Parent>,
    vertices: Range<usize>,
}

/// The polygon that a piece was split from.
#[derive(Clone, Copy)]
struct Parent {
    number: u32,
    line: Line,
    /// Whether the piece is inside that line.
    is_inside: bool,
}

/// Polygons by number. The roots come first.
#[derive(Default)]
pub(super) struct Polygons {
    /// The triangles of the whole region.
    triangles: Vec<Triangle>,
    window: Window,
    polygons: Vec<Polygon>,
    roots: usize,
    vertices: Vec<Vertex>,
    /// A copy of the outline that is being split.
    whole: Vec<Vertex>,
}

impl Polygons {
    /// Starts a region, and returns how many triangles it has.
    pub fn load(&mut self, order: &Order<'_>) -> u32 {
        self.triangles.clear();
        self.triangles.extend(order.primitives().filter_map(|primitive| Triangle::new(primitive, order)));
        self.triangles.len() as u32
    }

    /// Starts a window, with a root for each of the triangles `members` that reaches into it.
    ///
    /// A half leaves out those that are behind the nearest triangle that fills the window.
    pub fn begin(&mut self, window: Window, members: &[u32]) {
        self.window = window;
        self.polygons.clear();
        self.vertices.clear();
        let filling = |&member: &u32| Some((self.triangles[member as usize].fills(&window)?, member as usize));
        let cover =
            (!window.is_whole).then(|| members.iter().filter_map(filling).max_by(|a, b| a.0.total_cmp(&b.0))).flatten();
        let sides = window.sides();
        for &member in members {
            let (triangle, start) = (&self.triangles[member as usize], self.vertices.len());
            self.vertices.extend(triangle.outline);
            for side in sides {
                if side.reversed().admits(&self.vertices[start..]) {
                    self.whole.clear();
                    self.whole.extend(self.vertices.drain(start..));
                    side.clip(&self.whole, &mut self.vertices);
                }
            }
            let outline = &self.vertices[start..];
            let is_hidden = cover.map(|(_, cover)| &self.triangles[cover]).is_some_and(|cover| {
                let lead = |point| cover.nearness(point) - triangle.nearness(point);
                outline.iter().all(|vertex| lead(vertex.point) > cover.tolerance_with(triangle))
            });
            if !is_hidden && sides.iter().all(|side| side.admits(outline)) {
                self.add(member, None, start);
            } else {
                self.vertices.truncate(start);
            }
        }
        self.roots = self.polygons.len();
    }

    /// Makes a polygon of the vertices from `start` on.
    fn add(&mut self, triangle: u32, parent: Option<Parent>, start: usize) -> u32 {
        let (source, number) = (&self.triangles[triangle as usize], self.polygons.len() as u32);
        let extent_of = |point: DVec2| Extent::around(point, source.nearness(point), source.tolerance);
        let extent = self.vertices[start..].iter().fold(Extent::EMPTY, |all, next| all.union(&extent_of(next.point)));
        let (root, vertices) = (parent.map_or(number, |parent| self[parent.number].root), start..self.vertices.len());
        self.polygons.push(Polygon { triangle, root, extent, state: State::Waiting, parent, vertices });
        number
    }

    pub fn roots(&self) -> impl Iterator<Item = &Polygon> {
        self.polygons[..self.roots].iter()
    }

    pub fn root_count(&self) -> usize {
        self.roots
    }

    pub fn split_count(&self) -> usize {
        (self.polygons.len() - self.roots) / 2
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
        let pieces = [(line, true), (line.reversed(), false)].map(|(side, is_inside)| {
            let start = self.vertices.len();
            side.clip(&self.whole, &mut self.vertices);
            self.add(triangle, Some(Parent { number: polygon, line, is_inside }), start)
        });
        self[polygon].state = State::Split(pieces);
    }

    /// Lists the cuts that make `polygon` from its triangle, but for those that later ones left a long way off.
    ///
    /// A window that is a whole region needs none, since nothing is drawn beyond that.
    pub fn cuts(&self, polygon: u32, cuts: &mut Vec<Cut>) {
        cuts.clear();
        let (outline, mut piece) = (self.outline(polygon), polygon);
        let touches = |line: Line| outline.iter().any(|vertex| line.distance(vertex.point).abs() < SUBPIXEL);
        if !self.window.is_whole {
            cuts.extend(self.window.sides().into_iter().filter(|&side| touches(side)).map(Line::cut));
        }
        while let Some(Parent { number, line, is_inside }) = self[piece].parent {
            if touches(line) {
                cuts.push(if is_inside { line.cut() } else { line.cut().other_side() });
            }
            piece = number;
        }
    }

    /// Records that `polygon` is painted. Returns its root if that was the last piece.
    pub fn set_painted(&mut self, mut polygon: u32) -> Option<u32> {
        loop {
            self[polygon].state = State::Painted;
            let Some(Parent { number: parent, .. }) = self[polygon].parent else { return Some(polygon) };
            if let State::Split(pieces) = self[parent].state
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
