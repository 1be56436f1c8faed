//! The inputs of a shader, worked out for a run of packets at a time.
//!
//! One long kernel from corners to texels does not fit the registers, and stalls at every texel that is not in the
//! cache. So each input has a short loop of its own over the whole run, and keeps its results here. The loop runs when
//! a shader first asks, so no shader pays for what it does not use, and it is compiled once, not once per shader.

mod normals;
mod texels;
mod weights;

use super::{Draw, Packet, Placement, Surfaces, TextureMap};
use crate::simd::{Stored, Vector, gather_rows, prelude::*};
use crate::stage::Primitive;
use std::cell::{Cell, Ref, RefCell};
use texels::{Taps, Texels};
pub(super) use weights::Weights;

/// The most packets in a run. All their inputs fit the first-level cache.
pub(crate) const RUN: usize = 16;

/// One input of every packet of a run.
#[derive(Debug, Default)]
struct Input<T> {
    ready: Cell<bool>,
    values: RefCell<T>,
}

impl<T> Input<T> {
    #[inline(always)]
    fn get(&self, fill: impl FnOnce(&mut T)) -> Ref<'_, T> {
        if !self.ready.get() {
            self.fill(fill);
        }
        self.values.borrow()
    }

    #[cold]
    #[inline(never)]
    fn fill(&self, fill: impl FnOnce(&mut T)) {
        fill(&mut self.values.borrow_mut());
        self.ready.set(true);
    }
}

/// Room for the inputs of one run.
#[derive(Debug, Default)]
pub(crate) struct Inputs {
    weights: Input<[Weights; RUN]>,
    steps: Input<[[Stored<2>; 2]; RUN]>,
    positions: Input<[Stored<3>; RUN]>,
    normals: Input<[Stored<3>; RUN]>,
    vertex_colors: Input<[Stored<4>; RUN]>,
    base_taps: Input<Taps>,
    base_texels: Input<[Stored<4>; RUN]>,
    base_alphas: Input<[Stored<4>; RUN]>,
    other_texels: RefCell<Texels>,
}

/// Up to [`RUN`] packets of one draw, each with at least one pixel.
pub(crate) struct Run<'a> {
    pub(super) surfaces: &'a Surfaces<'a>,
    pub(super) packets: &'a [Packet],
    pub(super) draw: &'a Draw<'a>,
    pub(super) placement: &'a Placement,
    inputs: &'a Inputs,
    /// A bit for each packet, unless the next one lies on the same single triangle.
    group_ends: u64,
}

impl<'a> Run<'a> {
    #[inline]
    pub fn new(surfaces: &'a Surfaces<'a>, packets: &'a [Packet], inputs: &'a mut Inputs) -> Self {
        let Inputs {
            weights,
            steps,
            positions,
            normals,
            vertex_colors,
            base_texels,
            base_taps,
            base_alphas,
            other_texels,
        } = inputs;
        let colors = [vertex_colors, base_texels, base_alphas].map(|input| &input.ready);
        [&weights.ready, &steps.ready, &positions.ready, &normals.ready, &base_taps.ready]
            .iter()
            .chain(&colors)
            .for_each(|ready| ready.set(false));
        other_texels.get_mut().clear();
        let (drawing, draw) = (surfaces.drawing, packets[0].draw as usize);
        let joined = |[a, b]: &[Packet; 2]| a.single & b.single & (a.owners[0] == b.owners[0]);
        let group_ends =
            packets.windows(2).rfold(1, |ends, pair| ends << 1 | u64::from(!pair.first_chunk().is_some_and(joined)));
        Self { surfaces, packets, draw: &drawing.draws[draw], placement: &drawing.placements[draw], inputs, group_ends }
    }

    #[inline(always)]
    pub(super) fn weights(&self) -> Ref<'a, [Weights; RUN]> {
        self.inputs.weights.get(|weights| self.find_weights(weights, None))
    }

    /// The derivatives of the weights of the second and third corner, across and down.
    #[inline(always)]
    pub(super) fn steps(&self) -> Ref<'a, [[Stored<2>; 2]; RUN]> {
        self.inputs.steps.get(|steps| {
            self.find_weights(&mut self.inputs.weights.values.borrow_mut(), Some(steps));
            self.inputs.weights.ready.set(true);
        })
    }

    #[inline(always)]
    pub(super) fn positions(&self) -> Ref<'a, [Stored<3>; RUN]> {
        self.inputs.positions.get(|positions| self.find_positions(positions))
    }

    #[inline(always)]
    pub(super) fn normals(&self) -> Ref<'a, [Stored<3>; RUN]> {
        self.inputs.normals.get(|normals| self.find_normals(normals))
    }

    #[inline(always)]
    pub(super) fn vertex_colors(&self) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.vertex_colors.get(|colors| self.find_vertex_colors(colors))
    }

    /// `map` must be the material's texture.
    #[inline(always)]
    fn base_taps(&self, map: &TextureMap, colors: bool) -> Ref<'a, Taps> {
        self.inputs.base_taps.get(|taps| self.place_taps(map, colors, taps))
    }

    /// `map` must be the material's texture.
    #[inline(always)]
    pub(super) fn base_texels(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.base_texels.get(|texels| self.filter(&map.texture, &self.base_taps(map, true), true, texels))
    }

    /// As `base_texels`, but only the alphas are found.
    #[inline(always)]
    pub(super) fn base_alphas(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.base_alphas.get(|texels| self.filter(&map.texture, &self.base_taps(map, false), false, texels))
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
            None => Corners::gathered(simd, values, weights),
        }
    }

    /// Word `first` and the next three of each lane's primitive.
    #[inline(always)]
    pub(super) fn primitive_words<S: Simd>(&self, simd: S, packet: &Packet, first: usize) -> [crate::simd::U32<S>; 4] {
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
    fn gathered(simd: S, values: &[[f32; N]], weights: &Weights) -> Self {
        let first = Self::gather(simd, values, &weights.vertices[0]);
        let second = Self::gather(simd, values, &weights.vertices[1]) - first;
        Self { first, rises: [second, Self::gather(simd, values, &weights.vertices[2]) - first] }
    }

    #[inline(always)]
    fn gather(simd: S, values: &[[f32; N]], vertices: &[u32; crate::simd::LANES]) -> Vector<S, N> {
        let (row, mut result) = (
            gather_rows(simd, bytemuck::cast_slice(values.as_flattened()), vertices, N),
            Vector::splat(simd, [0.0; N]),
        );
        for i in 0..N {
            result[i] = row[i].bitcast();
        }
        result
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
