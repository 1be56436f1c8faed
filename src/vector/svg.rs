//! Writing vector pictures as SVG.

use super::markup::{Coordinates, Escaped, Number, Paint, Stroke};
use super::picture::{Polygon, Polyline, VectorPicture};
use super::style::{Fill, Hatching, Pen, SvgStyle};
use crate::Color;
use crate::sort;
use glam::Vec2;
use std::fmt::{self, Write};

/// An opaque polygon is outlined this wide in its own colour. Else smoothing would leave a hairline between two.
const SEAM_WIDTH: f64 = 0.75;

/// An SVG document with any number of pictures and labels. `to_string` gives its text.
///
/// Lines are `<polyline>` elements, in a group of the class `visible` or `hidden`. Polygons are `<path>` elements in
/// one of the class `faces` or `hatching`, and points are `<circle>` elements. A unit is a pixel.
///
/// ```
/// use rastrum::vector::{Svg, SvgStyle, VectorRenderer};
/// use rastrum::{Camera, Color, Draw, Unlit, glam::{Vec2, Vec3}, shapes};
/// let ring = shapes::torus(1.0, 0.4, 48);
/// let mut sheet = Svg::new(600, 300).with_background(Color::WHITE);
/// for (left, eye, label) in [(0.0, Vec3::Z, "Front"), (300.0, Vec3::Y, "Top")] {
///     let view = Camera::orthographic(4.0, -2.0, 4.0).look_at(eye, Vec3::ZERO).view(300, 300)?;
///     let picture = VectorRenderer::new().render(&view, &[Draw::new(&ring, &Unlit)])?;
///     sheet.add_picture(&picture, Vec2::X * left, &SvgStyle::new());
///     sheet.add_text(label, Vec2::new(left + 10.0, 290.0), 14.0, Color::BLACK);
/// }
/// assert!(sheet.to_string().ends_with("</svg>\n"));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Svg {
    size: [u32; 2],
    background: Color,
    body: String,
    /// How many patterns it has, which numbers them.
    patterns: usize,
}

impl VectorPicture {
    /// A document of its own size that holds it alone.
    pub fn to_svg(&self, style: &SvgStyle) -> Svg {
        let mut svg = Svg::new(self.view.width(), self.view.height());
        svg.add_picture(self, Vec2::ZERO, style);
        svg
    }
}

impl Svg {
    /// An empty, transparent document of this many pixels.
    pub fn new(width: u32, height: u32) -> Self {
        Self { size: [width, height], background: Color::TRANSPARENT, body: String::new(), patterns: 0 }
    }

    /// Sets the colour behind everything.
    #[must_use]
    pub fn with_background(self, background: Color) -> Self {
        Self { background, ..self }
    }

    /// Paints a picture over what is there, with its top left corner at `corner`.
    pub fn add_picture(&mut self, picture: &VectorPicture, corner: Vec2, style: &SvgStyle) -> &mut Self {
        self.write_picture(picture, corner, style).expect("a string takes any text");
        self
    }

    /// Writes a line of text that is `size` pixels high, from `start` on its baseline.
    pub fn add_text(&mut self, text: &str, start: Vec2, size: f32, color: Color) -> &mut Self {
        let [x, y, size] = [start.x, start.y, size].map(|pixels| Number(pixels.into()));
        let (fill, text) = (Paint::new("fill", color), Escaped(text));
        writeln!(
            self.body,
            r#"<text x="{x}" y="{y}" font-family="sans-serif" font-size="{size}" {fill}>{text}</text>"#
        )
        .expect("a string takes any text");
        self
    }

    fn write_picture(&mut self, picture: &VectorPicture, corner: Vec2, style: &SvgStyle) -> fmt::Result {
        if corner == Vec2::ZERO {
            writeln!(self.body, "<g>")?;
        } else {
            writeln!(
                self.body,
                r#"<g transform="translate({} {})">"#,
                Number(corner.x.into()),
                Number(corner.y.into())
            )?;
        }
        if let Some(fill) = style.fill {
            self.write_faces(&picture.polygons, fill)?;
        }
        for hatching in &style.hatchings {
            self.write_hatching(&picture.polygons, hatching)?;
        }
        if let Some(pen) = style.hidden {
            self.write_lines(picture, &picture.hidden, "hidden", pen)?;
        }
        if let Some(pen) = style.visible {
            self.write_lines(picture, &picture.visible, "visible", pen)?;
            self.write_dots(picture, pen)?;
        }
        writeln!(self.body, "</g>")
    }

