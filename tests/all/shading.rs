//! The short ways through shading, each against a long way to the same picture.

use crate::depth_test::mixed_sizes;
use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Affine2, Mat4, Vec2, Vec3, vec2, vec3, vec4};
use rastrum::shade::{Blend, Fragments, Shader, TextureMap};
use rastrum::shapes;
use rastrum::simd::{F32, SimdLevel, Vector, prelude::*};
use rastrum::stage::Spans;
use rastrum::visibility::{Samples, Scratch, Test, Tile, Visibility};
use rastrum::{AlphaMode, Camera, Color, Draw, Headlight, Material, Mesh, Renderer, Sampler, Stats, Target, Texture};

fn draw_with(renderer: &mut Renderer, blank: &Target, camera: &Camera, draws: &[Draw<'_>]) -> (Target, Stats) {
    let mut picture = blank.clone();
    let stats = renderer.render(&mut picture, camera, draws).unwrap();
    (picture, stats)
}

/// With one or four samples, and an opaque, a faint or no background. Its last tiles are cut off within a strip.
fn blank() -> impl Strategy<Value = Target> {
    (samples(), prop::sample::select(&[1.0, 0.01, 0.0][..])).prop_map(|(samples, alpha)| {
        let background = Color::srgb(20, 90, 200).with_alpha(alpha);
        Target::new(93, 70).unwrap().with_background(background).with_samples(samples).unwrap()
    })
}

/// Texture coordinates follow the positions.
fn soup_mesh(positions: Vec<Vec3>) -> Mesh {
    let triangles = (0..positions.len() as u32 / 3).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
    let uvs = positions.iter().map(|position| position.truncate()).collect();
    Mesh::new(positions, triangles).unwrap().with_uvs(uvs).unwrap()
}

/// Noise in all four channels, so that every mipmap level differs from the next.
fn noise() -> Texture {
    let byte = |i: u32| {
        let hash = i.wrapping_mul(0x9E37_79B9);
        ((hash ^ hash >> 15).wrapping_mul(0x85EB_CA6B) >> 24) as u8
    };
    Texture::srgb(32, 32, &Vec::from_iter((0..32 * 32 * 4).map(byte)), Sampler::TRILINEAR).unwrap()
}

/// [`Headlight`], without saying what its colour varies with.
struct EveryPixel;

impl Shader for EveryPixel {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        Headlight.shade(fragments)
    }
}

/// A z-buffer that hands over one span at a time, so that nothing is drawn in strips, in blocks, or together.
struct SpanBySpan;

impl Visibility for SpanBySpan {
    fn resolve(&self, tile: &Tile<'_>, samples: &mut Samples, _: &mut Scratch) {
        let mut spans = Spans::default();
        tile.rasterize(tile.opaque().chain(tile.blended()), &mut spans);
        spans.iter().for_each(|&span| samples.fill(tile, &[span], Test::Nearer));
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn flat_shading_equals_shading_every_pixel(soups in prop::collection::vec(mixed_sizes(), 1..4), blank in blank()) {
        let meshes = Vec::from_iter(soups.into_iter().map(soup_mesh));
        let materials = [paint(0.9, 0.5, 0.1), paint(0.2, 1.5, 0.3), paint(0.001, 0.0, 0.7)];
        let parts = || meshes.iter().zip(&materials);
        let slow = Vec::from_iter(parts().map(|(mesh, material)| Draw::new(mesh, &EveryPixel).with_material(material)));
        let flat = Vec::from_iter(parts().map(|(mesh, material)| Draw::new(mesh, &Headlight).with_material(material)));
        let (expected, expected_stats) = draw_with(&mut Renderer::new(), &blank, &plain_camera(), &slow);
        for level in SimdLevel::available() {
            let (found, stats) = draw_with(Renderer::new().set_simd(level), &blank, &plain_camera(), &flat);
            assert_same_picture("flat", &found, &expected);
            prop_assert_eq!(stats, expected_stats);
        }
    }

    #[test]
    fn adding_up_edge_pixels_equals_keeping_every_sample(
        soups in prop::collection::vec(mixed_sizes(), 1..3),
        blank in blank(),
    ) {
        let meshes = Vec::from_iter(soups.into_iter().map(soup_mesh));
        let material = paint(1.0, 0.8, 0.6).with_texture(noise());
        let mut draws = Vec::from_iter(meshes.iter().map(|mesh| Draw::new(mesh, &Headlight).with_material(&material)));
        let (found, _) = draw_with(&mut Renderer::new(), &blank, &plain_camera(), &draws);
        let (pane, clear) = (wall(9.0, 1.2), Material::new(Color::TRANSPARENT).blended().double_sided());
        draws.push(unlit(&pane, &clear));
        let (expected, _) = draw_with(&mut Renderer::new(), &blank, &plain_camera(), &draws);
        assert_same_picture("edges", &found, &expected);
    }

    #[test]
    fn cutouts_and_blending_equal_a_span_at_a_time(
        soups in prop::array::uniform3(mixed_sizes()),
        choices in prop::collection::vec((0..3usize, 0..5usize), 1..7),
        blank in blank(),
    ) {
        let meshes = soups.map(soup_mesh);
        let blends = [Blend::Over, Blend::Add, Blend::Xor].map(AlphaMode::Blend);
        let modes = [AlphaMode::Opaque, AlphaMode::Mask(0.5)].into_iter().chain(blends);
        let materials = Vec::from_iter(modes.map(|mode| paint(1.0, 0.8, 0.6).with_texture(noise()).with_alpha(mode)));
        let draws = Vec::from_iter(choices.iter().map(|&(mesh, material)| unlit(&meshes[mesh], &materials[material])));
        let (expected, _) = draw_with(Renderer::new().set_visibility(SpanBySpan), &blank, &plain_camera(), &draws);
        for level in SimdLevel::available() {
            let (found, _) = draw_with(Renderer::new().set_simd(level), &blank, &plain_camera(), &draws);
            assert_same_picture("see-through", &found, &expected);
        }
    }
}

/// The texture times the vertex colours, from the parts that any shader can ask for.
struct Tinted;

impl Shader for Tinted {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (mesh, material) = (fragments.draw().mesh(), fragments.draw().material());
        fragments.sample(material.texture.as_ref().unwrap()) * fragments.interpolate(mesh.colors())
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn a_triangle_of_one_colour_equals_interpolating_it(soup in mixed_sizes(), blank in blank()) {
        // Every third triangle has three colours.
        let shade = |vertex: usize| if vertex % 9 < 3 { vertex % 7 } else { vertex / 3 % 7 } as f32 / 7.0;
        let colors = (0..soup.len()).map(|vertex| vec4(shade(vertex), 1.0, 0.5, 1.0 - shade(vertex))).collect();
        let mesh = soup_mesh(soup).with_colors(colors)?;
        let material = paint(1.0, 1.0, 1.0).with_texture(noise()).blended();
        let slow = Draw::new(&mesh, &Tinted).with_material(&material);
        let (expected, _) = draw_with(&mut Renderer::new(), &blank, &plain_camera(), &[slow]);
        let (found, _) = draw_with(&mut Renderer::new(), &blank, &plain_camera(), &[unlit(&mesh, &material)]);
        assert_same_picture("tints", &found, &expected);
    }
}

/// Shows how far the pipeline's inputs are from those that each pixel's own weights give.
///
/// Red is for the normal. Green is for the texture, by how far it is outside what mipmap levels close to the pixel's
/// own give. Blue is full, so that the picture shows where there is a surface.
struct Differences;

impl Shader for Differences {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        let (simd, mesh) = (fragments.simd(), fragments.draw().mesh());
        let normal = fragments.interpolate(mesh.normals()).normalize();
        let normal = normal.select(fragments.is_front(), normal * -1.0);

