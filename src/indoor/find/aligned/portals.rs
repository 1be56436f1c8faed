//! The portals between boxes: what the walls leave open of each side that two of them share.

use super::region::{Rectangle, Region, lift};
use super::walls::Wall;
use crate::Result;
use crate::geometry::{Aabb, ObjectId, Plane};
use crate::indoor::box_tree::box_tree;
use crate::indoor::{CellId, Cells, Portal};
use crate::limit::Limit;
use crate::parallel;
use crate::spatial::{Bvh, SpatialIndex};
use glam::{Vec2Swizzles, Vec3};

/// More openings than this from one cell to another become one portal around them all.
const MAX_OPENINGS: usize = 16;

pub(super) fn between(boxes: &[Aabb], walls: &[Wall]) -> Result<Vec<Portal>> {
    let (box_tree, wall_tree) = (box_tree(boxes.iter().copied())?, box_tree(walls.iter().map(|wall| wall.bounds))?);
    let count = Limit::new("portals", Cells::MAX_PORTALS as u64);
    let above = |low: usize| {
        let mut portals = Vec::new();
        for axis in 0..3 {
            let (side, level) = (Rectangle::across(&boxes[low], axis), boxes[low].max[axis]);
            for high in touching(&box_tree, &side.at(axis, level)).filter(|&high| boxes[high].min[axis] == level) {
                let Some(shared) = side.intersection(&Rectangle::across(&boxes[high], axis)) else { continue };
                let near = touching(&wall_tree, &shared.at(axis, level)).map(|wall| &walls[wall]);
                let covering: Vec<&Wall> = near.filter(|wall| wall.axis == axis).collect();
                for (from_side, cells) in [[low, high], [high, low]].into_iter().enumerate() {
                    let drawn = covering.iter().filter(|wall| wall.stops[from_side]);
                    let covers: Vec<_> = drawn.filter_map(|wall| wall.rectangle().intersection(&shared)).collect();
                    let portal = |opening| portal(opening, axis, level, from_side == 0, cells);
                    portals.extend(openings(shared, &covers).into_iter().map(portal));
                }
            }
        }
        count.add(portals.len() as u64).map(|()| portals)
    };
    let portals: Vec<Vec<Portal>> = parallel::map(0..boxes.len(), above).collect::<Result<_>>()?;
    Ok(portals.into_iter().flatten().collect())
}

/// The positions of the boxes that share a point with `bounds`, in order.
fn touching(tree: &Bvh, bounds: &Aabb) -> impl Iterator<Item = usize> + use<> {
    let mut found = Vec::new();
    tree.overlap(bounds, &mut |ObjectId(position)| found.push(position));
    found.sort_unstable();
    found.into_iter().map(|position| position as usize)
}

/// A few rectangles that hold all of `side` outside `covers`.
fn openings(side: Rectangle, covers: &[Rectangle]) -> Vec<Rectangle> {
    if covers.is_empty() {
        return vec![side];
    }
    if covers.contains(&side) {
        return Vec::new();
    }
    let sweep = |turn: fn(Rectangle) -> Rectangle| {
        let mut region = Region::default();
        region.add(&turn(side).corners(), 1);
        covers.iter().for_each(|&cover| region.add(&turn(cover).corners(), -1));
        region.into_rectangles().map(|open| open.into_iter().map(turn).collect::<Vec<_>>())
    };
    let sweeps = [sweep(|same| same), sweep(|Rectangle { min, max }| Rectangle { min: min.yx(), max: max.yx() })];
    let open = sweeps.into_iter().flatten().min_by_key(Vec::len).unwrap_or_else(|| vec![side]);
    if open.len() <= MAX_OPENINGS {
        return open;
    }
    Vec::from_iter(open.into_iter().reduce(|a, b| Rectangle { min: a.min.min(b.min), max: a.max.max(b.max) }))
}

fn portal(opening: Rectangle, axis: usize, level: f32, leads_up: bool, [from, to]: [usize; 2]) -> Portal {
    let mut corners = opening.corners().map(|corner| lift(corner, axis, level)).to_vec();
    let mut plane = Plane { normal: Vec3::AXES[axis], offset: -level };
    if !leads_up {
        corners.reverse();
        plane = Plane { normal: -plane.normal, offset: level };
    }
    Portal::new(corners, plane, CellId(from as u32), CellId(to as u32))
}
