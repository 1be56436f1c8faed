//! Tone mapping: from light of any brightness to what a display can show.

use crate::simd::{F32, Vector, at_least, prelude::*};
use glam::{Mat3, Vec3};

/// How light above full brightness is brought into range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ToneMapping {
    /// Khronos PBR Neutral. It keeps hues, and a well lit surface shows its base colour.
    #[default]
    Neutral,
    /// Stephen Hill's fit of the ACES film curve, with the input divided by 0.6. It has more contrast.
    Aces,
    /// Each channel is cut off at full brightness.
    None,
}

impl ToneMapping {
    /// The linear colour to display.
    #[inline(always)]
    pub fn apply<S: Simd>(self, light: Vector<S, 3>) -> Vector<S, 3> {
        let light = light.clamp(0.0, 1e9);
        match self {
            Self::Neutral => neutral(light),
            Self::Aces => aces(light),
            Self::None => light,
        }
    }
}

#[inline(always)]
fn neutral<S: Simd>(light: Vector<S, 3>) -> Vector<S, 3> {
    /// What a surface that is no metal reflects. It is taken off, to leave the base colour.
    const FRESNEL: f32 = 0.04;
    const KNEE: f32 = 0.8 - FRESNEL;
    const DESATURATION: f32 = 0.15;

    let darkest = light.min_element().min(2.0 * FRESNEL);
    let color = light - (darkest - darkest * darkest * (0.25 / FRESNEL));
    let peak = color.max_element();
    let is_bright = peak.simd_gt(KNEE);
    if !is_bright.any_true() {
        return color;
    }
    let peak = at_least(peak, KNEE);
    let new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + (1.0 - 2.0 * KNEE));
    let saturation: F32<S> = ((peak - new_peak) * DESATURATION + 1.0).recip();
    Vector([new_peak; 3]).lerp(color * (new_peak / peak), saturation).select(is_bright, color)
}

#[inline(always)]
fn aces<S: Simd>(light: Vector<S, 3>) -> Vector<S, 3> {
    const INTO: Mat3 = Mat3::from_cols(
        Vec3::new(0.59719, 0.07600, 0.02840),
        Vec3::new(0.35458, 0.90834, 0.13383),
        Vec3::new(0.04823, 0.01566, 0.83777),
    );
    const BACK: Mat3 = Mat3::from_cols(
        Vec3::new(1.60475, -0.10208, -0.00327),
        Vec3::new(-0.53108, 1.10813, -0.07276),
        Vec3::new(-0.07367, -0.00605, 1.07602),
    );
    let mut color = (light * (1.0 / 0.6)).transform(&INTO);
    for value in &mut color.0 {
        let x = *value;
        *value = (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (x * 0.983_729 + 0.432_951) + 0.238_081);
    }
    color.transform(&BACK).clamp(0.0, 1.0)
}
