//! How the feature edges of a draw look.

use super::Material;
use crate::geometry::CreaseAngle;
use crate::{stage::Cull, target::Color};

/// The colour and the crease angle of [`Style::Edges`](super::Style::Edges). The default is black, and 30 degrees.
///
/// ```
/// use rastrum::{Color, Draw, Lit, Style, geometry::CreaseAngle, glam::Vec3, shade::EdgeStyle, shapes};
/// let (block, lit) = (shapes::cuboid(Vec3::ONE), Lit::default());
/// let blue = EdgeStyle::new(Color::srgb(0, 40, 160)).with_crease_angle(CreaseAngle::from_degrees(15.0));
/// let draw = Draw::new(&block, &lit).with_style(Style::Edges).with_edge_style(&blue).with_stroke_width(2.0);
/// ```
#[derive(Clone, Debug)]
pub struct EdgeStyle {
    /// The colour with each way of culling, since edges are culled as their faces are.
    inks: [Material; 3],
    pub(crate) crease: CreaseAngle,
}

pub(super) static BLACK_EDGES: EdgeStyle = EdgeStyle::new(Color::BLACK);

impl EdgeStyle {
    /// Edges of this colour, whatever the light. They are opaque.
    pub const fn new(color: Color) -> Self {
        const fn ink(color: Color, cull: Cull) -> Material {
            let mut ink = Material::new(color.with_alpha(1.0));
            ink.cull = cull;
            ink
        }
        let inks = [ink(color, Cull::Back), ink(color, Cull::Front), ink(color, Cull::None)];
        Self { inks, crease: CreaseAngle::DEFAULT }
    }

    /// Sets the angle above which an edge is a crease.
    #[must_use]
    pub fn with_crease_angle(self, crease: CreaseAngle) -> Self {
        Self { crease, ..self }
    }

    pub(super) fn ink(&self, cull: Cull) -> &Material {
        self.inks.iter().find(|ink| ink.cull == cull).unwrap_or(&self.inks[0])
    }
}

impl Default for EdgeStyle {
    fn default() -> Self {
        BLACK_EDGES.clone()
    }
}
