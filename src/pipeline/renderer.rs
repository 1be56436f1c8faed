//! The renderer: the choice of stages, and the memory that frames reuse.

use super::context::Stages;
use super::frame::{Choices, FrameMemory, MAX_TRIANGLES};
use super::{Frame, Stats};
use crate::Result;
use crate::geometry::{Camera, Plane, View};
use crate::parallel;
use crate::shade::Draw;
use crate::simd::SimdLevel;
use crate::stage::{
    Clip, FaceCull, MatrixTransform, Raster, ScanlineRaster, SutherlandHodgman, Transform, WindingCull,
};
use crate::target::{Framebuffer, Pixels, Target};
use crate::visibility::{Visibility, ZBuffer};
use std::fmt;
use std::sync::{Mutex, PoisonError};

/// Draws frames. Keep one and use it again: it holds the memory that the next frame needs.
///
/// It works on rayon's global pool, or on yours if you call it inside [`rayon::ThreadPool::install`].
///
/// ```
/// use rastrum::{Camera, Draw, Lit, Renderer, Target, shapes, visibility::Painter};
/// let (ring, mut target) = (shapes::torus(1.0, 0.4, 48), Target::new(320, 240)?);
/// let mut renderer = Renderer::new();
/// renderer.set_visibility(Painter::new());
/// let camera = Camera::fitted(ring.bounds(), 4.0 / 3.0);
/// let stats = renderer.render(&mut target, &camera, &[Draw::new(&ring, &Lit::default())])?;
/// assert_eq!(stats.triangles_submitted, 48 * 48);
/// # Ok::<(), rastrum::Error>(())
/// ```
///
/// # Several pictures at once
///
/// Do not borrow a renderer from a `thread_local!` or a lock inside `par_iter`. A thread that waits for its own frame's
/// tiles takes up other work of the pool, such as your next item, which then asks for the same renderer: a `RefCell`
/// panics, and a `Mutex` deadlocks. Let `map_init` give each share of the work a renderer of its own:
///
/// ```
/// use rastrum::{Camera, Draw, Headlight, Renderer, Target, rayon::prelude::*, shapes};
/// let meshes = [shapes::sphere(1.0, 16), shapes::torus(1.0, 0.4, 16)];
/// let pictures = meshes.par_iter().map_init(Renderer::new, |renderer, mesh| {
///     let mut target = Target::new(64, 64)?;
///     renderer.render(&mut target, &Camera::fitted(mesh.bounds(), 1.0), &[Draw::new(mesh, &Headlight)])?;
///     Ok(target)
/// });
/// assert_eq!(pictures.collect::<rastrum::Result<Vec<_>>>()?.len(), 2);
/// # Ok::<(), rastrum::Error>(())
/// ```
pub struct Renderer {
    choices: Choices,
    /// Never locked: frames borrow the renderer mutably. The mutex only makes the renderer `Sync`.
    memory: Mutex<FrameMemory>,
}

impl Renderer {
    /// The most triangles in one frame, before any is culled.
    pub const MAX_TRIANGLES: u64 = MAX_TRIANGLES;

    /// The [memory limit](Self::set_memory_limit) of a new renderer: 2 GiB, or 1 GiB where addresses have 32 bits.
    pub const DEFAULT_MEMORY_LIMIT: u64 = crate::limit::DEFAULT_MEMORY_LIMIT;

    /// A renderer with the default stages and the best instruction set.
    pub fn new() -> Self {
        let stages = Stages {
            transform: Box::new(MatrixTransform),
            clip: Box::new(SutherlandHodgman),
            face_cull: Box::new(WindingCull),
            raster: Box::new(ScanlineRaster),
        };
        let choices = Choices {
            stages,
            strategy: Box::new(ZBuffer::new()),
            simd: SimdLevel::best(),
            clip_planes: Vec::new(),
            memory_limit: Self::DEFAULT_MEMORY_LIMIT,
        };
        Self { choices, memory: Mutex::default() }
    }

    /// Replaces the transform stage.
    pub fn set_transform(&mut self, stage: impl Transform + 'static) -> &mut Self {
        self.choices.stages.transform = Box::new(stage);
        self
    }

    /// Replaces the clipper.
    pub fn set_clip(&mut self, stage: impl Clip + 'static) -> &mut Self {
        self.choices.stages.clip = Box::new(stage);
        self
    }

    /// Replaces the face cull.
    pub fn set_face_cull(&mut self, stage: impl FaceCull + 'static) -> &mut Self {
        self.choices.stages.face_cull = Box::new(stage);
        self
    }

    /// Replaces the rasterizer.
    pub fn set_raster(&mut self, stage: impl Raster + 'static) -> &mut Self {
        self.choices.stages.raster = Box::new(stage);
        self
    }

