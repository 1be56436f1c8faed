//! A part as a sheet of three views and a section: as an SVG file with dashed hidden lines, and as a shaded picture.
//!
//! The SVG file is written beside the picture.

pub mod common;

use common::{Sheet, bracket::bracket, output};
use rastrum::geometry::Plane;
use rastrum::glam::{Vec3, uvec2, vec2, vec3};
use rastrum::vector::{Fill, Pen, Svg, SvgStyle, VectorRenderer};
use rastrum::{Camera, Color, Lit, Material, SceneRenderer, Style, Target};

const WIDTH: u32 = 480;
const HEIGHT: u32 = 300;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let whole = bracket()?;
    let mut half = whole.clone();
    let caps = half.cut(Plane::new(Vec3::ZERO, Vec3::NEG_Z), Material::new(Color::srgb(250, 225, 200)))?;

    let thin = Pen::new(Color::BLACK, 0.7);
    let outline = SvgStyle::new().with_visible_pen(Pen::new(Color::BLACK, 1.6));
    let dashed = outline.clone().with_hidden_pen(thin.with_dashes(5.0, 3.0));
    let hatched = outline.with_fill(Fill::Headlight).with_hatching(&caps, thin, 6.0);
    // Third-angle projection: the view from above is over the front, and that from the right is beside it.
    let views = [
        ("Top", uvec2(0, 0), Vec3::Y, &whole, &dashed),
        ("Front", uvec2(0, 1), Vec3::Z, &whole, &dashed),
        ("Right", uvec2(1, 1), Vec3::X, &whole, &dashed),
        ("Section", uvec2(1, 0), vec3(0.5, 0.5, 1.0), &half, &hatched),
    ];

    let mut svg = Svg::new(2 * WIDTH, 2 * HEIGHT).with_background(Color::WHITE);
    let mut sheet = Sheet::new(2, 2, [WIDTH, HEIGHT]);
    let mut renderer = SceneRenderer::new();
    renderer.set_style(Style::Edges).set_stroke_width(1.5);
    for (label, cell, from, scene, style) in views {
        let center = whole.bounds().center();
        let camera = Camera::orthographic(100.0, 0.0, 400.0).look_at(center + from * 150.0, center);

        let picture = VectorRenderer::new().render_scene(&camera.view(WIDTH, HEIGHT)?, scene)?;
        let corner = (cell * uvec2(WIDTH, HEIGHT)).as_vec2();
        svg.add_picture(&picture, corner, style).add_text(label, corner + vec2(24.0, 32.0), 16.0, Color::BLACK);

        let mut target = Target::new(WIDTH, HEIGHT)?.with_background(Color::WHITE).with_samples(4)?;
        renderer.render(&mut target, &camera, scene, &Lit::default())?;
        sheet.put(cell.x, cell.y, label, &target);
    }
    sheet.save("drawing.png")?;
    let path = output::path("drawing.png").with_extension("svg");
    svg.save(&path)?;
    output::announce(&path);
    Ok(())
}
