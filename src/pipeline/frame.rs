//! A frame that is being put together, and can be asked what it already hides.
//!
//! Most frames go through the pipeline once. One with several samples and other buffers than colours goes through it
//! again for the centres of the pixels, and each overlay follows with draws of its own.

use super::Stats;
use super::borrowed::BorrowedAdjacency;
use super::context::{FrameContext, Stages};
use super::driver::{self, Progress};
use super::place::{DRAWS_PER_TASK, Tally, counted_triangles, place_all};
use super::queries::{BOX_FACES, Queries};
use super::tile::TargetWriter;
use super::volume::ViewVolume;
use crate::geometry::{Aabb, Depth, MeshRef, Plane, View};
use crate::parallel;
use crate::shade::{Draw, Drawing, Material, Placement, Unlit};
use crate::simd::SimdLevel;
use crate::stage::{DepthBias, MAX_SAMPLES, Tiling};
use crate::target::{Attachment, DepthPyramid, Framebuffer, Subframe};
use crate::visibility::{Visibility, ZBuffer};
use crate::{Error, Result};
use std::fmt;

/// See [`Renderer::MAX_TRIANGLES`](super::Renderer::MAX_TRIANGLES).
pub(super) const MAX_TRIANGLES: u64 = u32::MAX as u64;

/// What a caller has chosen for all of a renderer's frames.
pub(super) struct Choices {
    pub stages: Stages,
    pub strategy: Box<dyn Visibility>,
    pub simd: SimdLevel,
    pub clip_planes: Vec<Plane>,
    pub memory_limit: u64,
}

/// What a renderer keeps from frame to frame, so that a steady frame allocates nothing.
#[derive(Debug, Default)]
pub(super) struct FrameMemory {
    /// The room for a frame's `draws` and `overlaid`. Both are empty between frames.
    draws: Vec<Draw<'static>>,
    overlaid: Vec<Draw<'static>>,
    /// It keeps its length from frame to frame, so that threads can fill parts of it.
    placements: Vec<Placement>,
    volume: ViewVolume,
    adjacency: BorrowedAdjacency,
    progress: Progress,
    /// For a frame that needs [`Subframe::Centers`]: how far that has come, and what is hidden there too.
    centers: Progress,
    common_pyramid: DepthPyramid,
    queries: Queries,
}

/// A frame that is being put together, in [`Renderer::render_with`](crate::Renderer::render_with) or
/// [`Renderer::probe`](crate::Renderer::probe).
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
    stages: &'r Stages,
    strategy: &'r mut Box<dyn Visibility>,
    clip_planes: &'r [Plane],
    memory: &'r mut FrameMemory,
    simd: SimdLevel,
    view: View,
    tiling: Tiling,
    memory_limit: u64,
    holds_whole_frame: bool,
    counts_overdraw: bool,
    needs_centers: bool,
    is_high_range: bool,
    /// Whether the z-buffer takes the place of the caller's strategy.
    is_zbuffered: bool,
    /// What earlier frames have drawn for the shaders of this one.
    #[cfg(feature = "pbr")]
    pub(crate) passes: Option<&'a crate::shade::PassResults>,
    /// The draws of all overlays, which wait for the end.
    overlaid: Vec<Draw<'a>>,
    draws: Vec<Draw<'a>>,
    /// How many of them have their placements.
    placed: usize,
    /// The caller's draws so far. One with hidden lines or feature edges takes two places in `draws`.
    submitted: u32,
    /// The length of `draws` when the frame was last settled.
    settled: Option<usize>,
    triangles: u64,
    /// The first limit that was passed. Nothing more is drawn after it, and the frame ends with it.
    error: Option<Error>,
}

