//! The caller's memory, viewports, scissors, drawing over, and the buffers beside the colours.

use crate::support::*;
use proptest::prelude::*;
use rastrum::glam::{Mat4, Vec2, Vec3};
use rastrum::shade::{Fragments, Shader, ShadowMap};
use rastrum::simd::{F32, SimdLevel, Vector, prelude::*};
use rastrum::stage::DepthBias;
use rastrum::visibility::ABuffer;
use rastrum::{
    Camera, Color, Draw, Error, Headlight, Keep, Material, Mesh, ObjectId, PixelFormat, Pixels, Rect, Renderer,
};
use rastrum::{Sampler, Target, Texture, Unlit, shapes};

fn with_everything<P: Pixels>(target: Target<P>, samples: u32) -> Target<P> {
    let background = Color::linear(0.1, 0.2, 0.3);
    target.with_background(background).with_depth().with_ids().with_normals().with_samples(samples).unwrap()
}

/// All that a target holds for a pixel.
fn contents(target: &Target<impl Pixels>, x: u32, y: u32) -> impl PartialEq + std::fmt::Debug {
    (target.pixel(x, y), target.depth(x, y), target.object(x, y), target.triangle(x, y), target.normal(x, y))
}

fn rect(reach: i32) -> impl Strategy<Value = Rect> {
    (-reach..reach, -reach..reach, 1..220u32, 1..220u32)
        .prop_map(|(x, y, width, height)| Rect::new(x, y, width, height))
}

