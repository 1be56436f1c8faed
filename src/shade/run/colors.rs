//! The base colour: the material's, times its texture, times the vertex colours.

use super::texels::Channels;
use super::{Corners, Run};
use crate::geometry::Topology;
use crate::shade::{AttributePlanes, RUN};
use crate::simd::{Stored, Vector, dispatch, gather_rows, prelude::*};

impl<'a> Run<'a> {
    /// Of the packet in `slot`. With [`Channels::Alpha`] the rest means nothing.
    #[inline(always)]
    pub(in crate::shade) fn base_color<S: Simd>(&self, simd: S, slot: usize, channels: Channels) -> Vector<S, 4> {
        if self.has_plain_color {
            return Vector::splat(simd, self.color);
        }
        let input = if channels == Channels::Alpha { &self.inputs.base_alphas } else { &self.inputs.base_colors };
        input.get(|colors| self.find_base_colors(channels, colors))[slot].load(simd)
    }

    fn find_base_colors(&self, channels: Channels, colors: &mut [Stored<4>; RUN]) {
        let material = self.draw.material();
        let map = material.texture.as_ref().filter(|map| channels == Channels::All || !map.texture.is_opaque());
        if let Some(map) = map {
            self.filter(map, channels, self.color.into(), colors);
        }
        let values = bytemuck::cast_slice::<_, [f32; 4]>(self.draw.mesh.colors());
        if map.is_some() && values.is_empty() {
            return;
        }
        dispatch!(self.surfaces.drawing.simd, |simd| {
            if map.is_none() {
                for color in &mut colors[..self.packets.len()] {
                    color.store(Vector::splat(simd, self.color));
                }
            }
            if !values.is_empty() {
                self.multiply_by_vertex_colors(simd, values, colors);
            }
        });
    }

    #[inline(always)]
    fn multiply_by_vertex_colors<S: Simd>(&self, simd: S, values: &[[f32; 4]], colors: &mut [Stored<4>; RUN]) {
        if self.draw.mesh.topology() == Topology::Points {
            // There is nothing to interpolate.
            for (packet, color) in self.packets.iter().zip(colors) {
                let vertices = match self.single(packet) {
                    Some(primitive) => [primitive.corners[0].vertex; _],
                    None => *self.primitive_words(simd, packet, 0)[3],
                };
                color.store(color.load(simd) * Corners::gather(simd, values, &vertices));
            }
            return;
        }
        let table = self.has_tints().then(|| self.attribute_planes());
        for group in self.groups() {
            let packet = &self.packets[group.start];
            let tints = match &table {
                Some(table) if packet.single => {
                    Vector::splat(simd, table.tints[packet.owner(0)][0].map(f32::from_bits))
                }
                Some(table) => {
                    Vector::from_bits(gather_rows(simd, bytemuck::cast_slice(&table.tints), &packet.owners, 4))
                }
                None => Vector::splat(simd, [f32::from_bits(AttributePlanes::NO_TINT); 4]),
            };
            let has_tint = tints.to_bits()[0].simd_ne(AttributePlanes::NO_TINT);
            if has_tint.all_true() {
                for color in &mut colors[group] {
                    color.store(color.load(simd) * tints);
                }
                continue;
            }
            let weights = self.weights();
            let corners = self.corners(simd, values, packet, &weights[group.start]);
            for slot in group {
                let mut vertex_color = corners.at(&weights[slot]);
                if has_tint.any_true() {
                    vertex_color = tints.select(has_tint, vertex_color);
                }
                colors[slot].store(colors[slot].load(simd) * vertex_color);
            }
        }
    }

    /// Whether set-up notes the triangles of one colour. Sprites and leaves often are, and are set up for their texture.
    #[inline(always)]
    pub(super) fn has_tints(&self) -> bool {
        !self.draw.mesh.colors().is_empty() && self.draw.material().texture.is_some()
    }
}
