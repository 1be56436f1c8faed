//! Feature edges, sections and SVG files.

use crate::color::color;
use crate::lighting::finite;
use clap::Args;
use rastrum::geometry::{CreaseAngle, Plane, View};
use rastrum::glam::Vec3;
use rastrum::shade::EdgeStyle;
use rastrum::vector::{Fill, Pen, Svg, SvgStyle, VectorPicture, VectorRenderer};
use rastrum::{Color, Material, ObjectId, Result, Scene};

#[derive(Args)]
#[command(next_help_heading = "Edges and sections")]
pub struct Drawing {
    /// Faces that meet at more than this angle have an edge between them
    #[arg(long, value_name = "DEGREES", default_value_t = 30.0, value_parser = angle)]
    crease_angle: f32,
    /// In sRGB [default: black, or white in an SVG file that has a dark background and no faces]
    #[arg(long, value_name = "RRGGBB", value_parser = color)]
    edge_color: Option<Color>,
    /// Cuts away what lies beyond a plane, and caps the solids. `x=1.5` keeps what has a lower x, `-x=1.5` what has a
    /// higher one, and `x` alone cuts through the middle. `A,B,C,D` keeps where Ax + By + Cz is below D
    #[arg(long, value_name = "PLANE", value_parser = section, allow_hyphen_values = true)]
    section: Vec<Section>,
    /// In an SVG file, draws the hidden edges dashed
    #[arg(long)]
    dashed: bool,
    /// In an SVG file, fills the faces
    #[arg(long)]
    filled: bool,
    /// In an SVG file, draws no line where surfaces pass through each other
    #[arg(long)]
    no_intersections: bool,
}

#[derive(Clone, Copy)]
struct Section {
    /// It points to what is cut away.
    normal: Vec3,
    /// `None` for the middle of the model.
    offset: Option<f32>,
}

impl Drawing {
    pub fn edge_style(&self) -> EdgeStyle {
        EdgeStyle::new(self.edge_color.unwrap_or(Color::BLACK)).with_crease_angle(self.crease())
    }

    fn crease(&self) -> CreaseAngle {
        CreaseAngle::from_degrees(self.crease_angle)
    }

    /// Returns the caps.
    pub fn cut(&self, scene: &mut Scene) -> Result<Vec<ObjectId>> {
        let middle = Some(scene.bounds().center()).filter(|middle| middle.is_finite()).unwrap_or_default();
        let mut caps = Vec::new();
        for &Section { normal, offset } in &self.section {
            let plane = Plane { normal: -normal, offset: offset.unwrap_or(normal.dot(middle)) };
            caps.extend(scene.cut(plane, Material::new(Color::srgb(235, 150, 120)))?);
        }
        Ok(caps)
    }

    pub fn picture(&self, view: &View, scene: &Scene) -> Result<VectorPicture> {
        let renderer = VectorRenderer::new()
            .with_crease_angle(self.crease())
            .with_hidden_lines(self.dashed)
            .with_polygons(self.filled || !self.section.is_empty())
            .with_intersections(!self.no_intersections);
        renderer.render_scene(view, scene)
    }

    pub fn svg(&self, picture: &VectorPicture, caps: &[ObjectId], background: Color, width: f32) -> Svg {
        let is_dark = background.alpha > 0.5 && background.rgb().dot(Vec3::new(0.21, 0.72, 0.07)) < 0.18;
        let ink = self.edge_color.unwrap_or(if is_dark && !self.filled { Color::WHITE } else { Color::BLACK });
        let thin = Pen::new(ink, 0.6 * width);
        let style = SvgStyle::new()
            .with_visible_pen(Pen::new(ink, width))
            .with_hidden_pen(self.dashed.then(|| thin.with_dashes(6.0 * width, 4.0 * width)))
            .with_fill(self.filled.then_some(Fill::Headlight));
        let style = if caps.is_empty() { style } else { style.with_hatching(caps, thin, 8.0 * width) };
        picture.to_svg(&style).with_background(background)
    }
}

fn angle(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|degrees| (0.0..=180.0).contains(degrees)).ok_or("expected an angle from 0 to 180")
}

fn section(text: &str) -> Result<Section, &'static str> {
    let number = |text: &str| finite(text).ok();
    let general = || match text.split(',').map(number).collect::<Option<Vec<_>>>()?[..] {
        [a, b, c, d] => Some(Section { normal: Vec3::new(a, b, c), offset: Some(d) }),
        _ => None,
    };
    let along_axis = || {
        let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
        let (axis, offset) = match text.split_once('=') {
            Some((axis, place)) => (axis, Some(sign * number(place)?)),
            None => (text, None),
        };
        let axis = ["x", "y", "z"].iter().position(|name| name.eq_ignore_ascii_case(axis))?;
        Some(Section { normal: Vec3::AXES[axis] * sign, offset })
    };
    general().or_else(along_axis).ok_or("expected a plane, such as `x`, `-z=1.5` or `1,1,0,2`")
}
