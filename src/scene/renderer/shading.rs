//! Which shader each object of a scene gets, and what else is drawn in the same frame.

use crate::geometry::View;
use crate::scene::Object;
use crate::shade::{AnyShader, Draw, EdgeStyle, Role, Shader};
#[cfg(feature = "pbr")]
use crate::shade::{Passes, Shadows, SolidParts};
use crate::stage::DepthBias;
use std::fmt;

/// What a [`SceneRenderer`](crate::SceneRenderer) draws a scene with: any one [`Shader`], or a [`Shading`].
pub trait SceneShader: Sealed {}

pub trait Sealed {
    fn plan(&self) -> ShadingPlan<'_>;
}

/// Gives an object a shader of its own, or none.
pub trait Choice: Sync {
    fn shader(&self, object: &Object) -> Option<AnyShader<'_>>;
}

/// A [`SceneShader`] without its type.
#[derive(Clone, Copy)]
pub struct ShadingPlan<'a> {
    shader: AnyShader<'a>,
    choice: Option<&'a dyn Choice>,
    pub(super) draws: &'a [Draw<'a>],
    pub(super) edge_style: Option<&'a EdgeStyle>,
    pass: Pass<'a>,
}

/// What a frame is drawn for. The passes before the caller's frame have its view.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    /// The caller's frame.
    Plain,
    /// The same once it has a backdrop, with what becomes of glass.
    Glass(Role),
    Shadows(&'a View),
    Depths(&'a View),
    Backdrop(&'a View),
}

impl<'a> ShadingPlan<'a> {
    #[inline]
    pub(super) fn shader(&self, object: &Object) -> AnyShader<'a> {
        self.choice.and_then(|choice| choice.shader(object)).unwrap_or(self.shader)
    }

    pub(super) fn with_edge_style(self, edge_style: Option<&'a EdgeStyle>) -> Self {
        Self { edge_style, ..self }
    }
}

/// Without physically based shading, every frame is the caller's own.
#[cfg(not(feature = "pbr"))]
impl<'a> ShadingPlan<'a> {
    pub(super) fn viewer(&self) -> Option<&'a View> {
        None
    }

    pub(super) fn leaves_out(&self, _: &Object) -> bool {
        false
    }

    pub(super) fn adapt(&self, draw: Draw<'a>, _: Option<&Object>) -> Draw<'a> {
        draw
    }
}

#[cfg(feature = "pbr")]
impl<'a> ShadingPlan<'a> {
    pub(super) fn for_pass(self, pass: Pass<'a>) -> Self {
        Self { pass, ..self }
    }

    pub(super) fn passes(&self) -> Passes<'a> {
        self.shader.passes()
    }

    /// Whether an object is glass, and has a shader that looks through it.
    pub(super) fn refracts(&self, object: &Object) -> bool {
        let material = object.material();
        material.transmission.is_some() && !material.unlit && self.shader(object).passes().refraction
    }

    /// The view of the caller's frame, if this is another. It chooses the levels of detail.
    pub(super) fn viewer(&self) -> Option<&'a View> {
        match self.pass {
            Pass::Plain | Pass::Glass(_) => None,
            Pass::Shadows(view) | Pass::Depths(view) | Pass::Backdrop(view) => Some(view),
        }
    }

    /// Whether an object is glass that has no part in the pass.
    pub(super) fn leaves_out(&self, object: &Object) -> bool {
        match self.pass {
            Pass::Plain | Pass::Glass(_) => false,
            Pass::Shadows(_) | Pass::Depths(_) => self.refracts(object) && !SolidParts::are_in(object.material()),
            Pass::Backdrop(_) => self.refracts(object),
        }
    }

    /// A draw as the pass takes it. `object` is the one that it shows.
    #[inline(always)]
    pub(super) fn adapt(&self, draw: Draw<'a>, object: Option<&Object>) -> Draw<'a> {
        if matches!(self.pass, Pass::Plain | Pass::Backdrop(_)) { draw } else { self.change(draw, object) }
    }

    fn change(&self, draw: Draw<'a>, object: Option<&Object>) -> Draw<'a> {
        let is_glass = object.is_some_and(|object| self.refracts(object));
        match self.pass {
            Pass::Glass(role) if is_glass => draw.with_role(role),
            Pass::Depths(_) if is_glass => draw.with_role(Role::Refracted).with_shader(&SolidParts),
            Pass::Shadows(_) if object.is_some() || draw.is_solid() => {
                let (own, more) = (draw.depth_bias(), Shadows::BIAS);
                let bias = DepthBias::new(own.relative() + more.relative(), own.slope() + more.slope());
                if is_glass { draw.with_shader(&SolidParts) } else { draw }
                    .with_role(Role::Caster)
                    .with_depth_bias(bias)
            }
            _ => draw,
        }
    }
}

impl<T: Shader> SceneShader for T {}

impl<T: Shader> Sealed for T {
    fn plan(&self) -> ShadingPlan<'_> {
        ShadingPlan { shader: self.erased(), choice: None, draws: &[], edge_style: None, pass: Pass::Plain }
    }
}

