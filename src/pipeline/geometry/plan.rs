//! Plan: cuts the draws into batches, drops the clusters that cannot show, and hands out the rest a step at a time.
//!
//! Opaque batches come first, from near to far, so that most hidden samples fail the depth test early. Blended draws
//! follow from far to near, each with its triangles as the mesh lists them.

use super::batch::{BatchSource, UNCLUSTERED_TRIANGLES};
use super::bounds::BoundsTest;
use super::copies::RecentDraws;
use super::strokes;
use crate::geometry::{Cluster, Mesh, Topology};
use crate::pipeline::Stats;
use crate::pipeline::context::FrameContext;
use crate::pipeline::limits::BATCHES_PER_PLAN;
use crate::pipeline::volume::CullPlane;
use crate::shade::Style;
use crate::stage::{Cull, Primitive};
use crate::target::DepthPyramid;
use glam::{DMat4, Vec3, Vec4};

/// Some triangles of one draw. Batches sort into the order in which they are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PlannedBatch {
    /// The distance, and below it the draw's rank: of surfaces that coincide, the one that shows is drawn first.
    key: u64,
    pub draw: u32,
    pub source: BatchSource,
    /// How many primitives it makes if none is culled or clipped.
    primitives: u32,
}

/// The batches that go through the geometry stages together.
pub(in crate::pipeline) struct Step<'a> {
    pub(super) opaque: &'a [PlannedBatch],
    pub(super) blended: &'a [PlannedBatch],
    pub is_last: bool,
}

/// Where planning goes on in a list of draws: at which draw, and at which of its clusters or triangles.
#[derive(Clone, Copy, Debug, Default)]
struct Cursor {
    draw: usize,
    part: usize,
}

impl Cursor {
    /// Moves to a part of the same draw, or with `None` to the next draw.
    fn move_to(&mut self, part: Option<usize>) {
        *self = part.map_or(Self { draw: self.draw + 1, part: 0 }, |part| Self { part, ..*self });
    }
}

#[derive(Debug, Default)]
pub(in crate::pipeline) struct Plan {
    batches: Vec<PlannedBatch>,
    /// The batches before this one have been handed out.
    taken: usize,
    /// In the frame's draws.
    next: Cursor,
    /// The blended draws, each after the key that sorts it. They wait for the end of the frame.
    blended: Vec<(u64, u32)>,
    next_blended: Cursor,
    recent_draws: RecentDraws,
    cull_planes: Vec<CullPlane>,
}

impl Plan {
    pub fn clear(&mut self) {
        self.batches.clear();
        self.taken = 0;
        self.next = Cursor::default();
        self.blended.clear();
        self.next_blended = Cursor::default();
        self.recent_draws = RecentDraws::default();
    }

