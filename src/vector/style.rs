//! How a vector picture is inked.

use crate::{Color, ObjectId};

/// How lines are drawn. Lengths are in pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub(super) color: Color,
    pub(super) width: f32,
    pub(super) dashes: Option<[f32; 2]>,
}

impl Pen {
    /// A solid line.
    pub const fn new(color: Color, width: f32) -> Self {
        Self { color, width, dashes: None }
    }

    /// Makes it dashed.
    #[must_use]
    pub const fn with_dashes(self, dash: f32, gap: f32) -> Self {
        Self { dashes: Some([dash, gap]), ..self }
    }
}

/// How polygons are filled.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fill {
    /// Each in its [own colour](super::Polygon::color).
    Unlit,
    /// The same, lit from the camera as by the [`Headlight`](crate::Headlight) shader.
    Headlight,
    /// All in this colour.
    Solid(Color),
}

/// What of a picture goes into an [`Svg`](super::Svg), and how it looks.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct SvgStyle {
    pub(super) visible: Option<Pen>,
    pub(super) hidden: Option<Pen>,
    pub(super) fill: Option<Fill>,
    pub(super) hatchings: Vec<Hatching>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Hatching {
    /// Sorted.
    pub objects: Vec<ObjectId>,
    pub pen: Pen,
    pub spacing: f32,
}

impl SvgStyle {
    /// Only the visible lines and points, in black and one pixel wide.
    pub fn new() -> Self {
        Self { visible: Some(Pen::new(Color::BLACK, 1.0)), hidden: None, fill: None, hatchings: Vec::new() }
    }

    /// Sets the pen for visible lines and points, or with `None` leaves them out.
    pub fn with_visible_pen(self, pen: impl Into<Option<Pen>>) -> Self {
        Self { visible: pen.into(), ..self }
    }

    /// The same for hidden lines.
    pub fn with_hidden_pen(self, pen: impl Into<Option<Pen>>) -> Self {
        Self { hidden: pen.into(), ..self }
    }

    /// The same for the polygons, which are under the lines.
    pub fn with_fill(self, fill: impl Into<Option<Fill>>) -> Self {
        Self { fill: fill.into(), ..self }
    }

    /// Adds diagonal lines, `spacing` pixels apart, over the polygons of some objects, such as the caps from
    /// [`Scene::cut`](crate::Scene::cut). Their direction changes from each object to the next.
    pub fn with_hatching(mut self, objects: &[ObjectId], pen: Pen, spacing: f32) -> Self {
        let mut objects = objects.to_vec();
        objects.sort_unstable();
        self.hatchings.push(Hatching { objects, pen, spacing });
        self
    }
}

impl Default for SvgStyle {
    fn default() -> Self {
        Self::new()
    }
}
