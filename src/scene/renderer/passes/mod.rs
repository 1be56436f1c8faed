//! The frames that are drawn for a shader before its own, in this order:
//!
//! ```text
//! shadow maps ─► depths, for ambient occlusion ─► the picture without glass ─► the frame
//! ```
//!
//! They use the caller's stages and clip planes, the z-buffer, and the levels of detail of the frame's own view. Each
//! covers the whole viewport, so the pieces of a poster agree.

mod cascades;
mod overlap;
mod scenery;

use super::culler::Culler;
use super::shading::{Pass, ShadingPlan};
use crate::geometry::{Aabb, Camera, Frustum, View};
use crate::occlusion::HierarchicalZ;
use crate::scene::Scene;
use crate::shade::{Draw, Ground, PassResults, Passes, Role, Sky, Style};
use crate::spatial::Queue;
use crate::stage::MAX_SAMPLES;
use crate::target::{Color, Framebuffer, Keep};
use crate::{Renderer, Result, Stats, Target};
use cascades::{Fitter, nearest_detail};

/// The most pixels on a side of the depths for ambient occlusion, and of the picture behind glass.
const OCCLUSION_SIDE: u32 = 1024;
const BACKDROP_SIDE: u32 = 2048;
/// How far ambient occlusion reaches, as a share of the diagonal of the scene's box.
const OCCLUSION_RADIUS: f32 = 0.1;

/// Fewer objects than this are large, and lie mostly outside a cascade. To hold some back costs more than it saves.
const CROWD: usize = 256;

/// What a renderer keeps for the passes from frame to frame.
pub(super) struct PassMemory {
    /// The frame's own culler knows of cells and occluders that may hold only for its view, and for opaque glass.
    culler: Culler,
    queue: Queue,
    results: PassResults,
    depths: Option<Target>,
    colors: Option<Target>,
}

/// One call to draw a scene.
pub(super) struct Job<'a> {
    pub pipeline: &'a mut Renderer,
    pub culler: &'a mut Culler,
    pub camera: &'a Camera,
    pub scene: &'a Scene,
    pub shading: ShadingPlan<'a>,
}

impl Default for PassMemory {
    fn default() -> Self {
        let culler = Culler::new(HierarchicalZ::new());
        Self { culler, queue: Queue::new(), results: PassResults::default(), depths: None, colors: None }
    }
}

