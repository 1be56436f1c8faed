//! Triangulating what closed loops enclose, in one sweep (Hertel and Mehlhorn, "Fast Triangulation of Simple Polygons",
//! 1983). Loops may nest, touch and cross: crossings are found on the way (Bentley and Ottmann, 1979).
//!
//! A line sweeps up through the vertices. The edges that it meets divide it into gaps. Below each gap that is inside
//! lies a *front*: two chains that rise to the gap's newest vertex, under which all is triangulated.
//!
//! ```text
//!     |             v  |        the next vertex, v, sees all of the right chain,
//!     |      top       |        and the left chain as far as that is convex
//!     |    _/   \      |
//!     +---'      `-----+
//! ```
//!
//! Coordinates are whole numbers, so every test is exact. Only a crossing is rounded.

use crate::{Error, Result, sort};
use glam::DVec2;
use std::cmp::Ordering;
use std::collections::BTreeMap;

const MAX_CROSSINGS: u64 = 1 << 20;

/// They sort in the order of the sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GridPoint {
    pub y: i64,
    pub x: i64,
}

impl GridPoint {
    /// Coordinates up to twice this leave no product out of range.
    pub const REACH: i64 = 1 << 28;

    pub fn nearest(point: DVec2) -> Self {
        let [x, y] = point.round().to_array().map(|place| (place as i64).clamp(-2 * Self::REACH, 2 * Self::REACH));
        Self { x, y }
    }

    fn point(self) -> DVec2 {
        DVec2::new(self.x as f64, self.y as f64)
    }
}

/// Positive if `c` is to the left of the way from `a` to `b`.
fn turn(a: GridPoint, b: GridPoint, c: GridPoint) -> i64 {
    (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
}

/// Which winding numbers are inside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FillRule {
    NonZero,
    EvenOdd,
}

/// An edge that the line meets, and the gap to its right.
struct Edge {
    start: GridPoint,
    end: GridPoint,
    winding_number: i32,
    /// What crossing it adds to the winding number.
    step: i32,
    front: Option<Front>,
}

/// Both chains end in the newest vertex.
struct Front {
    left: Vec<u32>,
    right: Vec<u32>,
}

#[derive(Default)]
struct Event {
    /// The end and the step of each edge that starts here.
    starting: Vec<(GridPoint, i32)>,
    /// How many of the edges on the line end here.
    ending: usize,
}

struct Sweep {
    rule: FillRule,
    events: BTreeMap<GridPoint, Event>,
    /// From left to right.
    edges: Vec<Edge>,
    vertices: Vec<GridPoint>,
    triangles: Vec<[u32; 3]>,
    crossings: u64,
}

/// Returns vertices and counter-clockwise triangles. No vertex lies on a side of another's triangle.
pub(super) fn triangulate(segments: &[[GridPoint; 2]], rule: FillRule) -> Result<(Vec<GridPoint>, Vec<[u32; 3]>)> {
    let (events, edges) = (BTreeMap::new(), Vec::new());
    let mut sweep = Sweep { rule, events, edges, vertices: Vec::new(), triangles: Vec::new(), crossings: 0 };
    segments.iter().for_each(|&[from, to]| sweep.schedule(from, to, 1));
    while let Some((point, event)) = sweep.events.pop_first() {
        sweep.visit(point, event);
        if sweep.crossings > MAX_CROSSINGS {
            return Err(Error::limit("crossings in the outline of a section", MAX_CROSSINGS));
        }
    }
    Ok((sweep.vertices, sweep.triangles))
}

impl Sweep {
    fn schedule(&mut self, from: GridPoint, to: GridPoint, step: i32) {
        match from.cmp(&to) {
            Ordering::Less => self.events.entry(from).or_default().starting.push((to, step)),
            Ordering::Greater => self.schedule(to, from, -step),
            Ordering::Equal => {}
        }
    }

    fn is_inside(&self, winding_number: i32) -> bool {
        if self.rule == FillRule::NonZero { winding_number != 0 } else { winding_number % 2 != 0 }
    }

    fn visit(&mut self, point: GridPoint, Event { mut starting, ending }: Event) {
        let vertex = self.vertices.len() as u32;
        self.vertices.push(point);
        let (first, count) = self.edges_through(point, ending);
        let mut ended = Vec::from_iter(self.edges.drain(first..first + count));
        for edge in ended.iter().filter(|edge| edge.end != point) {
            self.events.entry(edge.end).or_default().ending -= 1;
            starting.push((edge.end, edge.step));
        }

        // The gaps between the edges that end here close, and the two beside them get the vertex.
        let mut left = first.checked_sub(1).and_then(|edge| self.edges[edge].front.take());
        let mut right = match ended.pop() {
            Some(last) => last.front,
            None => left.as_mut().map(Front::split),
        };
        for mut closed in ended.into_iter().filter_map(|edge| edge.front) {
            self.advance(&mut closed.right, &mut closed.left, vertex, true);
        }
        if let Some(front) = &mut left {
            self.advance(&mut front.right, &mut front.left, vertex, true);
        }
        if let Some(front) = &mut right {
            self.advance(&mut front.left, &mut front.right, vertex, false);
        }

        let winding_number = first.checked_sub(1).map_or(0, |edge| self.edges[edge].winding_number);
        let mut started = self.start_edges(point, starting, winding_number);
        match (started.last_mut(), &mut left, right) {
            (Some(last), _, right) => last.front = right,
            (None, Some(left), Some(right)) => left.right = right.right,
            (None, ..) => {}
        }
        let after = first + started.len();
        self.edges.splice(first..first, started);
        if first > 0 {
            self.edges[first - 1].front = left;
        }
        self.split_at_crossing(first, point);
        self.split_at_crossing(after, point);
    }

