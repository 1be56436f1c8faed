//! Physically based materials in the generated studio, with shadows on a ground that shows nothing else.

pub mod common;

use common::output;
use rastrum::{Color, Environment, Pbr, SceneRenderer, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene = common::materials::scene(128)?;
    let camera = scene.cameras().next().ok_or("the scene has a camera")?;
    let pbr = Pbr::new(Environment::studio().with_intensity(0.8)).with_lights(scene.lights());
    let pbr = pbr.with_shadows(true).with_ambient_occlusion(true).with_shadow_catcher(true);

    let mut target = Target::new(960, 420)?.with_samples(4)?.with_background(Color::srgb(235, 235, 238));
    SceneRenderer::new().render(&mut target, &camera, &scene, &pbr)?;
    let path = output::path("materials.png");
    target.save_png(&path)?;
    output::announce(&path);
    Ok(())
}
