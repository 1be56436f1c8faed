//! Texture colours: from a run's pixels to coordinates, from those to taps, and from those to filtered texels.
//!
//! All of a run's texel addresses are found, and their cache lines asked for, before the first texel is read.
//!
//! The mipmap level is that of a pixel's triangle at the centre of the pixel's block, as a GPU takes one for each quad.
//! So the blocks of a large triangle get their levels together, one in each lane.

use super::Run;
use super::inputs::{Lookups, TexelRoom, Texels};
use crate::shade::attribute_planes::{AttributePlanes, Planes, Varyings};
use crate::shade::texture::{Detail, Reader, Taps, texels_squared};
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
        let key = (Arc::as_ptr(&map.texture).addr(), map.transform);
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
        let TexelRoom { lookups, taps } = &mut **self.inputs.texel_room.borrow_mut();
        self.look_up(map, lookups);
        self.place_taps(map, channels, lookups, taps);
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
        if self.draw.mesh.uvs().is_empty() {
            // Such a mesh has zero everywhere.
            *block_details = Default::default();
            details.fill([Detail::default(); LANES]);
            return dispatch!(self.surfaces.drawing.simd, |simd| for uv in uvs {
                uv.store(Vector::splat(simd, map.transform.translation));
            });
        }
        let table = &*self.attribute_planes();
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let coordinates = Coordinates {
                table,
                texture: map.texture.reader(),
                size: map.texture.size(),
                transform: Some(&map.transform).filter(|&&transform| transform != Affine2::IDENTITY),
            };
            for (packets, details) in self.packets.chunks(LANES).zip(block_details.as_chunks_mut().0) {
                coordinates.of_blocks(simd, packets, details);
            }
            for group in self.groups() {
                let first = &self.packets[group.start];
                if first.is_block_of_one() {
                    let planes = coordinates.transformed(table.shared(simd, Varyings::Uv, first.owners[0]));
                    for (packet, uv) in self.packets[group.clone()].iter().zip(&mut uvs[group]) {
                        uv.store(uv_at(&planes, self.pixels_in_block(simd, packet)));
                    }
                    continue;
                }
                let planes = coordinates.transformed(if first.single {
                    table.shared(simd, Varyings::Uv, first.owners[0])
                } else {
                    table.gathered(simd, Varyings::Uv, &first.owners)
                });
                details[group.start] = coordinates.details(&planes, block_centers(simd, first));
                uvs[group.start].store(uv_at(&planes, self.pixels_in_tile(simd, first)));
            }
        });
    }

    fn place_taps(&self, map: &TextureMap, channels: Channels, lookups: &Lookups, taps: &mut [Taps; RUN]) {
        dispatch!(self.surfaces.drawing.simd, |simd| {
            let (texture, colors) = (map.texture.reader(), channels == Channels::All);
            for (slot, (packet, taps)) in self.packets.iter().zip(taps).enumerate() {
                let uv = lookups.uvs[slot].load(simd);
                if packet.is_block_of_one() {
                    texture.place_shared_taps(uv, lookups.block_details[slot], taps);
                } else {
                    texture.place_taps(uv, &lookups.details[slot], taps);
                }
                texture.prefetch(taps, colors);
            }
        });
    }
}

/// How the coordinates of a tile's triangles apply to one texture.
struct Coordinates<'a> {
    table: &'a AttributePlanes,
    texture: Reader<'a>,
    size: [f32; 2],
    transform: Option<&'a Affine2>,
}

impl Coordinates<'_> {
    /// Finds the details of up to sixteen `packets`, for those that are blocks of a single triangle.
    #[inline(always)]
    fn of_blocks<S: Simd>(&self, simd: S, packets: &[Packet], details: &mut [Detail; LANES]) {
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
        let planes = self.transformed(if U32::load_array(simd, owners).simd_eq(owners[0]).all_true() {
            self.table.shared(simd, Varyings::Uv, owners[0])
        } else {
            self.table.gathered(simd, Varyings::Uv, &owners)
        });
        *details = self.details(&planes, columns_and_rows(pixels) + TO_CENTER);
    }

    #[inline(always)]
    fn details<S: Simd>(&self, planes: &Planes<S>, pixels: Vector<S, 2>) -> [Detail; LANES] {
        // By the quotient rule, the slope of `u / q` is `(slope of u - u / q * slope of q) / q`.
        let Vector([u, v, q, _]) = planes.at(pixels);
        let inverse = q.recip();
        let (change, scale) = (Vector([u, v]) * inverse, Vector::splat(q.simd, self.size) * inverse);
        let Planes { across, down, .. } = planes;
        let across = (Vector([across[0], across[1]]) - change * across[2]) * scale;
        let down = (Vector([down[0], down[1]]) - change * down[2]) * scale;
        self.texture.details(texels_squared(across, down))
    }

    #[inline(always)]
    fn transformed<S: Simd>(&self, mut planes: Planes<S>) -> Planes<S> {
        let Some(Affine2 { matrix2: matrix, translation }) = self.transform else { return planes };
        let (u, v) = (planes.at_origin[3], planes.across[3]);
        planes.at_origin[3] = u * matrix.x_axis.x + v * matrix.y_axis.x + translation.x;
        planes.across[3] = u * matrix.x_axis.y + v * matrix.y_axis.y + translation.y;
        for row in [&mut planes.at_origin, &mut planes.across, &mut planes.down] {
            let (u, v) = (row[0], row[1]);
            row[0] = u * matrix.x_axis.x + v * matrix.y_axis.x;
            row[1] = u * matrix.x_axis.y + v * matrix.y_axis.y;
        }
        planes
    }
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
