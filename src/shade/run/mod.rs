//! The inputs of a shader, worked out for a run of packets at a time.
//!
//! One long kernel from corners to texels does not fit the registers, and stalls at every texel that is not in the
//! cache. So each input has a short loop of its own over the whole run, and keeps its results here. The loop runs when
//! a shader first asks, so no shader pays for what it does not use, and it is compiled once, not once per shader.

mod colors;
mod eye;
mod inputs;
mod mapping;
mod normals;
mod set_up;
#[cfg(feature = "pbr")]
mod tangents;
mod texels;
mod weights;

pub(crate) use inputs::Inputs;
pub(super) use texels::Channels;

use super::{Draw, Packet, Placement, Surfaces};
use crate::simd::{LANES, Mask, U32, Vector, gather_rows, out_of_line, prelude::*};
use crate::stage::Primitive;
use crate::target::Color;
use inputs::Weights;

/// Up to [`RUN`](super::RUN) packets of one draw, each with at least one pixel.
pub(crate) struct Run<'a> {
    pub(super) surfaces: &'a Surfaces<'a>,
    pub(super) packets: &'a [Packet],
    pub(super) draw: &'a Draw<'a>,
    pub(super) placement: &'a Placement,
    inputs: &'a Inputs,
    /// A bit for each packet, unless it and the next are blocks of the same single triangle.
    group_ends: u64,
    /// Whether the base colour is just the material's.
    has_plain_color: bool,
    color: Color,
}

impl<'a> Run<'a> {
    #[inline]
    pub fn new(surfaces: &'a Surfaces<'a>, packets: &'a [Packet], inputs: &'a mut Inputs) -> Self {
        inputs.clear();
        let draw = &surfaces.drawing.draws[packets[0].draw as usize];
        let placement = &surfaces.drawing.placements[packets[0].draw as usize];
        let joined = |[a, b]: &[Packet; 2]| a.is_block_of_one() & b.is_block_of_one() & (a.owners[0] == b.owners[0]);
        let group_ends =
            packets.windows(2).rfold(1, |ends, pair| ends << 1 | u64::from(!pair.first_chunk().is_some_and(joined)));
        let has_plain_color = draw.material().texture.is_none() && draw.mesh.colors().is_empty();
        Self { surfaces, packets, draw, placement, inputs, group_ends, has_plain_color, color: draw.color() }
    }

    /// A packet's triangle, if it is the same in all lanes.
    #[inline(always)]
    pub(super) fn single(&self, packet: &Packet) -> Option<&'a Primitive> {
        if packet.single { Some(&self.surfaces.primitives[packet.owners[0] as usize]) } else { None }
    }

    /// An attribute at the corners of each lane's triangle.
    #[inline(always)]
    pub(super) fn corners<S: Simd, const N: usize>(
        &self,
        simd: S,
        values: &[[f32; N]],
        packet: &Packet,
        weights: &Weights,
    ) -> Corners<S, N> {
        match self.single(packet) {
            Some(primitive) => Corners::shared(simd, values, primitive),
            None => Corners::gathered(simd, values, &weights.vertices),
        }
    }

    /// Word `first` and the next three of each lane's primitive.
    #[inline(always)]
    pub(super) fn primitive_words<S: Simd>(&self, simd: S, packet: &Packet, first: usize) -> [U32<S>; 4] {
        let words: &[u32] = bytemuck::cast_slice(self.surfaces.primitives);
        gather_rows(simd, &words[first..], &packet.owners, Primitive::WORDS)
    }
}

/// An attribute at a triangle's first corner, and how much more it is at the other two.
#[derive(Clone, Copy)]
pub(super) struct Corners<S: Simd, const N: usize> {
    pub first: Vector<S, N>,
    pub rises: [Vector<S, N>; 2],
}

impl<S: Simd, const N: usize> Corners<S, N> {
    /// The same at all three.
    #[inline(always)]
    fn level(first: Vector<S, N>) -> Self {
        Self { first, rises: [Vector::splat(first[0].simd, [0.0; N]); 2] }
    }

    /// For a triangle that all lanes share. A vertex that `values` lacks gives zero.
    #[inline(always)]
    fn shared(simd: S, values: &[[f32; N]], primitive: &Primitive) -> Self {
        let value = |i: usize| values.get(primitive.corners[i].vertex as usize).unwrap_or(&[0.0; N]);
        let (a, b, c) =
            (Vector::splat(simd, *value(0)), Vector::splat(simd, *value(1)), Vector::splat(simd, *value(2)));
        Self { first: a, rises: [b - a, c - a] }
    }

    /// For a triangle in each lane.
    #[inline(always)]
    fn gathered(simd: S, values: &[[f32; N]], vertices: &[[u32; LANES]; 3]) -> Self {
        out_of_line(
            simd,
            #[inline(always)]
            || Self::gather_all(simd, values, vertices),
        )
    }

    #[inline(always)]
    fn gather_all(simd: S, values: &[[f32; N]], vertices: &[[u32; LANES]; 3]) -> Self {
        let mut corners = [Vector::splat(simd, [0.0; N]); 3];
        for i in 0..3 {
            corners[i] = Self::gather(simd, values, &vertices[i]);
        }
        let [first, second, third] = corners;
        Self { first, rises: [second - first, third - first] }
    }

    #[inline(always)]
    fn gather(simd: S, values: &[[f32; N]], vertices: &[u32; LANES]) -> Vector<S, N> {
        let words: &[u32] = bytemuck::cast_slice(values.as_flattened());
        let last = values.len().wrapping_sub(1) as u32;
        let is_last = U32::load_array(simd, *vertices).simd_eq(last);
        if const { N < 4 } && is_last.any_true() && words.len() >= 4 {
            return out_of_line(
                simd,
                #[inline(always)]
                || Self::gather_with_last(simd, words, vertices, is_last),
            );
        }
        let mut result = Vector::splat(simd, [0.0; N]);
        result.0.copy_from_slice(&Vector::from_bits(gather_rows(simd, words, vertices, N)).0[..N]);
        result
    }

    /// The last vertex has no whole row, which would send all lanes the slow way. In a small mesh that is common.
    #[inline(always)]
    fn gather_with_last(simd: S, words: &[u32], vertices: &[u32; LANES], is_last: Mask<S>) -> Vector<S, N> {
        let starts = U32::load_array(simd, *vertices) * N as u32;
        let starts = is_last.select(U32::splat(simd, words.len() as u32 - 4), starts);
        let row = Vector::from_bits(gather_rows(simd, words, &starts, 1));
        let mut result = Vector::splat(simd, [0.0; N]);
        for i in 0..N {
            result[i] = is_last.select(row[i + 4 - N], row[i]);
        }
        result
    }

    /// The lanes in which the attribute is the same at all three.
    #[inline(always)]
    pub fn are_alike(&self) -> Mask<S> {
        let mut sum = self.rises[0][0].abs() + self.rises[1][0].abs();
        for i in 1..N {
            sum += self.rises[0][i].abs() + self.rises[1][i].abs();
        }
        sum.simd_eq(0.0)
    }

    /// The change for a change in the weights of the second and third corner.
    #[inline(always)]
    pub fn change(&self, weights: Vector<S, 2>) -> Vector<S, N> {
        self.rises[0] * weights[0] + self.rises[1] * weights[1]
    }

    #[inline(always)]
    pub fn at(&self, weights: &Weights) -> Vector<S, N> {
        self.first + self.change(weights.values.load(self.first[0].simd))
    }
}
