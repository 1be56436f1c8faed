//! Combining a new colour with the one behind it (Porter and Duff, "Compositing Digital Images", 1984).

use crate::simd::{F32, Simd, lower_to, prelude::*};
use std::ops::{Add, Mul, Neg};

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
    /// The sum, up to full brightness: fire, glow, light.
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

    /// Both colours and the result are premultiplied.
    #[inline(always)]
    pub(crate) fn apply<C: Channel>(self, source: [C; 4], destination: [C; 4]) -> [C; 4] {
        let mut result = source;
        if self == Self::Over {
            // Nearly all blending is this, which needs fewer steps and cannot overflow.
            let kept = -source[3] + 1.0;
            for i in 0..4 {
                result[i] = source[i] + destination[i] * kept;
            }
            return result;
        }
        let (Share(a, b), Share(c, d)) = self.shares();
        let (of_source, of_destination) = (destination[3] * b + a, source[3] * d + c);
        for i in 0..4 {
            result[i] = (source[i] * of_source + destination[i] * of_destination).at_most_one();
        }
        result
    }
}

/// A colour's channel in one pixel, or in one for each lane.
pub(crate) trait Channel:
    Copy + Neg<Output = Self> + Add<Output = Self> + Mul<Output = Self> + Add<f32, Output = Self> + Mul<f32, Output = Self>
{
    /// NaN gives one. The destination may be a background that is NaN or infinite.
    fn at_most_one(self) -> Self;
}

impl Channel for f32 {
    #[inline(always)]
    fn at_most_one(self) -> Self {
        if self < 1.0 { self } else { 1.0 }
    }
}

impl<S: Simd> Channel for F32<S> {
    #[inline(always)]
    fn at_most_one(self) -> Self {
        lower_to(self, Self::splat(self.simd, 1.0))
    }
}
