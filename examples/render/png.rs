//! Sets up the renderer and the target as the flags say, and writes a PNG file.

use crate::options::{Buffer, Options, Shading, Simd};
use crate::studio::Studio;
use crate::{Result, bench, model, output, report, staging};
use rastrum::glam::Vec3;
use rastrum::io::Layer;
use rastrum::simd::SimdLevel;
use rastrum::visibility::{Traversal, Visibility};
use rastrum::{Camera, Color, Lit, Scene, SceneRenderer, Style, Target, Unlit};

pub fn draw(options: &Options) -> Result<()> {
    let target = target(options)?;
    let simd = simd_level(options.simd)?;
    let needs_environment = options.shading == Shading::Pbr && !options.depth_only;
    let (scene, pbr) =
        rayon::join(|| model::load(options), || needs_environment.then(|| options.lighting.shader(options.z_up)));
    let (mut scene, pbr) = (scene?, pbr.transpose()?);
    let clips = staging::clips(options, &scene)?;
    scene.pose(&clips)?;
    let (cameras, camera) = staging::cameras(options, &scene)?;
    options.drawing.cut(&mut scene)?;
    let mut renderer = SceneRenderer::new();
    renderer.set_edge_style(options.drawing.edge_style());
    renderer.pipeline_mut().set_simd(simd).set_visibility(strategy(options, &scene)?);
    renderer.set_stroke_width(options.line_width).set_style(match options.shading {
        Shading::Wireframe => Style::Wireframe,
        Shading::HiddenLines => Style::HiddenLines,
        Shading::Edges => Style::Edges,
        _ => Style::Solid,
    });
    options.culling.set_up(&mut renderer, &mut scene, &options.model_name())?;

    let up = if options.z_up { Vec3::Z } else { Vec3::Y };
    let lit = if scene.lights().len() > 0 { Lit::new(scene.lights()) } else { Lit::default() }.with_up(up);
    let pbr = pbr.map(|pbr| pbr.with_lights(options.lighting.lights(&scene, options.z_up)));
    let mut studio = Studio { renderer, target, scene, shading: options.shading, lit, pbr };
    if let Some(rounds) = options.bench {
        let frame = |camera: &Camera| {
            studio.scene.pose(&clips)?;
            studio.draw(camera).map(drop)
        };
        bench::run(&cameras, rounds.get(), frame)?;
    }
    let stats = studio.draw(&camera)?;
    if options.stats {
        report::extent(&studio.scene)?;
        output::print(format_args!("{stats}simd={}", studio.renderer.pipeline().simd()))?;
    }
    report::pick(options, &studio.scene, &camera)?;
    if options.depth_only {
        let farthest = studio.target.distances()?.flatten().fold(f32::MIN_POSITIVE, f32::max);
        return Ok(studio.target.save_png16(Layer::Distance(f32::from(u16::MAX - 1) / farthest), &options.output)?);
    }
    Ok(studio.target.overdraw_map().unwrap_or(studio.target).save_png(&options.output)?)
}

fn target(options: &Options) -> Result<Target> {
    let (width, height) = options.size;
    let target = if options.depth_only { Target::depth_only(width, height)? } else { Target::new(width, height)? };
    let target = target.with_background(options.background.unwrap_or(Color::BLACK)).with_samples(options.samples)?;
    let target = if options.shading == Shading::Overdraw { target.with_overdraw() } else { target };
    Ok(options.buffers.iter().fold(target, |target, buffer| match buffer {
        Buffer::Depth => target.with_depth(),
        Buffer::Ids => target.with_ids(),
        Buffer::Normals => target.with_normals(),
    }))
}

fn simd_level(choice: Simd) -> Result<SimdLevel> {
    Ok(match choice {
        Simd::Auto => SimdLevel::best(),
        Simd::Avx512 => SimdLevel::avx512()?,
        Simd::Avx2 => SimdLevel::avx2()?,
        Simd::Baseline => SimdLevel::baseline(),
    })
}

fn strategy(options: &Options, scene: &Scene) -> Result<Box<dyn Visibility>> {
    // Both walks of a BSP tree give one picture. That from the front is the faster, but has no overdraw to show.
    let traversal = if options.shading == Shading::Overdraw { Traversal::BackToFront } else { Traversal::FrontToBack };
    Ok(options.visibility.build(scene.objects().map(|object| object.draw(&Unlit)), traversal)?)
}
