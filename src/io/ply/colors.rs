//! Colours of vertices, faces and edges.
//!
//! They are sRGB. A byte runs to 255, but for other types the format names no range, so it is told from the values.

use super::header::{Element, Property, Scalar};
use crate::Color;
use crate::io::{WarningKind, context::Context};
use glam::{Vec3, Vec4};

/// The constant spherical harmonic, 1 / (2 sqrt(pi)). A Gaussian splat's colour is 0.5 plus this times its `f_dc`.
const SPLAT_SCALE: f32 = 0.282_094_8;

/// The properties that hold an element's colour.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channels {
    Plain,
    Splat,
}

impl Channels {
    pub fn of(element: &Element) -> Option<Self> {
        let are_in = |channels: &Self| (0..3).all(|channel| channels.scalar(element, channel).is_some());
        [Self::Plain, Self::Splat].into_iter().find(are_in)
    }

    /// The place of a property in red, green, blue and alpha.
    pub fn place(self, property: &Property) -> Option<usize> {
        let channel = match (self, property.name.strip_prefix(b"diffuse_").unwrap_or(&property.name)) {
            (Self::Plain, b"red" | b"r") | (Self::Splat, b"f_dc_0") => 0,
            (Self::Plain, b"green" | b"g") | (Self::Splat, b"f_dc_1") => 1,
            (Self::Plain, b"blue" | b"b") | (Self::Splat, b"f_dc_2") => 2,
            (Self::Plain, b"alpha") => 3,
            _ => return None,
        };
        property.length.is_none().then_some(channel)
    }

    /// The type of one of an element's channels.
    fn scalar(self, element: &Element, wanted: usize) -> Option<Scalar> {
        element.properties.iter().find(|property| self.place(property) == Some(wanted)).map(|property| property.scalar)
    }

    /// Turns the values of the file into linear colours.
    pub fn make_linear(self, colors: &mut [Vec4], element: &Element, context: &mut Context) {
        if self == Self::Splat {
            let text = "Gaussian splats are drawn as opaque points, without their size, shape and sheen";
            context.warnings.add(WarningKind::Unsupported, text);
            let srgb = |color: &Vec4| (color.truncate() * SPLAT_SCALE + 0.5).clamp(Vec3::ZERO, Vec3::ONE) * 255.0;
            return colors.iter_mut().for_each(|color| *color = srgb(color).map(linear).extend(1.0));
        }
        let most = colors.iter().fold(Vec4::ZERO, |most, &color| most.max(color));
        let full = |channel, most: f32| match self.scalar(element, channel) {
            Some(Scalar::U8) => 255.0,
            Some(Scalar::F32 | Scalar::F64) if most < 2.0 => 1.0,
            _ if most <= 255.0 => 255.0,
            _ => 65535.0,
        };
        let (to_byte, opaque) = (255.0 / full(0, most.truncate().max_element()), full(3, most.w));
        let has_alpha = self.scalar(element, 3).is_some() && is_opacity(colors, most.w, opaque, context);
        for color in colors {
            let alpha = if has_alpha && color.w < opaque { color.w.max(0.0) / opaque } else { 1.0 };
            *color = color.truncate().map(|value| linear(value * to_byte)).extend(alpha);
        }
    }
}

/// Alpha that is zero throughout was never filled in. Small whole numbers are the labels of a segmented scan: up to 15
/// in any case, and up to 63 if they vary, since one value of that size may be a veil.
fn is_opacity(colors: &[Vec4], most: f32, opaque: f32, context: &mut Context) -> bool {
    let varies = || colors.iter().any(|color| color.w != most);
    let is_label = opaque > 1.0 && (most < 16.0 || most < 64.0 && varies());
    let text =
        format!("alpha is at most {most} of {opaque}, so it is taken for a label or a blank, and not for opacity");
    !((most == 0.0 || is_label) && !colors.is_empty() && context.overrules(text))
}

/// The linear value of an sRGB byte, which may have a fraction.
fn linear(byte: f32) -> f32 {
    let below = byte as u8;
    let ends = Color::srgb(below, below.saturating_add(1), 0);
    let fraction = byte - f32::from(below);
    if fraction > 0.0 { ends.red + (ends.green - ends.red) * fraction.min(1.0) } else { ends.red }
}