/// Several shaders for one scene, and draws of your own beside its objects. It only borrows, so make one for each
/// frame.
///
/// ```
/// use rastrum::scene::Shading;
/// use rastrum::shade::{Normals, Shader};
/// # use rastrum::{Draw, Lit, Material, Node, Scene, SceneRenderer, Target, Unlit, shapes};
/// # let (mut scene, mut target) = (Scene::new(), Target::new(64, 64)?);
/// # let ball = scene.add(Node::new().with_part(shapes::sphere(1.0, 16), Material::default()));
/// let (lit, ring) = (Lit::default(), shapes::torus(1.0, 0.05, 32));
/// let marker = [Draw::new(&ring, &Unlit).with_depth_test(false)];
/// let shading = Shading::new(&lit)
///     .with_override(|object| (object.node() == ball).then(|| Normals.erased()))
///     .with_draws(&marker);
/// SceneRenderer::new().render(&mut target, &scene.fitted_camera(1.0), &scene, &shading)?;
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Shading<'a, F = fn(&Object) -> Option<AnyShader<'a>>> {
    shader: AnyShader<'a>,
    choose: Option<F>,
    draws: &'a [Draw<'a>],
}

impl<'a> Shading<'a> {
    /// Draws every object with `shader`, and nothing else.
    pub fn new(shader: &'a impl Shader) -> Self {
        Self { shader: shader.erased(), choose: None, draws: &[] }
    }
}

impl<'a, F> Shading<'a, F> {
    /// Lets `choose` give an object another shader, by its material, its node or anything else.
    ///
    /// It is asked only about objects that survive culling, perhaps more than once, and on any thread.
    pub fn with_override<G: Fn(&Object) -> Option<AnyShader<'a>> + Sync>(self, choose: G) -> Shading<'a, G> {
        Shading { shader: self.shader, choose: Some(choose), draws: self.draws }
    }

    /// Sets draws of your own, such as a sky, particles or an overlay. They and the objects hide each other.
    ///
    /// Unless they have their own, their ids and ranks count on from those of the scene's objects.
    pub fn with_draws(self, draws: &'a [Draw<'a>]) -> Self {
        Self { draws, ..self }
    }
}

impl<'a, F: Fn(&Object) -> Option<AnyShader<'a>> + Sync> Choice for Shading<'a, F> {
    fn shader(&self, object: &Object) -> Option<AnyShader<'_>> {
        self.choose.as_ref()?(object)
    }
}

impl<'a, F: Fn(&Object) -> Option<AnyShader<'a>> + Sync> SceneShader for Shading<'a, F> {}

impl<'a, F: Fn(&Object) -> Option<AnyShader<'a>> + Sync> Sealed for Shading<'a, F> {
    fn plan(&self) -> ShadingPlan<'_> {
        let choice = self.choose.as_ref().map(|_| self as _);
        ShadingPlan { shader: self.shader, choice, draws: self.draws, edge_style: None, pass: Pass::Plain }
    }
}

impl<F> fmt::Debug for Shading<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shading").field("draws", &self.draws.len()).finish_non_exhaustive()
    }
}

impl fmt::Debug for ShadingPlan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShadingPlan").finish_non_exhaustive()
    }
}
