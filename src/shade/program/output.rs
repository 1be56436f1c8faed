//! What a fragment closure may return.

use crate::target::Color;
use glam::Vec4;

/// What a fragment closure returns: a [`Color`], or an `Option` of one, where `None` discards the pixel.
///
/// Either may come in a pair with a `Vec4` of your own values, for a target
/// [with outputs](crate::Target::with_outputs).
pub trait FragmentOutput {
    /// Whether [`color`](Self::color) can be `None`. If so the closure runs twice on a visible pixel.
    const DISCARDS: bool;

    /// Whether it has [`outputs`](Self::outputs). If so the closure runs once more for a target that keeps them.
    const HAS_OUTPUTS: bool = false;

    /// The colour, or `None` to discard.
    fn color(self) -> Option<Color>;

    /// The first four of the pixel's outputs.
    fn outputs(&self) -> Vec4 {
        Vec4::ZERO
    }
}

impl FragmentOutput for Color {
    const DISCARDS: bool = false;

    #[inline]
    fn color(self) -> Option<Color> {
        Some(self)
    }
}

impl FragmentOutput for Option<Color> {
    const DISCARDS: bool = true;

    #[inline]
    fn color(self) -> Option<Color> {
        self
    }
}

impl<T: FragmentOutput> FragmentOutput for (T, Vec4) {
    const DISCARDS: bool = T::DISCARDS;
    const HAS_OUTPUTS: bool = true;

    #[inline]
    fn color(self) -> Option<Color> {
        self.0.color()
    }

    #[inline]
    fn outputs(&self) -> Vec4 {
        self.1
    }
}