    /// The next batches, without what `pyramid` hides, until they could make `room` primitives.
    ///
    /// The blended draws are left out unless they are asked for.
    pub fn next_step(
        &mut self,
        context: &FrameContext<'_>,
        pyramid: &DepthPyramid,
        with_blended: bool,
        room: usize,
        stats: &mut Stats,
    ) -> Step<'_> {
        // Batches that were planned earlier may be hidden by a round that has been drawn since.
        let are_left_over = self.taken < self.batches.len();
        if !are_left_over {
            self.refill(context, pyramid, with_blended, stats);
        }
        let first = self.taken;
        let (mut end, mut primitives) = (first, 0);
        while self.taken < self.batches.len() && primitives < room {
            let batch = self.batches[self.taken];
            self.taken += 1;
            if are_left_over
                && let Some(cluster) = batch.source.cluster(&context.drawing.draws[batch.draw as usize])
                && BoundsTest::new(context, batch.draw as usize, pyramid).is_occluded(&cluster.bounds)
            {
                stats.triangles_occluded += cluster.triangle_count() as u64;
                continue;
            }
            self.batches[end] = batch;
            end += 1;
            primitives += batch.primitives as usize;
        }
        let batches = &self.batches[first..end];
        let is_opaque =
            |batch: &PlannedBatch| context.drawing.placements[batch.draw as usize].flags & Primitive::BLENDED == 0;
        let (opaque, blended) = batches.split_at(batches.partition_point(is_opaque));
        let is_last = self.taken == self.batches.len()
            && self.next.draw == context.drawing.draws.len()
            && (!with_blended || self.next_blended.draw == self.blended.len());
        Step { opaque, blended, is_last }
    }

    /// Plans as many batches as there is room for.
    fn refill(&mut self, context: &FrameContext<'_>, pyramid: &DepthPyramid, with_blended: bool, stats: &mut Stats) {
        self.batches.clear();
        self.taken = 0;
        let mut cull_planes = std::mem::take(&mut self.cull_planes);
        while self.next.draw < context.drawing.draws.len() && self.has_room() {
            let mut test = BoundsTest::new(context, self.next.draw, pyramid);
            if let Some(mesh) = context.drawing.draws[self.next.draw].mesh().owner {
                test = test.with_view_volume(context, &mesh.bounds(), &mut cull_planes);
            }
            let rest = self.add_draw(context, &test, stats);
            self.next.move_to(rest);
        }
        self.cull_planes = cull_planes;
        self.batches.sort_unstable();

        if with_blended && self.has_room() {
            self.blended.sort_unstable();
            while self.next_blended.draw < self.blended.len() && self.has_room() {
                let Cursor { draw, part } = self.next_blended;
                // Blending needs the triangles in the mesh's order, which clusters do not keep.
                let rest = self.add_unclustered(context, self.blended[draw].1 as usize, part, |_| 0);
                self.next_blended.move_to(rest);
            }
        }
    }

    fn has_room(&self) -> bool {
        self.batches.len() < BATCHES_PER_PLAN
    }

    /// Plans the next draw from where it was left. Returns where to go on, if the room runs out first.
    fn add_draw(&mut self, context: &FrameContext<'_>, test: &BoundsTest<'_>, stats: &mut Stats) -> Option<usize> {
        let Cursor { draw: number, part: first } = self.next;
        let (draw, placement) = (&context.drawing.draws[number], &context.drawing.placements[number]);
        let (view, mesh) = (context.drawing.view, draw.mesh().owner);
        if first == 0 {
            let triangles = draw.mesh().primitive_count() as u64;
            stats.objects_submitted += u64::from(!placement.holdout);
            stats.triangles_submitted += triangles;
            if mesh.is_some_and(|mesh| test.is_outside(&mesh.bounds())) {
                stats.triangles_outside += triangles;
                return None;
            }
            // A blended draw is not cut into clusters, so it may keep a sliver that its opaque twin has lost.
            let may_be_copy = context.culls_occluded && placement.flags & Primitive::BLENDED == 0;
            if mesh.is_some_and(|mesh| {
                test.is_occluded(&mesh.bounds())
                    || may_be_copy && self.recent_draws.is_hidden_copy(context.drawing, number, mesh)
            }) {
                stats.triangles_occluded += triangles;
                return None;
            }
        }
        if placement.flags & Primitive::BLENDED != 0 {
            let far_first = !sortable(view.distance(draw.bounds().center()));
            self.blended.push((sort_key(far_first, placement.rank), number as u32));
            return None;
        }
        let to_view = view.to_view() * draw.transform().as_dmat4();
        let along_view = -to_view.row(2).as_vec4();
        let key = |point: Vec3| sort_key(sortable(along_view.truncate().dot(point) + along_view.w), placement.rank);
        match mesh {
            Some(mesh) => {
                self.add_clusters(context, mesh, test, ConeTest::new(context, number, mesh, &to_view), key, stats)
            }
            None => self.add_unclustered(context, number, first, |triangle| {
                key(draw.position(draw.mesh().indices.get(triangle)[0]))
            }),
        }
    }

    fn add_clusters(
        &mut self,
        context: &FrameContext<'_>,
        mesh: &Mesh,
        test: &BoundsTest<'_>,
        cone_test: Option<ConeTest>,
        key: impl Fn(Vec3) -> u64,
        stats: &mut Stats,
    ) -> Option<usize> {
        let Cursor { draw, part: first } = self.next;
        let expansion = strokes::expansion(&context.drawing.draws[draw], context.tiling.samples);
        let clusters = &mesh.clusters().0;
        // A single cluster has the mesh's own box, which has passed already.
        let test = Some(test).filter(|_| clusters.len() > 1);
        for (number, cluster) in clusters.iter().enumerate().skip(first) {
            if !self.has_room() {
                return Some(number);
            }
            let triangles = cluster.triangle_count() as u32;
            if test.is_some_and(|test| test.is_outside(&cluster.bounds)) {
                stats.triangles_outside += u64::from(triangles);
            } else if cone_test.is_some_and(|ConeTest { eye, side }| cluster.faces_away(eye, side)) {
                stats.triangles_face_culled += u64::from(triangles);
            } else if test.is_some_and(|test| test.is_occluded(&cluster.bounds)) {
                stats.triangles_occluded += u64::from(triangles);
            } else {
                self.batches.push(PlannedBatch {
                    key: key(cluster.bounds.center()),
                    draw: draw as u32,
                    source: BatchSource::Cluster(number as u32),
                    primitives: triangles * expansion,
                });
            }
        }
        None
    }

    /// Cuts a draw into batches as its triangles come. `key` gets the first triangle of each.
    fn add_unclustered(
        &mut self,
        context: &FrameContext<'_>,
        draw: usize,
        first: usize,
        key: impl Fn(usize) -> u64,
    ) -> Option<usize> {
        let count = context.drawing.draws[draw].mesh().primitive_count();
        let expansion = strokes::expansion(&context.drawing.draws[draw], context.tiling.samples);
        for triangle in (first..count).step_by(UNCLUSTERED_TRIANGLES) {
            if !self.has_room() {
                return Some(triangle);
            }
            self.batches.push(PlannedBatch {
                key: key(triangle),
                draw: draw as u32,
                source: BatchSource::Unclustered(triangle as u32),
                primitives: UNCLUSTERED_TRIANGLES.min(count - triangle) as u32 * expansion,
            });
        }
        None
    }
}

