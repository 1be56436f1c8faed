//! Transform: from model space to clip space.

use crate::geometry::BATCH_VERTICES;
use crate::simd::{F32, LANES, SimdLevel, Vector, dispatch, prelude::*};
use glam::{Mat4, Vec3, Vec4};

/// A batch of model-space positions, one array per coordinate. It is padded to a multiple of [`LANES`].
#[derive(Clone, Copy, Debug)]
pub struct Vertices<'a> {
    pub(crate) coordinates: [&'a [f32]; 3],
    pub(crate) numbers: &'a [u32],
}

impl<'a> Vertices<'a> {
    /// Every x, every y and every z.
    pub fn coordinates(&self) -> [&'a [f32]; 3] {
        self.coordinates
    }

    /// The positions one by one.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = Vec3> + use<'a> {
        let [x, y, z] = self.coordinates;
        (0..x.len()).map(move |i| Vec3::new(x[i], y[i], z[i]))
    }

    /// The index of each vertex in its mesh.
    pub fn indices(&self) -> &'a [u32] {
        self.numbers
    }
}

/// Room for the clip-space positions of a batch, as [`View`](crate::geometry::View) defines that space.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct ClipVertices(pub(crate) [[f32; BATCH_VERTICES]; 4]);

impl ClipVertices {
    /// Every x, y, z and w. Each slice is at least as long as the batch.
    pub fn coordinates_mut(&mut self) -> [&mut [f32]; 4] {
        self.0.each_mut().map(|array| array.as_mut_slice())
    }

    /// Stores `positions` in order.
    pub fn fill(&mut self, positions: impl IntoIterator<Item = Vec4>) {
        for (i, position) in (0..BATCH_VERTICES).zip(positions) {
            (0..4).for_each(|axis| self.0[axis][i] = position[axis]);
        }
    }

    /// The positions of the `group`th sixteen vertices.
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, group: usize) -> Vector<S, 4> {
        let mut position = Vector::splat(simd, [0.0; 4]);
        for axis in 0..4 {
            position[axis] = F32::from_slice(simd, &self.0[axis][group * LANES..][..LANES]);
        }
        position
    }

    pub(crate) fn get(&self, vertex: usize) -> Vec4 {
        Vec4::from_array([0, 1, 2, 3].map(|axis| self.0[axis][vertex]))
    }
}

/// The stage that takes vertices to clip space.
///
/// A vertex can appear in several batches. It must get the same position each time, or cracks open between them.
pub trait Transform: Send + Sync {
    /// Fills `output` from `input`. `to_clip` is the product of the projection, view and model matrices.
    fn transform(&self, simd: SimdLevel, input: Vertices<'_>, to_clip: &Mat4, output: &mut ClipVertices);

    /// Whether every vertex lands where the matrix puts it. Only then is anything culled by its bounds.
    fn follows_matrix(&self) -> bool {
        false
    }
}

/// The default transform: it multiplies by the matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct MatrixTransform;

impl Transform for MatrixTransform {
    fn transform(&self, simd: SimdLevel, input: Vertices<'_>, to_clip: &Mat4, output: &mut ClipVertices) {
        dispatch!(simd, |simd| multiply(simd, input, *to_clip, output));
    }

    fn follows_matrix(&self) -> bool {
        true
    }
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, input: Vertices<'_>, to_clip: Mat4, output: &mut ClipVertices) {
    let [x, y, z] = input.coordinates.map(|values| values.as_chunks::<LANES>().0);
    for (group, ((&x, &y), &z)) in x.iter().zip(y).zip(z).enumerate() {
        let position = Vector([F32::load_array(simd, x), F32::load_array(simd, y), F32::load_array(simd, z)]);
        let clip = position.transform_point(&to_clip);
        for axis in 0..4 {
            clip[axis].store_slice(&mut output.0[axis][group * LANES..][..LANES]);
        }
    }
}
