//! The simple built-in shaders. They use nothing that your own cannot.

use super::shader::compiled_here;
use super::{Draw, Fragments, Shader, Variation};
use crate::simd::{F32, U32, Vector, clamp, prelude::*};

/// Shows the base colour.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unlit;

impl Shader for Unlit {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.base_color()
    }

    fn varies_with(&self, _: &Draw<'_>) -> Variation {
        Variation::BaseColor
    }
}

/// Lights the base colour from the camera: by `0.2 + 0.8 * |n.z|`, for the unit normal `n` in the camera's space.
#[derive(Clone, Copy, Debug, Default)]
pub struct Headlight;

impl Shader for Headlight {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let light = if fragments.draw().material().unlit {
            F32::splat(fragments.simd(), 1.0)
        } else {
            fragments.view_normal()[2].abs() * 0.8 + 0.2
        };
        let base = fragments.base_color();
        (base.truncate() * light).extend(base[3])
    }

    fn varies_with(&self, draw: &Draw<'_>) -> Variation {
        if draw.material().unlit { Variation::BaseColor } else { Variation::BaseColorAndNormal }
    }
}

/// Shows the normal in the world: x as red, y as green and z as blue.
#[derive(Clone, Copy, Debug, Default)]
pub struct Normals;

impl Shader for Normals {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        displayed(fragments.world_normal() * 0.5 + 0.5)
    }

    fn varies_with(&self, _: &Draw<'_>) -> Variation {
        Variation::BaseColorAndNormal
    }
}

/// Shows the distance from the camera as a grey.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distances {
    white: f32,
    black: f32,
}

impl Distances {
    /// White at one distance and black at the other.
    pub fn new(white: f32, black: f32) -> Self {
        Self { white, black }
    }
}

impl Shader for Distances {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        displayed(Vector([clamp((fragments.distance() - self.black) / (self.white - self.black), 0.0, 1.0); 3]))
    }
}

/// Shows each object in a colour of its own, and each of its triangles in a shade of that.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ids;

impl Shader for Ids {
    compiled_here!();

    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let object = scattered(U32::splat(fragments.simd(), fragments.object().0));
        displayed(object * 0.6 + scattered(fragments.triangle()) * 0.25 + 0.15)
    }

    fn varies_with(&self, _: &Draw<'_>) -> Variation {
        Variation::BaseColor
    }
}

/// A colour that differs widely between neighbouring numbers.
#[inline(always)]
fn scattered<S: Simd>(number: U32<S>) -> Vector<S, 3> {
    let hash = (number + 1) * 0x9E37_79B9;
    let hash = (hash ^ hash >> 15) * 0x85EB_CA6B;
    Vector([(hash >> 24).to_float(), (hash >> 16 & 0xFF).to_float(), (hash >> 8 & 0xFF).to_float()]) * (1.0 / 255.0)
}

/// Roughly undoes the sRGB curve, so that even steps in `value` look even.
#[inline(always)]
fn displayed<S: Simd>(value: Vector<S, 3>) -> Vector<S, 4> {
    (value * value * (value * 0.27 + 0.73)).extend(F32::splat(value[0].simd, 1.0))
}
