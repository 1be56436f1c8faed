//! The parts that a draw can play in the passes of a scene.

/// How a pass of a scene takes a draw, where that is not as its material says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// Into a shadow map: from both sides, and with ordinary blending as an alpha test.
    Caster,
    /// Glass whose shader finds what is behind it, so it need not be blended.
    Refracted,
    /// The same over a background that is not opaque. Its faces hide what is behind them and leave the background, and
    /// its colour is blended over that.
    SeeThrough,
    /// It is blended although its material is opaque, so it takes its turn by its rank and not by its distance.
    Veil,
}
