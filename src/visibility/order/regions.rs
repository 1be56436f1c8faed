//! The squares of tiles that are ordered apart from each other, and which primitives touch each.

use crate::stage::{Primitive, PrimitiveList, TILE_SIZE, Tiling};
use crate::target::Rect;

/// The fewest tiles along a region's side. In smaller ones, too many primitives would be ordered twice.
const FEWEST_TILES: usize = 4;

/// The most regions along a picture's side. Every tile looks into the list of each, and each walks a BSP tree anew.
const MOST_REGIONS: usize = 5;

/// Where a primitive is in the frame's lists.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    list: u32,
    position: u32,
}

impl Member {
    #[inline]
    pub fn primitive(self, lists: &[PrimitiveList]) -> &Primitive {
        &lists[self.list as usize].primitives[self.position as usize]
    }
}

/// Regions are numbered row by row.
#[derive(Clone, Copy)]
pub(super) struct RegionGrid {
    picture: [usize; 2],
    /// The tiles along a region's side.
    side: usize,
}

impl RegionGrid {
    pub fn new(tiling: &Tiling) -> Self {
        let picture = [tiling.width as usize, tiling.height as usize];
        Self { picture, side: picture[0].max(picture[1]).div_ceil(TILE_SIZE * MOST_REGIONS).max(FEWEST_TILES) }
    }

    fn columns_and_rows(&self) -> [usize; 2] {
        self.picture.map(|pixels| pixels.div_ceil(TILE_SIZE * self.side))
    }

    pub fn count(&self) -> usize {
        self.columns_and_rows().iter().product()
    }

    pub fn pixels(&self, region: usize) -> Rect {
        let ([columns, _], side) = (self.columns_and_rows(), TILE_SIZE * self.side);
        let [x, y] = [region % columns * side, region / columns * side];
        Rect::new(x as i32, y as i32, side.min(self.picture[0] - x) as u32, side.min(self.picture[1] - y) as u32)
    }

    /// Calls `add` for each primitive in turn, with each region that its bounds touch.
    pub fn share_out(&self, lists: &[PrimitiveList], mut add: impl FnMut(usize, Member)) {
        let [columns, _] = self.columns_and_rows();
        let regions: [usize; 256] = std::array::from_fn(|tile| tile / self.side);
        for (PrimitiveList { tiles, .. }, list) in lists.iter().zip(0..) {
            for (tiles, position) in tiles.iter().zip(0..) {
                let [left, right, top, bottom] = tiles.sides();
                for row in regions[top]..regions[bottom] + 1 {
                    (regions[left]..regions[right] + 1)
                        .for_each(|column| add(row * columns + column, Member { list, position }));
                }
            }
        }
    }
}
