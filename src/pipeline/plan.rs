//! Cuts a frame's draws into batches, drops the clusters that cannot show, and puts the rest in order.

use super::assemble::Setup;
use super::volume::Boundary;
use super::{Stats, strokes};
use crate::geometry::{Aabb, BATCH_VERTICES, Topology};
use crate::shade::{Draw, Style, stroke_reach};
use crate::stage::{Cull, Primitive};
use crate::target::DepthPyramid;
use glam::{DMat4, Vec3, Vec4};

/// The triangles in a batch that is not a cluster, where each brings its own three vertices.
pub(super) const LOOSE_TRIANGLES: usize = BATCH_VERTICES / 3 / 16 * 16;

/// Some triangles of one draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Job {
    /// Opaque jobs from near to far, then blended ones from far to near.
    key: u64,
    pub draw: u32,
    pub part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Cluster(u32),
    /// Up to `LOOSE_TRIANGLES` from this one on.
    Loose(u32),
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    jobs: Vec<Job>,
    /// The jobs before this one have been handed out.
    taken: usize,
    boundaries: Vec<Boundary>,
}

/// The bit of a job's key that puts it after all opaque ones.
const BLENDED: u64 = 1 << 63;

impl Plan {
    pub fn clear(&mut self) {
        self.jobs.clear();
        self.taken = 0;
    }

    /// Hands out the jobs added so far, in order. The blended ones stay unless they are asked for.
    pub fn take(&mut self, blended: bool) -> &[Job] {
        let waiting = &mut self.jobs[self.taken..];
        waiting.sort_unstable();
        let count = waiting.partition_point(|job| blended || job.key < BLENDED);
        self.taken += count;
        &waiting[..count]
    }

    /// Adds the jobs of the frame's draw number `number`, without what `depth` hides.
    pub fn add(&mut self, setup: &Setup<'_>, number: usize, depth: &DepthPyramid, stats: &mut Stats) {
        let Setup { drawing, stages, volume, .. } = *setup;
        let (draw, placement, view) = (&drawing.draws[number], &drawing.placements[number], drawing.view);
        let (mesh, triangles) = (draw.mesh().owner, draw.mesh().primitive_count() as u64);
        stats.objects_submitted += u64::from(!placement.holdout);
        stats.triangles_submitted += triangles;

        self.boundaries.clear();
        let mut dropped = Cull::None;
        let mut reach = None;
        if stages.transform.follows_matrix() {
            reach = draw.is_stroked().then(|| stroke_reach(draw.stroke_width()));
            // A stroke can show from beyond the first four planes, which are the sides of the picture.
            self.boundaries.extend(volume.planes_in(&placement.to_clip).skip(if reach.is_some() { 4 } else { 0 }));
            if draw.mesh().topology() == Topology::Triangles && draw.style() != Style::Wireframe {
                dropped = stages.face_cull.always_drops(draw.material().cull);
            }
        }
        let (to_clip, testable) =
            (placement.to_clip.as_dmat4(), !depth.is_empty() && placement.flags & Primitive::BIASED == 0);
        let on_screen = |bounds: &Aabb| match reach {
            Some(reach) => strokes::screen_bounds(view, bounds, &to_clip, reach),
            None => view.screen_bounds_through(bounds, &to_clip),
        };
        let outside = |bounds: &Aabb| {
            self.boundaries.iter().any(|boundary| boundary.excludes(bounds))
                || reach.is_some() && !bounds.is_empty() && on_screen(bounds).is_none()
        };
        let hidden = |bounds: &Aabb| testable && on_screen(bounds).is_some_and(|bounds| depth.hides(&bounds));
        let to_view = view.to_view() * draw.transform().as_dmat4();
        let along_view = -to_view.row(2).as_vec4();
        let distance = |point: Vec3| u64::from(ordered(along_view.truncate().dot(point) + along_view.w));

        if mesh.is_some_and(|mesh| outside(&mesh.bounds())) {
            stats.triangles_outside += triangles;
        } else if mesh.is_some_and(|mesh| hidden(&mesh.bounds())) {
            stats.triangles_occluded += triangles;
        } else if placement.flags & Primitive::BLENDED != 0 {
            // The low bits hold the rank. Blending needs the triangles in the mesh's order, so no clusters.
            let far_first = !ordered(view.distance(draw.bounds().center()));
            self.add_loose(draw, number, |_| {
                BLENDED | u64::from(far_first) << 31 | u64::from(placement.rank.min(u32::MAX >> 1))
            });
        } else if let Some(mesh) = mesh {
            let eye = eye_in_mesh(&to_view, view.is_perspective()).filter(|_| dropped != Cull::None);
            let side = if dropped == Cull::Back { 1.0 } else { -1.0 };
            for (cluster, part) in mesh.clusters().0.iter().zip(0..) {
                let triangles = cluster.triangle_count() as u64;
                if outside(&cluster.bounds) {
                    stats.triangles_outside += triangles;
                } else if eye.is_some_and(|eye| cluster.faces_away(eye, side)) {
                    stats.triangles_face_culled += triangles;
                } else if hidden(&cluster.bounds) {
                    stats.triangles_occluded += triangles;
                } else {
                    self.jobs.push(Job {
                        key: distance(cluster.bounds.center()),
                        draw: number as u32,
                        part: Part::Cluster(part),
                    });
                }
            }
        } else {
            self.add_loose(draw, number, |first| distance(draw.position(draw.mesh().indices.get(first)[0])));
        }
    }

    fn add_loose(&mut self, draw: &Draw<'_>, number: usize, key: impl Fn(usize) -> u64) {
        let firsts = (0..draw.mesh().primitive_count()).step_by(LOOSE_TRIANGLES);
        self.jobs.extend(firsts.map(|first| Job {
            key: key(first),
            draw: number as u32,
            part: Part::Loose(first as u32),
        }));
    }
}

/// Bits that sort as the number does.
fn ordered(value: f32) -> u32 {
    if value >= 0.0 { value.to_bits() | 1 << 31 } else { !value.to_bits() & !(1 << 31) }
}

/// The homogeneous eye in a mesh's own space, unless its transform flattens it.
fn eye_in_mesh(to_view: &DMat4, perspective: bool) -> Option<Vec4> {
    let to_mesh = to_view.inverse();
    Some(if perspective { to_mesh.w_axis } else { to_mesh.z_axis.normalize() }.as_vec4()).filter(|eye| eye.is_finite())
}
