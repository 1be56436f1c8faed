//! How triangles are drawn: filled, as lines, or as both.

use crate::geometry::tolerance::STROKE_SNAP_MARGIN;

/// How triangles are drawn. Lines and points look the same in every style.
///
/// ```
/// use rastrum::{Camera, Color, Draw, Material, Renderer, Style, Target, Unlit, shapes};
/// let (ring, ink) = (shapes::torus(1.0, 0.4, 16), Material::new(Color::BLACK).with_width(2.0));
/// let mut target = Target::new(320, 240)?.with_background(Color::WHITE);
/// let draw = Draw::new(&ring, &Unlit).with_material(&ink).with_style(Style::HiddenLines);
/// Renderer::new().render(&mut target, &Camera::fitted(ring.bounds(), 320.0 / 240.0), &[draw])?;
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// Filled.
    #[default]
    Solid,
    /// The three edges of every triangle as lines, whichever side it shows.
    Wireframe,
    /// The edges of the triangles that `Solid` would draw. Their faces hide what is behind them, unless they are
    /// blended, and show the background.
    HiddenLines,
    /// Filled, with the [feature edges](crate::Mesh::feature_edges) over the faces in the draw's
    /// [`EdgeStyle`](super::EdgeStyle).
    ///
    /// A `Mesh` finds its neighbouring triangles once, or once for each pose. Any other does so in every frame.
    Edges,
}

/// How many pixels a stroke of this width can stick out of its vertices' box: to the corner of a cap, after snapping.
pub(crate) fn stroke_margin(width: f32) -> f32 {
    0.75 * width + STROKE_SNAP_MARGIN
}
