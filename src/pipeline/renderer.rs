//! The renderer: the choice of stages, and the memory that frames reuse.

use super::Stats;
use super::assemble::{Assembler, Setup};
use super::bins::{Bins, Layout};
use super::plan::Plan;
use super::tiles::{Binned, Worker};
use super::volume::Volume;
use crate::geometry::{Camera, Plane};
use crate::shade::{Draw, Drawing, Placement};
use crate::simd::SimdLevel;
use crate::stage::{
    Clip, FaceCull, MatrixTransform, PrimitiveList, Raster, ScanlineRaster, SutherlandHodgman, Transform, WindingCull,
};
use crate::target::Target;
use crate::visibility::{Order, Visibility, ZBuffer};
use crate::{Error, Result};
use glam::DVec4;
use rayon::prelude::*;
use std::fmt;

pub(super) struct Stages {
    pub transform: Box<dyn Transform>,
    pub clip: Box<dyn Clip>,
    pub face_cull: Box<dyn FaceCull>,
    pub raster: Box<dyn Raster>,
    pub visibility: Box<dyn Visibility>,
}

/// Draws frames. Keep one and use it again: it holds the memory that the next frame needs.
///
/// It works on rayon's global pool, or on yours if you call it inside `ThreadPool::install`.
///
/// ```
/// use rastrum::{Camera, Draw, Lit, Renderer, Target, shapes, visibility::Painter};
/// let (ring, mut target) = (shapes::torus(1.0, 0.4, 48), Target::new(320, 240)?);
/// let mut renderer = Renderer::new();
/// renderer.set_visibility(Painter::new());
/// let stats = renderer.render(&mut target, &Camera::fitted(ring.bounds(), 4.0 / 3.0), &[Draw::new(&ring, &Lit::default())])?;
/// assert_eq!(stats.triangles_submitted, 48 * 48);
/// # Ok::<(), rastrum::Error>(())
/// ```
pub struct Renderer {
    stages: Stages,
    simd: SimdLevel,
    clip_planes: Vec<Plane>,
    placements: Vec<Placement>,
    volume: Volume,
    plan: Plan,
    /// These three have an entry for each chunk.
    assemblers: Vec<Assembler>,
    lists: Vec<PrimitiveList>,
    bins: Vec<Bins>,
    reordered: (PrimitiveList, Bins, Vec<DVec4>),
    workers: Vec<Worker>,
}

impl Renderer {
    /// The most triangles in one frame, before any is culled.
    pub const MAX_TRIANGLES: u64 = u32::MAX as u64;

    /// A renderer with the default stages and the best instruction set.
    pub fn new() -> Self {
        let stages = Stages {
            transform: Box::new(MatrixTransform),
            clip: Box::new(SutherlandHodgman),
            face_cull: Box::new(WindingCull),
            raster: Box::new(ScanlineRaster),
            visibility: Box::new(ZBuffer),
        };
        let (clip_planes, placements, volume, plan, assemblers, lists, bins, reordered, workers) = Default::default();
        Self {
            stages,
            simd: SimdLevel::best(),
            clip_planes,
            placements,
            volume,
            plan,
            assemblers,
            lists,
            bins,
            reordered,
            workers,
        }
    }

    /// Replaces the transform stage.
    pub fn set_transform(&mut self, stage: impl Transform + 'static) -> &mut Self {
        self.stages.transform = Box::new(stage);
        self
    }

    /// Replaces the clipper.
    pub fn set_clip(&mut self, stage: impl Clip + 'static) -> &mut Self {
        self.stages.clip = Box::new(stage);
        self
    }

    /// Replaces the face cull.
    pub fn set_face_cull(&mut self, stage: impl FaceCull + 'static) -> &mut Self {
        self.stages.face_cull = Box::new(stage);
        self
    }

    /// Replaces the rasterizer.
    pub fn set_raster(&mut self, stage: impl Raster + 'static) -> &mut Self {
        self.stages.raster = Box::new(stage);
        self
    }

    /// Replaces the hidden-surface algorithm.
    pub fn set_visibility(&mut self, strategy: impl Visibility + 'static) -> &mut Self {
        self.stages.visibility = Box::new(strategy);
        self
    }