impl<'r, 'a> Frame<'r, 'a> {
    /// Without a `target`, the frame is only for queries.
    pub(super) fn new(
        Choices { stages, strategy, simd, clip_planes, memory_limit }: &'r mut Choices,
        memory: &'r mut FrameMemory,
        view: View,
        target: Option<&Framebuffer<'_>>,
    ) -> Result<Self> {
        if !clip_planes.iter().all(|plane| plane.coefficients().is_finite()) {
            return Err(Error::Argument("a clip plane is not finite"));
        }
        let samples = target.map_or(1, |target| target.settings.samples);
        if samples > strategy.max_samples() {
            return Err(Error::Argument("the visibility strategy cannot draw so many samples: 32 need the A-buffer"));
        }
        let tiling = Tiling { width: view.width(), height: view.height(), samples };
        let whole_picture = [view.width(), view.height()].map(|side| 0..side as usize);
        memory.volume.set(&view, target.map_or(whole_picture, |target| target.settings.region()), clip_planes);
        memory.adjacency.clear();
        memory.progress.begin(&tiling);
        let needs_centers = target.is_some_and(Framebuffer::needs_centers);
        if needs_centers || tiling.has_masks() {
            memory.centers.begin(&Tiling { samples: 1, ..tiling });
        }
        Ok(Self {
            holds_whole_frame: target.is_some() && (strategy.needs_whole_frame() || tiling.has_masks()),
            counts_overdraw: target.is_some_and(|target| target.has(Attachment::Overdraw)),
            needs_centers,
            is_high_range: target.is_some_and(|target| target.settings.is_unclamped),
            is_zbuffered: false,
            #[cfg(feature = "pbr")]
            passes: None,
            overlaid: std::mem::take(&mut memory.overlaid),
            draws: std::mem::take(&mut memory.draws),
            stages,
            strategy,
            clip_planes,
            memory,
            simd: *simd,
            view,
            tiling,
            memory_limit: *memory_limit,
            placed: 0,
            submitted: 0,
            settled: None,
            triangles: 0,
            error: None,
        })
    }

    /// Draws with the z-buffer, whatever the renderer's strategy. It must come before any draw.
    pub(crate) fn use_zbuffer(&mut self) {
        self.is_zbuffered = true;
    }

    /// The frame's view.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The samples in a pixel.
    pub fn samples(&self) -> u32 {
        self.tiling.samples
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
        self.allows_view_culling() && (self.is_zbuffered || self.strategy.shows_nearest())
    }

    /// Adds a draw.
    pub fn draw(&mut self, draw: Draw<'a>) {
        if draw.has_feature_edges() {
            self.memory.adjacency.add(&draw);
            self.push(draw.faces());
            self.push(draw.edges().with_shader(&Unlit));
        } else {
            if let Some(faces) = draw.holdout() {
                self.push(faces);
            }
            self.push(draw);
        }
        self.submitted = self.submitted.saturating_add(1);
    }

