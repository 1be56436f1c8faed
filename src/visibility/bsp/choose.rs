//! Choosing the plane that divides a cell.
//!
//! A few candidates are tried on a sample of the cell's polygons. The planes of polygons alone will not do: each face
//! of a convex mesh has all the others behind it, so the tree would be a list and take quadratic time to build. A
//! crowded cell therefore also tries planes that hold no polygon: one across each axis, and some that stand on an edge,
//! which part the long triangles of a fan.

use super::polygon::{Polygon, Side, Splitter};
use crate::sort;
use glam::DVec3;

/// The most polygons that a candidate is tried on.
const SAMPLE: usize = 48;
/// The most polygons whose own planes are tried.
const CANDIDATES: usize = 4;
/// A cell with more polygons than this is crowded.
const CROWD: usize = 24;

/// The plane for a cell that is not empty, and the position of the polygon that it was taken from, if any.
///
/// Either side of it has fewer polygons than the cell, so the build ends.
pub(super) fn splitter(polygons: &[Polygon<'_>]) -> (Splitter, Option<usize>) {
    let own = sample(polygons.len(), CANDIDATES)
        .map(|index| (Balance::new(&polygons[index].source.plane(), polygons), index));
    let (balance, index) = own.min_by(|a, b| a.0.cost().total_cmp(&b.0.cost())).unwrap_or_default();
    if polygons.len() > CROWD {
        let best = free_planes(polygons)
            .map(|plane| (Balance::new(&plane, polygons), plane))
            .filter(|(free, _)| free.front > 0.0 && free.back > 0.0 && free.cost() < balance.cost())
            .min_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
        if let Some((_, plane)) = best {
            return (plane, None);
        }
    }
    let index = largest_under(polygons, index);
    (polygons[index].source.plane(), Some(index))
}

/// Up to `most` positions below `count`, one from each of as many equal runs, at offsets that follow no mesh's pattern.
fn sample(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let runs = count.min(most);
    (0..runs).map(move |run| run * count / runs + (run + 1) * 40_503 % 65_521 % (count / runs))
}

/// Planes that are not those of polygons.
fn free_planes(polygons: &[Polygon<'_>]) -> impl Iterator<Item = Splitter> {
    let across_axes = DVec3::AXES.into_iter().map(|axis| {
        let mut points: Vec<DVec3> = sample(polygons.len(), SAMPLE).map(|index| polygons[index].points[0]).collect();
        sort::by_key(&mut points, |point| sort::key_of_f64(point.dot(axis)));
        Splitter::new(axis, points[points.len() / 2], DVec3::ZERO)
    });
    let source = polygons[polygons.len() / 2].source;
    let on_edges = (0..3).filter_map(|edge| {
        let (from, to) = (source.corners[edge], source.corners[(edge + 1) % 3]);
        Some(Splitter::new(source.area().cross(to - from).try_normalize()?, from, source.error))
    });
    across_axes.chain(on_edges)
}

/// The polygon of the largest triangle whose plane holds the `chosen` one.
///
/// Rounding tilts the plane of a small decal so much that it would cut through the wall. The wall's plane holds both.
fn largest_under(polygons: &[Polygon<'_>], chosen: usize) -> usize {
    let own = polygons[chosen].source.area();
    let (mut best, mut largest) = (chosen, own.length_squared());
    for (index, polygon) in polygons.iter().enumerate() {
        let area = polygon.source.area();
        let parallel = area.cross(own).length() < 0.01 * area.dot(own).abs();
        if area.length_squared() > largest && parallel && polygon.source.plane().side(&polygons[chosen]) == Side::Within
        {
            (best, largest) = (index, area.length_squared());
        }
    }
    best
}

/// How a plane divides the sample.
#[derive(Default)]
struct Balance {
    front: f64,
    back: f64,
    split: f64,
}

impl Balance {
    fn new(plane: &Splitter, polygons: &[Polygon<'_>]) -> Self {
        let mut balance = Self::default();
        for index in sample(polygons.len(), SAMPLE) {
            match plane.side(&polygons[index]) {
                Side::Within => {}
                Side::Front => balance.front += 1.0,
                Side::Back => balance.back += 1.0,
                Side::Both => balance.split += 1.0,
            }
        }
        balance
    }

    /// The work left on the two sides. It grows faster than their size, which favours balance, and a polygon that is
    /// split counts on both.
    fn cost(&self) -> f64 {
        let work = |count: f64| count * count.sqrt();
        work(self.front + self.split) + work(self.back + self.split) + 2.0 * self.split
    }
}
