//! What both ways of finding walls ask of a model: which draws can give any, and how large a usual one is.

use crate::Draw;
use crate::geometry::{Indices, MeshRef};
use crate::sort;
use crate::stage::{Cull, DepthBias, Opacity};
use glam::Vec3;
use std::collections::HashMap;

/// Coordinates are taken as equal if they are within this share of the tolerance.
pub(super) const SNAP: f32 = 0.25;
/// The height of a usual wall, in least wall sizes.
pub(super) const WALL_HEIGHT: f32 = 8.0;
/// How many faces of a draw are looked at to judge the height of a usual wall.
pub(super) const SAMPLES: usize = 64;

/// Whether a draw hides all that is behind its triangles, and those are where its mesh says.
pub(super) fn is_solid(draw: &Draw<'_>) -> bool {
    draw.source.is_none()
        && draw.opacity() == Opacity::Opaque
        && draw.depth_bias() == DepthBias::NONE
        && draw.transform().is_finite()
}

/// Whether a face is drawn for an eye on that side.
pub(super) fn is_drawn(cull: Cull, from_front: bool) -> bool {
    cull != if from_front { Cull::Front } else { Cull::Back }
}

/// The meshes of some draws, each once, so that it is examined once however often it is drawn.
#[derive(Default)]
pub(super) struct Meshes<'d, 'a> {
    pub list: Vec<&'d MeshRef<'a>>,
    known: HashMap<Identity, usize>,
}

/// Equal for two meshes over the same memory.
type Identity = (*const Vec3, Option<*const [u32; 3]>, usize);

impl<'d, 'a> Meshes<'d, 'a> {
    /// The position of `mesh` in the list, to which it is added if it is new.
    pub fn position(&mut self, mesh: &'d MeshRef<'a>) -> usize {
        let triangles = if let Indices::Listed(triangles) = mesh.indices { Some(triangles.as_ptr()) } else { None };
        *self.known.entry((mesh.positions().as_ptr(), triangles, mesh.triangle_count())).or_insert_with(|| {
            self.list.push(mesh);
            self.list.len() - 1
        })
    }
}

/// A size that nine in ten do not pass, so that a wide ground plane does not set the scale for a house.
pub(super) fn usual(sizes: Vec<f32>) -> f32 {
    let Some(last) = sizes.len().checked_sub(1) else { return 0.0 };
    sort::ranked(sizes.into_iter().map(f64::from), last - last / 10) as f32
}

/// Of faces given by their shorter sides and their areas, the side that a third of them, by area, do not pass. Going by
/// area outweighs the furniture, and stopping at a third leaves out a tall front.
pub(super) fn usual_height(mut faces: Vec<(f32, f64)>) -> Option<f32> {
    sort::by_key(&mut faces, |face| sort::key_of_f32(face.0));
    let mut rest = faces.iter().map(|&(_, area)| area).sum::<f64>() / 3.0;
    let passes = |&&(_, area): &&(f32, f64)| {
        rest -= area;
        rest <= 0.0
    };
    faces.iter().find(passes).map(|&(height, _)| height)
}