/// What tells whether a cluster's whole cone of normals shows the side that is culled.
#[derive(Clone, Copy)]
struct ConeTest {
    /// Homogeneous, in the mesh's own space.
    eye: Vec4,
    /// 1 if backs are culled, and -1 if fronts are.
    side: f32,
}

impl ConeTest {
    /// `None` if no side is sure to be culled, if no cluster has a cone, or if the draw's transform flattens it.
    fn new(context: &FrameContext<'_>, draw: usize, mesh: &Mesh, to_view: &DMat4) -> Option<Self> {
        let (draw, stages) = (&context.drawing.draws[draw], context.stages);
        let has_faces = draw.mesh().topology() == Topology::Triangles && draw.style() != Style::Wireframe;
        if !(has_faces && stages.transform.follows_matrix()) {
            return None;
        }
        let side = match stages.face_cull.always_drops(draw.material().cull) {
            Cull::Back => 1.0,
            Cull::Front => -1.0,
            Cull::None => return None,
        };
        // For a small mesh the inverse is much of the cost of planning.
        if !mesh.clusters().0.iter().any(Cluster::has_cone) {
            return None;
        }
        let to_mesh = to_view.inverse();
        let eye = if context.drawing.view.is_perspective() { to_mesh.w_axis } else { to_mesh.z_axis.normalize() };
        Some(Self { eye: eye.as_vec4(), side }).filter(|test| test.eye.is_finite())
    }
}

fn sort_key(distance: u32, rank: u32) -> u64 {
    u64::from(distance) << 32 | u64::from(rank)
}

/// Bits that sort as the number does. Every NaN comes first, whatever bits the processor has given it.
fn sortable(value: f32) -> u32 {
    const SIGN: u32 = 1 << 31;
    match value {
        _ if value.is_nan() => 0,
        _ if value >= 0.0 => value.to_bits() | SIGN,
        _ => !value.to_bits(),
    }
}
