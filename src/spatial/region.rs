//! The part of space that an octree or a grid divides.
//!
//! It is fitted to the bulk of the objects' centres, so that a few far away do not crowd the rest into one cell. What
//! lies outside belongs to the nearest cell on the border. That is correct but slow, so the region is fitted again
//! once many objects have gone there.

use super::items::Item;
use crate::geometry::Aabb;
use crate::sort;
use glam::{DVec3, Vec3};

/// The most objects that are looked at to judge them all.
const SAMPLES: usize = 1024;

/// This few objects are quick to search however they are kept.
const FEW: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Region {
    pub min: DVec3,
    pub max: DVec3,
    /// The number of objects that it was fitted to.
    fitted: usize,
    /// How often an object has left it, or was added outside, since then.
    strays: usize,
}

impl Region {
    pub fn around(items: &[Item]) -> Self {
        let mut region = Self { fitted: items.len(), ..Self::default() };
        if items.is_empty() {
            return region;
        }
        let all = Aabb::from_points(items.iter().map(|item| item.bounds.finite_center()));
        let mut centers: Vec<Vec3> = sample(items).map(Aabb::finite_center).collect();
        for axis in 0..3 {
            sort::by_key(&mut centers, |center| sort::key_of_f32(center[axis]));
            let outliers = centers.len() / 32;
            let [low, high] = [outliers, centers.len() - 1 - outliers].map(|rank| f64::from(centers[rank][axis]));
            region.min[axis] = (low - (high - low)).max(all.min[axis].into());
            region.max[axis] = (high + (high - low)).min(all.max[axis].into());
        }
        region
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    /// Notes an update that leaves `count` objects. Returns whether so many are new or outside that a rebuild is due.
    pub fn is_outgrown_by(&mut self, before: Option<Aabb>, after: &Aabb, count: usize) -> bool {
        // The margin lets the objects of a flat world bob up and down.
        let margin = self.size().max_element() / 256.0;
        let is_stray = |bounds: &Aabb| {
            let center = center(bounds);
            center.clamp(self.min - margin, self.max + margin) != center
        };
        self.strays += usize::from(!after.is_empty() && is_stray(after) && !before.as_ref().is_some_and(is_stray));
        self.strays > count / 8 + FEW || count > 2 * self.fitted + FEW
    }
}

/// Some of the boxes, from all over the list.
pub(super) fn sample(items: &[Item]) -> impl Iterator<Item = &Aabb> {
    // A step by a large prime comes to no item twice, and does not fall in with the rows of a regular scene.
    const STEP: u64 = 2_654_435_761;
    (0..items.len().min(SAMPLES) as u64).map(|i| &items[(i * STEP % items.len() as u64) as usize].bounds)
}

/// The middle, which is finite even if the box is not.
#[inline]
pub(super) fn center(bounds: &Aabb) -> DVec3 {
    let finite = bounds.finite();
    (finite.min.as_dvec3() + finite.max.as_dvec3()) * 0.5
}

/// The sides, which are infinite or not a number if the box is not finite.
#[inline]
pub(super) fn size(bounds: &Aabb) -> DVec3 {
    bounds.max.as_dvec3() - bounds.min.as_dvec3()
}