    /// Replaces the hidden-surface algorithm.
    pub fn set_visibility(&mut self, strategy: impl Visibility + 'static) -> &mut Self {
        self.choices.strategy = Box::new(strategy);
        self
    }

    /// Forces an instruction set.
    pub fn set_simd(&mut self, level: SimdLevel) -> &mut Self {
        self.choices.simd = level;
        self
    }

    /// The instruction set in use.
    pub fn simd(&self) -> SimdLevel {
        self.choices.simd
    }

    /// From now on draws only what is inside all these planes, which are in the world.
    pub fn set_clip_planes(&mut self, planes: &[Plane]) -> &mut Self {
        planes.clone_into(&mut self.choices.clip_planes);
        self
    }

    /// Sets the most bytes that a frame may take under a strategy that [needs it whole](Visibility::needs_whole_frame),
    /// as all the built-in ones but the z-buffer do. A larger frame ends in an error.
    ///
    /// It counts the primitives, their bins, what the strategy [reserves](crate::visibility::Order::reserve_memory),
    /// and the fullest tile on one thread. Primitives are counted as they are made, some tens of megabytes at a time.
    pub fn set_memory_limit(&mut self, bytes: u64) -> &mut Self {
        self.choices.memory_limit = bytes;
        self
    }

    /// Fills `target` with `draws` as `camera` sees them.
    ///
    /// # Errors
    /// Those of [`Camera::view`] for the viewport, and of [`Visibility::order`]. [`Error::Limit`](crate::Error::Limit)
    /// beyond [`MAX_TRIANGLES`](Self::MAX_TRIANGLES) or the [memory limit](Self::set_memory_limit).
    /// [`Error::Argument`](crate::Error::Argument) if a clip plane is not finite, the target is to keep depths that
    /// it lacks, or it has more samples than the strategy draws. [`Error::Memory`](crate::Error::Memory) if there is no
    /// room to store its samples. The target is then as it was, unless a strategy has failed on a later layer, or on
    /// the other buffers of a target with several samples.
    ///
    /// # Panics
    /// Only if a stage or a shader of yours does, or hands over a forged [`Span`](crate::stage::Span) or
    /// [`Primitive`](crate::stage::Primitive). The target may then be partly drawn, and the renderer can be used again.
    pub fn render(&mut self, target: &mut Target<impl Pixels>, camera: &Camera, draws: &[Draw<'_>]) -> Result<Stats> {
        self.render_with(target, camera, |frame| frame.draw_slice(draws))
    }

    /// As [`render`](Self::render), with the draws that `submit` gives to a [`Frame`], which it can ask what is hidden.
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    pub fn render_with<'a>(
        &mut self,
        target: &mut Target<impl Pixels>,
        camera: &Camera,
        submit: impl FnOnce(&mut Frame<'_, 'a>),
    ) -> Result<Stats> {
        let mut submit = Some(submit);
        let submit = &mut |frame: &mut Frame<'_, 'a>| submit.take().map_or((), |submit| submit(frame));
        target.draw_with(camera, |framebuffer| self.fill(framebuffer, camera, submit))
    }

    /// It is not generic, so that it is compiled with this crate's optimisation and not with the caller's.
    pub(crate) fn fill<'a>(
        &mut self,
        framebuffer: Framebuffer<'_>,
        camera: &Camera,
        submit: &mut dyn FnMut(&mut Frame<'_, 'a>),
    ) -> Result<Stats> {
        let viewport = framebuffer.settings.viewport;
        let mut frame = self.begin(camera.view(viewport.width, viewport.height)?, Some(&framebuffer))?;
        submit(&mut frame);
        parallel::in_pool(|| frame.finish(framebuffer))
    }

    /// Runs `ask` on a [`Frame`] that is never shaded: for occlusion queries without a picture.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) beyond [`MAX_TRIANGLES`](Self::MAX_TRIANGLES), and
    /// [`Error::Argument`](crate::Error::Argument) if a clip plane is not finite.
    pub fn probe<'a, T>(&mut self, view: &View, ask: impl FnOnce(&mut Frame<'_, 'a>) -> T) -> Result<T> {
        let mut frame = self.begin(*view, None)?;
        let answer = ask(&mut frame);
        frame.check().map(|()| answer)
    }

    fn begin<'a>(&mut self, view: View, target: Option<&Framebuffer<'_>>) -> Result<Frame<'_, 'a>> {
        Frame::new(&mut self.choices, self.memory.get_mut().unwrap_or_else(PoisonError::into_inner), view, target)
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
            .field("simd", &self.choices.simd)
            .field("clip_planes", &self.choices.clip_planes)
            .finish_non_exhaustive()
    }
}
