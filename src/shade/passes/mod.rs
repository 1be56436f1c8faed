//! What is drawn for a shader before its frame: what it asks for, and the results that its fragments read.

mod backdrop;
mod occlusion;
mod shadows;

pub(super) use shadows::LightView;
pub(crate) use shadows::Shadows;

use super::{Environment, Light, ToneMapping};
use backdrop::Backdrop;
use occlusion::AmbientOcclusion;

/// What a [`SceneRenderer`](crate::SceneRenderer) draws for a shader besides the objects. The default is nothing.
///
/// A shader gives it in [`Shader::passes`](super::Shader::passes). Of a [`Shading`](crate::scene::Shading) the main
/// shader is asked, and all can read the results. A plain [`Renderer`](crate::Renderer) draws none of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Passes<'a> {
    /// The lights of `shadows` and `shadow_catcher`.
    pub lights: &'a [Light],
    /// Shadow maps of the directional and spot lights, for
    /// [`Fragments::shadow_visibility`](super::Fragments::shadow_visibility).
    pub shadows: bool,
    /// The depths, for [`Fragments::ambient_visibility`](super::Fragments::ambient_visibility).
    pub ambient_occlusion: bool,
    /// If glass is in view, the picture without it, for [`Fragments::backdrop`](super::Fragments::backdrop). Glass is
    /// any material with [transmission](super::Material::transmission).
    pub refraction: bool,
    /// The environment of `sky` and `shadow_catcher`.
    pub environment: Option<&'a Environment>,
    /// The environment behind the objects.
    pub sky: bool,
    /// A floor under the objects, which shows only how much light they take from it.
    pub shadow_catcher: bool,
    /// Multiplies the sky.
    pub sky_exposure: f32,
    /// Brings the sky into range.
    pub sky_tone_mapping: ToneMapping,
}

impl Default for Passes<'_> {
    fn default() -> Self {
        Self {
            lights: &[],
            shadows: false,
            ambient_occlusion: false,
            refraction: false,
            environment: None,
            sky: false,
            shadow_catcher: false,
            sky_exposure: 1.0,
            sky_tone_mapping: ToneMapping::None,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct PassResults {
    pub shadows: Shadows,
    pub occlusion: AmbientOcclusion,
    pub backdrop: Backdrop,
}
