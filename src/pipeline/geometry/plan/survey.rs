//! Judges each draw as a whole. No draw depends on another here, so many are judged in parallel.

use super::bounds::{BoundsTest, VolumeTest};
use super::copies::Fingerprint;
use super::parts::{ConeTest, cluster_primitives};
use super::planned::{NearFirst, far_first};
use crate::geometry::{BATCH_TRIANGLES, Mesh};
use crate::pipeline::context::FrameContext;
use crate::stage::Primitive;
use crate::target::DepthPyramid;

/// All that planning needs of a small draw, so that the serial part need not read the draw itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Survey {
    pub verdict: Verdict,
    pub triangles: u32,
    /// Whether it was split off one of the caller's draws, which is counted already.
    pub is_split_off: bool,
    /// If it is to be compared with earlier draws.
    pub fingerprint: Option<Fingerprint>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Verdict {
    Outside,
    Occluded,
    FacesAway,
    /// It waits for the end of the frame, where this key sorts it.
    Blended {
        key: u64,
    },
    /// It is a single cluster, which is to be drawn.
    Single {
        key: u64,
        primitives: u32,
    },
    /// Each of its clusters or runs of triangles is still to be tested.
    InParts,
}

impl Survey {
    pub const NONE: Self = Self { verdict: Verdict::Outside, triangles: 0, is_split_off: false, fingerprint: None };

    /// Of the frame's draw number `number`.
    #[inline]
    pub fn new(context: &FrameContext<'_>, number: usize, pyramid: &DepthPyramid) -> Self {
        let draw = &context.drawing.draws[number];
        let placement = &context.drawing.placements[number];
        let mesh = draw.mesh().owner;
        let triangles = draw.mesh().primitive_count() as u32;
        let is_split_off = placement.holdout || draw.has_feature_edges();
        let survey = |verdict, fingerprint| Self { verdict, triangles, is_split_off, fingerprint };
        if let Some(bounds) = mesh.map(Mesh::bounds) {
            let test = BoundsTest::new(context, number, pyramid);
            if VolumeTest::new(context, number, &bounds).is_some_and(|volume| volume.excludes(&bounds, &test)) {
                return survey(Verdict::Outside, None);
            }
            if test.is_occluded(&bounds) {
                return survey(Verdict::Occluded, None);
            }
        }
        // A blended draw is not cut into clusters, so it may keep a sliver that its opaque twin has lost. It is no copy.
        if placement.flags & Primitive::BLENDED != 0 {
            return survey(Verdict::Blended { key: far_first(context, number) }, None);
        }
        let Some(mesh) = mesh else { return survey(Verdict::InParts, None) };
        let fingerprint = context.culls_occluded.then(|| Fingerprint::new(placement, mesh));
        // The clusters of a larger mesh may be yet to build, which every thread with an instance of it would do.
        if triangles as usize > BATCH_TRIANGLES {
            return survey(Verdict::InParts, fingerprint);
        }
        let verdict = match &mesh.clusters().0[..] {
            [only] if ConeTest::new(context, number, mesh).is_some_and(|cone| cone.drops(only)) => Verdict::FacesAway,
            [only] => Verdict::Single {
                key: NearFirst::new(context, number).key(only.bounds.center()),
                primitives: cluster_primitives(context, draw, only),
            },
            _ => Verdict::InParts,
        };
        survey(verdict, fingerprint)
    }
}
