//! Draws a model, or a built-in scene, to a PNG or SVG file. `--help` lists the flags.

mod color;
mod culling;
mod drawing;
#[path = "../common/lighting.rs"]
mod lighting;
mod options;
mod output;
mod showcase;
mod staging;

use clap::Parser;
use options::{Buffer, Options, Shading, Simd, Strategy};
use rastrum::glam::{Vec2, Vec3};
use rastrum::io::{Layer, Limits, Loader};
use rastrum::shade::{Distances, Ids, Normals, Shader};
use rastrum::simd::SimdLevel;
use rastrum::visibility::{
    ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Traversal, Visibility, Warnock, ZBuffer,
};
use rastrum::{Aabb, Camera, Color, Headlight, Lit, Material, Pbr, Scene, SceneRenderer, Stats, Style, Target, Unlit};
use std::{process::ExitCode, time::Instant};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let options = Options::parse();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    match pool.map_err(Into::into).and_then(|pool| pool.install(|| run(&options))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::complain(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    output::check_path(&options.output, options.model.as_deref())?;
    if output::is_svg(&options.output) {
        return draw_svg(options);
    }
    let target = target(options)?;
    let simd = match options.simd {
        Simd::Auto => SimdLevel::best(),
        Simd::Avx512 => SimdLevel::avx512()?,
        Simd::Avx2 => SimdLevel::avx2()?,
        Simd::Baseline => SimdLevel::baseline(),
    };
    let needs_environment = options.shading == Shading::Pbr && !options.depth_only;
    let (scene, pbr) =
        rayon::join(|| load(options), || needs_environment.then(|| options.lighting.shader(options.z_up)));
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
    options.culling.set_up(&mut renderer, &mut scene, options.model.as_deref())?;

    let up = if options.z_up { Vec3::Z } else { Vec3::Y };
    let lit = if scene.lights().len() > 0 { Lit::new(scene.lights()) } else { Lit::default() }.with_up(up);
    let pbr = pbr.map(|pbr| pbr.with_lights(options.lighting.lights(&scene, options.z_up)));
    let mut studio = Studio { renderer, target, scene, shading: options.shading, lit, pbr };
    if let Some(rounds) = options.bench {
        let frame = |camera: &Camera| {
            studio.scene.pose(&clips)?;
            studio.draw(camera).map(drop)
        };
        output::print(format_args!("frame_ms={:.3}", time(&cameras, rounds.get(), frame)?))?;
    }
    let stats = studio.draw(&camera)?;
    if options.stats {
        print_extent(&studio.scene)?;
        output::print(format_args!("{stats}simd={}", studio.renderer.pipeline().simd()))?;
    }
    pick(options, &studio.scene, &camera)?;
    if options.depth_only {
        let farthest = studio.target.distances()?.flatten().fold(f32::MIN_POSITIVE, f32::max);
        return Ok(studio.target.save_png16(Layer::Distance(f32::from(u16::MAX - 1) / farthest), &options.output)?);
    }
    Ok(studio.target.overdraw_map().unwrap_or(studio.target).save_png(&options.output)?)
}

fn draw_svg(options: &Options) -> Result<()> {
    let mut scene = load(options)?;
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
        output::print(format_args!("frame_ms={:.3}", time(&cameras, rounds.get(), |camera| draw(camera).map(drop))?))?;
    }
    let (svg, picture) = draw(&camera)?;
    if options.stats {
        print_extent(&scene)?;
        let (visible, hidden) = (picture.visible_lines().len(), picture.hidden_lines().len());
        output::print(format_args!("visible_lines={visible}\nhidden_lines={hidden}"))?;
        output::print(format_args!("polygons={}", picture.polygons().len()))?;
    }
    pick(options, &scene, &camera)?;
    Ok(svg.save(&options.output)?)
}

fn print_extent(scene: &Scene) -> Result<()> {
    let Aabb { min, max } = scene.bounds();
    output::print(format_args!("triangles={}", scene.triangle_count()))?;
    Ok(output::print(format_args!("bounds={},{},{},{},{},{}", min.x, min.y, min.z, max.x, max.y, max.z))?)
}

