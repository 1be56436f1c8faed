//! Write: copies a finished tile to the target.

use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::simd::dispatch;
use crate::target::{Attachment, Keep};
use crate::visibility::{Samples, Tile};

/// Writes the colours, and each other buffer that the target has. Those get the first sample of every pixel.
pub(in crate::pipeline) fn write(
    tile: &Tile<'_>,
    samples: &Samples,
    target: &TargetWriter<'_>,
    shading: &mut ShadeState,
) {
    if target.has_colors {
        shading.canvas.resolve(tile.drawing.simd);
    }
    let (mut band, columns) = target.lock_tile(tile);
    if target.has_colors {
        dispatch!(tile.drawing.simd, |_simd| band.write_colors(columns.clone(), &shading.canvas.pixels));
    }
    if !target.has_attachments {
        return;
    }
    for (attachment, words) in [(Attachment::Depth, &samples.depths(0)[..]), (Attachment::Overdraw, samples.overdraw())]
    {
        band.rows(attachment, columns.clone())
            .for_each(|(row, start)| row.copy_from_slice(&words[start..][..row.len()]));
    }

    let (primitives, owners) = (tile.surfaces().primitives, samples.owners(0));
    let owner = |pixel: usize| primitives.get(owners[pixel] as usize);
    let object = |pixel| owner(pixel).map(|owner| [tile.drawing.placements[owner.draw()].object.0.wrapping_add(1)]);
    let triangle = |pixel| owner(pixel).map(|owner| [owner.triangle + 1]);
    let normal = |pixel| owner(pixel).map(|_| shading.normals.get(pixel));
    write_owned(band.rows(Attachment::Object, columns.clone()), target.keep, object);
    write_owned(band.rows(Attachment::Triangle, columns.clone()), target.keep, triangle);
    write_owned(band.rows(Attachment::Normal, columns), target.keep, normal);
}

/// Writes what `value` gives for each pixel that has an owner. The others are cleared, unless the target keeps them.
fn write_owned<'a, const N: usize>(
    rows: impl Iterator<Item = (&'a mut [u32], usize)>,
    keep: Keep,
    value: impl Fn(usize) -> Option<[u32; N]>,
) {
    for (row, start) in rows {
        for (words, pixel) in row.as_chunks_mut().0.iter_mut().zip(start..) {
            *words = value(pixel).unwrap_or(if keep == Keep::ColorAndDepth { *words } else { [0; N] });
        }
    }
}
