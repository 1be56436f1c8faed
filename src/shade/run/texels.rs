//! Texture colours and vertex colours.
//!
//! All of a run's texel addresses are found, and their cache lines asked for, before the first texel is read.

use super::inputs::{TAPS, Taps, Texels};
use super::{Corners, Run};
use crate::shade::texture::{Sum, texels_squared};
use crate::shade::{RUN, Texture, TextureMap};
use crate::simd::{Stored, Vector, dispatch, prelude::*};
use glam::Affine2;
use std::cell::Ref;
use std::sync::Arc;

impl<'a> Run<'a> {
    #[inline(always)]
    pub(in crate::shade) fn vertex_colors(&self) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.vertex_colors.get(|colors| self.find_vertex_colors(colors))
    }

    /// `map` must be the material's texture.
    #[inline(always)]
    pub(super) fn base_taps(&self, map: &TextureMap, colors: bool) -> Ref<'a, Taps> {
        self.inputs.base_taps.get(|taps| self.place_taps(map, colors, taps))
    }

    /// `map` must be the material's texture.
    #[inline(always)]
    pub(in crate::shade) fn base_texels(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.base_texels.get(|texels| self.filter(&map.texture, &self.base_taps(map, true), true, texels))
    }

    /// As `base_texels`, but only the alphas are found.
    #[inline(always)]
    pub(in crate::shade) fn base_alphas(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        self.inputs.base_alphas.get(|texels| self.filter(&map.texture, &self.base_taps(map, false), false, texels))
    }

    fn find_vertex_colors(&self, colors: &mut [Stored<4>; RUN]) {
        let (weights, values) = (self.weights(), bytemuck::cast_slice::<_, [f32; 4]>(self.draw.mesh.colors()));
        dispatch!(self.surfaces.drawing.simd, |simd| for group in self.groups() {
            let corners = self.corners(simd, values, &self.packets[group.start], &weights[group.start]);
            for slot in group {
                colors[slot].store(corners.at(&weights[slot]));
            }
        });
    }

    pub(in crate::shade) fn texels(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        let key = (Arc::as_ptr(&map.texture).addr(), map.transform);
        let known = self.inputs.other_texels.borrow().maps.iter().position(|known| *known == key);
        let slot = known.unwrap_or_else(|| {
            let Texels { maps, colors, taps } = &mut *self.inputs.other_texels.borrow_mut();
            colors.resize_with(colors.len().max(maps.len() + 1), Default::default);
            let taps = taps.get_or_insert_default();
            self.place_taps(map, true, taps);
            self.filter(&map.texture, taps, true, &mut colors[maps.len()]);
            maps.push(key);
            maps.len() - 1
        });
        Ref::map(self.inputs.other_texels.borrow(), |texels| &texels.colors[slot])
    }

    /// Finds the weights too. `colors` says what to prefetch.
    fn place_taps(&self, map: &TextureMap, colors: bool, taps: &mut Taps) {
        self.find_coordinates(map, &mut taps.coordinates);
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let (Taps { coordinates, lookups, list, ends }, texture) = (&mut *taps, map.texture.reader());
            let (lookups, list, colors, mut count) = (&mut lookups[..self.packets.len()], &mut list[..TAPS], colors, 0);
            for (lookup, stored) in lookups.iter_mut().zip(coordinates) {
                let Vector([u, v, texels_squared]) = stored.load(simd);
                *lookup = texture.look_up(Vector([u, v]), texels_squared);
            }
            for (lookup, end) in lookups.iter().zip(ends) {
                for level in usize::from(lookup.levels[0])..usize::from(lookup.levels[1]) {
                    texture.place_tap(simd, lookup, level, &mut list[count]);
                    texture.prefetch(&list[count], colors);
                    count += 1;
                }
                *end = count;
            }
        });
    }

    fn find_coordinates(&self, map: &TextureMap, coordinates: &mut [Stored<3>; RUN]) {
        let (texture, uvs) = (&*map.texture, bytemuck::cast_slice::<_, [f32; 2]>(self.draw.mesh.uvs()));
        let (weights, transformed) =
            (&mut *self.inputs.weights.values.borrow_mut(), map.transform != Affine2::IDENTITY);
        self.inputs.weights.ready.set(true);
        dispatch!(self.surfaces.drawing.simd, |simd| for group in self.groups() {
            let triangle = self.triangle(simd, &self.packets[group.start], &mut weights[group.start]);
            let mut corners = self.corners(simd, uvs, &self.packets[group.start], &weights[group.start]);
            if transformed {
                corners = transform(corners, &map.transform);
            }
            // By the quotient rule, a step in texels is `(slope - change * slope of the sum) / sum`.
            let (size, [Vector([a, b, across]), Vector([c, d, down])]) =
                (Vector::splat(simd, texture.size()), triangle.slopes);
            let slopes = [corners.change(Vector([a, b])) * size, corners.change(Vector([c, d])) * size];
            let sums = [size * across, size * down];
            for slot in group {
                let (values, inverse) = triangle.weigh(self.pixels_in_tile(simd, &self.packets[slot]));
                weights[slot].values.store(values);
                let change = corners.change(values);
                let size =
                    texels_squared((slopes[0] - change * sums[0]) * inverse, (slopes[1] - change * sums[1]) * inverse);
                let Vector([u, v]) = corners.first + change;
                coordinates[slot].store(Vector([u, v, size]));
            }
        });
    }

    /// Without `colors`, only the alphas are found.
    fn filter(&self, texture: &Texture, taps: &Taps, colors: bool, texels: &mut [Stored<4>; RUN]) {
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let (texture, list, colors, mut first) = (texture.reader(), &taps.list[..TAPS], colors, 0);
            for (texel, &end) in texels.iter_mut().zip(&taps.ends[..self.packets.len()]) {
                let mut sum = Sum::new(simd);
                for tap in &list[std::mem::replace(&mut first, end)..end] {
                    if colors {
                        sum.add_color(texture, tap);
                    }
                    sum.add_alpha(texture, tap);
                }
                texel.store(sum.finish(texture));
            }
        });
    }
}

#[inline(always)]
fn transform<S: Simd>(Corners { first, rises }: Corners<S, 2>, transform: &Affine2) -> Corners<S, 2> {
    let (simd, [u, v, shift]) = (first[0].simd, transform.to_cols_array_2d());
    let linear = Corners { first: Vector::splat(simd, shift), rises: [Vector::splat(simd, u), Vector::splat(simd, v)] };
    Corners { first: linear.first + linear.change(first), rises: [linear.change(rises[0]), linear.change(rises[1])] }
}