    /// This is not generic, so it is compiled in this crate, and optimized even if the caller's is not.
    pub(super) fn draw_slice(&mut self, draws: &[Draw<'a>]) {
        self.draw_all(draws.len(), |i| draws[i]);
    }

    /// Adds the draw that `make` gives for each number below `count`, as [`draw`](Self::draw) would but in parallel.
    pub(crate) fn draw_all(&mut self, count: usize, make: impl Fn(usize) -> Draw<'a> + Sync) {
        let have_numbers = u32::try_from(count).is_ok_and(|count| count <= u32::MAX - self.submitted);
        if count >= 2 * DRAWS_PER_TASK && have_numbers && self.error.is_none() {
            self.place();
            let position = self.submitted;
            parallel::extend(&mut self.draws, count, DRAWS_PER_TASK, &|i| make(i).numbered(position + i as u32));
            let Tally { triangles, has_exceptions } = self.place();
            if !has_exceptions {
                self.submitted += count as u32;
                return self.count(triangles);
            }
            self.placed -= count;
            self.draws.truncate(self.placed);
        }
        (0..count).for_each(|i| self.draw(make(i)));
    }

    fn push(&mut self, draw: Draw<'a>) {
        self.count(counted_triangles(&draw));
        if self.error.is_none() {
            let list = if draw.overlay().is_some() { &mut self.overlaid } else { &mut self.draws };
            list.push(draw.numbered(self.submitted));
        }
    }

    fn count(&mut self, triangles: u64) {
        self.triangles += triangles;
        if self.triangles > MAX_TRIANGLES {
            self.error.get_or_insert(Error::limit("triangles in a frame", MAX_TRIANGLES));
        }
    }

    /// Places the draws that are new.
    fn place(&mut self) -> Tally {
        let new = std::mem::replace(&mut self.placed, self.draws.len())..self.draws.len();
        let placements = &mut self.memory.placements;
        placements.resize(placements.len().max(new.end), Placement::BLANK);
        place_all(self.simd, &self.view, &self.draws[new.clone()], &mut placements[new])
    }

    /// Z-buffers the opaque and cutout draws so far, and returns their depth.
    ///
    /// From then on the pipeline also drops the clusters of later draws that this depth hides. The cost follows the
    /// draws since the last call, and with the default strategy none of them is drawn twice.
    ///
    /// No z-buffer has 32 samples, so with those it returns a depth that hides nothing.
    pub fn settle(&mut self) -> &DepthPyramid {
        if self.tiling.has_masks() {
            return self.memory.progress.tiles.pyramid();
        }
        if self.settled.replace(self.draws.len()) != Some(self.draws.len()) {
            self.draw_subframe(Subframe::Main, None);
            if self.needs_centers {
                self.draw_subframe(Subframe::Centers, None);
                let FrameMemory { progress, centers, common_pyramid, .. } = self.memory;
                common_pyramid.set_to_common(progress.tiles.pyramid(), centers.tiles.pyramid());
            }
        }
        if self.needs_centers { &self.memory.common_pyramid } else { self.memory.progress.tiles.pyramid() }
    }

    /// An occlusion query: how many samples `draw` would show in, were it added now. It is not added.
    ///
    /// Its alpha test counts, and a blended draw is counted as if it were opaque. Its own faces hide none of its lines.
    /// Of one with [feature edges](crate::Style::Edges), only the faces count. With 32 samples in a pixel, its centre
    /// counts for them all.
    pub fn count_samples(&mut self, draw: Draw<'_>) -> u64 {
        let draw = if draw.has_feature_edges() { draw.faces() } else { draw };
        if self.tiling.has_masks() {
            self.draw_subframe(Subframe::Centers, None);
            return self.count_up_to(Subframe::Centers, draw, u64::MAX) * u64::from(self.tiling.samples);
        }
        self.count_up_to(Subframe::Main, draw, u64::MAX)
    }

    fn count_up_to(&mut self, subframe: Subframe, draw: Draw<'_>, enough: u64) -> u64 {
        self.settle();
        let position = self.submitted;
        self.run(subframe, |context, _, progress, queries| {
            queries.count_samples(context, progress, draw, position, enough)
        })
        .unwrap_or(0)
    }

    /// An occlusion query: whether anything inside a box of the world could show, given the draws so far.
    ///
    /// Where the depth pyramid cannot tell, the faces of the box are rasterized. The cost does not grow with what has
    /// been drawn, so it can be asked before every draw.
    pub fn is_visible(&mut self, bounds: &Aabb) -> bool {
        let Some(screen) = self.view.screen_bounds(bounds).filter(|screen| !self.settle().hides(screen)) else {
            return false;
        };
        let corners = bounds.corners();
        let cuts_open = |plane: &Plane| corners.iter().any(|&corner| plane.distance(corner) < 0.0);
        // A box that is cut open has no face in front of what it holds.
        if self.tiling.has_masks() || screen.nearest == Depth::NEAREST || self.clip_planes.iter().any(cuts_open) {
            return true;
        }
        let Ok(faces) = MeshRef::new(&corners, &BOX_FACES) else { return true };
        let material = Material::default().double_sided();
        let draw = Draw::new(faces, &Unlit).with_material(&material).with_depth_bias(DepthBias::DECAL);
        self.count_up_to(Subframe::Main, draw, 1) > 0
            || self.needs_centers && self.count_up_to(Subframe::Centers, draw, 1) > 0
    }

    /// Draws what is left, and fills the target.
    pub(super) fn finish(&mut self, mut target: Framebuffer<'_>) -> Result<Stats> {
        let mut stats = self.fill(Subframe::Main, &mut target)?;
        if self.needs_centers {
            self.fill(Subframe::Centers, &mut target)?;
        }
        let mut last = None;
        while let Some(overlay) = self.overlaid.iter().map(Draw::overlay).filter(|&next| next > last).min() {
            last = overlay;
            self.draws.clear();
            self.draws.extend(self.overlaid.iter().filter(|draw| draw.overlay() == overlay));
            self.placed = 0;
            self.memory.progress.begin(&self.tiling);
            stats += self.fill(Subframe::Overlay, &mut target)?;
        }
        Ok(stats)
    }

    /// Ends a subframe, and returns the counts of its colours.
    fn fill(&mut self, subframe: Subframe, target: &mut Framebuffer<'_>) -> Result<Stats> {
        let target = TargetWriter::new(self.simd, target.part(subframe));
        if subframe == Subframe::Main {
            target.follow_bytes();
        }
        self.draw_subframe(subframe, Some(&target));
        self.check().map(|()| self.memory.progress.stats.plus(self.memory.progress.tiles.stats))
    }

    fn draw_subframe(&mut self, subframe: Subframe, target: Option<&TargetWriter<'_>>) {
        self.run(subframe, |context, strategy, progress, _| driver::draw(context, strategy, progress, target));
    }

    pub(super) fn check(&self) -> Result<()> {
        self.error.clone().map_or(Ok(()), Err)
    }

    /// Runs `work` on the draws so far, unless the frame has failed. If `work` fails, so does the frame.
    fn run<T>(
        &mut self,
        subframe: Subframe,
        work: impl FnOnce(&FrameContext<'_>, &mut dyn Visibility, &mut Progress, &mut Queries) -> Result<T>,
    ) -> Option<T> {
        self.check().ok()?;
        self.place();
        let FrameMemory { placements, volume, adjacency, progress, centers, queries, .. } = self.memory;
        // Draws without a depth test leave a strategy nothing to decide. A z-buffer that is empty paints them in order.
        let is_untested = self.draws.first().and_then(Draw::overlay).is_some_and(|overlay| overlay.is_untested);
        let is_zbuffered = self.is_zbuffered || is_untested;
        let (progress, samples) = match subframe {
            Subframe::Centers => (centers, 1),
            _ if is_zbuffered => (progress, self.tiling.samples.min(MAX_SAMPLES as u32)),
            _ => (progress, self.tiling.samples),
        };
        let strategy: &mut dyn Visibility = if is_zbuffered { &mut ZBuffer::new() } else { &mut **self.strategy };
        let drawing = Drawing::new(self.simd, &self.view, &self.draws, &placements[..self.placed]);
        let drawing = Drawing {
            is_high_range: self.is_high_range,
            #[cfg(feature = "pbr")]
            passes: self.passes,
            ..drawing
        };
        let context = FrameContext {
            drawing: &drawing,
            owners_drawing: &drawing,
            stages: self.stages,
            volume,
            adjacency,
            tiling: Tiling { samples, ..self.tiling },
            holds_whole_frame: self.holds_whole_frame && !is_zbuffered,
            memory_limit: self.memory_limit,
            culls_occluded: self.stages.transform.follows_matrix() && strategy.shows_nearest(),
            counts_overdraw: self.counts_overdraw && subframe == Subframe::Main,
        };
        work(&context, strategy, progress, queries).map_err(|error| self.error = Some(error)).ok()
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
        self.memory.overlaid = recycle(std::mem::take(&mut self.overlaid));
    }
}

impl fmt::Debug for Frame<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame").field("view", &self.view).field("draws", &self.draws.len()).finish_non_exhaustive()
    }
}
