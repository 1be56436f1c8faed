//! Moves one tile between a thread's cache and the target.

use super::canvas::{Background, Canvas};
use crate::shade::{BLOCK_SIZE, Fragments, Inputs, Kernel, Packet, RUN, Run, Shader, block_corner};
use crate::simd::{F32, SimdLevel, Stored, Vector, dispatch, lanes_of, prelude::*};
use crate::stage::TILE_SIZE;
use crate::target::{Band, Buffers, Keep, Plane};
use crate::visibility::{Samples, Tile};
use std::ops::Range;

const PIXELS: usize = TILE_SIZE * TILE_SIZE;

/// What a target takes from each tile.
#[derive(Clone, Copy, Debug)]
pub(super) struct Output {
    simd: SimdLevel,
    pub background: Background,
    pub keep: Keep,
    pub colors: bool,
    pub overdraw: bool,
    pub normals: bool,
}

/// A tile's worth of what only some targets need. Each list is empty until it is used.
#[derive(Debug, Default)]
pub(super) struct Extras {
    /// The depths that the target held.
    pub kept_depths: Vec<u32>,
    normals: Vec<[u32; 3]>,
    inputs: Option<Box<Inputs>>,
}

impl Extras {
    /// Finds the normals of the opaque `packets`.
    pub fn find_normals(&mut self, tile: &Tile<'_>, packets: &[Packet]) {
        self.normals.resize(PIXELS, [0; 3]);
        let (inputs, mut found) = (self.inputs.get_or_insert_default(), [Stored::default(); RUN]);
        for packets in Packet::runs(packets) {
            WorldNormal.shade_run(&Run::new(&tile.surfaces(), packets, inputs), &mut found);
            for (packet, normal) in packets.iter().zip(&found) {
                let [column, row] = block_corner(packet.block);
                for lane in lanes_of(packet.masks[0].into()) {
                    let pixel = (row + lane / BLOCK_SIZE) * TILE_SIZE + column + lane % BLOCK_SIZE;
                    self.normals[pixel] = [0, 1, 2].map(|axis| normal.get(axis, lane).to_bits());
                }
            }
        }
    }
}

impl Output {
    pub fn new(simd: SimdLevel, target: &Buffers<'_>) -> Self {
        let keep = target.settings.keep;
        let background =
            Background::new(simd, (keep == Keep::Nothing).then(|| target.settings.premultiplied_background()));
        let (overdraw, normals) = (target.has(Plane::Overdraw), target.has(Plane::Normal));
        Self { simd, background, keep, colors: target.has_colors(), overdraw, normals }
    }

    /// Finishes columns in which nothing is drawn.
    pub fn clear(&self, band: &mut Band<'_, TILE_SIZE>, columns: Range<usize>) {
        dispatch!(self.simd, |_simd| {
            if let Background::Plain { encoded, .. } = self.background {
                band.fill_colors(columns.clone(), encoded);
            }
            for plane in
                Plane::ALL.into_iter().filter(|&plane| self.keep != Keep::ColorAndDepth || plane == Plane::Overdraw)
            {
                band.rows(plane, columns.clone()).for_each(|(row, _)| row.fill(0));
            }
        });
    }

    /// Reads what the frame draws over.
    pub fn read(
        &self,
        band: &mut Band<'_, TILE_SIZE>,
        columns: Range<usize>,
        canvas: &mut Canvas,
        extras: &mut Extras,
    ) {
        band.read_colors(columns.clone(), &mut canvas.pixels);
        if self.keep == Keep::ColorAndDepth {
            extras.kept_depths.clear();
            extras.kept_depths.resize(PIXELS, 0);
            for (row, start) in band.rows(Plane::Depth, columns) {
                extras.kept_depths[start..][..row.len()].copy_from_slice(row);
            }
        }
    }

    /// Writes a finished tile.
    pub fn write(
        &self,
        band: &mut Band<'_, TILE_SIZE>,
        columns: Range<usize>,
        (tile, samples, canvas): (&Tile<'_>, &Samples, &Canvas),
        extras: &Extras,
    ) {
        dispatch!(self.simd, |_simd| band.write_colors(columns.clone(), &canvas.pixels));
        for (plane, words) in [(Plane::Depth, samples.depths(0)), (Plane::Overdraw, samples.overdraw())] {
            band.rows(plane, columns.clone())
                .for_each(|(row, start)| row.copy_from_slice(&words[start..][..row.len()]));
        }
        let owner = |pixel: usize| tile.surfaces().primitives.get(samples.owners(0)[pixel] as usize);
        let object = |pixel| owner(pixel).map(|owner| [tile.drawing.placements[owner.draw()].object.0.wrapping_add(1)]);
        self.write_owned(band.rows(Plane::Object, columns.clone()), object);
        self.write_owned(band.rows(Plane::Triangle, columns.clone()), |pixel| {
            owner(pixel).map(|owner| [owner.triangle + 1])
        });
        self.write_owned(band.rows(Plane::Normal, columns), |pixel| owner(pixel).map(|_| extras.normals[pixel]));
    }

    /// Writes what `value` gives for each pixel of the tile that has an owner.
    fn write_owned<'a, const N: usize>(
        &self,
        rows: impl Iterator<Item = (&'a mut [u32], usize)>,
        value: impl Fn(usize) -> Option<[u32; N]>,
    ) {
        for (row, start) in rows {
            for (words, pixel) in row.as_chunks_mut().0.iter_mut().zip(start..) {
                *words = value(pixel).unwrap_or(if self.keep == Keep::ColorAndDepth { *words } else { [0; N] });
            }
        }
    }
}

struct WorldNormal;

impl Shader for WorldNormal {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.world_normal().extend(F32::splat(fragments.simd(), 0.0))
    }
}