    fn write_lines(&mut self, picture: &VectorPicture, lines: &[Polyline], class: &str, pen: Pen) -> fmt::Result {
        writeln!(self.body, r#"<g class="{class}" {}>"#, Stroke(pen))?;
        for lines in lines.chunk_by(|a, b| a.object == b.object) {
            let name = picture.names.get(&lines[0].object);
            name.map_or(Ok(()), |name| writeln!(self.body, "<g><title>{}</title>", Escaped(name)))?;
            for line in lines {
                writeln!(self.body, r#"<polyline points="{}"/>"#, Coordinates(&line.points))?;
            }
            name.map_or(Ok(()), |_| writeln!(self.body, "</g>"))?;
        }
        writeln!(self.body, "</g>")
    }

    fn write_dots(&mut self, picture: &VectorPicture, pen: Pen) -> fmt::Result {
        if picture.dots.is_empty() {
            return Ok(());
        }
        let radius = Number(f64::from(pen.width).max(0.0) / 2.0);
        writeln!(self.body, r#"<g class="points" {}>"#, Paint::new("fill", pen.color))?;
        for dot in &picture.dots {
            let [x, y] = dot.point.picture.to_array().map(Number);
            writeln!(self.body, r#"<circle cx="{x}" cy="{y}" r="{radius}"/>"#)?;
        }
        writeln!(self.body, "</g>")
    }

    /// The polygons of a layer do not overlap, so those of one colour can share a path.
    fn write_faces(&mut self, polygons: &[Polygon], fill: Fill) -> fmt::Result {
        let color = |polygon: &Polygon| match fill {
            Fill::Unlit => polygon.color,
            Fill::Headlight => polygon.color * (0.2 + 0.8 * polygon.normal.z.abs()),
            Fill::Solid(color) => color.with_alpha(color.alpha * polygon.color.alpha),
        };
        writeln!(self.body, r#"<g class="faces" stroke-width="{SEAM_WIDTH}" stroke-linejoin="round">"#)?;
        for layer in polygons.chunk_by(|a, b| a.layer == b.layer) {
            let mut painted = Vec::from_iter(layer.iter().map(|polygon| (Paint::new("fill", color(polygon)), polygon)));
            sort::by_key(&mut painted, |(paint, _)| u32::from_be_bytes(paint.bytes));
            for alike in painted.chunk_by(|a, b| a.0.bytes == b.0.bytes) {
                let paint = alike[0].0;
                write!(self.body, "<path {paint}")?;
                if paint.bytes[3] == 255 {
                    write!(self.body, " {}", Paint { property: "stroke", ..paint })?;
                }
                self.end_path(&mut alike.iter().map(|&(_, polygon)| polygon))?;
            }
        }
        writeln!(self.body, "</g>")
    }

    fn write_hatching(&mut self, polygons: &[Polygon], Hatching { objects, pen, spacing }: &Hatching) -> fmt::Result {
        let [middle, spacing] = [spacing / 2.0, *spacing].map(|pixels| Number(f64::from(pixels).max(0.0)));
        writeln!(self.body, r#"<g class="hatching">"#)?;
        for (turn, angle) in [45, -45].into_iter().enumerate() {
            let has_turn = |polygon: &&Polygon| objects.binary_search(&polygon.object).is_ok_and(|at| at % 2 == turn);
            let mut hatched = polygons.iter().filter(has_turn).peekable();
            if hatched.peek().is_none() {
                continue;
            }
            self.patterns += 1;
            let (id, stroke) = (self.patterns, Stroke(*pen));
            write!(self.body, r#"<pattern id="hatching-{id}" width="{spacing}" height="{spacing}" "#)?;
            write!(self.body, r#"patternUnits="userSpaceOnUse" patternTransform="rotate({angle})">"#)?;
            writeln!(self.body, r#"<path d="M{middle},0 V{spacing}" {stroke}/></pattern>"#)?;
            write!(self.body, r#"<path fill="url(#hatching-{id})""#)?;
            self.end_path(&mut hatched)?;
        }
        writeln!(self.body, "</g>")
    }

    fn end_path(&mut self, polygons: &mut dyn Iterator<Item = &Polygon>) -> fmt::Result {
        self.body.push_str(r#" d=""#);
        for polygon in polygons {
            write!(self.body, "M{}Z", Coordinates(&polygon.points))?;
        }
        writeln!(self.body, r#""/>"#)
    }
}

impl fmt::Display for Svg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [width, height] = self.size;
        let size = format!(r#"width="{width}" height="{height}""#);
        writeln!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">"#)?;
        if self.background.alpha > 0.0 {
            writeln!(f, "<rect {size} {}/>", Paint::new("fill", self.background))?;
        }
        writeln!(f, "{}</svg>", self.body)
    }
}
