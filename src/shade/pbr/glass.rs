//! The light that comes through a surface from behind.
//!
//! A ray bends where it enters, and goes on for the material's thickness. Where it then is on screen, the frame's
//! backdrop gives the colour. Without a backdrop the environment does.

use super::point::scalar;
use crate::shade::{AlphaMode, Environment, Fragments, Material, Shader, ToneMapping};
use crate::simd::{F32, Mask, Vector, at_least, exp2, log2, out_of_line, prelude::*};
use glam::Mat3;

/// How far behind glass things are taken to be, as a share of the picture's height. The width of the lobe spreads over
/// that distance.
const GAP: f32 = 1.0 / 6.0;

pub(super) struct Glass<'a, S: Simd> {
    pub fragments: &'a Fragments<'a, S>,
    pub to_eye: Vector<S, 3>,
    pub normal: Vector<S, 3>,
    /// The cosine between those two.
    pub facing: F32<S>,
    pub roughness: F32<S>,
    /// The share of the light from behind that the surface lets through.
    pub clear: Vector<S, 3>,
}

impl<S: Simd> Glass<'_, S> {
    /// The finished colour, from what the surface reflects and gives off, which is exposed already.
    #[inline(always)]
    pub fn finish(
        &self,
        own: Vector<S, 4>,
        environment: &Environment,
        exposure: f32,
        tone: Option<ToneMapping>,
    ) -> Vector<S, 4> {
        let simd = self.fragments.simd();
        out_of_line(
            simd,
            #[inline(always)]
            || {
                let (behind, clear) = self.look_through(environment, exposure);
                let mut color = own.truncate() + behind.truncate() * clear;
                if let Some(tone) = tone {
                    color = tone.apply(color).clamp(0.0, 1.0);
                }
                // Where the background shows, alpha stands for what all channels let through. It cannot tint, so the
                // rest passes as if the background were white. And it must be high enough to carry a highlight.
                let open = (clear * (1.0 - behind[3])).clamp(0.0, 1.0);
                let color = (color + open - open.min_element()).clamp(0.0, f32::MAX);
                let alpha = (1.0 - open.min_element()).max(color.max_element().min(1.0)).max(1e-6);
                let is_blended = matches!(self.fragments.draw().alpha_mode(), AlphaMode::Blend(_));
                (color * alpha.recip()).extend(if is_blended { alpha * own[3] } else { alpha })
            },
        )
    }

    /// What lies behind, premultiplied, and the share of it that reaches the eye.
    #[inline(always)]
    fn look_through(&self, environment: &Environment, exposure: f32) -> (Vector<S, 4>, Vector<S, 3>) {
        let Self { fragments, to_eye, normal, facing, roughness, mut clear } = *self;
        let (simd, material) = (fragments.simd(), fragments.draw().material());
        let ratio = if material.ior >= 1.0 { material.ior.recip() } else { 0.0 };
        let mut direction = to_eye * -1.0;
        let mut exit = fragments.view_position();
        if let Some(volume) = material.transmission.as_ref().filter(|volume| volume.thickness > 0.0) {
            let inward = at_least((facing * facing - 1.0) * (ratio * ratio) + 1.0, 0.0).sqrt();
            direction = direction * ratio + normal * (facing * ratio - inward);
            let axes = Mat3::from_mat4(fragments.draw().transform());
            let scale = (axes.x_axis.length() + axes.y_axis.length() + axes.z_axis.length()) / 3.0;
            let length = scalar(fragments, 1.0, volume.thickness_texture.as_ref()) * (volume.thickness * scale);
            exit = exit + (direction * length).transform(&Mat3::from_mat4(*fragments.world_to_view()));
            // Beer and Lambert's law.
            let distances = at_least(length / volume.attenuation_distance, 0.0);
            for (channel, left) in volume.attenuation_color.rgb().to_array().into_iter().enumerate() {
                clear[channel] *= exp2(at_least(log2(F32::splat(simd, left)) * distances, -60.0));
            }
        }
        // Facets bend light only as far as the index differs from that of air. At 1.5 the blur is that of a reflection.
        let roughness = roughness * if ratio > 0.0 { (2.0 * material.ior - 2.0).min(1.0) } else { 1.0 };
        let behind = match fragments.backdrop(exit, roughness * roughness * GAP) {
            Some(behind) => behind,
            None => (environment.radiance(direction, roughness) * exposure).extend(F32::splat(simd, 1.0)),
        };
        (behind, clear)
    }
}

/// Keeps the parts of glass that stop most light, for shadows and ambient occlusion. One material often serves both the
/// windows of a model and the rest.
pub(crate) struct SolidParts;

impl SolidParts {
    const CLEAREST: f32 = 0.5;

    /// Whether a material may have any.
    pub fn are_in(material: &Material) -> bool {
        material.transmission.as_ref().is_none_or(|glass| {
            let has_maps = glass.texture.is_some() || material.metallic_texture.is_some();
            has_maps || glass.factor * (1.0 - material.metallic) < Self::CLEAREST
        })
    }
}

impl Shader for SolidParts {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        Vector::splat(fragments.simd(), [0.0; 4])
    }

    fn discards(&self) -> bool {
        true
    }

    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        let material = fragments.draw().material();
        let Some(glass) = &material.transmission else { return Mask::splat(fragments.simd(), true) };
        let metallic = scalar(fragments, material.metallic, material.metallic_texture.as_deref());
        (scalar(fragments, glass.factor, glass.texture.as_ref()) * (1.0 - metallic)).simd_lt(Self::CLEAREST)
    }
}
