//! Where the inputs of a run are kept once they have been worked out.

use crate::shade::texture::{Lookup, Tap};
use crate::shade::{RUN, Texture};
use crate::simd::{LANES, Stored};
use glam::Affine2;
use std::cell::{Cell, Ref, RefCell};

/// One input of every packet of a run.
#[derive(Debug, Default)]
pub(super) struct Input<T> {
    pub ready: Cell<bool>,
    /// Each has a box of its own, so that making them all takes little of the stack.
    pub values: RefCell<Box<T>>,
}

impl<T> Input<T> {
    #[inline(always)]
    pub fn get(&self, fill: impl FnOnce(&mut T)) -> Ref<'_, T> {
        if !self.ready.get() {
            self.fill(fill);
        }
        Ref::map(self.values.borrow(), |values| &**values)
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
    pub(super) weights: Input<[Weights; RUN]>,
    pub(super) steps: Input<[[Stored<2>; 2]; RUN]>,
    pub(super) positions: Input<[Stored<3>; RUN]>,
    pub(super) normals: Input<[Stored<3>; RUN]>,
    pub(super) vertex_colors: Input<[Stored<4>; RUN]>,
    pub(super) base_taps: Input<Taps>,
    pub(super) base_texels: Input<[Stored<4>; RUN]>,
    pub(super) base_alphas: Input<[Stored<4>; RUN]>,
    pub(super) other_texels: RefCell<Texels>,
}

impl Inputs {
    /// Forgets the last run.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.weights.ready.set(false);
        self.steps.ready.set(false);
        self.positions.ready.set(false);
        self.normals.ready.set(false);
        self.vertex_colors.ready.set(false);
        self.base_taps.ready.set(false);
        self.base_texels.ready.set(false);
        self.base_alphas.ready.set(false);
        self.other_texels.get_mut().maps.clear();
    }
}

/// Where the pixels of a packet lie on their triangles.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::shade) struct Weights {
    /// Those of the second and third corner.
    pub values: Stored<2>,
    /// The index of each corner's vertex, unless the lanes share a triangle.
    pub vertices: [[u32; LANES]; 3],
}

/// The most taps in a run: one in every mipmap level, for every packet.
pub(super) const TAPS: usize = RUN * (Texture::MAX_SIZE.ilog2() as usize + 1);

/// The way from a run's pixels to its texels, step by step.
#[derive(Debug)]
pub(super) struct Taps {
    /// The texture coordinates, and the square of a pixel's size in texels.
    pub coordinates: [Stored<3>; RUN],
    pub lookups: [Lookup; RUN],
    pub list: Vec<Tap>,
    /// Where the taps of each packet end.
    pub ends: [usize; RUN],
}

impl Default for Taps {
    fn default() -> Self {
        Self {
            coordinates: Default::default(),
            lookups: Default::default(),
            list: vec![Tap::default(); TAPS],
            ends: [0; RUN],
        }
    }
}

/// The textures other than the material's that the shader has read in this run.
#[derive(Debug, Default)]
pub(super) struct Texels {
    /// The address of each texture, and its transform.
    pub maps: Vec<(usize, Affine2)>,
    pub colors: Vec<[Stored<4>; RUN]>,
    pub taps: Option<Taps>,
}
