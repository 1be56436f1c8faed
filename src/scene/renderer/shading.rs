//! Which shader each object of a scene gets, and what else is drawn in the same frame.

use crate::scene::Object;
use crate::shade::{AnyShader, Draw, Shader};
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
}

impl<'a> ShadingPlan<'a> {
    #[inline]
    pub(super) fn shader(&self, object: &Object) -> AnyShader<'a> {
        self.choice.and_then(|choice| choice.shader(object)).unwrap_or(self.shader)
    }
}

impl<T: Shader> SceneShader for T {}

impl<T: Shader> Sealed for T {
    fn plan(&self) -> ShadingPlan<'_> {
        ShadingPlan { shader: self.erased(), choice: None, draws: &[] }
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
///     .with_choice(|object| (object.node() == ball).then(|| Normals.erased()))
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
    pub fn with_choice<G: Fn(&Object) -> Option<AnyShader<'a>> + Sync>(self, choose: G) -> Shading<'a, G> {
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
        ShadingPlan { shader: self.shader, choice: self.choose.as_ref().map(|_| self as _), draws: self.draws }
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
