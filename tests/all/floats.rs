//! Linear colours, texture coordinates, barycentrics and a shader's own outputs.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Vec2, Vec3, Vec4};
use rastrum::scene::HitFilter;
use rastrum::shade::{Blend, Fragments, Shader};
use rastrum::simd::{SimdLevel, Vector, prelude::*};
use rastrum::{
    AlphaMode, Color, Draw, Keep, Material, Mesh, Node, Program, Renderer, Result, Scene, SceneRenderer, Target,
};

/// Gives the position in the world and the distance, and then the pixel.
struct Whereabouts;

impl Shader for Whereabouts {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.base_color()
    }

    #[inline(always)]
    fn outputs<S: Simd>(&self, fragments: &Fragments<'_, S>, first: usize) -> Vector<S, 4> {
        let Vector([x, y]) = fragments.pixel();
        if first == 0 { fragments.world_position().extend(fragments.distance()) } else { Vector([x, y, x, y]) }
    }
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn floats_agree_with_rays_at_every_level(
        soup in soup(1..12),
        camera in camera(),
        samples in samples(),
    ) {
        let uvs = Vec::from_iter(soup.iter().map(|point| Vec2::new(point.z, point.x + point.y)));
        let mut scene = Scene::new();
        scene.add(Node::new().with_part(Mesh::plain(soup)?.with_uvs(uvs)?, paint(1.0, 1.0, 1.0)));
        scene.add(Node::new().with_part(wall(1.0, 0.5), veil()));
        let draw = |level| {
            let mut picture =
                target(70, 50).with_ids().with_uvs().with_barycentrics().with_outputs(6)?.with_samples(samples)?;
            let mut renderer = SceneRenderer::new();
            renderer.pipeline_mut().set_simd(level);
            renderer.render(&mut picture, &plain_camera(), &scene, &Whereabouts)?;
            renderer.render(&mut picture, &camera, &scene, &Whereabouts).map(|_| picture)
        };
        let floats = |picture: &Target, x, y| {
            (picture.uv(x, y), picture.barycentrics(x, y), [0, 1, 2, 3, 4, 5, 6].map(|i| picture.output(x, y, i)))
        };
        let (picture, view) = (draw(SimdLevel::baseline())?, camera.view(70, 50)?);
        for other in SimdLevel::available().skip(1).map(|level| draw(level).unwrap()) {
            prop_assert!(pixels(&picture).all(|(x, y)| floats(&other, x, y) == floats(&picture, x, y)));
        }
        let (mut compared, mut off) = (0, 0);
        for (x, y) in pixels(&picture) {
            let (uv, weights, outputs) = floats(&picture, x, y);
            let center = Vec2::new(x as f32, y as f32) + 0.5;
            let Some(triangle) = picture.triangle(x, y) else {
                prop_assert_eq!((uv, weights, outputs), (None, None, [None; 7]));
                continue;
            };
            prop_assert_eq!(&outputs[4..], [Some(center.x), Some(center.y), None]);
            let hit = scene.nearest_hit(view.ray(center), HitFilter::Opaque).filter(|hit| hit.triangle == triangle);
            let Some(hit) = hit else { continue };
            let point = hit.point.as_vec3();
            let is_close = weights.unwrap().abs_diff_eq(hit.barycentrics.as_vec3(), 0.01)
                && uv.unwrap().abs_diff_eq(Vec2::new(point.z, point.x + point.y), 0.01)
                && Vec4::from_array([0, 1, 2, 3].map(|i| outputs[i].unwrap()))
                    .abs_diff_eq(point.extend(view.distance(point)), 0.01);
            compared += 1;
            off += usize::from(!is_close);
        }
        // Snapping moves a corner by a 512th of a pixel, which is much of a triangle that is seen edge on.
        prop_assert!(off <= 3 + compared / 100, "{off} of {compared}");
    }
}

#[test]
fn a_program_gives_outputs_and_a_later_frame_keeps_them() -> Result<()> {
    let (near, far) = (wall(0.5, 1.0), wall(9.0, 2.0));
    let triangles = Vec::from_iter(near.triangles());
    let program = Program::new(
        near.view().positions(),
        |&point| (point, point.x),
        |pixel| (Some(Color::WHITE), Vec4::new(pixel.varyings(), f32::NAN, 0.0, 0.0)),
    );
    let mut picture = target(20, 20).with_outputs(5)?;
    Renderer::new().render(&mut picture, &plain_camera(), &[program.draw_indexed(&triangles)?])?;
    Renderer::new().render(picture.set_keep(Keep::ColorAndDepth), &plain_camera(), &[Draw::new(&far, &Whereabouts)])?;
    assert_close(picture.output(12, 10, 0), 0.25, 1e-6);
    assert!(picture.output(12, 10, 1).is_some_and(f32::is_nan));
    assert_eq!([picture.output(12, 10, 4), picture.output(1, 10, 4)], [Some(0.0), Some(1.5)]);
    assert!([0, Target::MAX_OUTPUTS + 1].iter().all(|&count| target(1, 1).with_outputs(count).is_err()));
    Ok(())
}

