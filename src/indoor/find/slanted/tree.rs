//! The BSP tree whose leaves are the cells (Fuchs, Kedem and Naylor, 1980).
//!
//! Six planes first cut the building from the space around it, so that the planes of its walls do not run on through
//! that. The rest is divided a level at a time, which is parallel, and lets a limit coarsen all parts alike.

use super::polytope::Polytope;
use super::split::choose;
use super::walls::{Wall, Walls, border};
use super::winding::{Side, Winding};
use crate::geometry::Aabb;
use crate::indoor::find::options::FindOptions;
use crate::indoor::{Cell, CellId};
use crate::parallel;
use glam::DVec4;

/// A cell with more walls than this is large enough for the balance of its split to matter.
const MANY: usize = 256;
/// After this many lopsided splits above it, a large cell is split near its middle. That keeps the work near-linear.
const PATIENCE: u32 = 12;
/// The limits below are never tighter than for this many walls.
const SMALL: usize = 4096;
/// There may be this many cells for each wall, and as many pieces of it.
const MAX_GROWTH: usize = 4;
/// A wall may be handed down this many levels, on average.
const MAX_LEVELS: usize = 128;

#[derive(Debug)]
pub(super) enum Node {
    Leaf(CellId),
    Split {
        plane: DVec4,
        /// What the node's space holds of the plane.
        section: Winding,
        /// The positions of the nodes behind and ahead.
        children: [usize; 2],
    },
}

#[derive(Debug)]
pub(super) struct Tree {
    /// The root is the first.
    pub nodes: Vec<Node>,
    pub cells: Vec<Cell>,
    /// False if a limit left walls unused.
    pub is_finished: bool,
    /// That of the walls which are left inside the cells.
    pub unused_area: f64,
}

/// A part of space that is yet to become a node.
struct Space {
    shape: Polytope,
    /// The parts of walls that reach into it.
    walls: Vec<Wall>,
    /// The planes that it is to be cut at before any of its own choice, the last first.
    border: Vec<DVec4>,
    lopsided: u32,
}

impl Tree {
    /// Divides `outer`.
    pub fn new(outer: Aabb, walls: &Walls, options: &FindOptions) -> Self {
        let mut tree = Self { nodes: Vec::new(), cells: Vec::new(), is_finished: true, unused_area: 0.0 };
        let shape = Polytope::from_box(outer);
        let border = border(&walls.list, walls.axes).into();
        let mut level = vec![Space { shape, walls: walls.list.clone(), border, lopsided: 0 }];
        let (allowed, mut work) = (walls.list.len().max(SMALL), 0);
        let max_cells = options.max_cells.min(MAX_GROWTH * allowed);
        while !level.is_empty() {
            let pieces: usize = level.iter().map(|space| space.walls.len()).sum();
            work += pieces;
            let is_affordable = pieces <= MAX_GROWTH * allowed && work <= MAX_LEVELS * allowed;
            let mut room = if is_affordable { max_cells - tree.cells.len() - level.len() } else { 0 };
            let mut cuts: Vec<_> = parallel::map(level.iter_mut(), |space| space.next_cut(walls, options)).collect();

            // Nodes are numbered level by level.
            let mut child = tree.nodes.len() + level.len();
            for (space, cut) in level.iter().zip(&mut cuts) {
                tree.is_finished &= cut.take_if(|_| room == 0).is_none();
                if let Some((plane, section)) = cut.clone() {
                    tree.nodes.push(Node::Split { plane, section, children: [child, child + 1] });
                    child += 2;
                    room -= 1;
                } else {
                    tree.nodes.push(Node::Leaf(CellId(tree.cells.len() as u32)));
                    tree.unused_area += space.walls.iter().map(|wall| wall.area).sum::<f64>();
                    tree.cells.push(space.shape.to_cell());
                }
            }
            let halves = |(space, cut): (Space, Option<_>)| cut.map(|cut| space.split(cut, walls.thickness()));
            level = parallel::map(level.into_iter().zip(cuts), halves).flatten().flatten().collect();
        }
        tree.number_depth_first();
        tree
    }

    /// Gives near cells near numbers, which makes for long runs in potentially visible sets.
    fn number_depth_first(&mut self) {
        let mut by_level = Vec::from_iter(self.cells.drain(..).map(Some));
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            match &mut self.nodes[node] {
                Node::Split { children, .. } => pending.extend(*children),
                Node::Leaf(id) => {
                    let before = std::mem::replace(id, CellId(self.cells.len() as u32));
                    self.cells.extend(by_level[before.0 as usize].take());
                }
            }
        }
    }
}

impl Space {
    /// The plane to divide it at, and its section.
    fn next_cut(&mut self, walls: &Walls, options: &FindOptions) -> Option<(DVec4, Winding)> {
        let with_section = |plane| Some((plane, self.shape.section(plane, walls.thickness())?));
        if let Some(cut) = std::iter::from_fn(|| self.border.pop()).find_map(with_section) {
            return Some(cut);
        }
        let balance = self.walls.len() > MANY && self.lopsided >= PATIENCE;
        with_section(choose(&self.shape, &self.walls, balance, walls, options)?)
    }

    /// The parts behind and ahead. The walls in the plane have done their work, and go to neither.
    fn split(self, (plane, section): (DVec4, Winding), thickness: f64) -> [Self; 2] {
        let (count, lopsided) = (self.walls.len(), self.lopsided);
        let half = |shape| Self { shape, walls: Vec::new(), border: Vec::new(), lopsided };
        let [mut behind, mut ahead] = self.shape.split(plane, &section).map(half);
        for wall in self.walls {
            match Side::of(&wall.outline.corners, plane, thickness) {
                Side::On => {}
                Side::Behind => behind.walls.push(wall),
                Side::Ahead => ahead.walls.push(wall),
                Side::Both => {
                    let [back, front] = wall.split(plane);
                    behind.walls.push(back);
                    ahead.walls.push(front);
                }
            }
        }
        ahead.border = self.border;
        for half in [&mut behind, &mut ahead] {
            half.lopsided += u32::from(half.walls.len() > count - count / 8);
        }
        [behind, ahead]
    }
}