    /// The first of the edges that end at `point` or pass through it, and their number.
    fn edges_through(&self, point: GridPoint, ending: usize) -> (usize, usize) {
        let first = self.edges.partition_point(|edge| turn(edge.start, edge.end, point) < 0);
        let count = self.edges[first..].iter().take_while(|edge| turn(edge.start, edge.end, point) == 0).count();
        let ends_here = |edge: &Edge| edge.end == point;
        if self.edges[first..first + count].iter().filter(|edge| ends_here(edge)).count() == ending {
            return (first, count);
        }
        // A rounded crossing has moved an edge past its neighbour. What lies between is bent through the point.
        let found = self.edges.iter().position(ends_here).zip(self.edges.iter().rposition(ends_here));
        found.map_or((first, count), |(first, last)| (first, last + 1 - first))
    }

    /// From left to right. Those that run along each other become one, as far as the shorter reaches.
    fn start_edges(&mut self, start: GridPoint, mut ends: Vec<(GridPoint, i32)>, mut winding_number: i32) -> Vec<Edge> {
        sort::short(&mut ends, |a, b| turn(start, a.0, b.0).cmp(&0).then(a.cmp(b)));
        let mut edges = Vec::new();
        for along in ends.chunk_by(|a, b| turn(start, a.0, b.0) == 0) {
            let (end, step) = (along[0].0, along.iter().map(|edge| edge.1).sum());
            along[1..].iter().for_each(|&(farther, step)| self.schedule(end, farther, step));
            winding_number += step;
            if self.is_inside(step) {
                let chain = || vec![self.vertices.len() as u32 - 1];
                let front = self.is_inside(winding_number).then(|| Front { left: chain(), right: chain() });
                self.events.entry(end).or_default().ending += 1;
                edges.push(Edge { start, end, winding_number, step, front });
            }
        }
        edges
    }

    /// Moves a front up to a vertex on the side of its `near` chain, and triangulates what that covers.
    fn advance(&mut self, near: &mut Vec<u32>, far: &mut Vec<u32>, vertex: u32, is_right: bool) {
        let wound = |from: u32, to: u32| if is_right { [from, to, vertex] } else { [to, from, vertex] };
        self.triangles.extend(near.windows(2).map(|pair| wound(pair[1], pair[0])));
        while let [.., lower, upper] = far[..] {
            let [a, b, c] = wound(lower, upper).map(|corner| self.vertices[corner as usize]);
            if turn(a, b, c) <= 0 {
                break;
            }
            self.triangles.push(wound(lower, upper));
            far.pop();
        }
        far.push(vertex);
        near.clear();
        near.push(vertex);
    }

    /// If the edge at `right` crosses the one before it, both now end there, and their rest starts there.
    fn split_at_crossing(&mut self, right: usize, now: GridPoint) {
        let Some([a, b]) = right.checked_sub(1).and_then(|left| self.edges.get(left..=right)) else { return };
        let sides = |line: &Edge, edge: &Edge| [edge.start, edge.end].map(|end| turn(line.start, line.end, end));
        let ([from, to], [other_from, other_to]) = (sides(b, a), sides(a, b));
        if from.signum() * to.signum() >= 0 || other_from.signum() * other_to.signum() >= 0 {
            return;
        }
        let exact = a.start.point() + (a.end.point() - a.start.point()) * (from as f64 / (from as f64 - to as f64));
        let rounded = GridPoint::nearest(exact);
        // It must lie ahead of the line, and before the end of either edge.
        let ahead = if rounded > now { rounded } else { GridPoint { y: now.y + 1, ..rounded } };
        let crossing = ahead.min(a.end).min(b.end);
        self.crossings += 1;
        for edge in right - 1..=right {
            let end = std::mem::replace(&mut self.edges[edge].end, crossing);
            self.events.entry(end).or_default().ending -= 1;
            self.events.entry(crossing).or_default().ending += 1;
            self.schedule(crossing, end, self.edges[edge].step);
        }
    }
}

impl Front {
    /// Parts it at its newest vertex, and returns the right half.
    fn split(&mut self) -> Self {
        let top = self.left[self.left.len() - 1];
        Self { left: vec![top], right: std::mem::replace(&mut self.right, vec![top]) }
    }
}
