//! The tree, in flat arrays.
//!
//! A subtree is a range of the nodes: those in front of its root's plane, those behind it, and last the root.

use super::polygon::{HalfSpace, Polygon, Splitter};
use crate::geometry::Aabb;
use crate::simd::Prefetcher;
use glam::DVec4;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    /// The box around each node's subtree.
    pub boxes: Vec<Aabb>,
    /// Those of each node follow those of the node before, and so do the borders of each piece.
    pub pieces: Vec<Piece>,
    borders: Vec<Border>,
    pub depth: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub plane: DVec4,
    /// How many nodes are behind the plane.
    pub behind: u32,
    /// The end of the pieces that lie in the plane.
    pieces_end: u32,
}

/// The part of a triangle that is inside some borders.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub triangle: u32,
    pub node: u32,
    /// See [`Polygon::is_split_off`].
    pub is_split_off: bool,
    borders_end: u32,
}

/// Where the plane of a node has split a triangle.
#[derive(Clone, Debug)]
pub(super) struct Border {
    /// The side that the piece is on. Until the tree is finished, the plane is named by its depth and not by its node.
    pub side: HalfSpace,
    /// In proportion to how far the triangle's corners are in front of the plane.
    pub distances: [f32; 3],
}

impl Tree {
    /// Adds the node of the last plane of `path` over the last two subtrees, which start at these nodes.
    pub fn add_root(&mut self, path: &[Splitter], [front, back]: [usize; 2], within: Vec<Polygon<'_>>) {
        let subtrees = [&self.boxes[front..back], &self.boxes[back..]];
        let below = subtrees.into_iter().filter_map(<[Aabb]>::last).copied();
        self.boxes.push(within.iter().map(Polygon::extent).chain(below).fold(Aabb::EMPTY, Aabb::union));
        let node = self.nodes.len() as u32;
        for Polygon { source, triangle, bounds, is_split_off, .. } in within {
            let border = |side: HalfSpace| Border { side, distances: path[side.plane()].distances_of(source) };
            self.borders.extend(bounds.into_iter().map(border));
            self.pieces.push(Piece { triangle, node, is_split_off, borders_end: self.borders.len() as u32 });
        }
        let plane = path[path.len() - 1].plane;
        self.nodes.push(Node { plane, behind: node - back as u32, pieces_end: self.pieces.len() as u32 });
        self.depth = self.depth.max(path.len());
    }

    /// Adds a subtree that was built apart.
    pub fn append(&mut self, mut other: Self) {
        other.nodes.iter_mut().for_each(|node| node.pieces_end += self.pieces.len() as u32);
        for piece in &mut other.pieces {
            piece.node += self.nodes.len() as u32;
            piece.borders_end += self.borders.len() as u32;
        }
        self.nodes.reserve_exact(other.nodes.len() + 1);
        self.nodes.extend(other.nodes);
        self.boxes.extend(other.boxes);
        self.pieces.extend(other.pieces);
        self.borders.extend(other.borders);
        self.depth = self.depth.max(other.depth);
    }

    /// Names the plane of each border by its node, now that all nodes have their numbers.
    pub fn finish(&mut self) {
        let (mut waiting, mut path) = (vec![(0..self.nodes.len(), 0)], Vec::new());
        while let Some((subtree, depth)) = waiting.pop() {
            if subtree.is_empty() {
                continue;
            }
            let (root, sides) = self.root_and_sides(subtree);
            path.truncate(depth);
            path.push(root);
            waiting.extend(sides.map(|side| (side, depth + 1)));
            let borders = self.borders_of(self.pieces_of(root..root + 1));
            for Border { side, .. } in &mut self.borders[borders] {
                *side = HalfSpace::new(path[side.plane()], side.is_front());
            }
        }
        self.nodes.shrink_to_fit();
        self.boxes.shrink_to_fit();
        self.pieces.shrink_to_fit();
        self.borders.shrink_to_fit();
    }

    /// The root of a subtree that is not empty, and the subtrees in front of it and behind it.
    #[inline]
    pub fn root_and_sides(&self, subtree: Range<usize>) -> (usize, [Range<usize>; 2]) {
        let root = subtree.end - 1;
        let middle = root - self.nodes[root].behind as usize;
        (root, [subtree.start..middle, middle..root])
    }

    /// The pieces in the planes of some nodes.
    #[inline]
    pub fn pieces_of(&self, nodes: Range<usize>) -> Range<usize> {
        let before = |node: usize| self.nodes[..node].last().map_or(0, |last| last.pieces_end as usize);
        before(nodes.start)..before(nodes.end)
    }

    #[inline]
    fn borders_of(&self, pieces: Range<usize>) -> Range<usize> {
        let before = |piece: usize| self.pieces[..piece].last().map_or(0, |last| last.borders_end as usize);
        before(pieces.start)..before(pieces.end)
    }

    /// Starts to bring the nodes of a small subtree and their pieces into the cache.
    #[inline]
    pub fn prefetch_subtree(&self, nodes: Range<usize>) {
        Prefetcher::of(&self.nodes[nodes.clone()]).finish();
        // The other end of the pieces would take a load from a node that is not there yet.
        let end = self.nodes[nodes.end - 1].pieces_end as usize;
        Prefetcher::of(&self.pieces[end.saturating_sub(nodes.len())..end]).finish();
    }

    /// The same for the borders of some pieces.
    #[inline]
    pub fn prefetch_borders(&self, pieces: Range<usize>) {
        Prefetcher::of(&self.borders[self.borders_of(pieces)]).finish();
    }

    /// What cuts a piece out of its triangle.
    #[inline]
    pub fn borders(&self, piece: usize) -> &[Border] {
        &self.borders[self.borders_of(piece..piece + 1)]
    }
}