        let map = fragments.draw().material().texture.as_ref().unwrap();
        let [along_u, along_v, shift] = map.transform.to_cols_array_2d();
        let (uv, [across, down]) = fragments.interpolate_with_steps(mesh.uvs());
        let mut mapped = [uv, across, down];
        for vector in &mut mapped {
            *vector = Vector::splat(simd, along_u) * vector[0] + Vector::splat(simd, along_v) * vector[1];
        }
        let [uv, across, down] = mapped;
        let found = fragments.base_color()[1];
        let (mut below, mut above) = (F32::splat(simd, 1.0), F32::splat(simd, 1.0));
        for step in -8..=8 {
            let scale = 1.0 + 0.02 * step as f32;
            let expected = map.texture.sample(uv + Vector::splat(simd, shift), [across * scale, down * scale])[1];
            below = below.min(expected - found);
            above = above.min(found - expected);
        }
        let full = F32::splat(simd, 1.0);
        Vector([(fragments.world_normal() - normal).length(), below.max(above), full, full])
    }
}

#[test]
fn attribute_planes_agree_with_each_pixels_own_weights() {
    let mut map = TextureMap::from(noise());
    map.transform = Affine2::from_scale_angle_translation(vec2(7.0, 3.0), 0.4, vec2(0.3, -20.0));
    let material = Material::default().double_sided().with_texture(map);
    // Triangles of many blocks, of a few, and of less than a pixel. The camera's near plane cuts the first ones.
    for mesh in [shapes::quad(Vec2::splat(9.0)), shapes::sphere(1.4, 12), shapes::sphere(1.4, 200)] {
        let place = Mat4::from_translation(vec3(0.2, 0.1, 0.0));
        let draw = Draw::new(&mesh, &Differences).with_material(&material).with_transform(place);
        for camera in [Camera::perspective(0.9, 0.5, 50.0), Camera::orthographic(3.0, 0.0, 50.0)] {
            let camera = camera.look_at(vec3(1.0, -2.0, 2.5), Vec3::ZERO);
            let (picture, _) = draw_with(&mut Renderer::new(), &target(200, 150), &camera, &[draw]);
            let covered = Vec::from_iter(
                pixels(&picture).filter_map(|(x, y)| picture.pixel(x, y)).filter(|pixel| pixel[2] == 255),
            );
            // An sRGB byte of 10 is 0.003. Only at an outline does a level change much within a block.
            let wrong_texels = covered.iter().filter(|pixel| pixel[1] > 10).count();
            assert!(
                covered.len() > 10_000 && wrong_texels < covered.len() / 200,
                "{wrong_texels} of {}",
                covered.len()
            );
            assert!(covered.iter().all(|pixel| pixel[0] <= 3));
        }
    }
}
