//! A uniform grid, with layers of ever larger blocks above it.
//!
//! An object's cell is found by arithmetic, with no search. Rays and boxes go straight to the cells that they reach.
//! The blocks, each of two by two by two from the layer below, serve twice: a frustum rejects or accepts whole blocks,
//! and an object that is too large for a cell is kept in the smallest block that takes it.

mod layer;

use super::cells::{CellTree, ROOT};
use super::items::Item;
use super::region::{self, Region};
use super::walk::{self, Tree};
use super::{Queue, SpatialIndex};
use crate::Result;
use crate::geometry::{Aabb, Frustum, ObjectId, Ray};
use crate::sort;
use glam::{DVec3, UVec3};
use layer::Layer;

/// The grid is no finer than leaves this many objects to a cell on average.
const OBJECTS_PER_CELL: usize = 3;

/// A uniform grid. It suits objects of like size that are spread evenly.
///
/// It chooses its own cells: cubes that hold a few objects each, in a single sheet if the world is flat. It chooses
/// again when the number of objects has doubled or an eighth of them have left the grid.
///
/// ```
/// use rastrum::{Aabb, geometry::ObjectId, glam::Vec3, spatial::{SpatialIndex, UniformGrid}};
/// let plot = |i: u32| Vec3::new((i % 30) as f32, 0.0, (i / 30) as f32);
/// let mut grid = UniformGrid::new();
/// grid.rebuild(&Vec::from_iter((0..900).map(|i| (ObjectId(i), Aabb::new(plot(i), plot(i) + 0.5)))))?;
/// let mut count = 0;
/// grid.overlap(&Aabb::new(Vec3::ZERO, Vec3::splat(2.0)), &mut |_| count += 1);
/// assert_eq!(count, 9);
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UniformGrid {
    cells: CellTree,
    region: Region,
    /// From the single block around everything down to the grid itself.
    levels: Vec<Level>,
}

#[derive(Clone, Debug)]
struct Level {
    layer: Layer,
    /// The cell for each cube of the layer.
    cells: Vec<u32>,
    /// The number of objects in those cells.
    objects: usize,
}

impl Level {
    #[inline]
    fn cell(&self, cube: UVec3) -> u32 {
        self.cells[self.layer.position(cube)]
    }
}

impl Default for UniformGrid {
    fn default() -> Self {
        let mut grid = Self { cells: CellTree::default(), region: Region::default(), levels: Vec::new() };
        grid.build(&[]);
        grid
    }
}

impl UniformGrid {
    /// The most layers of blocks above the cells. There are at most two to this power cells.
    pub const MAX_DEPTH: usize = 21;

    /// An empty grid.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shrinks the cubes for as long as they are not too many, and most objects fit them.
    fn finest_layer(&self, items: &[Item]) -> Layer {
        let (size, most) = (self.region.size(), (items.len() / OBJECTS_PER_CELL).min(1 << Self::MAX_DEPTH));
        if size == DVec3::ZERO {
            return Layer::new(self.region.min, size, 1.0);
        }
        let suits = |layer: &Layer| {
            let too_large = region::sample(items).filter(|bounds| !layer.takes(bounds)).count();
            layer.cube_count() <= most && 4 * too_large <= region::sample(items).count()
        };
        let sides = std::iter::successors(Some(size.max_element()), |side| Some(side * 0.875));
        let layers = sides.map(|side| Layer::new(self.region.min, size, side));
        layers.take_while(suits).last().unwrap_or(Layer::new(self.region.min, size, size.max_element()))
    }

