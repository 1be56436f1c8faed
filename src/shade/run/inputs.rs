//! Where the inputs of a run are kept once they have been worked out.

use crate::shade::RUN;
use crate::shade::maps::Addressing;
use crate::shade::texture::{Detail, Taps};
use crate::simd::{LANES, Stored};
use glam::Affine2;
use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;

/// One input of every packet of a run. Its memory moves from `spare` to `ready` when it is filled.
pub(super) struct Input<T> {
    ready: OnceCell<Box<T>>,
    spare: Cell<Option<Box<T>>>,
}

impl<T: Default> Default for Input<T> {
    fn default() -> Self {
        Self { ready: OnceCell::new(), spare: Cell::new(Some(Box::default())) }
    }
}

impl<T: Default> Input<T> {
    #[inline(always)]
    pub fn get(&self, fill: impl FnOnce(&mut T)) -> &T {
        match self.ready.get() {
            Some(values) => values,
            None => self.fill(fill),
        }
    }

    #[cold]
    #[inline(never)]
    fn fill(&self, fill: impl FnOnce(&mut T)) -> &T {
        let mut values = self.spare.take().unwrap_or_default();
        fill(&mut values);
        self.ready.get_or_init(|| values)
    }

    #[inline(always)]
    fn clear(&mut self) {
        if let Some(values) = self.ready.take() {
            self.spare.set(Some(values));
        }
    }
}

/// Room for the inputs of one run.
#[derive(Default)]
pub(crate) struct Inputs {
    pub(super) new_primitives: Input<Vec<u32>>,
    pub(super) weights: Input<[Weights; RUN]>,
    pub(super) steps: Input<[[Stored<2>; 2]; RUN]>,
    pub(super) positions: Input<[Stored<3>; RUN]>,
    pub(super) to_eye: Input<[Stored<3>; RUN]>,
    pub(super) normals: Input<Normals>,
    pub(super) normal_changes: Input<[Stored<1>; RUN]>,
    pub(super) tangents: Input<[[Stored<3>; 2]; RUN]>,
    pub(super) base_colors: Input<[Stored<4>; RUN]>,
    pub(super) base_alphas: Input<[Stored<4>; RUN]>,
    pub(super) other_texels: RefCell<Texels>,
    pub(super) texel_room: RefCell<Box<TexelRoom>>,
}

impl Inputs {
    /// Forgets the last run.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.new_primitives.clear();
        self.weights.clear();
        self.steps.clear();
        self.positions.clear();
        self.to_eye.clear();
        self.normals.clear();
        self.normal_changes.clear();
        self.tangents.clear();
        self.base_colors.clear();
        self.base_alphas.clear();
        self.other_texels.get_mut().maps.clear();
        self.texel_room.get_mut().addressing = None;
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inputs").finish_non_exhaustive()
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

/// The packets of a flat triangle share their normals.
#[derive(Debug, Default)]
pub(super) struct Normals {
    pub values: [Stored<3>; RUN],
    /// Where those of each packet are.
    pub slots: [u8; RUN],
}

/// Working memory for reading a texture.
#[derive(Debug, Default)]
pub(super) struct TexelRoom {
    pub lookups: Lookups,
    pub taps: [Taps; RUN],
    /// What the taps were placed for, if that was in this run.
    pub addressing: Option<Addressing>,
}

/// Where each packet reads a texture.
#[derive(Debug, Default)]
pub(super) struct Lookups {
    pub uvs: [Stored<2>; RUN],
    /// In the first set of coordinates a block of one triangle has one detail. Any other has one for each lane.
    pub block_details: [Detail; RUN],
    pub details: [[Detail; LANES]; RUN],
}

/// The textures other than the material's that the shader has read in this run.
#[derive(Debug, Default)]
pub(super) struct Texels {
    /// The address of each texture, its set of coordinates and its transform.
    pub maps: Vec<(usize, usize, Affine2)>,
    pub colors: Vec<[Stored<4>; RUN]>,
}
