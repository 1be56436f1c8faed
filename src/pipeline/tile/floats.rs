//! Texture coordinates, barycentrics and a shader's own outputs, for a target that keeps them.

use super::planes::Planes;
use crate::shade::{Draw, Fragments, Kernel, Packet, RUN, Run, Shader};
use crate::simd::{F32, SimdLevel, Stored, Vector, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use crate::target::{Attachment, Band, float_to_word};
use crate::visibility::VACANT;
use std::ops::Range;

/// How many numbers a pixel has in each of [`Attachment::FLOATS`]. It has none in one that the target lacks.
pub(super) type FloatCounts = [usize; Attachment::FLOATS.len()];

/// Those of one tile, for each of [`Attachment::FLOATS`].
#[derive(Debug, Default)]
pub(super) struct Floats([Planes; Attachment::FLOATS.len()]);

impl Floats {
    /// Adds those of a run of opaque `packets` of `draw`.
    pub fn add(
        &mut self,
        level: SimdLevel,
        counts: FloatCounts,
        draw: &Draw<'_>,
        run: &Run<'_>,
        packets: &[Packet],
        scratch: &mut [Stored<4>; RUN],
    ) {
        for ((attachment, planes), count) in Attachment::FLOATS.into_iter().zip(&mut self.0).zip(counts) {
            for first in (0..count).step_by(4) {
                match attachment {
                    Attachment::Uv => Uv.shade_run(run, scratch),
                    Attachment::Barycentric => Barycentrics.shade_run(run, scratch),
                    _ => draw.shader.outputs_of_run(run, first, scratch),
                }
                planes.store(level, first..count.min(first + 4), packets, scratch);
            }
        }
    }

    /// Copies them to the target. With `keeps_vacant`, a pixel without an owner stays as it is there.
    pub fn write(
        &self,
        band: &mut Band<'_, TILE_SIZE>,
        columns: Range<usize>,
        counts: FloatCounts,
        owners: &[u32; TILE_PIXELS],
        keeps_vacant: bool,
    ) {
        let (_, buffers) = band.cut(columns, Attachment::FLOATS);
        for ((rows, Planes(planes)), count) in buffers.into_iter().zip(&self.0).zip(counts) {
            for (row, start) in rows {
                for (words, pixel) in row.chunks_exact_mut(count).zip(start..) {
                    if owners[pixel] != VACANT {
                        for (word, plane) in words.iter_mut().zip(planes) {
                            *word = float_to_word(f32::from_bits(plane[pixel])).to_ne_bytes();
                        }
                    } else if !keeps_vacant {
                        words.fill([0; 4]);
                    }
                }
            }
        }
    }
}

struct Uv;

impl Shader for Uv {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let Vector([u, v]) = fragments.interpolate(fragments.draw().mesh().uvs());
        Vector([u, v, u, v])
    }
}

struct Barycentrics;

impl Shader for Barycentrics {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.weights().extend(F32::splat(fragments.simd(), 0.0))
    }
}