    fn build(&mut self, items: &[Item]) {
        self.region = Region::around(items);
        let layers = std::iter::successors(Some(self.finest_layer(items)), Layer::coarser);
        self.levels = layers.map(|layer| Level { layer, cells: vec![ROOT; layer.cube_count()], objects: 0 }).collect();
        self.levels.reverse();
        for depth in 1..self.levels.len() {
            let (above, below) = self.levels.split_at_mut(depth);
            let (blocks, Level { layer, cells, .. }) = (&above[depth - 1], &mut below[0]);
            blocks.layer.for_each(UVec3::ZERO, blocks.layer.counts, |block| {
                let count = (layer.counts - 2 * block).min(UVec3::splat(2)).element_product();
                let mut next = self.cells.divide(blocks.cell(block), count, None);
                layer.for_each(2 * block, 2 * block + 1, |cube| {
                    cells[layer.position(cube)] = next;
                    next += 1;
                });
            });
        }

        // Filling the cells in order keeps the objects of neighbours together in memory.
        let mut homes: Vec<(u32, u32)> = (0..).zip(items).map(|(i, item)| (self.admit(&item.bounds), i)).collect();
        sort::by_key(&mut homes, |home| home.0);
        let sorted: Vec<Item> = homes.iter().map(|&(_, i)| items[i as usize]).collect();
        let mut first = 0;
        for run in homes.chunk_by(|a, b| a.0 == b.0) {
            self.cells.put(run[0].0, &sorted[first..][..run.len()]);
            first += run.len();
        }
        (0..self.cells.cell_count() as u32).rev().for_each(|cell| self.cells.fit(cell));
    }

    /// The finest level that takes an object. The coarsest takes any.
    #[inline]
    fn level_for(&mut self, bounds: &Aabb) -> &mut Level {
        let depth = self.levels.iter().rposition(|level| level.layer.takes(bounds)).unwrap_or(0);
        &mut self.levels[depth]
    }

    /// Counts an object in, and returns its cell.
    #[inline]
    fn admit(&mut self, bounds: &Aabb) -> u32 {
        let level = self.level_for(bounds);
        level.objects += 1;
        level.cell(level.layer.home(bounds))
    }

    fn occupied_levels(&self) -> impl Iterator<Item = &Level> {
        self.levels.iter().filter(|level| level.objects > 0)
    }
}

impl SpatialIndex for UniformGrid {
    fn rebuild(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<()> {
        self.cells.restart_with(objects).map(|items| self.build(&items))
    }

    fn update(&mut self, id: ObjectId, bounds: Aabb) {
        let before = self.cells.find(id).map(|(_, bounds)| bounds);
        if let Some(before) = &before {
            self.level_for(before).objects -= 1;
        }
        let home = (!bounds.is_empty()).then(|| self.admit(&bounds));
        self.cells.relocate(Item { bounds, id }, home);
        if self.region.is_outgrown_by(before, &bounds, self.cells.object_count()) {
            let items = self.cells.restart();
            self.build(&items);
        }
    }

    fn cull(&self, frustum: &Frustum, queue: &mut Queue, visit: &mut dyn FnMut(&Aabb, Option<ObjectId>) -> bool) {
        walk::cull(&self.cells, frustum, queue, visit);
    }

    fn cast(&self, mut ray: Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        let all = self.cells.bounds(ROOT);
        let Some(enter) = ray.hit_box(all) else { return };
        if !self.occupied_levels().all(|level| level.layer.resolves(&ray)) {
            // From so far away steps cannot tell the cells apart, but the blocks' boxes still lead to every object.
            return self.cells.cast(ROOT, &mut ray, visit);
        }
        let direction = ray.direction();
        let exit = DVec3::select(direction.cmplt(DVec3::ZERO), all.min.as_dvec3(), all.max.as_dvec3());
        let leave = DVec3::select(direction.cmpeq(DVec3::ZERO), DVec3::INFINITY, (exit - ray.origin()) / direction);
        // Large objects come first, since they are the likeliest to end the ray.
        for level in self.occupied_levels() {
            level.layer.along_ray(&mut ray, enter, leave.min_element(), |cube, ray| {
                let cell = level.cell(cube);
                if !self.cells.items(cell).is_empty() && ray.hit_box(self.cells.bounds(cell)).is_some() {
                    self.cells.cast_own(cell, ray, visit);
                }
            });
        }
    }

    fn overlap(&self, bounds: &Aabb, visit: &mut dyn FnMut(ObjectId)) {
        if !self.cells.bounds(ROOT).overlaps(bounds) {
            return;
        }
        for level in self.occupied_levels() {
            level.layer.around_box(bounds, |cube| {
                let cell = level.cell(cube);
                if self.cells.bounds(cell).overlaps(bounds) {
                    walk::overlap_items(self.cells.items(cell), bounds, visit);
                }
            });
        }
    }
}
