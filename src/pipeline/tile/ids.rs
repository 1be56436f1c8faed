//! The object and the triangle in each of a tile's pixels, for a target that keeps them.

use crate::simd::{LANES, U32, gather_rows, prelude::*};
use crate::stage::TILE_SIZE;
use crate::visibility::Tile;

#[derive(Debug, Default)]
pub(super) struct Ids {
    /// For each owner plus one, both ids plus one. So a vacant pixel wraps round to the first entry, which is zero.
    table: Vec<[u32; 2]>,
}

impl Ids {
    /// Starts a tile.
    pub fn list(&mut self, tile: &Tile<'_>) {
        self.table.clear();
        self.table.push([0; 2]);
        self.table.extend(tile.surfaces().primitives.iter().map(|primitive| {
            [tile.drawing.placements[primitive.draw()].object.0.wrapping_add(1), primitive.triangle + 1]
        }));
        // A gather reads four words.
        self.table.push([0; 2]);
    }

    /// Looks up the objects and the triangles of a row of pixels.
    #[inline(always)]
    pub fn row<S: Simd>(&self, simd: S, owners: &[u32; TILE_SIZE], [objects, triangles]: &mut [[u32; TILE_SIZE]; 2]) {
        for (part, owners) in owners.as_chunks::<LANES>().0.iter().enumerate() {
            let entries = U32::load_array(simd, *owners) + 1;
            let [object, triangle] = if entries.simd_eq(entries[0]).all_true() {
                let [object, triangle] = self.table[entries[0] as usize];
                [U32::splat(simd, object), U32::splat(simd, triangle)]
            } else {
                let [object, triangle, ..] = gather_rows(simd, self.table.as_flattened(), &entries, 2);
                [object, triangle]
            };
            object.store_slice(&mut objects[part * LANES..][..LANES]);
            triangle.store_slice(&mut triangles[part * LANES..][..LANES]);
        }
    }
}
