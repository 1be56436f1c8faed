//! Draws a scene, leaving out what cannot show.
//!
//! ```text
//! index, near to far ─► in the frustum? ─► hidden? ─► level of detail ─► pipeline
//!                                             ▲                             │
//!                                             └───── occluders, depth ──────┘
//! ```

mod forecast;
mod stroke_margin;
mod waves;

use super::{Detail, Object, Scene};
use crate::geometry::{Camera, ObjectId, View};
use crate::indoor::Indoor;
use crate::occlusion::{HierarchicalZ, Occlusion};
use crate::shade::{Draw, Material, Shader, Style, Unlit};
use crate::spatial::Queue;
use crate::{Frame, Pixels, Renderer, Result, Stats, Target};
use std::fmt;
use stroke_margin::StrokeMargin;
use waves::Waves;

/// Draws a [`Scene`] at a cost that follows what is visible, not the size of the world.
///
/// It walks the scene's index from near to far, and skips what is outside the view or hidden. That changes no pixel.
/// Keep one for each viewer: it reuses its memory, and remembers levels of detail.
///
/// ```
/// use rastrum::{Camera, Lit, Material, Node, Scene, SceneRenderer, Target, glam::{Mat4, Vec3}, shapes};
/// use std::sync::Arc;
/// let (mut scene, ball) = (Scene::new(), Arc::new(shapes::sphere(1.0, 16)));
/// for z in [-5.0, 5.0] {
///     let place = Mat4::from_translation(Vec3::Z * z);
///     scene.add(Node::new().with_transform(place).with_part(ball.clone(), Arc::new(Material::default())));
/// }
/// let (mut target, camera) = (Target::new(64, 64)?, Camera::perspective(1.0, 0.1, 100.0));
/// let stats = SceneRenderer::new().render(&mut target, &camera, &scene, &Lit::default())?;
/// assert_eq!(stats.objects_submitted, 1, "the other ball is behind the camera");
/// # Ok::<(), rastrum::Error>(())
/// ```
pub struct SceneRenderer {
    pipeline: Renderer,
    culler: Culler,
}

struct Culler {
    enabled: bool,
    occlusion: Option<Box<dyn Occlusion>>,
    indoor: Option<Indoor>,
    detail: Detail,
    style: Style,
    stroke_width: Option<f32>,
    queue: Queue,
    waves: Waves,
    submitted: Vec<ObjectId>,
}

impl SceneRenderer {
    /// The default pipeline, with frustum culling and a hierarchical z-buffer.
    pub fn new() -> Self {
        Self {
            pipeline: Renderer::new(),
            culler: Culler {
                enabled: true,
                occlusion: Some(Box::new(HierarchicalZ::new())),
                indoor: None,
                detail: Detail::new(),
                style: Style::default(),
                stroke_width: None,
                queue: Queue::default(),
                waves: Waves::default(),
                submitted: Vec::new(),
            },
        }
    }

    /// The pipeline underneath.
    pub fn pipeline(&self) -> &Renderer {
        &self.pipeline
    }

    /// The pipeline underneath, to change its stages, strategy or clip planes.
    pub fn pipeline_mut(&mut self) -> &mut Renderer {
        &mut self.pipeline
    }

    /// The settings for levels of detail and detail culling.
    pub fn detail_mut(&mut self) -> &mut Detail {
        &mut self.culler.detail
    }

    /// Sets how every object's triangles are drawn. Indoor culling works only while they are solid.
    pub fn set_style(&mut self, style: Style) -> &mut Self {
        self.culler.style = style;
        self
    }

    /// Draws all lines and points this many pixels wide, or with `None` as [their materials](Material::width) say.
    pub fn set_stroke_width(&mut self, pixels: impl Into<Option<f32>>) -> &mut Self {
        self.culler.stroke_width = pixels.into().map(Material::held_width);
        self
    }

    /// Replaces the occlusion method.
    ///
    /// It is used only with strategies that [always show the nearest](crate::visibility::Visibility::shows_nearest).
    pub fn set_occlusion(&mut self, method: impl Occlusion + 'static) -> &mut Self {
        self.culler.occlusion = Some(Box::new(method));
        self
    }

    /// Turns occlusion culling off.
    pub fn remove_occlusion(&mut self) -> &mut Self {
        self.culler.occlusion = None;
        self
    }

    /// Also culls by the cells of a building, or with `None` no longer. Like occlusion, it depends on the strategy.
    pub fn set_indoor(&mut self, indoor: impl Into<Option<Indoor>>) -> &mut Self {
        self.culler.indoor = indoor.into();
        self
    }

    /// What [`set_indoor`](Self::set_indoor) was given.
    pub fn indoor(&self) -> Option<&Indoor> {
        self.culler.indoor.as_ref()
    }

    /// The same, to open and close doors.
    pub fn indoor_mut(&mut self) -> Option<&mut Indoor> {
        self.culler.indoor.as_mut()
    }

    /// With `false`, every object goes to the pipeline, wherever it is.
    pub fn set_culling(&mut self, enabled: bool) -> &mut Self {
        self.culler.enabled = enabled;
        self
    }

    /// Fills `target` with `scene` as `camera` sees it.
    ///
    /// # Errors
    /// Those of [`Renderer::render`]. The target stays as it was.
    pub fn render(
        &mut self,
        target: &mut Target<impl Pixels>,
        camera: &Camera,
        scene: &Scene,
        shader: &impl Shader,
    ) -> Result<Stats> {
        let run = || self.pipeline.render_with(target, camera, |frame| self.culler.submit(frame, scene, shader));
        // Entering the pool once spares a round trip to this thread for each wave.
        rayon::join(run, || ()).0
    }