fn holds(rect: Rect, x: u32, y: u32) -> bool {
    (0..rect.width as i32).contains(&(x as i32 - rect.x)) && (0..rect.height as i32).contains(&(y as i32 - rect.y))
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn a_part_of_borrowed_memory_equals_that_part_of_the_whole_picture(
        soups in prop::array::uniform2(soup(1..12)),
        camera in camera(),
        (viewport, scissor) in (rect(70), prop::option::of(rect(50))),
        format in prop::sample::select(&[PixelFormat::Rgba8, PixelFormat::Bgra8, PixelFormat::Xrgb32][..]),
        (padding, samples) in (0..9usize, samples()),
    ) {
        let ([solid, glass], materials) = (soups.map(|soup| Mesh::plain(soup).unwrap()), [paint(1.0, 0.5, 0.1), veil()]);
        let draws = [Draw::new(&solid, &Headlight).with_material(&materials[0]), unlit(&glass, &materials[1])];
        let mut whole = with_everything(Target::new(viewport.width, viewport.height)?, samples);
        Renderer::new().render(&mut whole, &camera, &draws)?;

        let (width, height, stride) = (90, 70, 4 * 90 + padding);
        let mut memory = vec![0xA5u8; 1 + stride * height as usize];
        let mut part = with_everything(Target::borrowed(&mut memory[1..], width, height, stride, format)?, samples);
        Renderer::new().render(part.set_viewport(viewport).set_scissor(scissor), &camera, &draws)?;
        let drawn = |x, y| holds(viewport, x, y) && scissor.is_none_or(|scissor| holds(scissor, x, y));
        let in_whole = |x: u32, y: u32| ((x as i32 - viewport.x) as u32, (y as i32 - viewport.y) as u32);
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        for (x, y) in places.clone() {
            if drawn(x, y) {
                let (across, down) = in_whole(x, y);
                prop_assert_eq!(format!("{:?}", contents(&part, x, y)), format!("{:?}", contents(&whole, across, down)));
            } else {
                prop_assert_eq!((part.distance(x, y), part.object(x, y)), (None, None));
            }
        }

        let mut expected = vec![0xA5u8; memory.len()];
        for (x, y) in places.filter(|&(x, y)| drawn(x, y)) {
            let [red, green, blue, alpha] = whole.pixel(in_whole(x, y).0, in_whole(x, y).1).unwrap();
            expected[1 + y as usize * stride + 4 * x as usize..][..4].copy_from_slice(&match format {
                PixelFormat::Bgra8 => [blue, green, red, alpha],
                PixelFormat::Xrgb32 => u32::from_be_bytes([0, red, green, blue]).to_ne_bytes(),
                _ => [red, green, blue, alpha],
            });
        }
        prop_assert!(memory == expected);
    }

    #[test]
    fn two_frames_that_keep_depth_equal_one(
        soups in prop::array::uniform3(soup(1..8)),
        camera in camera(),
        by_lists in any::<bool>(),
    ) {
        let meshes = soups.map(|soup| Mesh::plain(soup).unwrap());
        let materials = [paint(1.0, 0.0, 0.0), paint(0.0, 0.0, 1.0), veil()];
        let draws = [0, 1, 2].map(|i| unlit(&meshes[i], &materials[i]).with_object(ObjectId(i as u32)));
        let blank = Target::new(100, 70)?.with_depth().with_ids().with_normals();
        let (mut once, mut twice, mut renderer) = (blank.clone(), blank, Renderer::new());
        if by_lists {
            renderer.set_visibility(ABuffer::new());
        }
        renderer.render(&mut once, &camera, &draws)?;
        renderer.render(&mut twice, &camera, &draws[..1])?;
        renderer.render(twice.set_keep(Keep::ColorAndDepth), &camera, &draws[1..])?;
        for (x, y) in pixels(&once) {
            prop_assert_eq!(contents(&twice, x, y), contents(&once, x, y));
        }
    }

    /// A smooth ball among them makes the tiles find their normals pixel by pixel.
    #[test]
    fn flat_triangles_have_the_same_normals_beside_smooth_ones(soup in soup(1..12), camera in camera()) {
        let (mesh, material, ball) = (Mesh::plain(soup)?, paint(1.0, 1.0, 1.0), shapes::sphere(1.5, 12));
        let draws = [unlit(&mesh, &material), unlit(&ball, &material).with_object(ObjectId(7))];
        let mut alone = with_everything(Target::new(80, 70)?, 1);
        let mut beside = alone.clone();
        Renderer::new().render(&mut alone, &camera, &draws[..1])?;
        Renderer::new().render(&mut beside, &camera, &draws)?;
        for (x, y) in pixels(&alone).filter(|&(x, y)| beside.object(x, y) != Some(ObjectId(7))) {
            prop_assert_eq!(contents(&beside, x, y), contents(&alone, x, y));
        }
    }

    #[test]
    fn a_depth_only_pass_has_the_same_buffers_and_shades_nothing(soup in soup(1..12), camera in camera()) {
        let (mesh, material) = (Mesh::plain(soup)?, paint(1.0, 1.0, 1.0));
        let [mut full, mut bare] = [Target::new(80, 70)?, Target::depth_only(80, 70)?].map(|target| with_everything(target, 1));
        Renderer::new().render(&mut full, &camera, &[unlit(&mesh, &material)])?;
        let stats = Renderer::new().render(&mut bare, &camera, &[unlit(&mesh, &material)])?;
        prop_assert_eq!((stats.fragments_shaded, bare.pixel(0, 0)), (0, None));
        for (x, y) in pixels(&full) {
            let [full, bare] = [&full, &bare].map(|target| (target.depth(x, y), target.triangle(x, y), target.normal(x, y)));
            prop_assert_eq!(full, bare);
            if let (_, Some(triangle), Some(normal)) = full {
                let [a, b, c] = unlit(&mesh, &material).corners(triangle).unwrap();
                prop_assert!(normal.dot((b - a).cross(c - a).normalize()).abs() > 0.999);
            }
        }
    }
}

/// A large target is written past the cache, and a small one is not.
#[test]
fn a_large_target_equals_its_small_pieces_at_every_level() {
    let (ball, ring) = (shapes::sphere(0.8, 40), shapes::torus(1.2, 0.3, 12));
    let draws = [Draw::new(&ball, &Headlight), Draw::new(&ring, &Unlit)];
    let camera = Camera::perspective(0.8, 0.1, 10.0).look_at(Vec3::new(1.0, 2.0, 3.0), Vec3::ZERO);
    let (width, height, piece_width) = (603, 250, 67);
    for level in SimdLevel::available() {
        let mut large = with_everything(Target::new(width, height).unwrap(), 1);
        let mut renderer = Renderer::new();
        renderer.set_simd(level).render(&mut large, &plain_camera(), &[Draw::new(&wall(9.0, 1.0), &Unlit)]).unwrap();
        renderer.render(&mut large, &camera, &draws).unwrap();
        for left in (0..width).step_by(piece_width as usize) {
            let mut piece = with_everything(Target::new(piece_width, height).unwrap(), 1);
            piece.set_viewport(Rect::new(-(left as i32), 0, width, height));
            Renderer::new().render(&mut piece, &camera, &draws).unwrap();
            for (x, y) in pixels(&piece) {
                assert_eq!(contents(&large, left + x, y), contents(&piece, x, y), "{level} at {}, {y}", left + x);
            }
        }
    }
}

