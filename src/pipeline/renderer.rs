//! The renderer: the choice of stages, and the memory that frames reuse.

use super::frame::Memory;
use super::{Frame, Stats};
use crate::Result;
use crate::geometry::{Camera, Plane, View};
use crate::shade::Draw;
use crate::simd::SimdLevel;
use crate::stage::{
    Clip, FaceCull, MatrixTransform, Raster, ScanlineRaster, SutherlandHodgman, Transform, WindingCull,
};
use crate::target::{Pixels, Target};
use crate::visibility::{Visibility, ZBuffer};
use std::{fmt, sync::Mutex};

pub(super) struct Stages {
    pub transform: Box<dyn Transform>,
    pub clip: Box<dyn Clip>,
    pub face_cull: Box<dyn FaceCull>,
    pub raster: Box<dyn Raster>,
    pub visibility: Box<dyn Visibility>,
}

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
pub struct Renderer {
    pub(super) stages: Stages,
    pub(super) simd: SimdLevel,
    pub(super) clip_planes: Vec<Plane>,
    /// Never locked: frames borrow the renderer mutably. The mutex only makes the renderer `Sync`.
    pub(super) memory: Mutex<Memory>,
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
            visibility: Box::new(ZBuffer::new()),
        };
        Self { stages, simd: SimdLevel::best(), clip_planes: Vec::new(), memory: Mutex::default() }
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

    /// Fills `target` with `draws` as `camera` sees them.
    ///
    /// # Errors
    /// Those of [`Camera::view`] for the viewport, and of [`Visibility::order`]. [`Error::Limit`](crate::Error::Limit)
    /// beyond [`MAX_TRIANGLES`](Self::MAX_TRIANGLES). [`Error::Argument`](crate::Error::Argument) if a clip plane is
    /// not finite, or the target is to keep depths that it lacks. The target is then as it was.
    pub fn render(&mut self, target: &mut Target<impl Pixels>, camera: &Camera, draws: &[Draw<'_>]) -> Result<Stats> {
        self.render_with(target, camera, |frame| draws.iter().for_each(|&draw| frame.draw(draw)))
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
        let (view, buffers) = (camera.view(target.viewport().width, target.viewport().height)?, target.buffers()?);
        let mut frame = Frame::new(self, view, Some(&buffers.settings))?;
        submit(&mut frame);
        // Entering the pool once spares a round trip to this thread between the phases.
        let stats = rayon::join(|| frame.finish(buffers), || ()).0?;
        target.depth_scale = Some(view.depth_scale());
        Ok(stats)
    }

    /// Runs `ask` on a [`Frame`] that is never shaded: for occlusion queries without a picture.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) beyond [`MAX_TRIANGLES`](Self::MAX_TRIANGLES), and
    /// [`Error::Argument`](crate::Error::Argument) if a clip plane is not finite.
    pub fn probe<'a, T>(&mut self, view: &View, ask: impl FnOnce(&mut Frame<'_, 'a>) -> T) -> Result<T> {
        let mut frame = Frame::new(self, *view, None)?;
        let answer = ask(&mut frame);
        frame.check().map(|()| answer)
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
