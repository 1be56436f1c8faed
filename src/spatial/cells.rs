//! What the indexes that divide space have in common: a tree of cells that hold objects.
//!
//! Each index has its own rule for which cells there are and which one gets an object. An object is in exactly one,
//! so no query has to weed out repeats. A cell also keeps the tight box around all that is in or below it, which is
//! what queries test: it rejects more than the cell's own outline would, and it is right wherever an object strays.

use super::items::{Item, NONE, Place, Places, bounds_of};
use super::walk::Tree;
use crate::Result;
use crate::geometry::{Aabb, ObjectId, Ray};
use crate::sort;
use std::ops::Range;

/// The cell that all others are below.
pub(super) const ROOT: u32 = 0;

const MAX_CHILDREN: usize = 8;

/// The box of a cell with more objects than this only grows, since fitting it anew would make every update slow.
const CROWD: usize = 64;

#[derive(Clone, Debug)]
struct Cell {
    bounds: Aabb,
    parent: u32,
    children: Range<u32>,
    items: Vec<Item>,
}

impl Cell {
    const EMPTY: Self = Self { bounds: Aabb::EMPTY, parent: NONE, children: 0..0, items: Vec::new() };
}

#[derive(Clone, Debug)]
pub(super) struct CellTree {
    cells: Vec<Cell>,
    places: Places,
}

impl Default for CellTree {
    fn default() -> Self {
        Self { cells: vec![Cell::EMPTY], places: Places::default() }
    }
}

impl CellTree {
    /// Leaves an empty root, and returns those of `objects` that are to be put in.
    pub fn restart_with(&mut self, objects: &[(ObjectId, Aabb)]) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        self.places.select(objects, &mut items)?;
        self.cells = vec![Cell::EMPTY];
        Ok(items)
    }

    /// Leaves an empty root, and returns the objects that were held.
    pub fn restart(&mut self) -> Vec<Item> {
        self.places.reset(self.object_count());
        std::mem::replace(&mut self.cells, vec![Cell::EMPTY]).into_iter().flat_map(|cell| cell.items).collect()
    }

    pub fn object_count(&self) -> usize {
        self.places.len()
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn parent(&self, cell: u32) -> Option<u32> {
        Some(self.cells[cell as usize].parent).filter(|&parent| parent != NONE)
    }

    #[inline]
    pub fn first_child(&self, cell: u32) -> Option<u32> {
        self.children(cell).next()
    }

    /// Gives a leaf empty children in a row, and returns the first. `spare` is the first of a row that was detached.
    pub fn divide(&mut self, leaf: u32, count: u32, spare: Option<u32>) -> u32 {
        let first = spare.unwrap_or(self.cells.len() as u32);
        let row = first as usize..(first + count) as usize;
        self.cells.resize(self.cells.len().max(row.end), Cell::EMPTY);
        for cell in &mut self.cells[row] {
            (cell.parent, cell.bounds) = (leaf, Aabb::EMPTY);
        }
        self.cells[leaf as usize].children = first..first + count;
        first
    }

    /// Makes `cell` an empty leaf, and returns its old children. Its objects go to `items`, to be put back soon.
    pub fn detach(&mut self, cell: u32, items: &mut Vec<Item>) -> Range<u32> {
        let cell = &mut self.cells[cell as usize];
        items.append(&mut cell.items);
        std::mem::take(&mut cell.children)
    }

    /// Adds objects to a cell, and leaves the boxes to [`fit`](Self::fit).
    pub fn put(&mut self, cell: u32, items: &[Item]) {
        let held = &mut self.cells[cell as usize].items;
        for (offset, item) in items.iter().enumerate() {
            self.places.set(item.id, cell, held.len() + offset);
        }
        held.extend_from_slice(items);
    }

    /// Fits the box of one cell to its objects and its children.
    pub fn fit(&mut self, cell: u32) {
        let own = bounds_of(self.items(cell));
        self.cells[cell as usize].bounds = self.children(cell).fold(own, |all, child| all.union(*self.bounds(child)));
    }

    /// The cell that holds an object, and its box.
    #[inline]
    pub fn find(&self, id: ObjectId) -> Option<(u32, Aabb)> {
        self.places.get(id).map(|place| (place.node, self.items(place.node)[place.position as usize].bounds))
    }

    /// Gives an object a new box and puts it in the cell `home`, or nowhere. The boxes above follow.
    pub fn relocate(&mut self, item: Item, home: Option<u32>) {
        if let Some(Place { node, position }) = self.places.get(item.id) {
            let (held, position) = (&mut self.cells[node as usize].items, position as usize);
            if home == Some(node) {
                held[position] = item;
                return self.refit(node, item.bounds);
            }
            held.swap_remove(position);
            if let Some(moved) = held.get(position) {
                self.places.set(moved.id, node, position);
            }
            self.places.remove(item.id);
            self.refit(node, Aabb::EMPTY);
        }
        if let Some(home) = home {
            self.put(home, &[item]);
            self.refit(home, item.bounds);
        }
    }

    /// Fits the boxes from `cell` up after a change in it, which brought in nothing beyond `arrived`.
    fn refit(&mut self, mut cell: u32, arrived: Aabb) {
        while cell != NONE {
            let before = *self.bounds(cell);
            if self.items(cell).len() > CROWD {
                self.cells[cell as usize].bounds = before.union(arrived);
            } else {
                self.fit(cell);
            }
            if *self.bounds(cell) == before {
                break;
            }
            cell = self.cells[cell as usize].parent;
        }
    }

    /// Follows a ray down the tree, into the children in the order in which it meets their boxes.
    pub fn cast(&self, cell: u32, ray: &mut Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        self.cast_own(cell, ray, visit);
        let (mut met, mut count) = ([(0.0, 0); MAX_CHILDREN], 0);
        for child in self.children(cell).filter(|&child| !self.bounds(child).is_empty()) {
            if let Some(distance) = ray.hit_box(self.bounds(child)) {
                met[count] = (distance, child);
                count += 1;
            }
        }
        sort::short(&mut met[..count], |a, b| a.0.total_cmp(&b.0));
        for (distance, child) in &met[..count] {
            if ray.range().contains(distance) {
                self.cast(*child, ray, visit);
            }
        }
    }

    /// Tests a ray against the objects of one cell.
    #[inline]
    pub fn cast_own(&self, cell: u32, ray: &mut Ray, visit: &mut dyn FnMut(ObjectId, &mut Ray)) {
        for item in self.items(cell) {
            if ray.hit_box(&item.bounds).is_some() {
                visit(item.id, ray);
            }
        }
    }
}

impl Tree for CellTree {
    fn roots(&self) -> impl Iterator<Item = u32> {
        std::iter::once(ROOT)
    }

    #[inline]
    fn bounds(&self, cell: u32) -> &Aabb {
        &self.cells[cell as usize].bounds
    }

    #[inline]
    fn children(&self, cell: u32) -> impl ExactSizeIterator<Item = u32> {
        self.cells[cell as usize].children.clone()
    }

    #[inline]
    fn items(&self, cell: u32) -> &[Item] {
        &self.cells[cell as usize].items
    }
}
