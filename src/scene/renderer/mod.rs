//! Draws a scene, leaving out what cannot show.
//!
//! ```text
//! index, near to far ─► in the frustum? ─► hidden? ─► level of detail ─► pipeline
//!                                             ▲                             │
//!                                             └───── occluders, depth ──────┘
//! ```

mod culler;
mod footprint;
mod forecast;
#[cfg(feature = "pbr")]
mod passes;
mod shading;
mod stroke_margin;
mod submitter;
mod waves;

pub use shading::{SceneShader, Shading};

use super::{Detail, Scene};
use crate::geometry::{Camera, ObjectId, View};
use crate::indoor::Indoor;
use crate::occlusion::{HierarchicalZ, Occlusion};
use crate::shade::{EdgeStyle, Material, Style, Unlit};
use crate::target::Framebuffer;
use crate::{Pixels, Renderer, Result, Stats, Target, parallel};
use culler::Culler;
#[cfg(feature = "pbr")]
use passes::{Job, PassMemory};
use shading::{Sealed, ShadingPlan};
use std::fmt;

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
    #[cfg(feature = "pbr")]
    passes: PassMemory,
    edge_style: Option<Box<EdgeStyle>>,
}

impl SceneRenderer {
    /// The default pipeline, with frustum culling and a hierarchical z-buffer.
    pub fn new() -> Self {
        let culler = Culler::new(HierarchicalZ::new());
        Self {
            pipeline: Renderer::new(),
            culler,
            #[cfg(feature = "pbr")]
            passes: PassMemory::default(),
            edge_style: None,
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
        &mut self.culler.submitter.detail
    }

    /// Sets how every object's triangles are drawn. Indoor culling works only while they are solid.
    pub fn set_style(&mut self, style: Style) -> &mut Self {
        self.culler.submitter.style = style;
        self
    }

    /// Sets the colour and the crease angle that [`Style::Edges`] uses.
    pub fn set_edge_style(&mut self, edge_style: EdgeStyle) -> &mut Self {
        self.edge_style = Some(Box::new(edge_style));
        self
    }

    /// Draws all lines and points this many pixels wide, or with `None` as [their materials](Material::width) say.
    pub fn set_stroke_width(&mut self, pixels: impl Into<Option<f32>>) -> &mut Self {
        self.culler.submitter.stroke_width = pixels.into().map(Material::held_width);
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
    /// `shader` is one for all objects, or a [`Shading`], which can also add draws of your own. The
    /// [passes](crate::shade::Passes) that it asks for are drawn first, and are not in the counts.
    ///
    /// # Errors
    /// Those of [`Renderer::render`].
    pub fn render(
        &mut self,
        target: &mut Target<impl Pixels>,
        camera: &Camera,
        scene: &Scene,
        shader: &impl SceneShader,
    ) -> Result<Stats> {
        target.draw_with(camera, |framebuffer| self.fill(framebuffer, camera, scene, shader.plan()))
    }

    /// It is not generic, so that it is compiled with this crate's optimisation and not with the caller's.
    fn fill<'a>(
        &mut self,
        target: Framebuffer<'_>,
        camera: &Camera,
        scene: &'a Scene,
        shading: ShadingPlan<'a>,
    ) -> Result<Stats> {
        self.culler.waves.culls_at_any_price = false;
        let shading = shading.with_edge_style(self.edge_style.as_deref());
        #[cfg(feature = "pbr")]
        let draw = || {
            let job = Job { pipeline: &mut self.pipeline, culler: &mut self.culler, camera, scene, shading };
            job.run(target, &mut self.passes)
        };
        #[cfg(not(feature = "pbr"))]
        let draw = || {
            self.pipeline.fill(target, camera, &mut |frame| self.culler.submit_all(frame, scene, shading, [None; 2]))
        };
        parallel::in_pool(draw)
    }

    /// The objects that may show in `view`, without drawing a picture: for an engine that draws them itself.
    ///
    /// # Errors
    /// Those of [`Renderer::probe`].
    pub fn cull(&mut self, view: &View, scene: &Scene) -> Result<&[ObjectId]> {
        self.culler.waves.culls_at_any_price = true;
        self.pipeline.probe(view, |frame| self.culler.submit(frame, scene, Unlit.plan()))?;
        Ok(self.submitted())
    }

    /// The objects that survived culling in the last frame, roughly from near to far.
    pub fn submitted(&self) -> &[ObjectId] {
        &self.culler.submitter.submitted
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
