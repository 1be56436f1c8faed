//! Texture colours: from a run's pixels to coordinates, from those to taps, and from those to filtered texels.
//!
//! All of a run's texel addresses are found, and their cache lines asked for, before the first texel is read.

use super::Run;
use super::inputs::{Lookups, TexelRoom, Texels};
use super::mapping::Mapping;
use crate::shade::attribute_planes::{AttributePlanes, Planes, Varyings};
use crate::shade::texture::{Detail, Taps, texels_squared};
use crate::shade::{BLOCK_SIZE, Packet, RUN, TextureMap, block_corner, columns_and_rows};
use crate::simd::{LANES, Stored, U32, Vector, dispatch, prelude::*};
use crate::stage::TILE_SIZE;
use glam::Affine2;
use std::cell::Ref;
use std::sync::Arc;

/// What is wanted of a texture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::shade) enum Channels {
    All,
    Alpha,
}

/// From a block's first pixel to its centre.
const TO_CENTER: f32 = (BLOCK_SIZE - 1) as f32 / 2.0;

impl<'a> Run<'a> {
    pub(in crate::shade) fn texels(&self, map: &TextureMap) -> Ref<'a, [Stored<4>; RUN]> {
        let key = (Arc::as_ptr(&map.texture).addr(), map.uv_set, map.transform);
        let known = self.inputs.other_texels.borrow().maps.iter().position(|known| *known == key);
        let slot = known.unwrap_or_else(|| {
            let Texels { maps, colors } = &mut *self.inputs.other_texels.borrow_mut();
            colors.resize_with(colors.len().max(maps.len() + 1), Default::default);
            self.filter(map, Channels::All, [1.0; 4], &mut colors[maps.len()]);
            maps.push(key);
            maps.len() - 1
        });
        Ref::map(self.inputs.other_texels.borrow(), |texels| &texels.colors[slot])
    }

    /// Reads `map` at every pixel of the run, and multiplies it by `factor`.
    pub(super) fn filter(&self, map: &TextureMap, channels: Channels, factor: [f32; 4], texels: &mut [Stored<4>; RUN]) {
        let TexelRoom { lookups, taps, addressing } = &mut **self.inputs.texel_room.borrow_mut();
        if addressing.replace(map.addressing()) == *addressing {
            let texture = map.texture.reader();
            taps[..self.packets.len()].iter().for_each(|taps| texture.prefetch(taps, channels == Channels::All));
        } else {
            self.look_up(map, lookups);
            self.place_taps(map, channels, lookups, taps);
        }
        let packets = taps[..self.packets.len()].iter().zip(texels);
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let (texture, factor) = (map.texture.reader(), factor);
            // Each case gets a loop of its own.
            match (channels, map.texture.is_opaque()) {
                (Channels::All, true) => {
                    for (taps, texel) in packets {
                        texel.store(texture.filter(simd, taps, true, false, factor));
                    }
                }
                (Channels::All, false) => {
                    for (taps, texel) in packets {
                        texel.store(texture.filter(simd, taps, true, true, factor));
                    }
                }
                (Channels::Alpha, _) => {
                    for (taps, texel) in packets {
                        texel.store(texture.filter(simd, taps, false, true, factor));
                    }
                }
            }
        });
    }

    fn look_up(&self, map: &TextureMap, Lookups { uvs, details, block_details }: &mut Lookups) {
        if self.draw.mesh.uv_set(map.uv_set).is_empty() {
            // Such a mesh has zero everywhere.
            *block_details = Default::default();
            details.fill([Detail::default(); LANES]);
            return dispatch!(self.surfaces.drawing.simd, |simd| for uv in uvs {
                uv.store(Vector::splat(simd, map.transform.translation));
            });
        }
        if map.uv_set > 0 {
            return self.look_up_by_weights(map, uvs, details);
        }
        let table = &*self.attribute_planes();
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let mut mapping = Mapping::new(map);
            let base = self.draw.material().texture.as_ref();
            mapping.is_set_up = base.is_some_and(|base| base.addressing() == map.addressing());
            for (packets, details) in self.packets.chunks(LANES).zip(block_details.as_chunks_mut().0) {
                find_block_details(simd, table, &mapping, packets, details);
            }
            for group in self.groups() {
                let first = &self.packets[group.start];
                if first.is_block_of_one() {
                    let planes = mapping.transformed(table.shared(simd, Varyings::Uv, first.owners[0]));
                    for (packet, uv) in self.packets[group.clone()].iter().zip(&mut uvs[group]) {
                        uv.store(uv_at(&planes, self.pixels_in_block(simd, packet)));
                    }
                    continue;
                }
                let planes = mapping.transformed(table.of_lanes(simd, Varyings::Uv, &first.owners, first.single));
                details[group.start] = mapping.details(&planes, block_centers(simd, first));
                uvs[group.start].store(uv_at(&planes, self.pixels_in_tile(simd, first)));
            }
        });
    }

    /// For the sets of coordinates that have no planes.
    fn look_up_by_weights(&self, map: &TextureMap, uvs: &mut [Stored<2>; RUN], details: &mut [[Detail; LANES]; RUN]) {
        let (steps, weights) = (self.steps(), self.weights());
        let values = bytemuck::cast_slice(self.draw.mesh.uv_set(map.uv_set));
        dispatch!(narrow(self.surfaces.drawing.simd), |simd| for group in self.groups() {
            let mut corners = self.corners::<_, 2>(simd, values, &self.packets[group.start], &weights[group.start]);
            let Affine2 { matrix2: matrix, translation } = map.transform;
            for uv in std::iter::once(&mut corners.first).chain(&mut corners.rises) {
                *uv = Vector::splat(simd, matrix.x_axis) * uv[0] + Vector::splat(simd, matrix.y_axis) * uv[1];
            }
            let size = Vector::splat(simd, map.texture.size());
            for slot in group {
                uvs[slot].store(corners.at(&weights[slot]) + Vector::splat(simd, translation));
                let across = corners.change(steps[slot][0].load(simd)) * size;
                let down = corners.change(steps[slot][1].load(simd)) * size;
                details[slot] = map.texture.reader().details(texels_squared(across, down));
            }
        });
    }

    fn place_taps(&self, map: &TextureMap, channels: Channels, lookups: &Lookups, taps: &mut [Taps; RUN]) {
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let (texture, colors) = (map.texture.reader(), channels == Channels::All);
            for (slot, (packet, taps)) in self.packets.iter().zip(taps).enumerate() {
                let uv = lookups.uvs[slot].load(simd);
                let details = &lookups.details[slot];
                match if packet.is_block_of_one() && map.uv_set == 0 {
                    Some(lookups.block_details[slot])
                } else {
                    Detail::shared(simd, details)
                } {
                    Some(detail) => texture.place_shared_taps(uv, detail, taps),
                    None => texture.place_taps(uv, details, taps),
                }
                texture.prefetch(taps, colors);
            }
        });
    }
}

