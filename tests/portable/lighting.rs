//! Physically based shading, with all its passes.

use crate::{materials, still_life::assert_golden};
use rastrum::glam::Vec3;
use rastrum::shade::ToneMapping;
use rastrum::simd::SimdLevel;
use rastrum::{Color, Environment, Light, Pbr, SceneRenderer, Target};

/// Outdoors it has a sky with a sun, and lamps.
fn picture(renderer: &mut SceneRenderer, target: Target, is_outdoors: bool) -> Target {
    let (scene, mut target) = (materials::scene(24).unwrap(), target.with_background(Color::TRANSPARENT));
    let mut pbr = Pbr::default().with_lights(scene.lights());
    if is_outdoors {
        let sky = |i: u32| {
            if i == 70 { [900.0, 800.0, 500.0] } else { [0.1, 0.02 * (i % 32) as f32, 0.7 - 0.04 * (i / 32) as f32] }
        };
        let sky = Environment::equirectangular(32, 16, &Vec::from_iter((0..32 * 16).map(sky))).unwrap();
        let lamp =
            |i: u8| Light::point(Vec3::new(f32::from(i) * 0.2 - 4.0, 0.5, 1.0), Color::srgb(255, 6 * i, 40), 0.1);
        let lights = scene.lights().chain((0..40).map(|i| lamp(i).with_range(1.0)));
        pbr = Pbr::new(sky.with_rotation(2.0)).with_lights(lights).with_sky(true).with_tone_mapping(ToneMapping::Aces);
    }
    let pbr = pbr.with_shadows(true).with_ambient_occlusion(true).with_shadow_catcher(true);
    renderer.render(&mut target, &scene.cameras().next().unwrap(), &scene, &pbr).unwrap();
    target
}

pub fn golden_materials() {
    let pictures: [(_, &[u8], _, _); 2] = [
        ("studio", include_bytes!("../golden/studio.png"), false, 4),
        ("outdoors", include_bytes!("../golden/outdoors.png"), true, 1),
    ];
    for (name, golden, is_outdoors, samples) in pictures {
        for level in SimdLevel::available() {
            let (mut renderer, target) = (SceneRenderer::new(), Target::new(180, 80).unwrap());
            renderer.pipeline_mut().set_simd(level);
            assert_golden(name, &picture(&mut renderer, target.with_samples(samples).unwrap(), is_outdoors), golden);
        }
    }
}

#[cfg(not(target_family = "wasm"))]
#[test]
fn threads_and_instruction_sets_change_no_float() {
    let floats = |renderer: &mut SceneRenderer| {
        let picture = picture(renderer, Target::new(301, 133).unwrap().with_linear_colors(), true);
        Vec::from_iter(picture.linear_colors().unwrap().map(|color| <[f32; 4]>::from(color).map(f32::to_bits)))
    };
    let (expected, mut renderer) = (floats(&mut SceneRenderer::new()), SceneRenderer::new());
    for (threads, level) in [7, 1, 3].into_iter().zip(Vec::from_iter(SimdLevel::available()).into_iter().cycle()) {
        renderer.pipeline_mut().set_simd(level);
        let pool = rastrum::rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| floats(&mut renderer)) == expected, "{threads} threads, {level:?}");
    }
}
