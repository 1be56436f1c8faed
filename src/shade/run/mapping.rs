//! How a texture lies on screen: its transform, and the mipmap level that follows from the slopes of the coordinates.
//!
//! A pixel's level is that of its triangle at the centre of its block, as a GPU takes one for each quad. A triangle
//! that is about equally far all over has one level in the material's texture, which is that at its centroid.

use super::weights::Triangle;
use crate::shade::TextureMap;
use crate::shade::attribute_planes::Planes;
use crate::shade::texture::{Detail, Reader, texels_squared};
use crate::simd::{F32, LANES, Mask, U32, Vector, prelude::*};
use glam::Affine2;

/// Within this ratio of distances, a level is at most a tenth from that at the centroid.
const EQUALLY_FAR: f32 = 1.0 + 1.0 / 20.0;

/// In place of a triangle's level, if it has no single one.
const VARIES: u32 = u32::MAX;

pub(super) struct Mapping<'a> {
    texture: Reader<'a>,
    size: [f32; 2],
    transform: Option<&'a Affine2>,
    /// Whether the planes have the triangles' levels in this texture.
    pub is_set_up: bool,
}

impl<'a> Mapping<'a> {
    #[inline(always)]
    pub fn new(map: &'a TextureMap) -> Self {
        let transform = Some(&map.transform).filter(|&&transform| transform != Affine2::IDENTITY);
        Self { texture: map.texture.reader(), size: map.texture.size(), transform, is_set_up: false }
    }

    /// The bits that triangle set-up stores for the level of each lane's triangle. `planes` are the mesh's own.
    #[inline(always)]
    pub fn of_triangles<S: Simd>(&self, planes: Planes<S>, triangle: &Triangle<S>, is_perspective: bool) -> F32<S> {
        let Vector([a, b, c]) = triangle.nearness;
        let mut is_level = Mask::splat(a.simd, true);
        for (one, other) in [(a, b), (b, c), (c, a)] {
            is_level &= one.simd_le(other * EQUALLY_FAR) & other.simd_le(one * EQUALLY_FAR);
        }
        is_level |= Mask::splat(a.simd, !is_perspective);
        let details = self.at(&self.transformed(planes), triangle.centroid);
        is_level.select(details, U32::splat(a.simd, VARIES)).bitcast()
    }

    /// The level of each lane, whose block has this centre. `planes` are [`transformed`](Self::transformed).
    #[inline(always)]
    pub fn details<S: Simd>(&self, planes: &Planes<S>, centers: Vector<S, 2>) -> [Detail; LANES] {
        let stored: U32<S> = planes.down[3].bitcast();
        let varies = stored.simd_eq(VARIES) | Mask::splat(stored.simd, !self.is_set_up);
        bytemuck::cast(if varies.any_true() { *varies.select(self.at(planes, centers), stored) } else { *stored })
    }

    #[inline(always)]
    fn at<S: Simd>(&self, planes: &Planes<S>, pixels: Vector<S, 2>) -> U32<S> {
        // By the quotient rule, the slope of `u / q` is `(slope of u - u / q * slope of q) / q`.
        let Vector([u, v, q, _]) = planes.at(pixels);
        let inverse = q.recip();
        let (change, scale) = (Vector([u, v]) * inverse, Vector::splat(q.simd, self.size) * inverse);
        let Planes { across, down, .. } = planes;
        let across = (Vector([across[0], across[1]]) - change * across[2]) * scale;
        let down = (Vector([down[0], down[1]]) - change * down[2]) * scale;
        U32::load_array(q.simd, bytemuck::cast(self.texture.details(texels_squared(across, down))))
    }

    /// The planes of the mesh's coordinates, as those of the texture's.
    #[inline(always)]
    pub fn transformed<S: Simd>(&self, mut planes: Planes<S>) -> Planes<S> {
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
