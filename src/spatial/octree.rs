//! A loose octree (Ulrich, 2000).
//!
//! A cube is cut in eight whenever it holds too many objects. An object goes down by its centre alone, for as long as
//! it is no larger than the next cube. It may so reach half a side past its cube, and in return a small object on a
//! border is never stuck high in the tree.

use super::cells::{CellTree, ROOT};
use super::items::{Item, partition};
use super::region::{self, Region};
use super::walk::{self, Tree};
use super::{Queue, SpatialIndex};
use crate::Result;
use crate::geometry::{Aabb, Frustum, ObjectId, Ray};
use glam::{BVec3, DVec3};

/// A leaf with more objects than this is cut.
const LEAF_SIZE: usize = 16;

/// A loose octree. It suits objects of mixed sizes that move freely: each update finds its cell from the box alone.
///
/// It fits itself to the objects, and does so again when their number has doubled or an eighth of them have left.
///
/// ```
/// use rastrum::{Aabb, geometry::ObjectId, glam::Vec3, spatial::{Octree, SpatialIndex}};
/// let mut octree = Octree::new();
/// for i in 0..100 {
///     octree.update(ObjectId(i), Aabb::new(Vec3::splat(i as f32), Vec3::splat(i as f32 + 0.5)));
/// }
/// let mut found = Vec::new();
/// octree.overlap(&Aabb::new(Vec3::splat(41.75), Vec3::splat(42.25)), &mut |id| found.push(id));
/// assert_eq!(found, [ObjectId(42)]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Octree {
    cells: CellTree,
    region: Region,
    /// The number of cells after the last build.
    built: usize,
}

/// The part of space that a cell stands for.
#[derive(Clone, Copy)]
struct Cube {
    center: DVec3,
    half_side: f64,
    depth: usize,
}

impl Cube {
    /// Whether an object is small enough for a child.
    #[inline]
    fn passes_down(&self, bounds: &Aabb) -> bool {
        region::size(bounds).cmple(DVec3::splat(self.half_side)).all()
    }

    /// Bit `k` of an octant says whether it is high on axis `k`.
    #[inline]
    fn octant_of(&self, bounds: &Aabb) -> u32 {
        region::center(bounds).cmpge(self.center).bitmask()
    }

    #[inline]
    fn child(&self, octant: u32) -> Self {
        let (high, half_side) = (BVec3::new(octant & 1 != 0, octant & 2 != 0, octant & 4 != 0), self.half_side / 2.0);
        let center = DVec3::select(high, self.center + half_side, self.center - half_side);
        Self { center, half_side, depth: self.depth + 1 }
    }

    fn is_too_full(&self, objects: usize) -> bool {
        objects > LEAF_SIZE && self.depth < Octree::MAX_DEPTH
    }
}

impl Octree {
    /// The most levels below the root.
    pub const MAX_DEPTH: usize = 20;

    /// An empty octree.
    pub fn new() -> Self {
        Self::default()
    }

    /// It starts at the region's low corner, so that a flat world lies within one layer of cubes, not between two.
    fn root(&self) -> Cube {
        let half_side = self.region.size().max_element() / 2.0;
        Cube { center: self.region.min + half_side, half_side, depth: 0 }
    }

    fn build(&mut self, mut items: Vec<Item>) {
        self.region = Region::around(&items);
        self.grow(ROOT, self.root(), &mut items);
        self.built = self.cells.cell_count();
    }

    /// Turns an empty leaf into the subtree over `items`.
    fn grow(&mut self, cell: u32, cube: Cube, items: &mut [Item]) {
        if cube.is_too_full(items.len()) {
            let large = partition(items, |item| !cube.passes_down(&item.bounds));
            let (large, small) = items.split_at_mut(large);
            self.cells.put(cell, large);
            let first = self.cells.divide(cell, 8, None);
            let octants = halve(small, cube, 2).into_iter().flat_map(|half| halve(half, cube, 1));
            for (octant, items) in (0..).zip(octants.flat_map(|quarter| halve(quarter, cube, 0))) {
                self.grow(first + octant, cube.child(octant), items);
            }
        } else {
            self.cells.put(cell, items);
        }
        self.cells.fit(cell);
    }

    fn home(&self, bounds: &Aabb) -> (u32, Cube) {
        let (mut cell, mut cube) = (ROOT, self.root());
        while let Some(first) = self.cells.first_child(cell).filter(|_| cube.passes_down(bounds)) {
            let octant = cube.octant_of(bounds);
            (cell, cube) = (first + octant, cube.child(octant));
        }
        (cell, cube)
    }
}

/// The items that are low on `axis`, and those that are high.
fn halve(items: &mut [Item], cube: Cube, axis: u32) -> [&mut [Item]; 2] {
    let low = partition(items, |item| cube.octant_of(&item.bounds) >> axis & 1 == 0);
    items.split_at_mut(low).into()
}

impl SpatialIndex for Octree {
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()> {
        self.cells.restart_with(objects).map(|items| self.build(items))
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        let before = self.cells.find(id).map(|(_, bounds)| bounds);
        let home = (!bounds.is_empty()).then(|| self.home(&bounds));
        self.cells.relocate(Item { bounds, id }, home.map(|(cell, _)| cell));

        // A crowd that wanders leaves empty cells behind, which only a rebuild clears away.
        let count = self.cells.object_count();
        let is_littered = self.cells.cell_count() > 2 * self.built + count + 8 * Self::MAX_DEPTH;
        if self.region.is_outgrown_by(before, &bounds, count) || is_littered {
            let items = self.cells.restart();
            self.build(items);
        } else if let Some((cell, cube)) = home
            && self.cells.first_child(cell).is_none()
            && cube.is_too_full(self.cells.items(cell).len())
        {
            let mut items = Vec::new();
            self.cells.detach(cell, &mut items);
            self.grow(cell, cube, &mut items);
        }
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        walk::cull(&self.cells, frustum, queue, visit);
    }

    fn cast(&self, mut ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        self.cells.cast(ROOT, &mut ray, visit);
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        walk::overlap(&self.cells, bounds, visit);
    }
}