#[test]
fn drawing_over_blends_in_linear_light_and_leaves_other_pixels_alone() {
    let mut photo = Target::new(100, 100).unwrap().with_samples(4).unwrap();
    photo.rgba_mut().iter_mut().zip(0u32..).for_each(|(byte, i)| *byte = (i.wrapping_mul(0x9E37_79B9) >> 24) as u8);
    photo.rgba_mut()[4 * (50 * 100 + 50)..][..4].copy_from_slice(&BLUE);
    let before = photo.clone();
    Renderer::new().render(photo.set_keep(Keep::Color), &plain_camera(), &[unlit(&wall(0.1, 1.0), &veil())]).unwrap();
    assert_eq!(photo.pixel(50, 50), Some([188, 188, 255, 255]));
    let outside = |&(x, y): &(u32, u32)| !holds(Rect::new(45, 45, 10, 10), x, y);
    assert!(pixels(&photo).filter(outside).all(|(x, y)| photo.pixel(x, y) == before.pixel(x, y)));
}

#[test]
fn a_small_scissor_spares_most_of_the_geometry() {
    let (ring, mut target) = (shapes::torus(1.0, 0.4, 200), Target::new(400, 400).unwrap());
    let render = |target: &mut Target| {
        Renderer::new().render(target, &Camera::fitted(ring.bounds(), 1.0), &[Draw::new(&ring, &Unlit)]).unwrap()
    };
    let (whole, part) = (render(&mut target), render(target.set_scissor(Rect::new(60, 180, 40, 40))));
    assert!((1..whole.triangles_rasterized / 8).contains(&part.triangles_rasterized), "{part}{whole}");
}

#[test]
fn normals_are_in_the_world() {
    let (ball, mut target) = (shapes::sphere(1.0, 64), Target::new(101, 101).unwrap().with_normals());
    let camera = Camera::orthographic(4.0, 0.0, 10.0).look_at(Vec3::X * 5.0, Vec3::ZERO);
    Renderer::new().render(&mut target, &camera, &[Draw::new(&ball, &Unlit)]).unwrap();
    assert!(target.normal(50, 50).unwrap().abs_diff_eq(Vec3::X, 1e-3));
    assert!(target.normal(50, 35).unwrap().abs_diff_eq(Vec3::new(0.804, 0.594, 0.0), 1e-2));
    assert_eq!(target.normal(0, 0), None);
}

#[test]
fn bad_memory_and_viewports_are_errors() {
    let borrow =
        |length: usize, stride| Target::borrowed(&mut vec![0u32; length], 10, 3, stride, PixelFormat::Bgra8).err();
    assert_eq!(borrow(34, 12), None);
    assert!(matches!(
        [borrow(33, 12), borrow(99, usize::MAX)],
        [Some(Error::Length { .. }), Some(Error::Length { .. })]
    ));
    assert!(matches!(borrow(99, 9), Some(Error::Argument(_))));

    let render = |target: &mut Target| Renderer::new().render(target, &plain_camera(), &[]).err();
    let mut target = Target::new(10, 10).unwrap();
    assert!(matches!(render(target.set_viewport(Rect::new(0, 0, 0, 5))), Some(Error::Size { .. })));
    assert_eq!(render(target.set_viewport(Rect::new(i32::MAX, i32::MIN, 9, 9))), None);
    assert!(target.rgba().iter().all(|&byte| byte == 0));
    assert!(matches!(render(target.set_viewport(None).set_keep(Keep::ColorAndDepth)), Some(Error::Argument(_))));
}

