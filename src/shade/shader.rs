//! The packet form of a shader.

use super::{AlphaMode, Fragments, Packet, Shaded, Surfaces};
use crate::simd::{Mask, Vector, dispatch, prelude::*};

/// Colours sixteen pixels at a time.
///
/// Mark the methods `#[inline(always)]`, and whatever they call with lanes: see [`simd`](crate::simd). A lane's result
/// must not depend on the other lanes, which may belong to other triangles or to no pixel at all.
///
/// ```
/// use rastrum::shade::{Fragments, Shader};
/// use rastrum::simd::{Vector, prelude::*};
///
/// /// Fades the material's colour with distance.
/// struct Fog(f32);
///
/// impl Shader for Fog {
///     #[inline(always)]
///     fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
///         let base = fragments.base_color();
///         (base.truncate() * (fragments.distance() * self.0 + 1.0).recip()).extend(base[3])
///     }
/// }
/// ```
pub trait Shader: Sync {
    /// The linear red, green, blue and straight alpha of each lane. Alpha counts only if the material is blended.
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4>;

    /// Whether [`keep`](Self::keep) ever drops a pixel. It is not called otherwise.
    fn discards(&self) -> bool {
        false
    }

    /// The lanes that are not discarded. It runs before a surface claims a sample, after the material's alpha test.
    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        Mask::splat(fragments.simd(), true)
    }
}

/// A shader behind a pointer, compiled for every instruction set. All packets of a call belong to one draw.
pub(crate) trait Kernel: Sync {
    fn discards(&self) -> bool;
    fn shade_packets(&self, surfaces: &Surfaces<'_>, packets: &[Packet], colors: &mut [Shaded]);
    fn discard_lanes(&self, surfaces: &Surfaces<'_>, packets: &mut [Packet]);
}

impl<T: Shader> Kernel for T {
    fn discards(&self) -> bool {
        Shader::discards(self)
    }

    fn shade_packets(&self, surfaces: &Surfaces<'_>, packets: &[Packet], colors: &mut [Shaded]) {
        dispatch!(surfaces.drawing.simd, simd => for (packet, color) in packets.iter().zip(colors) {
            color.store(self.shade(&Fragments::new(simd, surfaces, packet)));
        });
    }

    fn discard_lanes(&self, surfaces: &Surfaces<'_>, packets: &mut [Packet]) {
        dispatch!(surfaces.drawing.simd, simd => for packet in packets.iter_mut().filter(|packet| packet.active() != 0) {
            let kept = self.keep(&Fragments::new(simd, surfaces, packet)).to_bitmask() as u16;
            packet.masks = packet.masks.map(|mask| mask & kept);
        });
    }
}

impl Surfaces<'_> {
    /// Clears the lanes that fail the alpha test or that the shader discards. All packets belong to one draw.
    pub fn cut_out(&self, packets: &mut [Packet]) {
        let Some(draw) = packets.first().map(|packet| &self.drawing.draws[packet.draw as usize]) else { return };
        if let AlphaMode::Mask(cutoff) = draw.material().alpha {
            AlphaTest(cutoff).discard_lanes(self, packets);
        }
        if draw.shader.discards() {
            draw.shader.discard_lanes(self, packets);
        }
    }
}

struct AlphaTest(f32);

impl Shader for AlphaTest {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.base_color()
    }

    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        fragments.base_alpha().simd_ge(self.0)
    }
}
