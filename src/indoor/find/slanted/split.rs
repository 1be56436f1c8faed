//! Choosing the plane that divides a cell.
//!
//! The rule is that of Teller and Séquin: among the planes that walls obscure well, take the one that cleaves fewest
//! walls and shares them out best. Slanted planes have no order to sweep in, so only a few are tried, the larger walls
//! more likely. And since the plane of every slanted wall cleaves others, one that is narrow for the space that walls
//! take up around it, such as the side of a pipe, divides nothing.

use super::polytope::Polytope;
use super::walls::{Wall, Walls, border};
use super::winding::{Side, Winding, plane_through};
use crate::indoor::axes::by_weight;
use crate::indoor::find::options::FindOptions;
use crate::indoor::polygon::{height, widened};
use crate::sort;
use glam::{DMat2, DVec2, DVec3, DVec4};

/// This many planes are tried, if one of them is worth dividing at.
const TRIED: usize = 10;
/// A cell is a leaf if none of this many walls is.
const MOST_TRIED: usize = 48;
/// A plane is well obscured if it is at least this share as obscured as the best.
const WELL: f64 = 0.75;
/// A wall is narrow if the walls of its cell take up this many times its width, both ways in its plane.
const NARROW: f64 = 32.0;
/// A wall that is cleaved costs as much as this many on the fuller side.
const CLEAVING: usize = 8;
/// How often a plane is fitted to the walls in it, each time perhaps taking in further ones.
const FITS: usize = 4;

/// A plane through a cell that holds a wall.
#[derive(Clone, Copy, Debug)]
struct Split {
    plane: DVec4,
    /// The share of the cell's section that its walls take up.
    obscured: f64,
    /// Whether they are worth dividing the cell.
    is_enough: bool,
    cleaved: usize,
    /// The number of walls that the fuller side gets.
    fuller: usize,
}

/// A cell to divide, with the walls inside it.
struct Task<'a> {
    cell: &'a Polytope,
    inside: &'a [Wall],
    /// The sides of the box around those.
    border: [DVec4; 6],
    walls: &'a Walls,
    options: &'a FindOptions,
}

impl Task<'_> {
    fn split_at(&self, plane: DVec4) -> Option<Split> {
        let thickness = self.walls.thickness();
        let section = self.cell.section(plane, thickness)?;
        let (mut areas, mut width) = (DVec2::ZERO, 0.0);
        let (mut behind, mut ahead, mut cleaved) = (0, 0, 0);
        for wall in self.inside {
            match Side::of(&wall.outline.corners, plane, thickness) {
                Side::On => {
                    areas += DVec2::from([plane, -plane].map(|way| f64::from(wall.stops(way.truncate())))) * wall.area;
                    width = wall.outline.width().max(width);
                }
                Side::Behind => behind += 1,
                Side::Ahead => ahead += 1,
                Side::Both => cleaved += 1,
            }
        }
        let area = areas.max_element().min(section.area());
        let obscured = area / section.area();
        let among_walls =
            || self.border.iter().map(|&side| widened(side, thickness)).fold(section.clone(), Winding::clip);
        let is_wide = NARROW * width >= section.width() || NARROW * width >= among_walls().width();
        let is_enough = self.options.is_enough(if is_wide { area } else { 0.0 }, obscured, self.walls.min_size);
        (area > 0.0).then_some(Split {
            plane,
            obscured,
            is_enough,
            cleaved,
            fuller: cleaved + usize::max(behind, ahead),
        })
    }
}

/// The plane to divide `cell` at, given the walls `inside` it. If `balance` is set, nothing else counts.
pub(super) fn choose(
    cell: &Polytope,
    inside: &[Wall],
    balance: bool,
    walls: &Walls,
    options: &FindOptions,
) -> Option<DVec4> {
    let (task, thickness) =
        (Task { cell, inside, border: border(inside, walls.axes), walls, options }, walls.thickness());
    let mut splits: Vec<Split> = Vec::new();
    for wall in candidates(inside) {
        if splits.len() >= TRIED && splits.iter().any(|split| split.is_enough) {
            break;
        }
        if !splits.iter().any(|split| lies_in(wall, split.plane, thickness)) {
            splits.extend(task.split_at(wall.plane));
        }
    }
    let best = splits.iter().filter(|split| split.is_enough).map(|split| split.obscured).reduce(f64::max)?;
    splits.retain(|split| balance || (split.is_enough && split.obscured >= WELL * best));
    let cost = |split: &&Split| split.fuller + if balance { split.cleaved } else { CLEAVING * split.cleaved };
    let plane = splits.iter().min_by_key(cost)?.plane;
    let fit = fitted(plane, inside, thickness);
    Some(if cell.section(fit, thickness).is_some() { fit } else { plane })
}

/// All of a few walls, the largest first, or a sample of many.
fn candidates(walls: &[Wall]) -> Vec<&Wall> {
    if walls.len() > MOST_TRIED {
        return by_weight(walls.iter().map(|wall| wall.area)).take(MOST_TRIED).map(|at| &walls[at]).collect();
    }
    let mut all = Vec::from_iter(walls);
    sort::by_key(&mut all, |wall| !sort::key_of_f64(wall.area));
    all
}

fn lies_in(wall: &Wall, plane: DVec4, thickness: f64) -> bool {
    Side::of(&wall.outline.corners, plane, thickness) == Side::On
}

/// The plane of all walls that line up with `plane`. That of one alone is tilted by rounding, and misses the far ones.
fn fitted(mut plane: DVec4, walls: &[Wall], thickness: f64) -> DVec4 {
    let corners_in = |plane: DVec4| -> Vec<DVec3> {
        let held = walls.iter().filter(|wall| lies_in(wall, plane, thickness));
        held.flat_map(|wall| wall.outline.corners.iter().copied()).collect()
    };
    let mut corners = corners_in(plane);
    for _ in 0..FITS {
        let Some(fit) = least_squares(&corners, plane) else { break };
        let before = std::mem::replace(&mut corners, corners_in(fit)).len();
        if corners.len() >= before {
            plane = fit;
        }
        if corners.len() <= before {
            break;
        }
    }
    plane
}

/// The plane that fits `points` best, when they are all close to `near`.
fn least_squares(points: &[DVec3], near: DVec4) -> Option<DVec4> {
    let (normal, center) = (near.truncate(), points.iter().sum::<DVec3>() / points.len() as f64);
    let (across, up) = normal.any_orthonormal_pair();
    let (mut spread, mut rise) = (DMat2::ZERO, DVec2::ZERO);
    for &point in points {
        let place = DVec2::new(across.dot(point - center), up.dot(point - center));
        spread += DMat2::from_cols(place * place.x, place * place.y);
        rise += place * (height(near, point) - height(near, center));
    }
    let slope = spread.inverse() * rise;
    Some(plane_through(center, (normal - across * slope.x - up * slope.y).try_normalize()?))
}
