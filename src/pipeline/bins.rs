//! Which primitives touch which tile.
//!
//! Each chunk of primitives has bins of its own, so filling them takes no locks.

use crate::stage::{Corner, Grid, PrimitiveList, TILE_SIZE};
use glam::DVec2;

/// The picture as tiles.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Layout {
    pub width: u32,
    pub height: u32,
    pub samples: u32,
}

impl Layout {
    pub fn columns(&self) -> usize {
        (self.width as usize).div_ceil(TILE_SIZE)
    }

    pub fn rows(&self) -> usize {
        (self.height as usize).div_ceil(TILE_SIZE)
    }

    pub fn grid(&self, column: usize, row: usize) -> Grid {
        let grid = Grid::new(self.width as usize - column * TILE_SIZE, self.height as usize - row * TILE_SIZE);
        if self.samples > 1 { grid.multisampled() } else { grid }
    }

    /// The tiles that have a sample between two corners, if any has.
    pub fn tiles_under(&self, [low, high]: [DVec2; 2]) -> Option<TileRange> {
        let density = f64::from(self.samples);
        let along = |low: f64, high: f64, size: u32| {
            let [first, end] = [low, high].map(|edge| ((edge * density - 0.5).ceil() as u32).min(size * self.samples));
            (first < end).then(|| [first, end - 1].map(|sample| (sample / self.samples / TILE_SIZE as u32) as u8))
        };
        let ([left, right], [top, bottom]) = (along(low.x, high.x, self.width)?, along(low.y, high.y, self.height)?);
        Some(TileRange(u32::from_le_bytes([left, right, top, bottom])))
    }
}

/// A byte each, from the lowest: the first and last column of tiles, and the first and last row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct TileRange(u32);

impl TileRange {
    #[inline(always)]
    pub fn is_single(self) -> bool {
        (self.0 ^ self.0 >> 8) & 0x00FF_00FF == 0
    }
}

/// Primitives with consecutive numbers in one tile.
#[derive(Clone, Copy, Debug)]
struct Run {
    tile: u32,
    first: u32,
    count: u32,
}

#[derive(Debug, Default)]
pub(super) struct Bins {
    columns: usize,
    /// As they were added. Neighbours in a mesh are mostly in one tile, so runs are far fewer than primitives.
    runs: Vec<Run>,
    /// After `sort`, tile `t` has `sorted[starts[t]..starts[t + 1]]`.
    starts: Vec<u32>,
    sorted: Vec<u32>,
}

impl Bins {
    pub fn clear(&mut self, layout: &Layout) {
        self.columns = layout.columns();
        self.runs.clear();
        self.starts.clear();
        self.starts.resize(self.columns * layout.rows() + 2, 0);
    }

    #[inline(always)]
    pub fn add(&mut self, primitive: usize, tiles: TileRange, corners: &[Corner; 3]) {
        let [left, right, top, bottom] = tiles.0.to_le_bytes().map(usize::from);
        if tiles.is_single() {
            self.add_run(primitive, 1, tiles);
        } else {
            self.add_wide(primitive as u32, [left, right, top, bottom], corners);
        }
    }

    /// Adds primitives with consecutive numbers that all lie in the first of `tiles`.
    #[inline(always)]
    pub fn add_run(&mut self, first: usize, count: usize, tiles: TileRange) {
        let [left, _, top, _] = tiles.0.to_le_bytes().map(usize::from);
        self.runs.push(Run { tile: (top * self.columns + left) as u32, first: first as u32, count: count as u32 });
    }

    /// Leaves out the tiles that are wholly outside an edge.
    fn add_wide(&mut self, primitive: u32, [left, right, top, bottom]: [usize; 4], corners: &[Corner; 3]) {
        let run =
            |row: usize, column: usize| Run { tile: (row * self.columns + column) as u32, first: primitive, count: 1 };
        if right - left + bottom - top == 1 {
            return self.runs.extend([run(top, left), run(bottom, right)]);
        }
        let sign = Corner::area(corners).signum();
        let edges = [0, 1, 2].map(|i| {
            let inward = (corners[(i + 1) % 3].point() - corners[i].point()).perp() * sign;
            let innermost = inward.max(DVec2::ZERO).element_sum() * TILE_SIZE as f64;
            (inward * TILE_SIZE as f64, innermost - inward.dot(corners[i].point()))
        });
        for row in top..=bottom {
            for column in left..=right {
                let place = DVec2::new(column as f64, row as f64);
                if edges.iter().all(|(inward, height)| inward.dot(place) + height >= 0.0) {
                    self.runs.push(run(row, column));
                }
            }
        }
    }

    /// A counting sort, which keeps each tile's primitives in order.
    pub fn sort(&mut self) {
        for run in &self.runs {
            self.starts[run.tile as usize + 2] += run.count;
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.sorted.resize(total as usize, 0);
        for &Run { tile, first, count } in &self.runs {
            let next = &mut self.starts[tile as usize + 1];
            self.sorted[*next as usize..][..count as usize]
                .iter_mut()
                .zip(first..)
                .for_each(|(slot, number)| *slot = number);
            *next += count;
        }
    }

    /// Bins a whole list.
    pub fn fill(&mut self, layout: &Layout, list: &PrimitiveList) {
        self.clear(layout);
        for (number, primitive) in list.primitives.iter().enumerate() {
            if let Some(tiles) = layout.tiles_under(list.bounds(primitive)) {
                self.add(number, tiles, &primitive.corners);
            }
        }
        self.sort();
    }

    #[inline]
    pub fn get(&self, column: usize, row: usize) -> &[u32] {
        let tile = row * self.columns + column;
        &self.sorted[self.starts[tile] as usize..self.starts[tile + 1] as usize]
    }
}
