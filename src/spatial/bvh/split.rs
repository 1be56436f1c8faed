//! The two ways to divide a node's items.
//!
//! Each takes at least two items, moves those of the first child to the front, and returns how many they are. Neither
//! child is ever left empty.

use super::Item;
use crate::geometry::Aabb;
use crate::spatial::items::partition;
use glam::DVec3;

/// The number of slices along each axis, between which a split is considered.
const BINS: usize = 16;

/// Halves the items along the axis on which their centres spread most.
pub(super) fn at_median<Id>(items: &mut [Item<Id>]) -> usize {
    let (axis, middle) = (spread(items).half_size().max_position(), items.len() / 2);
    items.select_nth_unstable_by(middle, |a, b| {
        a.bounds.finite_center()[axis].total_cmp(&b.bounds.finite_center()[axis])
    });
    middle
}

/// The binned surface area heuristic (Wald, 2007).
///
/// The chance that a ray hits a box goes with the box's area, so the cost of a child is its area times its items.
pub(super) fn by_surface_area<Id>(items: &mut [Item<Id>]) -> usize {
    // So few items would leave most bins empty, and there is little to gain among them.
    if items.len() <= BINS / 2 {
        return at_median(items);
    }
    let spread = spread(items);
    let scale = BINS as f64 / size(spread);
    let bins_of = |item: &Item<Id>| {
        let place = (item.bounds.finite_center().as_dvec3() - spread.min.as_dvec3()) * scale;
        place.to_array().map(|place| (place as u32 as usize).min(BINS - 1))
    };
    let mut bins = [[Bin::EMPTY; BINS]; 3];
    for item in items.iter() {
        for (bins, bin) in bins.iter_mut().zip(bins_of(item)) {
            bins[bin] = bins[bin].union(Bin { bounds: item.bounds, count: 1 });
        }
    }

    let (mut best, mut least) = (None, f64::INFINITY);
    for (axis, bins) in bins.iter().enumerate() {
        let (mut below, mut above) = (Bin::EMPTY, *bins);
        for bin in (1..BINS - 1).rev() {
            above[bin] = above[bin].union(above[bin + 1]);
        }
        for border in 1..BINS {
            below = below.union(bins[border - 1]);
            let cost = below.cost() + above[border].cost();
            if below.count > 0 && above[border].count > 0 && cost < least {
                (best, least) = (Some((axis, border)), cost);
            }
        }
    }
    // No plane parts items with one centre, and no cost tells apart those that have no area or an infinite one.
    match best.filter(|_| least > 0.0) {
        Some((axis, border)) => partition(items, |item| bins_of(item)[axis] < border),
        None => at_median(items),
    }
}

#[derive(Clone, Copy)]
struct Bin {
    bounds: Aabb,
    count: u32,
}

impl Bin {
    const EMPTY: Self = Self { bounds: Aabb::EMPTY, count: 0 };

    #[inline]
    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), count: self.count + other.count }
    }

    #[inline]
    fn cost(&self) -> f64 {
        let DVec3 { x, y, z } = size(self.bounds);
        (x * y + y * z + z * x) * f64::from(self.count)
    }
}

#[inline]
fn size(bounds: Aabb) -> DVec3 {
    bounds.max.as_dvec3() - bounds.min.as_dvec3()
}

/// The box around the centres.
fn spread<Id>(items: &[Item<Id>]) -> Aabb {
    Aabb::from_points(items.iter().map(|item| item.bounds.finite_center()))
}
