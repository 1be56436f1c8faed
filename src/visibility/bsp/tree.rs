//! The tree: how it is built, and how it is walked.
//!
//! It lives in flat arrays and nothing recurses, so no depth can overflow the stack. It is built a level at a time. The
//! cells of a level are divided in parallel and numbered in order, which gives the same tree on any number of threads.

use super::choose;
use super::polygon::{HalfSpace, Polygon, Side, Triangle};
use crate::{Error, Result};
use glam::DVec4;
use rayon::prelude::*;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    /// The root is the first.
    pub nodes: Vec<Node>,
    pub pieces: Vec<Piece>,
    bounds: Vec<HalfSpace>,
    pub depth: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub plane: DVec4,
    /// The subtrees in front of the plane and behind it.
    children: [Option<u32>; 2],
    /// The pieces that lie in the plane.
    pieces: Range<usize>,
}

/// The part of a triangle that is inside some half-spaces.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub triangle: u32,
    bounds: Range<usize>,
}

/// The polygons of one cell, sorted by a plane.
struct Division<'a> {
    plane: DVec4,
    within: Vec<Polygon<'a>>,
    sides: [Vec<Polygon<'a>>; 2],
}

impl<'a> Division<'a> {
    fn new(cell: Vec<Polygon<'a>>, node: u32) -> Self {
        let (splitter, owner) = choose::splitter(&cell);
        let (mut within, mut front, mut back) = (Vec::new(), Vec::new(), Vec::new());
        for (index, polygon) in cell.into_iter().enumerate() {
            match if owner == Some(index) { Side::Within } else { splitter.side(&polygon) } {
                Side::Within => within.push(polygon),
                Side::Front => front.push(polygon),
                Side::Back => back.push(polygon),
                Side::Both => {
                    front.push(polygon.part(&splitter, HalfSpace { node, front: true }));
                    back.push(polygon.part(&splitter, HalfSpace { node, front: false }));
                }
            }
        }
        Self { plane: splitter.plane, within, sides: [front, back] }
    }
}

/// The error for more than `limit` pieces.
pub(super) fn check_pieces(count: usize, limit: usize) -> Result<()> {
    if count <= limit { Ok(()) } else { Err(Error::limit("pieces of triangles in a BSP tree", limit as u64)) }
}

impl Tree {
    /// The tree of those `triangles` that are finite, unless it has more than `limit` pieces.
    pub fn new(triangles: &[Triangle], limit: usize) -> Result<Self> {
        let finite = triangles.iter().zip(0..).filter(|(source, _)| source.corners.iter().all(|c| c.is_finite()));
        let all: Vec<_> = finite.map(|(source, number)| Polygon::whole(source, number)).collect();
        let (mut tree, mut level) = (Self::default(), if all.is_empty() { Vec::new() } else { vec![all] });
        while !level.is_empty() {
            let (first, next) = (tree.nodes.len(), tree.nodes.len() + level.len());
            let cells = std::mem::take(&mut level).into_par_iter().enumerate();
            let divisions: Vec<_> = cells.map(|(index, cell)| Division::new(cell, (first + index) as u32)).collect();
            for Division { plane, within, sides } in divisions {
                let children = sides.map(|cell| {
                    (!cell.is_empty()).then(|| {
                        level.push(cell);
                        (next + level.len() - 1) as u32
                    })
                });
                tree.add_node(plane, children, within);
            }
            tree.depth += 1;
            check_pieces(tree.pieces.len() + level.iter().map(Vec::len).sum::<usize>(), limit)?;
        }
        Ok(tree)
    }

    fn add_node(&mut self, plane: DVec4, children: [Option<u32>; 2], within: Vec<Polygon<'_>>) {
        self.nodes.push(Node { plane, children, pieces: self.pieces.len()..self.pieces.len() + within.len() });
        for Polygon { triangle, bounds, .. } in within {
            self.pieces.push(Piece { triangle, bounds: self.bounds.len()..self.bounds.len() + bounds.len() });
            self.bounds.extend(bounds);
        }
    }

    /// The half-spaces that cut a piece out of its triangle.
    pub fn bounds(&self, piece: &Piece) -> &[HalfSpace] {
        &self.bounds[piece.bounds.clone()]
    }

    /// Visits the pieces of each node: after those on the side away from `eye`, and before those on its side.
    ///
    /// Negating `eye`, which is homogeneous, reverses the order.
    pub fn walk<'a>(&'a self, eye: DVec4, mut visit: impl FnMut(&'a [Piece])) {
        let mut waiting = Vec::with_capacity(self.depth);
        let mut next = (!self.nodes.is_empty()).then_some(0);
        loop {
            while let Some(number) = next {
                let node = &self.nodes[number as usize];
                let [front, back] = node.children;
                let (near, far) = if node.plane.dot(eye) > 0.0 { (front, back) } else { (back, front) };
                waiting.push((node, near));
                next = far;
            }
            let Some((node, near)) = waiting.pop() else { return };
            visit(&self.pieces[node.pieces.clone()]);
            next = near;
        }
    }
}
