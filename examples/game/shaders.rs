//! The game's own shaders.

use rastrum::Color;
use rastrum::scene::Seconds;
use rastrum::shade::{Fragments, Shader};
use rastrum::simd::{F32, Vector, clamp, prelude::*};

/// Fades another shader's colour with distance.
pub struct Fog<T> {
    pub inner: T,
    pub color: Color,
    /// Where half of a surface's colour is left.
    pub half_distance: f32,
}

impl<T: Shader> Shader for Fog<T> {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (surface, fog) = (self.inner.shade(fragments), Vector::splat(fragments.simd(), self.color.rgb()));
        let distance = fragments.distance() / self.half_distance;
        (fog + (surface.truncate() - fog) * (distance * distance + 1.0).recip()).extend(surface[3])
    }
}

/// Ripples that mirror more of the sky the flatter they are seen.
pub struct Water {
    pub time: Seconds,
    pub sky: Color,
}

impl Shader for Water {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (base, Vector([x, _, z])) = (fragments.base_color(), fragments.world_position());
        let ripple = wave(z * 1.3 + wave(x * 0.4 + z * 0.17) * 0.9 + self.time.0 * 0.3);
        let facing = fragments.view_normal().dot(fragments.view_position().normalize()).abs();
        let mirrored = clamp(0.8 - facing * 2.5 + ripple * 0.25, 0.0, 1.0);
        let sky = Vector::splat(fragments.simd(), self.sky.rgb());
        (base.truncate() + (sky - base.truncate()) * mirrored).extend(base[3])
    }
}

/// Goes smoothly from 0 to 1 and back once in each unit.
#[inline(always)]
fn wave<S: Simd>(phase: F32<S>) -> F32<S> {
    let zigzag = ((phase - phase.floor()) * 2.0 - 1.0).abs();
    zigzag * zigzag * (3.0 - zigzag * 2.0)
}