#[test]
fn linear_colours_are_neither_clamped_nor_rounded() -> Result<()> {
    let (back, front) = (wall(1.1, 2.0), wall(0.25, 1.0));
    let bright = Material::new(Color::linear(40.0, 1e-9, -2.0));
    let glow = Material::new(Color::linear(6.0, 0.0, 3.0).with_alpha(0.5)).with_alpha(AlphaMode::Blend(Blend::Add));
    let wild = Material::new(Color::linear(f32::NAN, f32::INFINITY, 0.25));
    for samples in [1, 4] {
        let background = Color::linear(0.0, 8.0, 0.0).with_alpha(0.5);
        let mut picture = Target::new(200, 20)?.with_samples(samples)?.with_linear_colors().with_background(background);
        Renderer::new().render(&mut picture, &plain_camera(), &[unlit(&back, &bright), unlit(&front, &glow)])?;
        let found = [3, 96, 100].map(|x| picture.linear_color(x, 10).unwrap());
        assert_eq!(found, [background, bright.color, Color::linear(43.0, 1e-9, -0.5)]);
        assert_eq!(picture.pixel(100, 10), Some(RED));
        if samples == 4 {
            assert_eq!(picture.linear_color(105, 10), Some(Color::linear(20.0, 2.0, -1.0).with_alpha(0.75) / 0.75));
        }
        Renderer::new().render(picture.set_keep(Keep::Color), &plain_camera(), &[unlit(&front, &wild)])?;
        assert_eq!(
            [96, 100].map(|x| picture.linear_color(x, 10).unwrap()),
            [bright.color, Color::linear(0.0, 1e30, 0.25)]
        );
    }
    let plain = target(4, 4).with_samples(4)?;
    assert!(plain.linear_color(0, 0).is_none() && plain.linear_colors().is_err());
    Ok(())
}

#[test]
fn colours_and_lights_can_be_worked_with() {
    let mut color = Color::linear(1.0, 2.0, 4.0).with_alpha(0.5);
    color *= Color::linear(2.0, 1.0, 0.5).with_alpha(0.5);
    color += Color::WHITE;
    color -= Color::linear(0.0, 1.0, 2.0);
    assert_eq!(color * 4.0 / 2.0, Color::linear(6.0, 4.0, 2.0).with_alpha(0.25));
    assert_eq!(Color::WHITE.lerp(Color::TRANSPARENT, 0.25), Color::from(Vec4::splat(0.75)));

    let fields = |light: rastrum::Light| {
        (light.direction(), light.position(), light.color(), light.intensity(), light.follows_camera())
    };
    assert_eq!(
        fields(rastrum::Light::directional(Vec3::X * 2.0, color, 3.0)),
        (Some(Vec3::X), None, color, 3.0, false)
    );
    assert_eq!(
        fields(rastrum::Light::point(Vec3::Y, color, 2.0).following_camera()),
        (None, Some(Vec3::Y), color, 2.0, true)
    );
}

#[cfg(feature = "png")]
#[test]
fn buffers_save_as_numpy_arrays() -> Result<()> {
    use rastrum::io::Layer;
    let mesh = wall(1.0, 2.0).with_uvs(vec![Vec2::new(0.25, -3.0); 4])?;
    let mut picture =
        target(6, 4).with_ids().with_normals().with_uvs().with_barycentrics().with_linear_colors().with_outputs(1)?;
    Renderer::new().render(&mut picture, &plain_camera(), &[Draw::new(&mesh, &Whereabouts)])?;
    let bits = |numbers: &[f32]| Vec::from_iter(numbers.iter().map(|number| number.to_bits()));
    for (layer, element, shape, expected) in [
        (Layer::Distance(1000.0), "<f4", "4, 6", bits(&[1000.0 * picture.distance(3, 2).unwrap()])),
        (Layer::Object, "<u4", "4, 6", vec![1]),
        (Layer::Normal, "<f4", "4, 6, 3", bits(&picture.normal(3, 2).unwrap().to_array())),
        (Layer::Uv, "<f4", "4, 6, 2", bits(&[0.25, -3.0])),
        (Layer::Barycentrics, "<f4", "4, 6, 3", bits(&picture.barycentrics(3, 2).unwrap().to_array())),
        (Layer::Outputs, "<f4", "4, 6, 1", bits(&[picture.output(3, 2, 0).unwrap()])),
        (Layer::LinearColor, "<f4", "4, 6, 4", bits(&[1.0; 4])),
    ] {
        let file = picture.to_npy(layer)?;
        let (header, data) = file.split_at(128);
        let text = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({shape}), }}");
        assert_eq!(header, [b"\x93NUMPY\x01\x00\x76\x00", format!("{text:117}\n").as_bytes()].concat());
        let words = Vec::from_iter(data.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
        let pixels = Vec::from_iter(words.chunks(expected.len()));
        assert_eq!((pixels.len(), pixels[2 * 6 + 3], pixels[0][0]), (24, &expected[..], 0), "{layer:?}");
        assert!(Target::new(1, 1)?.to_npy(layer).is_err());
    }
    assert!(picture.to_png16(Layer::Uv).is_err());
    Ok(())
}