/// Finds the details of up to sixteen `packets` at once, for those that are blocks of a single triangle.
#[inline(always)]
fn find_block_details<S: Simd>(
    simd: S,
    table: &AttributePlanes,
    mapping: &Mapping<'_>,
    packets: &[Packet],
    details: &mut [Detail; LANES],
) {
    if !packets.iter().any(Packet::is_block_of_one) {
        return;
    }
    let mut owners = [packets[0].owners[0]; LANES];
    let mut blocks = [0; LANES];
    for ((packet, owner), block) in packets.iter().zip(&mut owners).zip(&mut blocks) {
        *owner = packet.owners[0];
        *block = u32::from(packet.block);
    }
    let (blocks, across) = (U32::load_array(simd, blocks), (TILE_SIZE / BLOCK_SIZE) as u32);
    let pixels = ((blocks & (across - 1)) + (blocks >> across.ilog2() << TILE_SIZE.ilog2())) << BLOCK_SIZE.ilog2();
    let single = U32::load_array(simd, owners).simd_eq(owners[0]).all_true();
    let planes = mapping.transformed(table.of_lanes(simd, Varyings::Uv, &owners, single));
    *details = mapping.details(&planes, columns_and_rows(pixels) + TO_CENTER);
}

#[inline(always)]
fn uv_at<S: Simd>(planes: &Planes<S>, pixels: Vector<S, 2>) -> Vector<S, 2> {
    let Vector([u, v, q, _]) = planes.at(pixels);
    Vector([u, v]) * q.recip() + Vector([planes.at_origin[3], planes.across[3]])
}

/// The centre of each lane's block, as a column and row of the tile.
#[inline(always)]
fn block_centers<S: Simd>(simd: S, packet: &Packet) -> Vector<S, 2> {
    const WITHIN_BLOCK: u32 = ((BLOCK_SIZE - 1) * (TILE_SIZE + 1)) as u32;
    if packet.is_scattered {
        return columns_and_rows(U32::load_array(simd, packet.pixels) & !WITHIN_BLOCK) + TO_CENTER;
    }
    let [column, row] = block_corner(packet.block);
    Vector::splat(simd, [column as i32 as f32 + TO_CENTER, row as i32 as f32 + TO_CENTER])
}
