//! Colours of vertices, faces and edges.
//!
//! They are sRGB. A byte runs to 255, but for other types the format names no range, so it is told from the values.

use super::header::{Element, Property, Scalar};
use crate::Color;
use glam::Vec4;

/// The place of a property in red, green, blue and alpha.
pub(super) fn channel(property: &Property) -> Option<usize> {
    let name = property.name.strip_prefix(b"diffuse_").unwrap_or(&property.name);
    let channel = match name {
        b"red" | b"r" => 0,
        b"green" | b"g" => 1,
        b"blue" | b"b" => 2,
        b"alpha" => 3,
        _ => return None,
    };
    property.length.is_none().then_some(channel)
}

/// The type of one of an element's channels.
fn scalar(element: &Element, wanted: usize) -> Option<Scalar> {
    element.properties.iter().find(|property| channel(property) == Some(wanted)).map(|property| property.scalar)
}

pub(super) fn are_in(element: &Element) -> bool {
    (0..3).all(|channel| scalar(element, channel).is_some())
}

/// Turns the values of the file into linear colours. Alpha that is zero throughout was never filled in.
pub(super) fn make_linear(colors: &mut [Vec4], element: &Element) {
    let most = colors.iter().fold(Vec4::ZERO, |most, &color| most.max(color));
    let full = |channel, most: f32| match scalar(element, channel) {
        Some(Scalar::U8) => 255.0,
        Some(Scalar::F32 | Scalar::F64) if most < 2.0 => 1.0,
        _ if most <= 255.0 => 255.0,
        _ => 65535.0,
    };
    let (to_byte, opaque) = (255.0 / full(0, most.truncate().max_element()), full(3, most.w));
    for color in colors {
        let alpha = if most.w > 0.0 && color.w < opaque { color.w.max(0.0) / opaque } else { 1.0 };
        *color = color.truncate().map(|value| linear(value * to_byte)).extend(alpha);
    }
}

/// The linear value of an sRGB byte, which may have a fraction.
fn linear(byte: f32) -> f32 {
    let below = byte as u8;
    let ends = Color::srgb(below, below.saturating_add(1), 0);
    let fraction = byte - f32::from(below);
    if fraction > 0.0 { ends.red + (ends.green - ends.red) * fraction.min(1.0) } else { ends.red }
}