/// Prints what `--pick` asks for.
fn pick(options: &Options, scene: &Scene, camera: &Camera) -> Result<()> {
    let (Some((x, y)), (width, height)) = (options.pick, options.size) else { return Ok(()) };
    if x >= width || y >= height {
        return Err(format!("pixel {x},{y} is outside the picture").into());
    }
    let Some(hit) = scene.pick(&camera.view(width, height)?, Vec2::new(x as f32, y as f32) + 0.5) else {
        return Ok(output::print(format_args!("object=none"))?);
    };
    output::print(format_args!("object={}\ntriangle={}\ndistance={}", hit.object.0, hit.triangle.0, hit.distance))?;
    Ok(output::print(format_args!("point={},{},{}", hit.point.x, hit.point.y, hit.point.z))?)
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

fn load(options: &Options) -> Result<Scene> {
    let Some(path) = &options.model else { return Ok(showcase::scene()?) };
    let mut loader = Loader::new().with_strict(options.strict);
    if let Some(root) = &options.root {
        root.read_dir().map_err(|error| format!("--root {}: {error}", root.display()))?;
        loader = loader.with_root(root);
    }
    if let Some(megabytes) = options.memory {
        loader = loader.with_limits(Limits::new().with_memory(megabytes.saturating_mul(1_000_000)));
    }
    if let Some(name) = &options.variant {
        loader = loader.with_variant(name);
    }
    let loaded = loader.load(path)?;
    loaded.warnings.iter().for_each(|warning| output::complain(format_args!("warning: {warning}")));
    Ok(loaded.scene)
}

fn strategy(options: &Options, scene: &Scene) -> Result<Box<dyn Visibility>> {
    // Both walks of a BSP tree give one picture. That from the front is the faster, but has no overdraw to show.
    let traversal = if options.shading == Shading::Overdraw { Traversal::BackToFront } else { Traversal::FrontToBack };
    Ok(match options.visibility {
        Strategy::Abuffer => Box::new(ABuffer::new()),
        Strategy::Zbuffer => Box::new(ZBuffer::new()),
        Strategy::Painter => Box::new(Painter::new()),
        Strategy::Scanline => Box::new(ScanLine::new()),
        Strategy::Warnock => Box::new(Warnock::new()),
        Strategy::Raycast => Box::new(RayCast::new()),
        Strategy::DepthSort => Box::new(DepthSort::new()),
        Strategy::Bsp => {
            Box::new(Bsp::new(scene.objects().map(|object| object.draw(&Unlit)))?.with_traversal(traversal))
        }
    })
}

struct Studio {
    renderer: SceneRenderer,
    target: Target,
    scene: Scene,
    shading: Shading,
    lit: Lit,
    /// It is there if it is the chosen one.
    pbr: Option<Pbr>,
}

impl Studio {
    fn draw(&mut self, camera: &Camera) -> Result<Stats> {
        if let Some(pbr) = &self.pbr {
            return Ok(self.renderer.render(&mut self.target, camera, &self.scene, pbr)?);
        }
        match self.shading {
            Shading::Pbr | Shading::Lit | Shading::Edges => self.draw_with(camera, &self.lit.clone()),
            Shading::Headlight => self.draw_with(camera, &Headlight),
            Shading::Unlit | Shading::Overdraw | Shading::Wireframe | Shading::HiddenLines => {
                self.draw_with(camera, &Unlit)
            }
            Shading::Normals => self.draw_with(camera, &Normals),
            Shading::Ids => self.draw_with(camera, &Ids),
            Shading::Depth => {
                let (nearest, farthest) = self.depth_range(camera)?;
                self.draw_with(
                    camera,
                    &Distances::new(nearest, farthest + 0.15 * (farthest - nearest).max(1e-3 * farthest.abs())),
                )
            }
        }
    }

    fn draw_with(&mut self, camera: &Camera, shader: &impl Shader) -> Result<Stats> {
        Ok(self.renderer.render(&mut self.target, camera, &self.scene, shader)?)
    }

    /// The distances between which nearly all of the picture lies, from a small first frame.
    fn depth_range(&mut self, camera: &Camera) -> Result<(f32, f32)> {
        let (width, height) = (self.target.width().div_ceil(4), self.target.height().div_ceil(4));
        let picture = std::mem::replace(&mut self.target, Target::new(width, height)?.with_depth());
        self.draw_with(camera, &Unlit)?;
        let small = std::mem::replace(&mut self.target, picture);
        let mut distances: Vec<f32> =
            (0..width * height).filter_map(|i| small.distance(i % width, i / width)).collect();
        distances.sort_by(f32::total_cmp);
        Ok(distances.first().copied().zip(distances.get(distances.len() * 98 / 100).copied()).unwrap_or((0.0, 1.0)))
    }
}

/// The mean over the cameras of each one's median time, after a round that is not counted.
fn time(cameras: &[Camera], rounds: usize, mut frame: impl FnMut(&Camera) -> Result<()>) -> Result<f64> {
    let mut times = vec![Vec::new(); cameras.len()];
    for _ in 0..=rounds {
        for (camera, times) in cameras.iter().zip(&mut times) {
            let start = Instant::now();
            frame(camera)?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    let median = |times: &mut Vec<f64>| *times[1..].select_nth_unstable_by(rounds / 2, f64::total_cmp).1;
    Ok(times.iter_mut().map(median).sum::<f64>() / cameras.len() as f64)
}
