//! A frame that is being put together, and can be asked what it already hides.

use super::assemble::Setup;
use super::bins::{Bins, Layout};
use super::chunks::Chunks;
use super::plan::Plan;
use super::renderer::Stages;
use super::settled::Settled;
use super::tiles::{Binned, Worker};
use super::volume::Volume;
use super::{Renderer, Stats};
use crate::geometry::{Aabb, Depth, MeshRef, Plane, View};
use crate::shade::{Draw, Drawing, Material, Placement, Unlit};
use crate::simd::SimdLevel;
use crate::stage::{DepthBias, Primitive, PrimitiveList};
use crate::target::{self, Buffers, DepthPyramid, Settings};
use crate::visibility::Order;
use crate::{Error, Result};
use glam::DVec4;
use std::{fmt, sync::PoisonError};

/// What a renderer keeps from frame to frame, so that a steady frame allocates nothing.
#[derive(Debug, Default)]
pub(super) struct Memory {
    /// These two are empty between uses.
    draws: Vec<Draw<'static>>,
    query_draws: Vec<Draw<'static>>,
    placements: Vec<Placement>,
    volume: Volume,
    plan: Plan,
    chunks: Chunks,
    settled: Settled,
    reordered: (PrimitiveList, Bins, Vec<DVec4>),
    workers: Vec<Worker>,
}

/// A frame that is being put together, in [`Renderer::render_with`] or [`Renderer::probe`].
///
/// Submit the likely occluders first. Then ask what they hide, and submit only the rest.
///
/// ```
/// use rastrum::{Aabb, Camera, Draw, Renderer, Unlit, glam::{Mat4, Vec2, Vec3}, shapes};
/// let wall = shapes::quad(Vec2::splat(2.0));
/// let view = Camera::orthographic(4.0, 0.0, 10.0).view(100, 100)?;
/// Renderer::new().probe(&view, |frame| {
///     let at = |z: f32| Draw::new(&wall, &Unlit).with_transform(Mat4::from_translation(Vec3::Z * z));
///     frame.draw(at(-2.0));
///     assert!(!frame.is_visible(&Aabb::new(Vec3::new(-0.9, -0.9, -5.0), Vec3::new(0.9, 0.9, -4.0))));
///     assert_eq!([frame.count_samples(at(-1.0)), frame.count_samples(at(-3.0))], [50 * 50, 0]);
/// })?;
/// # Ok::<(), rastrum::Error>(())
/// ```
pub struct Frame<'r, 'a> {
    stages: &'r mut Stages,
    clip_planes: &'r [Plane],
    memory: &'r mut Memory,
    simd: SimdLevel,
    view: View,
    layout: Layout,
    draws: Vec<Draw<'a>>,
    /// The caller's draws so far. One with hidden lines takes two places in `draws`.
    submitted: u32,
    /// The draws before this one have been planned.
    planned: usize,
    /// Every triangle submitted, also beyond the limit.
    triangles: u64,
    stats: Stats,
    /// What settling has done. It counts only if the tiles pick up from there.
    settled_stats: Stats,
}

impl<'r, 'a> Frame<'r, 'a> {
    pub(super) fn new(renderer: &'r mut Renderer, view: View, target: Option<&Settings>) -> Result<Self> {
        let Renderer { stages, simd, clip_planes, memory } = renderer;
        let memory = memory.get_mut().unwrap_or_else(PoisonError::into_inner);
        if !clip_planes.iter().all(|plane| plane.coefficients().is_finite()) {
            return Err(Error::Argument("a clip plane is not finite"));
        }
        let whole = [view.width(), view.height()].map(|side| 0..side as usize);
        let (region, samples) = target.map_or((whole, 1), |target| (target.region(), target.samples));
        memory.volume.set(&view, region, clip_planes);
        memory.placements.clear();
        memory.plan.clear();
        memory.chunks.len = 0;
        memory.settled.pyramid.clear();
        memory.workers.resize_with(rayon::current_num_threads(), Worker::default);
        let (layout, draws) =
            (Layout { width: view.width(), height: view.height(), samples }, std::mem::take(&mut memory.draws));
        let (submitted, planned, triangles, stats, settled_stats) = Default::default();
        Ok(Self {
            stages,
            clip_planes,
            memory,
            simd: *simd,
            view,
            layout,
            draws,
            submitted,
            planned,
            triangles,
            stats,
            settled_stats,
        })
    }

