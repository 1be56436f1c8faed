//! Combining a new colour with the one behind it (Porter and Duff, "Compositing Digital Images", 1984).

use crate::simd::{Simd, lower_to, prelude::*};

/// How a blended surface, the *source*, is combined with what is behind it, the *destination*.
///
/// These are the twelve Porter-Duff operators and addition, on premultiplied linear colours. They act only where the
/// surface is drawn. Those that depend on the destination's alpha need a transparent background to show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Blend {
    /// Neither.
    Clear,
    /// The source alone.
    Source,
    /// The destination alone.
    Destination,
    /// The source in front of the destination: ordinary transparency.
    #[default]
    Over,
    /// The destination in front of the source.
    DestinationOver,
    /// The source, where the destination is.
    In,
    /// The destination, where the source is.
    DestinationIn,
    /// The source, where the destination is not.
    Out,
    /// The destination, where the source is not.
    DestinationOut,
    /// The source in front, but only where the destination is.
    Atop,
    /// The destination in front, but only where the source is.
    DestinationAtop,
    /// Each where the other is not.
    Xor,
    /// The sum, up to full brightness unless the target has linear colours: fire, glow, light.
    Add,
}

/// The share of one colour that is kept, as a constant plus a multiple of the other's alpha.
#[derive(Clone, Copy)]
struct Share(f32, f32);

const NOTHING: Share = Share(0.0, 0.0);
const ALL: Share = Share(1.0, 0.0);
const INSIDE: Share = Share(0.0, 1.0);
const OUTSIDE: Share = Share(1.0, -1.0);

impl Blend {
    /// Of the source, and of the destination.
    fn shares(self) -> (Share, Share) {
        match self {
            Self::Clear => (NOTHING, NOTHING),
            Self::Source => (ALL, NOTHING),
            Self::Destination => (NOTHING, ALL),
            Self::Over => (ALL, OUTSIDE),
            Self::DestinationOver => (OUTSIDE, ALL),
            Self::In => (INSIDE, NOTHING),
            Self::DestinationIn => (NOTHING, INSIDE),
            Self::Out => (OUTSIDE, NOTHING),
            Self::DestinationOut => (NOTHING, OUTSIDE),
            Self::Atop => (INSIDE, OUTSIDE),
            Self::DestinationAtop => (OUTSIDE, INSIDE),
            Self::Xor => (OUTSIDE, OUTSIDE),
            Self::Add => (ALL, ALL),
        }
    }

    /// Both colours and the result are premultiplied. They have whole pixels in neighbouring lanes, alpha last.
    ///
    /// Red, green and blue go up to `brightest`.
    #[inline(always)]
    pub(crate) fn apply<S: Simd, F: SimdFloat<S, Element = f32>>(self, source: F, destination: F, brightest: f32) -> F {
        let full = F::splat(source.token(), 1.0);
        if self == Self::Over {
            // Nearly all blending is this, which needs fewer steps and cannot overflow.
            return source + destination * (full - alphas(source));
        }
        let (Share(a, b), Share(c, d)) = self.shares();
        let ceiling = F::from_fn(source.token(), |lane| if lane % 4 == 3 { 1.0 } else { brightest });
        lower_to(source * (alphas(destination) * b + a) + destination * (alphas(source) * d + c), ceiling)
    }
}

/// Each pixel's alpha in all its four lanes.
#[inline(always)]
fn alphas<S: Simd, F: SimdFloat<S, Element = f32>>(pixels: F) -> F {
    let mut alphas = pixels;
    for lane in 0..F::LEN {
        alphas[lane] = pixels[lane | 3];
    }
    alphas
}