    /// Forces an instruction set.
    pub fn set_simd(&mut self, level: SimdLevel) -> &mut Self {
        self.simd = level;
        self
    }

    /// The instruction set in use.
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// From now on draws only what is inside all these planes, which are in the world.
    pub fn set_clip_planes(&mut self, planes: &[Plane]) -> &mut Self {
        planes.clone_into(&mut self.clip_planes);
        self
    }

    /// Replaces the contents of `target` by `draws` as `camera` sees them. An error leaves the target as it was.
    pub fn render(&mut self, target: &mut Target, camera: &Camera, draws: &[Draw<'_>]) -> Result<Stats> {
        let view = camera.view(target.width(), target.height())?;
        if !self.clip_planes.iter().all(|plane| plane.coefficients().is_finite()) {
            return Err(Error::Argument("a clip plane is not finite"));
        }
        if draws.iter().map(|draw| draw.mesh().triangle_count().max(1) as u64).sum::<u64>() > Self::MAX_TRIANGLES {
            return Err(Error::limit("triangles in a frame", Self::MAX_TRIANGLES));
        }
        let mut placements = std::mem::take(&mut self.placements);
        placements.clear();
        placements.extend(draws.iter().zip(0..).map(|(draw, position)| Placement::new(draw, position, &view)));
        let drawing = Drawing::new(self.simd, &view, draws, &placements);
        // Entering the pool once spares a round trip to this thread between the phases.
        let (result, ()) = rayon::join(|| self.run(&drawing, target), || ());
        self.placements = placements;
        result
    }

    fn run(&mut self, drawing: &Drawing<'_>, target: &mut Target) -> Result<Stats> {
        let layout = Layout { width: target.width(), height: target.height(), samples: target.samples() };
        let mut stats = Stats::default();
        self.volume.set(drawing.view, &self.clip_planes);
        self.plan.make(drawing, &self.stages, &self.volume, &mut stats);
        let chunks = self.assemble(drawing, &layout, &mut stats);

        let (output, output_bins, polygon) = &mut self.reordered;
        output.clear();
        let mut order =
            Order { drawing, lists: &self.lists[..chunks], output, polygon, pushed: false, tests: 0, splits: 0 };
        self.stages.visibility.order(&mut order)?;
        (stats.visibility_tests, stats.splits) = (order.tests, order.splits);
        let (lists, bins) = if order.pushed {
            output_bins.fill(&layout, output);
            (std::slice::from_ref(&*output), std::slice::from_ref(&*output_bins))
        } else {
            (&self.lists[..chunks], &self.bins[..chunks])
        };

        self.workers.resize_with(rayon::current_num_threads(), Worker::default);
        Binned { drawing, stages: &self.stages, layout: &layout, lists, bins }.draw(
            &mut self.workers,
            target,
            &mut stats,
        );
        target.depth_scale = Some(drawing.view.depth_scale());
        Ok(stats)
    }

    /// Runs the geometry stages, and returns the number of chunks.
    fn assemble(&mut self, drawing: &Drawing<'_>, layout: &Layout, stats: &mut Stats) -> usize {
        // Enough chunks to even out the threads, and no more, since every tile looks into each.
        let jobs = &self.plan.jobs;
        let size = jobs.len().div_ceil((8 * rayon::current_num_threads()).min(256)).max(8);
        let chunks = jobs.len().div_ceil(size);
        if self.lists.len() < chunks {
            self.assemblers.resize_with(chunks, Assembler::default);
            self.lists.resize_with(chunks, PrimitiveList::default);
            self.bins.resize_with(chunks, Bins::default);
        }
        let setup = Setup { drawing, stages: &self.stages, volume: &self.volume, layout };
        (jobs.par_chunks(size), &mut self.assemblers, &mut self.lists, &mut self.bins)
            .into_par_iter()
            .enumerate()
            .with_max_len(1)
            .for_each(|(number, (jobs, assembler, list, bins))| assembler.run(&setup, jobs, number, list, bins));
        self.assemblers[..chunks].iter().for_each(|assembler| *stats += assembler.stats);
        chunks
    }
}

impl Default for Renderer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("simd", &self.simd)
            .field("clip_planes", &self.clip_planes)
            .finish_non_exhaustive()
    }
}
