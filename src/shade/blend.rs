//! Combining a new colour with the one behind it.

use crate::simd::{Simd, Vector};

/// How a blended surface, the *source*, is combined with what is behind it, the *destination*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Blend {
    /// The source in front of the destination: ordinary transparency.
    #[default]
    Over,
}

impl Blend {
    /// Both colours and the result are premultiplied.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(self, source: Vector<S, 4>, destination: Vector<S, 4>) -> Vector<S, 4> {
        match self {
            Self::Over => source + destination * (1.0 - source[3]),
        }
    }
}
