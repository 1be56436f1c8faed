//! The normals and texture coordinates of a tile's triangles, as planes on screen, and their tints.
//!
//! An attribute times `1 / w` is linear on screen (Heckbert and Moreton, 1991). So a triangle is set up once in each
//! tile where it shows, and each of its pixels then costs two multiplications for every number. `run/set_up.rs` fills
//! the table.

use crate::simd::{LANES, Vector, gather_long_rows, prelude::*, scatter_rows};

/// Four numbers at the tile's first pixel, and their change per pixel to the right and per pixel down.
type PlaneRows = [[f32; 4]; 3];

/// Which of a triangle's two sets of planes.
#[derive(Clone, Copy)]
pub(super) enum Varyings {
    /// The normal in the camera's space times `q`, and `q`, which is `1 / w` up to a factor. If the normal is the same
    /// all over the triangle, then `q` is one.
    Normal,
    /// How far the coordinates are from the first corner's, times `q`, and `q`. The fourth column is no plane: it has
    /// the first corner's coordinates, and then the triangle's mipmap level in the material's texture, if it has one.
    Uv,
}

#[derive(Debug, Default)]
pub(crate) struct AttributePlanes {
    /// For each of the tile's primitives. It may be longer, and only what is ready means anything.
    pub(super) rows: Vec<[PlaneRows; 2]>,
    /// For those of textured draws with vertex colours: the bits of the colour, if all three corners have the same.
    pub(super) tints: Vec<[[u32; 4]; 1]>,
    /// The draw of each primitive that is not set up yet, in whole registers. It is empty until the first is set up.
    pub(super) waiting: Vec<[u32; LANES]>,
}

impl AttributePlanes {
    /// The words that a primitive takes.
    const WORDS: usize = 24;

    /// The memory that a primitive takes.
    pub const BYTES_PER_PRIMITIVE: usize = 4 * (Self::WORDS + 6);

    /// In place of the red of a triangle whose corners differ in colour. It is a NaN.
    pub(super) const NO_TINT: u32 = u32::MAX;

    /// Forgets the last tile.
    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Stores those of a primitive in each lane.
    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, varyings: Varyings, primitives: &[u32; LANES], planes: Planes<S>) {
        let parts = [planes.at_origin.to_bits(), planes.across.to_bits(), planes.down.to_bits()];
        scatter_rows(parts, &mut self.rows, primitives, |rows| bytemuck::cast_mut(&mut rows[varyings as usize]));
    }

    /// Those of one primitive, in every lane.
    #[inline(always)]
    pub(super) fn shared<S: Simd>(&self, simd: S, varyings: Varyings, primitive: u32) -> Planes<S> {
        let [at_origin, across, down] = &self.rows[primitive as usize][varyings as usize];
        Planes {
            at_origin: Vector::splat(simd, *at_origin),
            across: Vector::splat(simd, *across),
            down: Vector::splat(simd, *down),
        }
    }

    /// Those of a primitive in each lane.
    #[inline(always)]
    pub(super) fn gathered<S: Simd>(&self, simd: S, varyings: Varyings, primitives: &[u32; LANES]) -> Planes<S> {
        let words = &bytemuck::cast_slice(&self.rows)[varyings as usize * Self::WORDS / 2..];
        let [at_origin, across, down] = gather_long_rows(simd, words, primitives, Self::WORDS);
        Planes {
            at_origin: Vector::from_bits(at_origin),
            across: Vector::from_bits(across),
            down: Vector::from_bits(down),
        }
    }

    /// Either of those two, as the lanes are of a `single` primitive or not.
    #[inline(always)]
    pub(super) fn of_lanes<S: Simd>(
        &self,
        simd: S,
        varyings: Varyings,
        primitives: &[u32; LANES],
        single: bool,
    ) -> Planes<S> {
        if single { self.shared(simd, varyings, primitives[0]) } else { self.gathered(simd, varyings, primitives) }
    }

    /// A primitive's normal at the tile's first pixel. It is the unit normal of a mesh that has none of its own.
    #[inline(always)]
    pub(super) fn first_normals<S: Simd>(&self, simd: S, primitives: &[u32; LANES]) -> Vector<S, 3> {
        let [at_origin] = gather_long_rows(simd, bytemuck::cast_slice(&self.rows), primitives, Self::WORDS);
        Vector::from_bits(at_origin).truncate()
    }

    /// Whether a primitive has one normal all over.
    #[inline(always)]
    pub(super) fn has_one_normal(&self, primitive: u32) -> bool {
        let [_, across, down] = self.rows[primitive as usize][Varyings::Normal as usize];
        bytemuck::cast::<_, u128>(across) | bytemuck::cast::<_, u128>(down) == 0
    }
}

/// One of the [`Varyings`] in each lane.
#[derive(Clone, Copy)]
pub(super) struct Planes<S: Simd> {
    pub at_origin: Vector<S, 4>,
    pub across: Vector<S, 4>,
    pub down: Vector<S, 4>,
}

impl<S: Simd> Planes<S> {
    /// The values at a column and row of the tile.
    #[inline(always)]
    pub fn at(&self, Vector([x, y]): Vector<S, 2>) -> Vector<S, 4> {
        self.at_origin + self.across * x + self.down * y
    }
}
