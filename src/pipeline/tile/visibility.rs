//! Raster and depth test: decide which primitive each of a tile's samples shows.

use super::owners::Owners;
use super::portion::Portion;
use crate::stage::PagedList;
use crate::visibility::{Samples, Scratch, Tile, TileContents};

/// Raster: loads a portion's primitives, and sets up their edges and depth planes.
///
/// The result gives a primitive's spans when the depth test asks for them, so a hidden one is never scanned. Spans come
/// from the [`Raster`](crate::stage::Raster) stage, whose file also has the fill rule.
pub(in crate::pipeline) fn raster<'a>(
    portion: &Portion<'a, '_>,
    owners: &'a Owners,
    contents: &'a mut TileContents,
) -> Tile<'a> {
    let Portion { context, bin, .. } = *portion;
    let (origin, grid) = (context.tiling.origin(bin.tile), context.tiling.grid(bin.tile));
    // Shading needs the earlier owners in one list with the new primitives. Settling can leave them where they are.
    static NONE: PagedList = PagedList::new();
    let (loaded, unloaded_owners) =
        if portion.target.is_some() { (&owners.primitives, &NONE) } else { (&NONE, &owners.primitives) };
    contents.load(context.drawing, origin, &grid, loaded, bin.range(portion.range.clone()));
    Tile {
        drawing: context.drawing,
        raster: &*context.stages.raster,
        contents,
        origin,
        grid,
        unloaded_owners,
        owners_drawing: context.owners_drawing,
    }
}

/// Depth test: lets the strategy give each sample its owner, and list what is blended over it.
///
/// The default strategy hands every primitive to [`Samples::draw`], in `visibility/depth_test`.
pub(in crate::pipeline) fn depth_test(
    portion: &Portion<'_, '_>,
    tile: &Tile<'_>,
    samples: &mut Samples,
    scratch: &mut Scratch,
) {
    portion.strategy.resolve(tile, samples, scratch);
}
