//! Finds the visible lines and faces, and writes an SVG file.

use crate::options::Options;
use crate::{Result, bench, model, output, report, staging};
use rastrum::{Camera, Color, Material};

pub fn draw(options: &Options) -> Result<()> {
    let mut scene = model::load(options)?;
    scene.pose(&staging::clips(options, &scene)?)?;
    let (cameras, camera) = staging::cameras(options, &scene)?;
    let caps = options.drawing.cut(&mut scene)?;
    let width = options.line_width.filter(|width| !width.is_nan()).unwrap_or(1.0);
    let width = width.clamp(Material::MIN_WIDTH, Material::MAX_WIDTH);
    let subject = options.model.as_ref().unwrap_or(&options.output);
    let draw = |camera: &Camera| -> Result<_> {
        let picture = options.drawing.picture(&camera.view(options.size.0, options.size.1)?, &scene);
        let picture = picture.map_err(|error| format!("{}: {error}", subject.display()))?;
        Ok((options.drawing.svg(&picture, &caps, options.background.unwrap_or(Color::WHITE), width), picture))
    };
    if let Some(rounds) = options.bench {
        bench::run(&cameras, rounds.get(), |camera| draw(camera).map(drop))?;
    }
    let (svg, picture) = draw(&camera)?;
    if options.stats {
        report::extent(&scene)?;
        let (visible, hidden) = (picture.visible_lines().len(), picture.hidden_lines().len());
        output::print(format_args!("visible_lines={visible}\nhidden_lines={hidden}"))?;
        output::print(format_args!("polygons={}", picture.polygons().len()))?;
    }
    report::pick(options, &scene, &camera)?;
    Ok(svg.save(&options.output)?)
}