    /// The objects that may show in `view`, without drawing a picture: for an engine that draws them itself.
    ///
    /// # Errors
    /// Those of [`Renderer::probe`].
    pub fn cull(&mut self, view: &View, scene: &Scene) -> Result<&[ObjectId]> {
        self.pipeline.probe(view, |frame| self.culler.submit(frame, scene, &Unlit))?;
        Ok(self.submitted())
    }

    /// The objects that survived culling in the last frame, roughly from near to far.
    pub fn submitted(&self) -> &[ObjectId] {
        &self.culler.submitted
    }
}

impl Culler {
    fn submit<'a>(&mut self, frame: &mut Frame<'_, 'a>, scene: &'a Scene, shader: &'a impl Shader) {
        let Self { enabled, occlusion, indoor, detail, style, stroke_width, queue, waves, submitted } = self;
        let view = *frame.view();
        submitted.clear();
        let mut submit = |frame: &mut Frame<'_, 'a>, object: &'a Object| {
            let draw = detail.draw(object, &view, shader)?.with_style(*style);
            let draw = stroke_width.map_or(draw, |width| draw.with_stroke_width(width));
            frame.draw(draw);
            submitted.push(object.id());
            Some(draw)
        };
        if !(*enabled && frame.allows_view_culling()) {
            return scene.objects().for_each(|object| _ = submit(frame, object));
        }
        let widest = if *style == Style::Solid { scene.store.widest_stroke } else { Some(scene.store.widest) };
        let margin = StrokeMargin::new(&view, widest.map(|width| stroke_width.unwrap_or(width)));
        let frustum = margin.frustum(&view).with_planes(frame.clip_planes());
        let occlusion =
            occlusion.as_deref_mut().filter(|_| frame.allows_occlusion_culling() && *style != Style::Wireframe);
        // Cells need solid walls, and know nothing of a stroke that sticks out into what a clip plane has cut away.
        let walls_hide = *style == Style::Solid && (margin.is_zero() || frame.clip_planes().is_empty());
        let mut indoor = indoor.as_mut().filter(|_| frame.allows_occlusion_culling() && walls_hide);
        if let Some(indoor) = &mut indoor {
            indoor.begin(&view, frame.clip_planes());
        }
        let mut walk = Walk { frame, scene, margin, waves, occlusion, submit: &mut submit };
        walk.begin();
        scene.index().cull(&frustum, queue, &mut |bounds, id| {
            let bounds = &margin.around(bounds, &view);
            let hidden = indoor.as_ref().is_some_and(|indoor| indoor.hides(bounds, id))
                || walk.occlusion.as_ref().is_some_and(|occlusion| occlusion.hides(bounds));
            if let Some(object) = id.filter(|_| !hidden).and_then(|id| scene.object(id)) {
                walk.add(object);
            }
            !hidden
        });
        walk.finish();
    }
}

/// One frame's way through the objects that the index finds.
struct Walk<'w, 'r, 'a> {
    frame: &'w mut Frame<'r, 'a>,
    scene: &'a Scene,
    margin: StrokeMargin,
    waves: &'w mut Waves,
    occlusion: Option<&'w mut (dyn Occlusion + 'static)>,
    submit: &'w mut dyn FnMut(&mut Frame<'r, 'a>, &'a Object) -> Option<Draw<'a>>,
}

impl<'a> Walk<'_, '_, 'a> {
    fn begin(&mut self) {
        self.waves.begin();
        if let Some(occlusion) = &mut self.occlusion {
            occlusion.begin(self.frame.view(), self.frame.clip_planes());
        }
    }

    fn add(&mut self, object: &'a Object) {
        if !self.occlusion.as_ref().is_some_and(|occlusion| occlusion.reads_depth()) {
            self.draw(object);
        } else if self.waves.push(object, self.margin.around(&object.bounds(), self.frame.view()), self.frame.view()) {
            self.wave();
        }
    }

    fn draw(&mut self, object: &'a Object) {
        let solid = (self.submit)(self.frame, object).filter(|draw| !draw.is_stroked());
        if let Some((draw, occlusion)) = solid.zip(self.occlusion.as_mut()) {
            // A simple occluder lies inside the object's own mesh, which another level of detail need not hold.
            let simple = object.occluder().filter(|_| draw.mesh().id() == object.mesh().view().id());
            occlusion.add_occluder(&simple.map_or(draw, |mesh| draw.with_mesh(&**mesh)));
        }
    }

    /// Draws a wave and culls by it, if that is worthwhile.
    fn wave(&mut self) -> bool {
        let (mut waves, view, scene) = (std::mem::take(self.waves), *self.frame.view(), self.scene);
        let drawn = waves
            .take(&view, self.frame.samples(), |id| scene.object(id).into_iter().for_each(|object| self.draw(object)));
        if let Some(occlusion) = self.occlusion.as_mut().filter(|_| drawn) {
            occlusion.add_depth(self.frame.settle());
            waves.cull(|bounds| occlusion.hides(bounds));
        }
        *self.waves = waves;
        drawn
    }

    fn finish(&mut self) {
        while self.wave() {}
        let (mut waves, scene) = (std::mem::take(self.waves), self.scene);
        waves.take_rest().filter_map(|id| scene.object(id)).for_each(|object| self.draw(object));
        *self.waves = waves;
    }
}

impl Default for SceneRenderer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for SceneRenderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SceneRenderer").field("pipeline", &self.pipeline).finish_non_exhaustive()
    }
}
