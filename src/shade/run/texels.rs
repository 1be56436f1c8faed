//! Texture colours and vertex colours.
//!
//! All of a run's texel addresses are found, and their cache lines asked for, before the first texel is read.

use super::{Corners, RUN, Run, Weights, with_corners};
use crate::shade::texture::Tap;
use crate::shade::{Texture, TextureMap};
use crate::simd::{F32, Stored, Vector, dispatch, prelude::*};
use glam::Affine2;
use std::cell::Ref;
use std::sync::Arc;

/// Room for every mipmap level of every packet, each with the packet's position in the run.
#[derive(Debug)]
pub(super) struct Taps {
    coordinates: [[Stored<2>; 3]; RUN],
    list: Vec<Tap>,
    slots: Vec<usize>,
}

impl Default for Taps {
    fn default() -> Self {
        let room = RUN * (Texture::MAX_SIZE.ilog2() as usize + 1);
        Self { coordinates: Default::default(), list: vec![Tap::default(); room], slots: vec![0; room] }
    }
}

/// The textures other than the material's that the shader has read in this run.
#[derive(Debug, Default)]
pub(super) struct Texels {
    /// The address of each texture, and its transform.
    maps: Vec<(usize, Affine2)>,
    colors: Vec<[Stored<4>; RUN]>,
}

impl Texels {
    pub fn clear(&mut self) {
        self.maps.clear();
    }
}

impl<'a> Run<'a> {
    pub(super) fn find_vertex_colors(&self, colors: &mut [Stored<4>; RUN]) {
        let (weights, values) = (self.weights(), bytemuck::cast_slice::<_, [f32; 4]>(self.draw.mesh.colors()));
        dispatch!(self.surfaces.drawing.simd, simd => for ((packet, weights), color) in self.packets.iter().zip(&*weights).zip(colors) {
            with_corners!(corners = (simd, values, self.single(packet), weights) => color.store(corners.at(weights)));
        });
    }

    pub(in crate::shade) fn texels(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        let key = (Arc::as_ptr(&map.texture).addr(), map.transform);
        let known = self.inputs.other_texels.borrow().maps.iter().position(|known| *known == key);
        let slot = known.unwrap_or_else(|| {
            let Texels { maps, colors } = &mut *self.inputs.other_texels.borrow_mut();
            colors.resize_with(colors.len().max(maps.len() + 1), Default::default);
            self.find_texels(map, true, &mut colors[maps.len()]);
            maps.push(key);
            maps.len() - 1
        });
        Ref::map(self.inputs.other_texels.borrow(), |texels| &texels.colors[slot])
    }

    pub(super) fn find_texels(&self, map: &TextureMap, with_color: bool, texels: &mut [Stored<4>; RUN]) {
        let (level, texture) = (self.surfaces.drawing.simd, &*map.texture);
        let Taps { coordinates, list, slots } = &mut *self.inputs.taps.borrow_mut();
        let coordinates = &mut coordinates[..self.packets.len()];
        self.find_coordinates(&map.transform, coordinates);

        let mut count = 0;
        dispatch!(level, simd => for (slot, ([uv, across, down], texel)) in coordinates.iter().zip(&mut *texels).enumerate() {
            let lookup = texture.look_up(uv.load(simd), [across.load(simd), down.load(simd)]);
            for level in lookup.levels() {
                texture.place_tap(&lookup, level, with_color, &mut list[count]);
                slots[count] = slot;
                count += 1;
            }
            texel.store(Vector::splat(simd, [0.0, 0.0, 0.0, if texture.is_opaque() { 1.0 } else { 0.0 }]));
        });
        if with_color {
            dispatch!(level, simd => for (tap, &slot) in list[..count].iter().zip(&*slots) {
                let (color, sum) = (texture.tap_color(simd, tap), texels[slot % RUN].load(simd));
                texels[slot % RUN].store((sum.truncate() + color).extend(sum[3]));
            });
        }
        if !texture.is_opaque() {
            dispatch!(level, simd => for (tap, &slot) in list[..count].iter().zip(&*slots) {
                let (alpha, sum): (F32<_>, _) = (texture.tap_alpha(simd, tap), texels[slot % RUN].load(simd));
                texels[slot % RUN].store(sum.truncate().extend(sum[3] + alpha));
            });
        }
    }

    /// For each packet the texture coordinates, and their steps across and down.
    fn find_coordinates(&self, transform: &Affine2, coordinates: &mut [[Stored<2>; 3]]) {
        let (steps, weights, values) =
            (self.steps(), self.weights(), bytemuck::cast_slice::<_, [f32; 2]>(self.draw.mesh.uvs()));
        dispatch!(self.surfaces.drawing.simd, simd => {
            for (((packet, weights), steps), stored) in self.packets.iter().zip(&*weights).zip(&*steps).zip(&mut *coordinates) {
                with_corners!(corners = (simd, values, self.single(packet), weights) => store_with_steps(corners, weights, steps, stored));
            }
            if *transform != Affine2::IDENTITY {
                let [u, v, shift] = transform.to_cols_array_2d();
                for (i, stored) in coordinates.as_flattened_mut().iter_mut().enumerate() {
                    let value = stored.load(simd);
                    let value = Vector::splat(simd, u) * value[0] + Vector::splat(simd, v) * value[1];
                    stored.store(if i % 3 == 0 { value + Vector::splat(simd, shift) } else { value });
                }
            }
        });
    }
}

#[inline(always)]
fn store_with_steps<S: Simd>(
    corners: Corners<S, 2>,
    weights: &Weights,
    steps: &[Stored<2>; 2],
    stored: &mut [Stored<2>; 3],
) {
    let simd = corners.first[0].simd;
    stored[0].store(corners.at(weights));
    stored[1].store(corners.change(steps[0].load(simd)));
    stored[2].store(corners.change(steps[1].load(simd)));
}
