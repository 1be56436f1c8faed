//! The portals between the leaves of the tree: what the walls leave open of each side that two of them share.
//!
//! A node's section is pushed down both of its subtrees, which cuts it into those sides. The walls that cover one are
//! looked up by where they are, and not by the node that used them: a wall that leaves a plane at a very small angle
//! still covers it for some way.

use super::tree::{Node, Tree};
use super::walls::{Wall, Walls};
use super::winding::{Winding, fence, span};
use crate::Result;
use crate::geometry::ObjectId;
use crate::indoor::box_tree::box_tree;
use crate::indoor::polygon::{grown, height, rounded, widened};
use crate::indoor::{CellId, Cells, CellsBuilder, Portal};
use crate::limit::Limit;
use crate::spatial::SpatialIndex;
use crate::{parallel, sort};
use glam::{DVec3, DVec4};

/// More openings than this from one cell to another become one portal around them all.
const MAX_OPENINGS: usize = 16;
/// Once a side is in this many pieces it is a lattice, and the walls that are left do not count.
const MAX_PIECES: usize = 256;
/// A wall covers a side only if the cosine between them is above this.
const PARALLEL: f64 = 0.99;
/// How far from a side a wall still covers it, in thicknesses. It is more than a wall may stick out of its cell.
const REACH: f64 = 1.5;

pub(super) fn between(tree: &Tree, walls: &Walls) -> Result<Vec<Portal>> {
    let thickness = walls.thickness();
    let wall_tree = box_tree(walls.list.iter().map(|wall| wall.outline.bounds(walls.axes)))?;
    let count = Limit::new("portals", Cells::MAX_PORTALS as u64);
    let in_node = |node: &Node| {
        let mut portals = Vec::new();
        let &Node::Split { plane, ref section, children } = node else { return Ok(portals) };
        for (back, part) in leaves_along(tree, children[0], section.clone(), thickness) {
            for (front, side) in leaves_along(tree, children[1], part, thickness) {
                let mut near = Vec::new();
                let bounds = grown(&side.bounds(walls.axes), walls.tolerance);
                wall_tree.overlap(&bounds, &mut |ObjectId(wall)| near.push(wall as usize));
                near.sort_unstable();
                let near = Vec::from_iter(near.into_iter().map(|wall| &walls.list[wall]));
                let covers = covers(&near, plane, thickness);
                let ways = [(side.clone(), plane, [back, front]), (side.reversed(), -plane, [front, back])];
                for (side, plane, cells) in ways {
                    let drawn = covers.iter().filter(|cover| cover.wall.stops(plane.truncate()));
                    let mut open = uncovered(side.clone(), drawn, thickness);
                    open.retain(|opening| !is_crack(opening, &near, thickness));
                    if open.len() > MAX_OPENINGS {
                        open = vec![around(&open, side, plane.truncate(), thickness)];
                    }
                    for opening in open {
                        add_portals(&opening.tidied(thickness / 2.0), plane, cells, &mut portals);
                    }
                }
            }
        }
        count.add(portals.len() as u64).map(|()| portals)
    };
    let portals: Vec<Vec<Portal>> = parallel::map(tree.nodes.iter(), in_node).collect::<Result<_>>()?;
    Ok(portals.into_iter().flatten().collect())
}

/// The leaves under `node` that a polygon on its boundary touches, each with its part of that.
fn leaves_along(tree: &Tree, node: usize, polygon: Winding, thickness: f64) -> Vec<(CellId, Winding)> {
    let (mut leaves, mut pending) = (Vec::new(), vec![(node, polygon)]);
    while let Some((node, polygon)) = pending.pop() {
        match tree.nodes[node] {
            Node::Leaf(_) if polygon.is_sliver(thickness / 4.0) => {}
            Node::Leaf(cell) => leaves.push((cell, polygon)),
            Node::Split { plane, children, .. } => {
                pending.extend(children.into_iter().zip(polygon.split(plane)).filter(|part| !part.1.is_empty()));
            }
        }
    }
    leaves
}