impl Job<'_> {
    /// Draws the passes that the shader asks for, and then the frame. The counts are those of the frame alone.
    pub fn run(mut self, target: Framebuffer<'_>, memory: &mut PassMemory) -> Result<Stats> {
        let viewport = target.settings.viewport;
        let view = self.camera.view(viewport.width, viewport.height)?;
        let passes = if target.has_colors() { self.shading.passes() } else { Passes::default() };
        let (sky, ground) = (Sky(passes), Ground(passes));
        let is_solid = matches!(self.culler.submitter.style, Style::Solid | Style::Edges);
        let sky = passes.sky.then(|| scenery::sky(&sky, &view));
        let ground = (passes.shadow_catcher && is_solid).then(|| scenery::ground(&ground, self.scene)).flatten();

        memory.results.shadows.clear();
        memory.results.occlusion.is_ready = false;
        if is_solid && (passes.shadows || ground.is_some()) {
            self.draw_shadow_maps(&passes, ground, &view, memory)?;
        }
        if is_solid && (passes.ambient_occlusion || ground.is_some()) {
            self.find_occlusion(ground, &view, memory)?;
        }
        let mut shading = self.shading;
        if is_solid && passes.refraction && self.shows_glass(&view) {
            let is_plain =
                target.settings.keep == Keep::Nothing && target.settings.premultiplied_background()[3] == 1.0;
            let background = if is_plain { target.settings.background.with_alpha(1.0) } else { Color::TRANSPARENT };
            self.draw_backdrop(
                [sky, ground],
                background,
                target.settings.samples.min(MAX_SAMPLES as u32),
                &view,
                memory,
            )?;
            shading =
                shading.for_pass(Pass::Glass(if is_plain || passes.sky { Role::Refracted } else { Role::SeeThrough }));
        }
        self.pipeline.fill(target, self.camera, &mut |frame| {
            frame.passes = Some(&memory.results);
            self.culler.submit_all(frame, self.scene, shading, [sky, ground]);
        })
    }

    /// The box around the objects, and around those of the caller's draws that are solid things among them.
    fn bounds(&self) -> Aabb {
        let solid = self.shading.draws.iter().filter(|draw| draw.is_solid());
        solid.map(Draw::bounds).fold(self.scene.bounds(), Aabb::union)
    }

    fn shows_glass(&self, view: &View) -> bool {
        self.scene.store.has_glass && {
            let frustum = Frustum::new(view);
            let mut glass = self.scene.objects().filter(|object| self.shading.refracts(object));
            glass.any(|object| frustum.intersects_box(&object.bounds()))
        }
    }

    fn draw_shadow_maps(
        &mut self,
        passes: &Passes<'_>,
        ground: Option<Draw<'_>>,
        view: &View,
        memory: &mut PassMemory,
    ) -> Result<()> {
        let PassMemory { culler, queue, results, .. } = memory;
        let casters = self.bounds();
        let receivers = ground.map_or(casters, |ground| casters.union(ground.bounds()));
        let fitter = Fitter::new(view, casters, receivers, nearest_detail(self.scene, view, queue), passes.lights);
        for light in passes.lights {
            for (camera, size) in fitter.maps(light) {
                let target = results.shadows.add(light, &camera, size, fitter.side, view)?;
                self.draw_pass(culler, target, &camera, Pass::Shadows(view), None, [None; 2])?;
            }
        }
        Ok(())
    }

    fn find_occlusion(&mut self, ground: Option<Draw<'_>>, view: &View, memory: &mut PassMemory) -> Result<()> {
        let PassMemory { culler, results, depths, .. } = memory;
        let ([width, height], camera) = (reduced(view, OCCLUSION_SIDE), self.camera.with_aspect_of(view));
        let old = depths.take().filter(|old| [old.width(), old.height()] == [width, height]);
        let target = depths.insert(old.map_or_else(|| Target::depth_only(width, height), Ok)?);
        self.draw_pass(culler, target, &camera, Pass::Depths(view), None, [None, ground.map(scenery::opaque)])?;
        let radius = OCCLUSION_RADIUS * 2.0 * self.bounds().half_size().length();
        results.occlusion.find(self.pipeline.simd(), target, &camera.view(width, height)?, radius);
        Ok(())
    }

    fn draw_backdrop(
        &mut self,
        scenery: [Option<Draw<'_>>; 2],
        background: Color,
        samples: u32,
        view: &View,
        memory: &mut PassMemory,
    ) -> Result<()> {
        let PassMemory { culler, results, colors, .. } = memory;
        let ([width, height], camera) = (reduced(view, BACKDROP_SIDE), self.camera.with_aspect_of(view));
        let old = colors.take().filter(|old| [old.width(), old.height()] == [width, height]);
        let target = old.map_or_else(|| Target::new(width, height).map(Target::with_linear_colors), Ok)?;
        let target = colors.insert(target.with_background(background).with_samples(samples)?);
        self.draw_pass(culler, target, &camera, Pass::Backdrop(view), Some(results), scenery)?;
        results.backdrop.set(self.pipeline.simd(), target, view);
        Ok(())
    }

    fn draw_pass(
        &mut self,
        culler: &mut Culler,
        target: &mut Target,
        camera: &Camera,
        pass: Pass<'_>,
        results: Option<&PassResults>,
        scenery: [Option<Draw<'_>>; 2],
    ) -> Result<()> {
        culler.follow(self.culler);
        culler.uses_occlusion = !matches!(pass, Pass::Shadows(_)) || self.scene.objects().len() >= CROWD;
        let shading = self.shading.for_pass(pass);
        let drawn = target.draw_with(camera, |framebuffer| {
            self.pipeline.fill(framebuffer, camera, &mut |frame| {
                frame.use_zbuffer();
                frame.passes = results;
                culler.submit_all(frame, self.scene, shading, scenery);
            })
        });
        drawn.map(drop)
    }
}

/// The size of a view, divided by the least whole number that leaves no side above `longest`.
fn reduced(view: &View, longest: u32) -> [u32; 2] {
    let divisor = view.width().max(view.height()).div_ceil(longest);
    [view.width(), view.height()].map(|side| side.div_ceil(divisor))
}
