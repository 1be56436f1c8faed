//! The k-d subdivision of Teller and Séquin.
//!
//! Each wall is classed against a cell:
//!
//! ```text
//!      ___________
//!     |   #       #          #
//!     |   #  ###  #          #       Only spanning and incident walls can divide the cell. A plane *cleaves* the
//!     |___#_______#                  walls that it passes through.
//!         |   |   |          |
//!   spanning  |   covering   disjoint
//!          incident
//! ```
//!
//! A cell is split at its median spanning wall, which makes no portal. If it has none, it is split on the plane that
//! cleaves the fewest walls among those that are well obscured. If it has none of those either, it is a leaf.

use super::region::Rectangle;
use super::walls::{Wall, Walls};
use crate::geometry::Aabb;
use crate::indoor::find::options::FindOptions;
use crate::sort;
use std::collections::VecDeque;

/// A plane is well obscured if it is at least this share as obscured as the best.
const WELL: f64 = 0.75;
/// A cell with more walls than this is large enough for the balance of its split to matter.
const MANY: usize = 256;
/// After this many lopsided splits above it, a large cell is split near its middle. That keeps the work near-linear.
const PATIENCE: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Class {
    Disjoint,
    /// On the cell's boundary.
    Covering,
    /// Cuts the cell in two.
    Spanning,
    /// Reaches into the cell.
    Incident,
}

fn classify(wall: &Wall, cell: &Aabb) -> Class {
    let (section, level) = (Rectangle::across(cell, wall.axis), wall.level());
    let (low, high) = (cell.min[wall.axis], cell.max[wall.axis]);
    match wall.rectangle().intersection(&section).filter(|_| (low..=high).contains(&level)) {
        None => Class::Disjoint,
        Some(_) if level == low || level == high => Class::Covering,
        Some(part) if part == section => Class::Spanning,
        Some(_) => Class::Incident,
    }
}

/// A cell that is yet to be split.
struct Node {
    bounds: Aabb,
    /// The parts of spanning and incident walls that lie in it.
    walls: Vec<Wall>,
    lopsided: u32,
}

impl Node {
    fn new(bounds: Aabb, walls: &[Wall], lopsided: u32) -> Self {
        let inside = walls.iter().filter(|wall| matches!(classify(wall, &bounds), Class::Spanning | Class::Incident));
        let cut = |part: Aabb| part.intersection(bounds);
        Self { bounds, walls: inside.map(|wall| Wall { bounds: cut(wall.bounds), ..*wall }).collect(), lopsided }
    }
}

/// A plane through a cell that holds a wall.
#[derive(Clone, Copy, Debug)]
struct Split {
    axis: usize,
    level: f32,
    is_spanned: bool,
    /// The area of its walls, and the share of the cell's section which that is.
    area: f64,
    obscured: f64,
    cleaved: usize,
    /// The number of walls that the fuller side gets.
    fuller: usize,
}

/// Adds the leaves that `root` is divided into. Large cells go first, so that a limit coarsens all parts alike.
///
/// Returns false if a limit left walls unused.
pub(super) fn subdivide(root: Aabb, walls: &Walls, options: &FindOptions, leaves: &mut Vec<Aabb>) -> bool {
    let is_enough = |split: &Split| options.is_enough(split.area, split.obscured, walls.min_size);
    let mut queue = VecDeque::from([Node::new(root, &walls.list, 0)]);
    // Cleaving multiplies walls, so their number is bounded as well.
    let mut pieces = walls.list.len();
    let mut is_finished = true;
    while let Some(mut node) = queue.pop_front() {
        let has_room = leaves.len() + queue.len() + 2 <= options.max_cells && pieces <= 4 * walls.list.len() + MANY;
        is_finished &= has_room || node.walls.is_empty();
        pieces -= node.walls.len();
        let Some(split) = has_room.then(|| choose(&mut node, is_enough)).flatten() else {
            leaves.push(node.bounds);
            continue;
        };
        let lopsided = node.lopsided + u32::from(is_lopsided(&split, node.walls.len()));
        for half in halves(node.bounds, split.axis, split.level) {
            let child = Node::new(half, &node.walls, lopsided);
            pieces += child.walls.len();
            queue.push_back(child);
        }
    }
    is_finished
}

pub(super) fn halves(bounds: Aabb, axis: usize, level: f32) -> [Aabb; 2] {
    let (mut below, mut above) = (bounds, bounds);
    (below.max[axis], above.min[axis]) = (level, level);
    [below, above]
}

fn is_lopsided(split: &Split, walls: usize) -> bool {
    split.fuller > walls - walls / 8
}

fn choose(node: &mut Node, is_enough: impl Fn(&Split) -> bool) -> Option<Split> {
    let (mut splits, count) = (candidates(node), node.walls.len());
    if !splits.iter().any(|split| split.is_spanned || is_enough(split)) {
        return None;
    }
    if count > MANY && node.lopsided >= PATIENCE {
        splits.retain(|split| !is_lopsided(split, count));
    } else {
        splits.retain(|split| split.is_spanned || is_enough(split));
    }
    let spanning = |axis| splits.iter().filter(move |split| split.is_spanned && split.axis == axis);
    let median =
        (0..3).filter_map(|axis| spanning(axis).nth(spanning(axis).count() / 2)).min_by_key(|split| split.fuller);
    let best = splits.iter().fold(0.0, |best, split| split.obscured.max(best));
    let well_obscured = splits.iter().filter(|split| split.obscured >= WELL * best);
    median.or_else(|| well_obscured.min_by_key(|split| (split.cleaved, split.fuller))).copied()
}

/// Every plane that holds a wall, in order along each axis.
fn candidates(node: &mut Node) -> Vec<Split> {
    sort::by_key(&mut node.walls, |wall| sort::key_of_words([wall.axis as u32, sort::key_of_f32(wall.level())]));
    let mut splits = Vec::new();
    for parallel in node.walls.chunk_by(|a, b| a.axis == b.axis) {
        let axis = parallel[0].axis;
        let sorted = |end: fn(&Aabb) -> glam::Vec3| {
            let crossing = node.walls.iter().filter(|wall| wall.axis != axis);
            let mut ends: Vec<f32> = crossing.map(|wall| end(&wall.bounds)[axis]).collect();
            sort::floats(&mut ends);
            ends
        };
        let (starts, ends) = (sorted(|bounds| bounds.min), sorted(|bounds| bounds.max));
        let (section, mut before) = (Rectangle::across(&node.bounds, axis).area(), 0);
        for walls in parallel.chunk_by(|a, b| a.level() == b.level()) {
            let level = walls[0].level();
            let area_from = |side: usize| -> f64 {
                walls.iter().filter(|wall| wall.stops[side]).map(|wall| wall.rectangle().area()).sum()
            };
            let area = area_from(0).max(area_from(1)).min(section);
            let (begun, ended) = (starts.partition_point(|&at| at < level), ends.partition_point(|&at| at <= level));
            let after = parallel.len() - before - walls.len();
            splits.push(Split {
                axis,
                level,
                is_spanned: walls.iter().any(|wall| classify(wall, &node.bounds) == Class::Spanning),
                area,
                obscured: area / section,
                cleaved: begun - ended,
                fuller: (before + begun).max(after + ends.len() - ended),
            });
            before += walls.len();
        }
    }
    splits
}
