//! Cuts a frame's draws into batches, drops the clusters that cannot show, and puts the rest in order.

use super::Stats;
use super::renderer::Stages;
use super::volume::{Boundary, Volume};
use crate::geometry::BATCH_VERTICES;
use crate::shade::{Draw, Drawing};
use crate::stage::{Cull, Opacity};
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
    pub jobs: Vec<Job>,
    boundaries: Vec<Boundary>,
}

impl Plan {
    pub fn make(&mut self, drawing: &Drawing<'_>, stages: &Stages, volume: &Volume, stats: &mut Stats) {
        self.jobs.clear();
        for (number, draw) in drawing.draws.iter().enumerate() {
            stats.objects_submitted += 1;
            stats.triangles_submitted += draw.mesh().triangle_count() as u64;
            let placement = &drawing.placements[number];
            self.boundaries.clear();
            if stages.transform.follows_matrix() {
                self.boundaries.extend(volume.planes_in(&placement.to_clip));
            }
            let to_view = drawing.view.to_view() * draw.transform().as_dmat4();
            let along_view = -to_view.row(2).as_vec4();
            let distance = |point: Vec3| ordered(along_view.truncate().dot(point) + along_view.w);
            let mesh = draw.mesh().owner;
            if mesh.is_some_and(|mesh| self.boundaries.iter().any(|boundary| boundary.excludes(&mesh.bounds()))) {
                stats.triangles_outside += draw.mesh().triangle_count() as u64;
            } else if draw.opacity() == Opacity::Blended {
                // The low bits hold the rank. Blending needs the triangles in the mesh's order, so no clusters.
                let far_first = !ordered(drawing.view.distance(draw.bounds().center()));
                self.add_loose(draw, number, |_| {
                    1 << 63 | u64::from(far_first) << 31 | u64::from(placement.rank.min(u32::MAX >> 1))
                });
            } else if let Some(mesh) = mesh {
                let dropped = if stages.transform.follows_matrix() {
                    stages.face_cull.always_drops(draw.material().cull)
                } else {
                    Cull::None
                };
                let eye = eye_in_mesh(&to_view, drawing.view.is_perspective()).filter(|_| dropped != Cull::None);
                for (part, cluster) in mesh.clusters().0.iter().enumerate() {
                    if self.boundaries.iter().any(|boundary| boundary.excludes(&cluster.bounds)) {
                        stats.triangles_outside += cluster.triangle_count() as u64;
                    } else if eye
                        .is_some_and(|eye| cluster.faces_away(eye, if dropped == Cull::Back { 1.0 } else { -1.0 }))
                    {
                        stats.triangles_face_culled += cluster.triangle_count() as u64;
                    } else {
                        let key = distance(cluster.bounds.center()).into();
                        self.jobs.push(Job { key, draw: number as u32, part: Part::Cluster(part as u32) });
                    }
                }
            } else {
                self.add_loose(draw, number, |first| distance(draw.position(draw.mesh().indices.get(first)[0])).into());
            }
        }
        self.jobs.sort_unstable();
    }

    fn add_loose(&mut self, draw: &Draw<'_>, number: usize, key: impl Fn(usize) -> u64) {
        let firsts = (0..draw.mesh().triangle_count()).step_by(LOOSE_TRIANGLES);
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