/// The part of a wall that lies in a plane.
struct Cover<'a> {
    wall: &'a Wall,
    /// The planes around it, facing inwards.
    fences: Vec<DVec4>,
}

/// The largest come first, since they leave the fewest pieces.
fn covers<'a>(walls: &[&'a Wall], plane: DVec4, thickness: f64) -> Vec<Cover<'a>> {
    let cover = |wall: &'a Wall| {
        let normal = wall.plane.truncate();
        if normal.dot(plane.truncate()).abs() < PARALLEL {
            return None;
        }
        let slab = [plane, -plane].map(|side| widened(side, REACH * thickness));
        let part = slab.into_iter().fold(wall.outline.clone(), Winding::clip).tidied(thickness / 2.0);
        let fences = || part.edges().filter_map(|edge| fence(edge, normal)).collect();
        (!part.is_sliver(thickness / 2.0)).then(|| Cover { wall, fences: fences() })
    };
    let mut covers = Vec::from_iter(walls.iter().copied().filter_map(cover));
    sort::by_key(&mut covers, |cover| !sort::key_of_f64(cover.wall.area));
    covers
}

/// Convex polygons that hold all of `side` outside `covers`.
fn uncovered<'a>(side: Winding, covers: impl Iterator<Item = &'a Cover<'a>>, thickness: f64) -> Vec<Winding> {
    let mut open = vec![side];
    for cover in covers {
        if open.len() > MAX_PIECES {
            break;
        }
        for piece in std::mem::take(&mut open) {
            subtract(piece, cover, thickness, &mut open);
        }
    }
    open
}

/// Whether an opening is a sliver along walls, as where the planes of two that line up just miss each other.
///
/// A sliver in the open air stays. Many side by side can make up a whole doorway.
fn is_crack(opening: &Winding, walls: &[&Wall], thickness: f64) -> bool {
    let reach = 2.0 * REACH * thickness;
    let is_beside = |point: DVec3, wall: &Wall| {
        let fences = wall.outline.edges().filter_map(|edge| fence(edge, wall.plane.truncate()));
        [wall.plane, -wall.plane].into_iter().chain(fences).all(|side| height(side, point) >= -reach)
    };
    let points = || opening.corners.iter().copied().chain([opening.center()]);
    opening.is_sliver(thickness) && points().all(|point| walls.iter().any(|wall| is_beside(point, wall)))
}

/// One polygon around some `pieces` of `side`: that itself, with each edge moved in until it touches one.
fn around(pieces: &[Winding], side: Winding, normal: DVec3, thickness: f64) -> Winding {
    let moved_in = |fence: DVec4| widened(fence, -span(pieces.iter().flat_map(|piece| &piece.corners), fence)[0]);
    let whole = side.clone().tidied(thickness / 2.0);
    whole.edges().filter_map(|edge| fence(edge, normal)).map(moved_in).fold(side, Winding::clip)
}

/// Adds what is left of `piece` outside `cover`, but for what only rounding left.
fn subtract(piece: Winding, cover: &Cover<'_>, thickness: f64, left: &mut Vec<Winding>) {
    if cover.fences.iter().copied().fold(piece.clone(), Winding::clip).is_sliver(thickness / 2.0) {
        return left.push(piece);
    }
    cover.fences.iter().fold(piece, |rest, &fence| {
        let [outside, inside] = rest.split(fence);
        left.extend((span(&outside.corners, fence)[0] < -2.0 * thickness).then_some(outside));
        inside
    });
}

/// Adds one portal, or a fan of them if the opening has too many corners for one.
fn add_portals(opening: &Winding, plane: DVec4, [from, to]: [CellId; 2], portals: &mut Vec<Portal>) {
    let corners = &opening.corners;
    for start in (1..corners.len().saturating_sub(1)).step_by(CellsBuilder::MAX_SIDES - 2) {
        let blade = corners[..1].iter().chain(corners[start..].iter().take(CellsBuilder::MAX_SIDES - 1));
        portals.push(Portal::new(blade.map(|corner| corner.as_vec3()).collect(), rounded(plane), from, to));
    }
}
