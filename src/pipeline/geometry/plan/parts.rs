//! Tests the parts of draws, which are clusters or runs of triangles, and gives those that remain their keys.

use super::bounds::{BoundsTest, VolumeTest};
use super::planned::{NearFirst, PlannedBatch};
use crate::geometry::{Cluster, Mesh, Topology};
use crate::parallel;
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::pipeline::geometry::batch::{BatchSource, UNCLUSTERED_TRIANGLES};
use crate::pipeline::geometry::strokes;
use crate::shade::{Draw, Style};
use crate::stage::Cull;
use crate::target::DepthPyramid;
use glam::Vec4;

/// The batches that a thread tests at a time.
pub(super) const BATCHES_PER_TASK: usize = 256;

/// Tests the untested among `batches`, in which those of a draw are together. Returns the counts of what it drops.
pub(super) fn test_parts(context: &FrameContext<'_>, pyramid: &DepthPyramid, batches: &mut [PlannedBatch]) -> Stats {
    let test_task = |batches: &mut [PlannedBatch]| {
        let mut stats = Stats::default();
        for parts in batches.chunk_by_mut(|a, b| a.draw == b.draw).filter(|parts| !parts[0].is_kept()) {
            match context.drawing.draws[parts[0].draw as usize].mesh().owner {
                Some(mesh) => test_clusters(context, pyramid, mesh, parts, &mut stats),
                None => keep_unclustered(context, parts),
            }
        }
        stats
    };
    parallel::sum(batches.chunks_mut(BATCHES_PER_TASK), test_task, Stats::plus)
}

/// Drops the clusters among `batches` that `pyramid` hides, and returns how many triangles they have.
pub(super) fn drop_occluded(context: &FrameContext<'_>, pyramid: &DepthPyramid, batches: &mut [PlannedBatch]) -> u64 {
    let test = |batch: &mut PlannedBatch| {
        let cluster = batch.source.cluster(&context.drawing.draws[batch.draw as usize])?;
        BoundsTest::new(context, batch.draw as usize, pyramid).is_occluded(&cluster.bounds).then(|| {
            batch.primitives = 0;
            cluster.triangle_count() as u64
        })
    };
    let test_task =
        |batches: &mut [PlannedBatch]| batches.iter_mut().filter(|batch| batch.is_kept()).filter_map(test).sum();
    parallel::sum(batches.chunks_mut(BATCHES_PER_TASK / 2), test_task, |a: u64, b| a + b)
}

fn test_clusters(
    context: &FrameContext<'_>,
    pyramid: &DepthPyramid,
    mesh: &Mesh,
    parts: &mut [PlannedBatch],
    stats: &mut Stats,
) {
    let number = parts[0].draw as usize;
    let draw = &context.drawing.draws[number];
    let test = BoundsTest::new(context, number, pyramid);
    let volume = VolumeTest::new(context, number, &mesh.bounds());
    let cone = ConeTest::new(context, number, mesh);
    let order = NearFirst::new(context, number);
    for batch in parts {
        let Some(cluster) = batch.source.cluster(draw) else { continue };
        let triangles = cluster.triangle_count() as u64;
        if volume.as_ref().is_some_and(|volume| volume.excludes(&cluster.bounds, &test)) {
            stats.triangles_outside += triangles;
        } else if cone.is_some_and(|cone| cone.drops(cluster)) {
            stats.triangles_face_culled += triangles;
        } else if test.is_occluded(&cluster.bounds) {
            stats.triangles_occluded += triangles;
        } else {
            batch.key = order.key(cluster.bounds.center());
            batch.primitives = cluster_primitives(context, draw, cluster);
        }
    }
}

/// A run of triangles has no bounds to test, and is as far away as its first vertex.
fn keep_unclustered(context: &FrameContext<'_>, parts: &mut [PlannedBatch]) {
    let draw = &context.drawing.draws[parts[0].draw as usize];
    let order = NearFirst::new(context, parts[0].draw as usize);
    for batch in parts {
        let BatchSource::Unclustered(first) = batch.source else { continue };
        batch.key = order.key(draw.position(draw.mesh().indices.get(first as usize)[0]));
        batch.primitives = unclustered_primitives(context, draw, first as usize);
    }
}

/// How many primitives a cluster of `draw` makes if none is culled or clipped.
#[inline]
pub(super) fn cluster_primitives(context: &FrameContext<'_>, draw: &Draw<'_>, cluster: &Cluster) -> u32 {
    cluster.triangle_count() as u32 * strokes::expansion(draw, context.tiling.samples)
}

/// The same for the run of triangles from `first` on.
pub(super) fn unclustered_primitives(context: &FrameContext<'_>, draw: &Draw<'_>, first: usize) -> u32 {
    let triangles = UNCLUSTERED_TRIANGLES.min(draw.mesh().primitive_count() - first);
    triangles as u32 * strokes::expansion(draw, context.tiling.samples)
}

/// What tells whether a cluster's whole cone of normals shows the side that is culled.
#[derive(Clone, Copy)]
pub(super) struct ConeTest {
    /// Homogeneous, in the mesh's own space.
    eye: Vec4,
    /// 1 if backs are culled, and -1 if fronts are.
    side: f32,
}

impl ConeTest {
    /// `None` if no side is sure to be culled, if no cluster has a cone, or if the draw's transform flattens it.
    #[inline]
    pub fn new(context: &FrameContext<'_>, draw: usize, mesh: &Mesh) -> Option<Self> {
        // For a small mesh the inverse is much of the cost of planning. For a large one, looking at every cluster is.
        let clusters = &mesh.clusters().0;
        if clusters.len() <= BATCHES_PER_TASK && !clusters.iter().any(Cluster::has_cone) {
            return None;
        }
        let draw = &context.drawing.draws[draw];
        let has_faces = draw.mesh().topology() == Topology::Triangles && draw.style() != Style::Wireframe;
        if !(has_faces && context.stages.transform.follows_matrix()) {
            return None;
        }
        let side = match context.stages.face_cull.always_drops(draw.cull()) {
            Cull::Back => 1.0,
            Cull::Front => -1.0,
            Cull::None => return None,
        };
        let view = context.drawing.view;
        let to_mesh = (view.to_view() * draw.exact_transform()).inverse();
        let eye = if view.is_perspective() { to_mesh.w_axis } else { to_mesh.z_axis.normalize() };
        Some(Self { eye: eye.as_vec4(), side }).filter(|test| test.eye.is_finite())
    }

    #[inline]
    pub fn drops(&self, cluster: &Cluster) -> bool {
        cluster.faces_away(self.eye, self.side)
    }
}
