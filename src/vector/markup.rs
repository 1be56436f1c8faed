//! Numbers, colours and text as an SVG file has them.

use super::picture::Point;
use super::style::Pen;
use crate::Color;
use glam::DVec2;
use std::fmt::{self, Display, Formatter, Write};

/// Numbers are written to three places.
const STEPS: f64 = 1000.0;

/// One that is not finite is written as zero.
pub(super) struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let steps = if self.0.is_finite() { (self.0 * STEPS).round() as i64 } else { 0 };
        let (sign, whole) = (if steps < 0 { "-" } else { "" }, steps.unsigned_abs() / 1000);
        match steps.unsigned_abs() % 1000 {
            0 => write!(f, "{sign}{whole}"),
            part if part % 100 == 0 => write!(f, "{sign}{whole}.{}", part / 100),
            part if part % 10 == 0 => write!(f, "{sign}{whole}.{:02}", part / 10),
            part => write!(f, "{sign}{whole}.{part:03}"),
        }
    }
}

/// Pairs of coordinates. A point that lies on the way between its neighbours is left out.
pub(super) struct Coordinates<'a>(pub &'a [Point]);

impl Display for Coordinates<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // The last point that was written, and the way on from it, which all that are left out must keep to.
        let mut run: Option<(DVec2, DVec2)> = None;
        for (place, &Point { picture: point, .. }) in self.0.iter().enumerate() {
            let next = self.0.get(place + 1).map(|next| next.picture);
            let goes_on = |((start, direction), next): ((DVec2, DVec2), DVec2)| {
                direction.perp_dot(next - start).abs() * STEPS < 0.5 && direction.dot(next - point) > 0.0
            };
            if !run.zip(next).is_some_and(goes_on) {
                write!(f, "{}{},{}", if place == 0 { "" } else { " " }, Number(point.x), Number(point.y))?;
                run = next.map(|next| (point, (next - point).normalize_or_zero()));
            }
        }
        Ok(())
    }
}

/// The attributes that give `fill` or `stroke` a colour: sRGB, and alpha in bytes too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Paint {
    pub property: &'static str,
    pub bytes: [u8; 4],
}

impl Paint {
    pub fn new(property: &'static str, color: Color) -> Self {
        let [red, green, blue] = color.to_srgb();
        Self { property, bytes: [red, green, blue, (color.alpha * 255.0).round() as u8] }
    }
}

impl Display for Paint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { property, bytes: [red, green, blue, alpha] } = *self;
        write!(f, r##"{property}="#{red:02x}{green:02x}{blue:02x}""##)?;
        if alpha < 255 { write!(f, r#" {property}-opacity="{}""#, Number(f64::from(alpha) / 255.0)) } else { Ok(()) }
    }
}

/// The attributes of a pen.
pub(super) struct Stroke(pub Pen);

impl Display for Stroke {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Pen { color, width, dashes } = self.0;
        let length = |pixels: f32| Number(f64::from(pixels).max(0.0));
        write!(f, r#"fill="none" {} stroke-width="{}" "#, Paint::new("stroke", color), length(width))?;
        match dashes {
            Some([dash, gap]) => write!(f, r#"stroke-dasharray="{} {}""#, length(dash), length(gap))?,
            None => f.write_str(r#"stroke-linecap="round""#)?,
        }
        f.write_str(r#" stroke-linejoin="round""#)
    }
}

/// Text that cannot be taken for markup. A character that XML forbids becomes U+FFFD.
pub(super) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            '\t' | '\n' | '\r' => f.write_char(letter),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(letter),
        })
    }
}