    /// The frame's view.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The samples in a pixel.
    pub fn samples(&self) -> u32 {
        self.layout.samples
    }

    /// The renderer's clip planes.
    pub fn clip_planes(&self) -> &'r [Plane] {
        self.clip_planes
    }

    /// Whether leaving out a draw whose bounds are outside the view is sure to change no pixel.
    ///
    /// It is not with a [`Transform`](crate::stage::Transform) that moves vertices.
    pub fn allows_view_culling(&self) -> bool {
        self.stages.transform.follows_matrix()
    }

    /// Whether leaving out a draw whose bounds are hidden is sure to change no pixel.
    ///
    /// It is not with a strategy that can show a farther surface, such as the painter's.
    pub fn allows_occlusion_culling(&self) -> bool {
        self.allows_view_culling() && self.stages.visibility.shows_nearest()
    }

    /// Adds a draw.
    pub fn draw(&mut self, draw: Draw<'a>) {
        if let Some(faces) = draw.holdout() {
            self.push(faces);
        }
        self.push(draw);
        self.submitted = self.submitted.saturating_add(1);
    }

    fn push(&mut self, draw: Draw<'a>) {
        self.triangles += draw.mesh().primitive_count().max(1) as u64;
        if self.triangles <= Renderer::MAX_TRIANGLES {
            self.memory.placements.push(Placement::new(&draw, self.submitted, &self.view));
            self.draws.push(draw);
        }
    }

    /// Z-buffers the opaque and cutout draws so far, and returns their depth.
    ///
    /// From then on the pipeline also drops the clusters of later draws that this depth hides. With the default
    /// strategy the extra cost is at most that of storing and reloading the tiles that were touched.
    pub fn settle(&mut self) -> &DepthPyramid {
        if self.planned < self.draws.len() || self.memory.settled.pyramid.is_empty() {
            self.assemble(false);
            let Memory { placements, chunks, settled, workers, .. } = self.memory;
            let drawing = Drawing::new(self.simd, &self.view, &self.draws, placements);
            self.settled_stats += settled.advance(&Binned::new(&drawing, self.stages, &self.layout, chunks), workers);
        }
        &self.memory.settled.pyramid
    }

    /// An occlusion query: how many samples `draw` would show in, were it added now. It is not added.
    ///
    /// Its alpha test counts, and a blended draw is counted as if it were opaque. Its own faces hide none of its lines.
    pub fn count_samples(&mut self, draw: Draw<'_>) -> u64 {
        self.settle();
        let Memory { placements, volume, plan, chunks, settled, workers, query_draws, .. } = self.memory;
        // The query need not outlive the frame, so it goes into a copy of the list.
        let mut draws: Vec<Draw<'_>> = std::mem::take(query_draws);
        draws.extend_from_slice(&self.draws);
        let mut placement = Placement::new(&draw, self.submitted, &self.view);
        placement.flags &= !Primitive::BLENDED;
        placements.push(placement);
        draws.push(draw);

        let (drawing, kept) = (Drawing::new(self.simd, &self.view, &draws, placements), chunks.len);
        let (setup, mut unused) =
            (Setup { drawing: &drawing, stages: self.stages, volume, layout: &self.layout }, Stats::default());
        plan.add(&setup, self.planned, &settled.pyramid, &mut unused);
        chunks.append(&setup, plan.take(false), &mut unused);
        let count = settled.count_owned(&Binned::new(&drawing, self.stages, &self.layout, chunks), workers);
        chunks.len = kept;
        placements.pop();
        *query_draws = recycle(draws);
        count
    }

    /// An occlusion query: whether anything inside a box of the world could show, given the draws so far.
    ///
    /// Where the depth pyramid cannot tell, the faces of the box are rasterized.
    pub fn is_visible(&mut self, bounds: &Aabb) -> bool {
        const FACES: [[u32; 3]; 12] = [
            [0, 1, 3],
            [0, 3, 2],
            [4, 5, 7],
            [4, 7, 6],
            [0, 1, 5],
            [0, 5, 4],
            [2, 3, 7],
            [2, 7, 6],
            [0, 2, 6],
            [0, 6, 4],
            [1, 3, 7],
            [1, 7, 5],
        ];
        let Some(screen) = self.view.screen_bounds(bounds).filter(|screen| !self.settle().hides(screen)) else {
            return false;
        };
        let (corners, material) = (bounds.corners(), Material::default().double_sided());
        let cut_open = |plane: &Plane| corners.iter().any(|&corner| plane.distance(corner) < 0.0);
        // A box that is cut open has no face in front of what it holds.
        if screen.nearest == Depth::NEAREST || self.clip_planes.iter().any(cut_open) {
            return true;
        }
        let Ok(faces) = MeshRef::new(&corners, &FACES) else { return true };
        self.count_samples(Draw::new(faces, &Unlit).with_material(&material).with_depth_bias(DepthBias::DECAL)) > 0
    }

    /// Plans the new draws, and runs the geometry stages over them. The blended ones wait until the `last` time.
    fn assemble(&mut self, last: bool) {
        let culling = self.allows_occlusion_culling();
        let Memory { placements, volume, plan, chunks, settled, .. } = self.memory;
        let drawing = Drawing::new(self.simd, &self.view, &self.draws, placements);
        let (setup, nothing) =
            (Setup { drawing: &drawing, stages: self.stages, volume, layout: &self.layout }, DepthPyramid::default());
        for draw in self.planned..self.draws.len() {
            plan.add(&setup, draw, if culling { &settled.pyramid } else { &nothing }, &mut self.stats);
        }
        self.planned = self.draws.len();
        chunks.append(&setup, plan.take(last), &mut self.stats);
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.triangles <= Renderer::MAX_TRIANGLES {
            Ok(())
        } else {
            Err(Error::limit("triangles in a frame", Renderer::MAX_TRIANGLES))
        }
    }

    pub(super) fn finish(&mut self, target: Buffers<'_>) -> Result<Stats> {
        self.check()?;
        self.assemble(true);
        let Memory { placements, chunks, settled, reordered: (output, output_bins, polygon), workers, .. } =
            self.memory;
        let (drawing, mut stats) = (Drawing::new(self.simd, &self.view, &self.draws, placements), self.stats);

        output.clear();
        let mut order =
            Order { drawing: &drawing, lists: chunks.lists(), output, polygon, pushed: false, tests: 0, splits: 0 };
        self.stages.visibility.order(&mut order)?;
        (stats.visibility_tests, stats.splits) = (order.tests, order.splits);
        let mut binned = Binned::new(&drawing, self.stages, &self.layout, chunks);
        let mut snapshots = &[][..];
        if order.pushed {
            output_bins.fill(&self.layout, output);
            (binned.lists, binned.bins) = (std::slice::from_ref(output), std::slice::from_ref(output_bins));
        } else if self.stages.visibility.resumes() && !target.has(target::Plane::Overdraw) {
            snapshots = settled.tiles();
            stats += self.settled_stats;
        }
        stats += binned.draw(workers, snapshots, target);
        Ok(stats)
    }
}

/// Empties a list of draws, and keeps its memory for draws of any other lifetime.
fn recycle<'a>(mut draws: Vec<Draw<'_>>) -> Vec<Draw<'a>> {
    draws.clear();
    draws.into_iter().map(|_| unreachable!("the list is empty")).collect()
}

impl Drop for Frame<'_, '_> {
    fn drop(&mut self) {
        self.memory.draws = recycle(std::mem::take(&mut self.draws));
    }
}

impl fmt::Debug for Frame<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame").field("view", &self.view).field("draws", &self.draws.len()).finish_non_exhaustive()
    }
}
