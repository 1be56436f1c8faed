//! An ordinary scene gives one picture at every thread count and instruction set, and on every machine.

use crate::compare::*;
use rastrum::geometry::Plane;
use rastrum::glam::{Affine2, Mat4, Vec2, Vec3};
use rastrum::shade::TextureMap;
use rastrum::simd::SimdLevel;
use rastrum::visibility::ABuffer;
use rastrum::{AlphaMode, Camera, Color, Draw, Lit, Material, Renderer, Sampler, Stats, Target, Texture, shapes};

fn checks(dark: [u8; 4], repeats: f32) -> Material {
    let texels: Vec<_> =
        (0..144).map(|i| if (i % 12 / 6 + i / 72) % 2 == 0 { [235, 225, 200, 255] } else { dark }).collect();
    let mut map = TextureMap::from(Texture::srgb(12, 12, texels.as_flattened(), Sampler::TRILINEAR).unwrap());
    map.transform = Affine2::from_scale(Vec2::splat(repeats));
    Material::new(Color::WHITE).with_texture(map).double_sided()
}

/// A textured floor that passes under the eye, a ball with holes, a glass box, and a dense ring cut by a plane.
///
/// It is drawn both ways, and comes with the stats of each.
fn still_life(renderer: &mut Renderer, lens: Camera, [width, height]: [u32; 2], samples: u32) -> (Target, Vec<Stats>) {
    let (floor, ball) = (shapes::cuboid(Vec3::new(40.0, 0.2, 40.0)), shapes::sphere(0.9, 40));
    let (ring, block) = (shapes::torus(1.0, 0.35, 120), shapes::cuboid(Vec3::ONE));
    let (tiles, holes) =
        (checks([40, 70, 110, 255], 20.0), checks([200, 60, 30, 0], 5.0).with_alpha(AlphaMode::Mask(0.5)));
    let (red, glass) = (
        Material::new(Color::linear(0.8, 0.1, 0.05)).double_sided(),
        Material::new(Color::linear(0.1, 0.8, 0.3).with_alpha(0.5)).blended(),
    );
    let lit = Lit::default();
    let place = |mesh, material, at: [f32; 3]| {
        Draw::new(mesh, &lit).with_material(material).with_transform(Mat4::from_translation(at.into()))
    };
    let draws = [
        place(&block, &glass, [0.1, 0.55, 1.3]),
        place(&floor, &tiles, [0.0, -0.1, 0.0]),
        place(&ball, &holes, [-1.2, 0.9, 0.0]),
        place(&ring, &red, [1.1, 0.4, 0.0]),
    ];
    let picture = Target::new(width, height).unwrap().with_depth().with_samples(samples).unwrap();
    let mut picture = picture.with_background(Color::linear(0.2, 0.3, 0.5));
    let camera = lens.look_at(Vec3::new(1.5, 2.2, 4.0), Vec3::Y * 0.5);
    renderer.set_clip_planes(&[Plane::new(Vec3::X * 1.9, Vec3::NEG_X)]);
    let mut stats = Vec::new();
    both_ways(&mut picture, |picture| renderer.render(picture, &camera, &draws).inspect(|&counts| stats.push(counts)))
        .unwrap();
    (picture, stats)
}

fn perspective() -> Camera {
    Camera::perspective(0.8, 0.1, 100.0)
}

#[cfg(not(target_family = "wasm"))]
#[test]
fn threads_and_instruction_sets_change_nothing() {
    for samples in [1, 4] {
        let frame = |renderer: &mut Renderer| still_life(renderer, perspective(), [301, 203], samples);
        let (expected, expected_stats) = frame(&mut Renderer::new());
        assert!(expected_stats.iter().all(|stats| stats.triangles_clipped > 0));
        // One renderer serves throughout, so whatever a frame leaves behind would show too.
        let mut renderer = Renderer::new();
        for threads in [7, 1, 2] {
            let pool = rastrum::rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for level in SimdLevel::available() {
                let (found, stats) = pool.install(|| frame(renderer.set_simd(level)));
                assert_eq!(stats, expected_stats, "{threads} threads, {level:?}, {samples} samples");
                assert_same_picture("same-bits", &found, &expected);
                assert!(pixels(&found).all(|(x, y)| found.overdraw(x, y) == expected.overdraw(x, y)));
            }
        }
    }
}

pub fn golden_pictures() {
    let pictures: [(_, &[u8], _, _); 3] = [
        ("perspective", include_bytes!("../golden/perspective.png"), perspective(), 4),
        ("orthographic", include_bytes!("../golden/orthographic.png"), Camera::orthographic(4.0, 0.0, 20.0), 1),
        ("masks", include_bytes!("../golden/masks.png"), perspective(), 32),
    ];
    for (name, golden, lens, samples) in pictures {
        for level in SimdLevel::available() {
            let mut renderer = Renderer::new();
            if samples == 32 {
                renderer.set_visibility(ABuffer::new());
            }
            let (picture, _) = still_life(renderer.set_simd(level), lens, [160, 120], samples);
            assert_golden(name, &picture, golden);
        }
    }
}

/// `golden` is the file of this name in `tests/golden`.
pub fn assert_golden(name: &str, picture: &Target, golden: &[u8]) {
    let file = picture.to_png().unwrap();
    assert_same_colors(name, picture, &decode(&file));
    if !crate::rewrite_golden(&format!("{name}.png"), &file) {
        assert_same_colors(name, picture, &decode(golden));
    }
}

fn decode(file: &[u8]) -> Vec<u8> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut rgba = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut rgba).unwrap();
    rgba
}
