//! Choosing the split that breaks a cycle of overlaps.
//!
//! Each member of a cycle hides the next and is hidden by the one before. Splitting it between those two overlaps
//! breaks the cycle. The paper splits by the plane of the hidden polygon, but that can miss the member altogether, so
//! the hidden polygon's edges are tried as well.
//!
//! If no member can be split, each lies within the outline of the next, so all have one outline. Depths cannot go round
//! in a circle over one outline; only the rules for ties can, and then one of the ties is given up.

use super::line::Line;
use super::polygon::Polygons;

/// A polygon that waits for those that it hides to be painted. A cycle is a chain of these.
#[derive(Clone, Copy)]
pub(super) struct Marked {
    pub polygon: u32,
    /// Where its part of the sort's `waiting` list starts.
    pub start: usize,
}

pub(super) enum Remedy {
    /// Split this polygon.
    Split(u32, Line),
    /// Let the member at this position be painted before the next.
    Excuse(usize),
}

pub(super) fn remedy(polygons: &Polygons, cycle: &[Marked]) -> Remedy {
    let count = cycle.len();
    let member = |position: usize| cycle[position % count].polygon;
    // The largest member is the likeliest to be in other cycles too.
    let largest = (0..count).max_by(|&a, &b| polygons.area(member(a)).total_cmp(&polygons.area(member(b))));
    for position in (0..count).map(|step| largest.unwrap_or(0) + step) {
        let [hider, polygon, hidden] = [position + count - 1, position, position + 1].map(member);
        if let Some(line) = best_line(polygons, hider, polygon, hidden) {
            return Remedy::Split(polygon, line);
        }
    }

    // The order of two blended layers does not matter if something solid in their plane was submitted between them,
    // since that hides the later one.
    let triangle = |position| polygons.triangle(member(position));
    let is_moot = |&position: &usize| {
        let (over, under) = (triangle(position), triangle(position + 1));
        let mut solids = (0..count).map(triangle).filter(|other| !other.is_blended());
        over.is_blended()
            && under.is_blended()
            && solids.any(|solid| (under.precedence..over.precedence).contains(&solid.precedence))
    };
    Remedy::Excuse((0..count).find(is_moot).unwrap_or(count - 1))
}

/// Of the lines that divide `polygon` and have its overlap with `hidden` inside, the one that best shuts out `hider`.
fn best_line(polygons: &Polygons, hider: u32, polygon: u32, hidden: u32) -> Option<Line> {
    let by_plane = Line::zero_of(polygons.triangle(polygon).plane - polygons.triangle(hidden).plane);
    let intrusion = |line: &Line| {
        polygons.outline(hider).iter().map(|vertex| line.distance(vertex.point)).fold(f64::NEG_INFINITY, f64::max)
    };
    std::iter::once(by_plane)
        .chain(polygons.outline(hidden).iter().map(|vertex| vertex.edge))
        .filter(|line| line.divides(polygons.outline(polygon)))
        .min_by(|a, b| intrusion(a).total_cmp(&intrusion(b)))
}