#[test]
fn a_finished_target_is_a_texture() {
    let (ring, mut first) = (shapes::torus(1.0, 0.4, 24), Target::new(64, 64).unwrap());
    Renderer::new().render(&mut first, &Camera::fitted(ring.bounds(), 1.0), &[Draw::new(&ring, &Headlight)]).unwrap();
    let screen = Material::default().with_texture(Texture::from_target(&first, Sampler::NEAREST).unwrap());
    let (mut second, camera) = (Target::new(64, 64).unwrap(), Camera::orthographic(2.0, -1.0, 1.0));
    Renderer::new().render(&mut second, &camera, &[unlit(&shapes::quad(Vec2::splat(2.0)), &screen)]).unwrap();
    assert_same_colors("screen", &second, first.rgba());
}

#[test]
fn a_shadow_map_darkens_what_lies_behind_a_blocker() {
    struct Shadowed<'a>(ShadowMap<'a>);
    impl Shader for Shadowed<'_> {
        #[inline(always)]
        fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
            Vector([self.0.light_at(fragments.world_position()); 3]).extend(F32::splat(fragments.simd(), 1.0))
        }
    }
    // From a light at the origin, a square that reaches 0.5 at distance 2 shadows 1 each way at distance 4.
    let (blocker, floor, mut depths) = (wall(0.5, 2.0), wall(9.0, 4.0), Target::depth_only(256, 256).unwrap());
    let moved = Mat4::from_translation(Vec3::new(0.5, 0.5, 0.0));
    let casters = [Draw::new(&blocker, &Unlit).with_transform(moved), Draw::new(&floor, &Unlit)];
    let casters = casters.map(|draw| draw.with_depth_bias(DepthBias::new(-1e-3, -2.0)));
    Renderer::new().render(&mut depths, &plain_camera(), &casters).unwrap();
    let shader = Shadowed(ShadowMap::new(&depths, &plain_camera()).unwrap());
    let (picture, _) =
        render_with(&mut Renderer::new(), &Camera::orthographic(10.0, 0.0, 9.0), &[Draw::new(&floor, &shader)]);
    for (x, y) in pixels(&picture) {
        assert_eq!(
            picture.pixel(x, y),
            Some(if holds(Rect::new(50, 30, 20, 20), x, y) { BLACK } else { [255; 4] }),
            "{x} {y}"
        );
    }
}

#[cfg(feature = "png")]
#[test]
fn buffers_survive_a_16_bit_png() {
    use rastrum::io::Layer;
    let (mesh, mut target) = (wall(1.0, 2.5), with_everything(Target::new(20, 20).unwrap(), 1));
    let draw = Draw::new(&mesh, &Unlit).with_object(ObjectId(300));
    Renderer::new().render(&mut target, &plain_camera(), &[draw]).unwrap();
    let stored = |layer| {
        let image = image::load_from_memory(&target.to_png16(layer).unwrap()).unwrap();
        #[cfg(feature = "image")]
        assert_eq!(image, target.to_image16(layer).unwrap());
        let image = image.into_rgb16();
        [image[(10, 11)].0, image[(0, 0)].0]
    };
    assert_eq!(stored(Layer::Distance(1000.0)), [[2500; 3], [0; 3]]);
    assert_eq!(stored(Layer::Distance(1e5)), [[0; 3]; 2]);
    assert_eq!([stored(Layer::Object), stored(Layer::Triangle)], [[[301; 3], [0; 3]], [[1; 3], [0; 3]]]);
    assert_eq!(stored(Layer::Normal), [[32768, 32768, 65535], [0; 3]]);
    #[cfg(feature = "image")]
    {
        assert_close(Some(target.to_distance_image().unwrap()[(10, 10)][0]), 2.5, 1e-5);
        assert_eq!(target.to_normal_image().unwrap()[(10, 10)].0, [0.0, 0.0, 1.0]);
        assert_eq!(target.to_image().unwrap().as_raw(), target.rgba());
        assert!(Target::new(1, 1).unwrap().to_distance_image().is_err());
    }

    Renderer::new().render(&mut target, &plain_camera(), &[draw.with_object(ObjectId(65535))]).unwrap();
    assert!(matches!(target.to_png16(Layer::Object), Err(Error::Limit { .. })));
    assert!(
        Target::new(1, 1).unwrap().to_png16(Layer::Normal).is_err()
            && Target::depth_only(1, 1).unwrap().to_png().is_err()
    );
}
