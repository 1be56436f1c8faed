//! Raster and depth test: decide which primitive each of a tile's samples shows.

use super::owners::Owners;
use super::portion::Portion;
use super::worker::Worker;
use crate::stage::PagedList;
use crate::visibility::{Samples, Scratch, StrokeTile, Tile, TileContents};

static NO_OWNERS: PagedList = PagedList::new();

/// Starts a portion. Shading needs the earlier owners in one list with the rest. Settling leaves them where they are.
pub(in crate::pipeline) fn begin(portion: &Portion<'_, '_>, owners: &Owners, contents: &mut TileContents) {
    contents.begin(if portion.target.is_some() { &owners.primitives } else { &NO_OWNERS });
}

/// Z-buffers the packed strokes of a bin, with its first portion. Those that show join `contents` as drawn already.
pub(in crate::pipeline) fn draw_packed(portion: &Portion<'_, '_>, owners: &Owners, worker: &mut Worker) {
    let Portion { context, bin, .. } = *portion;
    let tile = StrokeTile {
        drawing: context.drawing,
        lists: if portion.range.start == 0 { bin.packed_lists() } else { &[] },
        number: bin.tile,
        origin: context.tiling.origin(bin.tile),
        grid: context.tiling.grid(bin.tile),
        earlier: &owners.primitives,
    };
    worker.strokes.draw(&tile, &mut worker.samples, worker.contents.drawn_mut());
}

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
    contents.load(context.drawing, origin, &grid, bin.range(portion.range.clone()));
    Tile {
        drawing: context.drawing,
        raster: &*context.stages.raster,
        contents,
        lists: bin.lists,
        origin,
        grid,
        unloaded_owners: if portion.target.is_some() { &NO_OWNERS } else { &owners.primitives },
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
